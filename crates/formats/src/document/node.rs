//! Typed access to a TOML document, in which every value knows its place.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tickwire_model::{Limits, ModelError, ModelErrorKind, PathSegment};

use super::parse::Source;
use super::print;
use super::template::{Expander, Parameters};
use super::value::{Data, Value};
use crate::spelling::composed;
use crate::{FileError, FileErrorKind, Rounding, TimeSpan, version};

/// A scenario or supervisors file, with its templates expanded.
pub(crate) struct Document<'a> {
    source: Source<'a>,
    root: Value,
    format: u64,
    /// The values of the loops' variables in each round, in words.
    rounds: Vec<String>,
    shapes: &'static [Shape],
    /// The length of a tick, once it has been read.
    pub(crate) tick: Option<Duration>,
}

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    document: &'a Document<'a>,
    pub(crate) key: &'a str,
    value: &'a Value,
}

/// A table that holds none but the keys that it may.
#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub(crate) node: Node<'a>,
    title: &'static str,
}

/// A kind of table: what messages call it, and its keys.
pub(crate) struct Shape {
    pub(crate) title: &'static str,
    pub(crate) keys: &'static [&'static str],
    /// The keys that need `format = 2`.
    pub(crate) format_2: &'static [&'static str],
}

impl Shape {
    fn all_keys(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.keys.iter().chain(self.format_2).copied()
    }
}

impl<'a> Document<'a> {
    /// `shapes` are the kinds of table that the file may have, its top level first.
    pub(crate) fn parse(
        path: &'a Path,
        text: &'a str,
        shapes: &'static [Shape],
        parameters: Parameters,
        limits: &Limits,
    ) -> Result<Self, FileError> {
        let source = Source { path, text };
        let (root, format) = (source.parse(limits)?, version::TOML_FORMAT);
        let mut document = Self { source, root, format, rounds: Vec::new(), shapes, tick: None };
        document.format = document.stated_format()?;
        document.check_kind()?;
        if document.format >= 2 {
            let mut expander = Expander::new(source, limits);
            document.root = expander.file(&document.root, parameters)?;
            document.rounds = expander.rounds;
        } else if let Parameters::Own([(name, _), ..]) = parameters {
            let message = format!("`{name}` cannot be set: [parameters] need `format = 2`");
            return Err(FileError::new(path, message));
        }
        Ok(document)
    }

    /// Comes before the check of keys, since a newer format may have keys that this one lacks.
    fn stated_format(&self) -> Result<u64, FileError> {
        let (root, top) = (self.root(), &self.shapes[0]);
        let Some(format) = root.get("format") else {
            root.table(top)?;
            return Err(root
                .error(format!("{} has no `format`", top.title))
                .with_help(format!("start the file with `format = {}`", version::TOML_FORMAT)));
        };
        let stated = format.whole()?;
        version::refusal_up_to(stated, version::TOML_FORMAT)
            .map_or(Ok(stated), |refusal| Err(format.error(refusal)))
    }

    /// A scenario and its supervisors look alike, and are easily given in each other's place.
    fn check_kind(&self) -> Result<(), FileError> {
        let (root, top) = (self.root(), &self.shapes[0]);
        for (key, kind) in [("subsystem", "a scenario"), ("supervisor", "supervisors")] {
            if let Some(tables) = root.get(key).filter(|_| top.all_keys().all(|own| own != key)) {
                return Err(tables
                    .error(format!("{} cannot have `{key}`, which belongs in {kind}", top.title))
                    .with_help("supervisors have a file of their own, given with --supervisors"));
            }
        }
        Ok(())
    }

    /// The file without its loops, templates and comments.
    pub(crate) fn expanded(&self) -> String {
        let mut text = String::new();
        print::table(&self.root, "", &mut text);
        // Format 1 has no templates, so its braces stand for themselves.
        if self.format < 2 { text.replace("{{", "{").replace("}}", "}") } else { text }
    }

