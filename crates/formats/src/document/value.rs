//! A TOML value that knows where it was written.

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub(super) data: Data,
    /// Where it starts in the file.
    pub(super) offset: u32,
    /// Which round of a `for` made it, from 1; 0 outside every loop.
    pub(super) round: u32,
}

#[derive(Clone, Debug)]
pub(super) enum Data {
    Text(String),
    /// With its spelling, which is what counts where it is a name.
    Whole(i128, String),
    /// With its spelling.
    Float(f64, String),
    Boolean(bool),
    /// A date or a time of day, which no key takes.
    Date(String),
    List(Vec<Value>),
    /// In the file's order.
    Table(Vec<(String, Value)>),
}

impl Value {
    pub(super) fn entries(&self) -> Option<&[(String, Value)]> {
        if let Data::Table(entries) = &self.data { Some(entries) } else { None }
    }

    pub(super) fn items(&self) -> Option<&[Value]> {
        if let Data::List(items) = &self.data { Some(items) } else { None }
    }

    pub(super) fn get(&self, key: &str) -> Option<&Value> {
        self.entries()?.iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }
}

impl Data {
    pub(super) fn whole(number: i64) -> Self {
        Self::Whole(number.into(), number.to_string())
    }

    /// A single value as it stands inside a longer text; `None` for a list or table.
    pub(super) fn spelling(&self) -> Option<&str> {
        match self {
            Self::Text(text) | Self::Whole(_, text) | Self::Float(_, text) | Self::Date(text) => {
                Some(text)
            }
            Self::Boolean(value) => Some(if *value { "true" } else { "false" }),
            Self::List(_) | Self::Table(_) => None,
        }
    }
}
