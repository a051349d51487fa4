//! What the readers of JSON files share.

use std::fmt;

use serde::de::{self, Deserialize, Deserializer, Unexpected, Visitor};
use serde_json::error::Category;

/// What `error` says, without serde's own words for the place.
pub(crate) fn cause(error: &serde_json::Error) -> String {
    let text = error.to_string();
    let place = format!(" at line {} column {}", error.line(), error.column());
    let cause = text.strip_suffix(&place).unwrap_or(&text);
    match error.classify() {
        Category::Syntax if ["expected value", "key must be a string"].contains(&cause) => format!(
            "this is not valid JSON, which has no comments, bare words or single quotes: {cause} \
             (column {})",
            error.column()
        ),
        Category::Syntax => format!("this is not valid JSON: {cause} (column {})", error.column()),
        Category::Eof => "the JSON ends too soon: it is empty or cut short".to_owned(),
        Category::Io | Category::Data => cause.chars().take(300).collect(),
    }
}

/// A whole number, which other programs may write as `3`, `3.0` or `"3"`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Whole(pub(crate) u64);

impl Whole {
    pub(crate) fn as_state<E: de::Error>(self) -> Result<u32, E> {
        u32::try_from(self.0).map_err(|_| E::custom(format!("there is no state {}", self.0)))
    }
}

impl<'de> Deserialize<'de> for Whole {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WholeVisitor).map(Self)
    }
}

struct WholeVisitor;

impl Visitor<'_> for WholeVisitor {
    type Value = u64;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a whole number, 0 or more")
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<u64, E> {
        Ok(number)
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<u64, E> {
        let whole = number as u64;
        (whole as f64 == number && whole < 1 << 53)
            .then_some(whole)
            .ok_or_else(|| E::invalid_value(Unexpected::Float(number), &self))
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<u64, E> {
        text.trim().parse().map_err(|_| E::invalid_value(Unexpected::Str(text), &self))
    }
}