    /// The table that a misplaced `key` belongs in, if it is spelled right.
    fn home_of(&self, key: &str) -> Option<&'static str> {
        if key == "for" {
            return Some("a table of a list, which it repeats");
        }
        let index =
            self.shapes.iter().position(|shape| shape.all_keys().any(|known| known == key))?;
        Some(if index == 0 {
            "the top of the file, above every table"
        } else {
            self.shapes[index].title
        })
    }

    pub(crate) fn root(&self) -> Node<'_> {
        Node { document: self, key: "", value: &self.root }
    }

    /// Places `error` at the last value on its path that the file has.
    pub(crate) fn locate(&'a self, error: ModelError) -> FileError {
        let mut node = self.root();
        for segment in &error.path {
            let child = match segment {
                PathSegment::Key(key) => node.get(key),
                PathSegment::Index(index) => node.item(*index),
            };
            match child {
                Some(child) => node = child,
                None => {
                    node = node.get("file").unwrap_or(node);
                    break;
                }
            }
        }
        let mut located = node.error(error.message);
        if let Some(help) = error.help {
            located = located.with_help(help);
        }
        match error.kind {
            ModelErrorKind::Limit(_) => located.of_kind(FileErrorKind::Limit),
            _ => located,
        }
    }
}

impl<'a> Node<'a> {
    pub(crate) fn error(self, message: impl Into<String>) -> FileError {
        let Document { source, root, rounds, .. } = self.document;
        if std::ptr::eq(self.value, root) {
            return FileError::new(source.path, message);
        }
        let round = self.value.round.checked_sub(1).and_then(|index| rounds.get(index as usize));
        source.error(self.value.offset, message.into(), round.map_or("", String::as_str))
    }

    /// `message` after this value's file and line.
    pub(crate) fn warning(self, message: &str) -> String {
        let line = self.error("").line().unwrap_or(1);
        format!("{}:{line}: {message}", self.document.source.path.display())
    }

    /// The value is not `wanted`, as in "a list of names".
    pub(crate) fn expected(self, wanted: &str) -> FileError {
        let found = match &self.value.data {
            Data::List(items) => format!("a list of {}", items.len()),
            Data::Table(_) => "a table".to_owned(),
            Data::Text(text) => format!("\"{text}\"").chars().take(60).collect(),
            _ => self.toml().chars().take(60).collect(),
        };
        let error = self.error(format!("`{}` needs {wanted}, not {found}", self.key));
        match self.as_str() {
            Some(text) if self.format() < 2 && text.contains('{') => {
                error.with_help("templates need `format = 2`")
            }
            _ => error,
        }
    }

    /// The file is of format 1, and so cannot have `what`.
    pub(crate) fn needs_format_2(self, what: &str) -> FileError {
        self.error(format!("{what} needs `format = 2`")).with_help(
            "change the line `format = 1`; in format 2, a brace in a name is written twice",
        )
    }

    pub(crate) fn format(self) -> u64 {
        self.document.format
    }

    /// Where it was written, which the copies that a `for` makes have in common.
    pub(crate) fn offset(self) -> u32 {
        self.value.offset
    }

    /// The value as TOML.
    pub(crate) fn toml(self) -> String {
        print::inline(self.value)
    }

    pub(crate) fn get(self, key: &str) -> Option<Self> {
        let (key, value) = self.value.entries()?.iter().find(|(known, _)| known == key)?;
        Some(Self { key, value, ..self })
    }

    pub(crate) fn item(self, index: usize) -> Option<Self> {
        Some(Self { value: self.value.items()?.get(index)?, ..self })
    }

    pub(crate) fn is_table(self) -> bool {
        self.value.entries().is_some()
    }

    /// The values of a table whose keys are the author's own names, in the file's order.
    pub(crate) fn entries(self, wanted: &str) -> Result<Vec<Self>, FileError> {
        let entries = self.value.entries().ok_or_else(|| self.expected(wanted))?;
        Ok(entries.iter().map(|(key, value)| Self { key, value, ..self }).collect())
    }

    pub(crate) fn table(self, shape: &Shape) -> Result<Table<'a>, FileError> {
        for entry in self.entries("a table")? {
            let key = entry.key;
            let is_of_format_2 = shape.format_2.contains(&key);
            if self.format() < 2 && (is_of_format_2 || key == "for") {
                return Err(entry.needs_format_2(&format!("`{key}`")));
            }
            if !is_of_format_2 && !shape.keys.contains(&key) {
                let error = entry.error(format!("unknown key `{key}` in {}", shape.title));
                return Err(match self.document.home_of(key) {
                    Some(home) => error.with_help(format!("`{key}` belongs in {home}")),
                    None if self.format() < 2 => error.suggest(key, shape.keys.iter().copied()),
                    None => error.suggest(key, shape.all_keys()),
                });
            }
        }
        Ok(Table { node: self, title: shape.title })
    }

    pub(crate) fn list(
        self,
        wanted: &str,
    ) -> Result<impl Iterator<Item = Self> + use<'a>, FileError> {
        let items = self.value.items().ok_or_else(|| self.expected(wanted))?;
        Ok(items.iter().map(move |value| Self { value, ..self }))
    }

    /// A list of exactly `N` values.
    pub(crate) fn tuple<const N: usize>(self, wanted: &str) -> Result<[Self; N], FileError> {
        let items: Vec<Self> = self.list(wanted)?.collect();
        items.try_into().map_err(|_| self.expected(wanted))
    }

    pub(crate) fn as_str(self) -> Option<&'a str> {
        if let Data::Text(text) = &self.value.data { Some(text) } else { None }
    }

    pub(crate) fn string(self) -> Result<&'a str, FileError> {
        self.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// A name, which may be written as a whole number.
    pub(crate) fn name(self) -> Result<String, FileError> {
        match &self.value.data {
            Data::Text(name) | Data::Whole(_, name) => Ok(composed(name)),
            _ => Err(self.expected("a name in quotes")),
        }
    }

    /// One name, or a list of them.
    pub(crate) fn name_or_names(self) -> Result<Vec<String>, FileError> {
        if self.value.items().is_some() { self.names() } else { Ok(vec![self.name()?]) }
    }

    pub(crate) fn names(self) -> Result<Vec<String>, FileError> {
        self.list("a list of names, such as [\"a\", \"b\"]")?.map(Self::name).collect()
    }

    pub(crate) fn boolean(self) -> Result<bool, FileError> {
        match self.value.data {
            Data::Boolean(value) => Ok(value),
            _ => Err(self.expected("true or false")),
        }
    }

    pub(crate) fn as_number(self) -> Option<f64> {
        match self.value.data {
            Data::Whole(number, _) => Some(number as f64),
            Data::Float(number, _) => Some(number),
            _ => None,
        }
    }

    /// A count of ticks, which format 2 may give as a time.
    pub(crate) fn ticks(self, rounding: Rounding) -> Result<u64, FileError> {
        match self.as_str() {
            None => self.whole(),
            Some(text) if self.format() < 2 => Err(match text.parse() {
                Ok(TimeSpan::Time(_)) => self.needs_format_2(&format!("a time such as \"{text}\"")),
                _ => self.expected("a whole number, 0 or more"),
            }),
            Some(text) => {
                (self.time_span()?.ticks(self.document.tick, rounding)).map_err(|cause| {
                    self.error(format!("`{}` cannot be \"{text}\": {cause}", self.key))
                })
            }
        }
    }

    /// Whether it is a number, or text that begins as one.
    pub(crate) fn is_count_or_time(self) -> bool {
        let is_time = |text: &str| text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
        self.as_number().is_some() || self.as_str().is_some_and(is_time)
    }

    /// A number of ticks, or a time, that is not rounded.
    pub(crate) fn fractional_ticks(self) -> Result<f64, FileError> {
        match (self.as_number(), self.time(), self.document.tick) {
            (Some(ticks), ..) if ticks >= 0.0 && ticks.is_finite() => Ok(ticks),
            (_, Ok(time), Some(tick)) => Ok(time.as_nanos() as f64 / tick.as_nanos() as f64),
            _ => self.ticks(Rounding::Up).map(|ticks| ticks as f64),
        }
    }

    pub(crate) fn numbers(self, wanted: &str) -> Result<Vec<f64>, FileError> {
        self.list(wanted)?
            .map(|item| item.as_number().ok_or_else(|| item.expected("numbers")))
            .collect()
    }

    /// A time with its unit, which is more than 0.
    pub(crate) fn time(self) -> Result<Duration, FileError> {
        match self.as_str().map(|_| self.time_span()).transpose()? {
            Some(TimeSpan::Time(time)) if !time.is_zero() => Ok(time),
            _ => Err(self.expected("a time above 0 with its unit, such as \"100ms\"")),
        }
    }

    fn time_span(self) -> Result<TimeSpan, FileError> {
        let text = self.string()?;
        text.parse()
            .map_err(|cause| self.error(format!("`{}` cannot be \"{text}\": {cause}", self.key)))
    }

    pub(crate) fn whole(self) -> Result<u64, FileError> {
        /// Up to here a float such as `1e6` or `2.0` is exactly a whole number.
        const EXACT: f64 = (1u64 << 53) as f64;
        let whole = match self.value.data {
            Data::Whole(number, _) => number.try_into().ok(),
            _ => (self.as_number())
                .filter(|number| number.fract() == 0.0 && (0.0..=EXACT).contains(number))
                .map(|number| number as u64),
        };
        whole.ok_or_else(|| match self.as_number() {
            Some(number) if number > EXACT => self.expected("a smaller number"),
            _ => self.expected("a whole number, 0 or more"),
        })
    }

    pub(crate) fn probability(self) -> Result<f64, FileError> {
        (self.as_number().filter(|number| (0.0..=1.0).contains(number)))
            .ok_or_else(|| self.expected("a probability from 0 to 1 (5% is 0.05)"))
    }

    /// The path of another file, relative to this one's folder.
    pub(crate) fn path(self) -> Result<PathBuf, FileError> {
        let folder = self.document.source.path.parent().unwrap_or(Path::new(""));
        let written = self.string()?;
        // A scenario written on Windows should work elsewhere too.
        let candidates = [folder.join(written), folder.join(written.replace('\\', "/"))];
        candidates.into_iter().find(|path| path.exists()).ok_or_else(|| {
            self.error(format!("there is no file `{}`", folder.join(written).display()))
                .with_help("paths are relative to the scenario's folder")
        })
    }
}

impl<'a> Table<'a> {
    pub(crate) fn get(self, key: &str) -> Option<Node<'a>> {
        self.node.get(key)
    }

    /// The one entry that has one of `keys`. Any other key goes with `with_options` only.
    pub(crate) fn one_of(self, keys: &[&str], with_options: &str) -> Result<Node<'a>, FileError> {
        let entries = self.node.entries("a table")?.into_iter();
        let (chosen, options): (Vec<Node>, Vec<Node>) =
            entries.partition(|entry| keys.contains(&entry.key));
        let (last, others) = keys.split_last().unwrap_or((&"", &[]));
        match (&chosen[..], options.first()) {
            ([only], Some(option)) if only.key != with_options => {
                Err(option.error(format!("`{}` goes with `{with_options}` only", option.key)))
            }
            ([only], _) => Ok(*only),
            _ => Err(self.node.error(format!(
                "`{}` needs exactly one of `{}` and `{last}`",
                self.node.key,
                others.join("`, `")
            ))),
        }
    }

    pub(crate) fn require(self, key: &str) -> Result<Node<'a>, FileError> {
        self.get(key).ok_or_else(|| self.node.error(format!("{} has no `{key}`", self.title)))
    }

    /// The value of `key` as `read` gives it, if the table has one.
    pub(crate) fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Node<'a>) -> Result<T, FileError>,
    ) -> Result<Option<T>, FileError> {
        self.get(key).map(read).transpose()
    }

    /// Each `[[key]]` table.
    pub(crate) fn repeated(self, key: &str) -> Result<Vec<Node<'a>>, FileError> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(node) if node.is_table() => {
                let heading = if key == "device" { "subsystem.device" } else { key };
                Err(node.error(format!("`{key}` needs double brackets: write [[{heading}]]")))
            }
            Some(node) => Ok(node.list(&format!("[[{key}]] tables"))?.collect()),
        }
    }
}
