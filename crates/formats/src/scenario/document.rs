//! Typed access to a parsed TOML document, in which every value knows its place.

use std::path::{Path, PathBuf};

use tickwire_model::{ModelError, ModelErrorKind, PathSegment};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::spelling::composed;
use crate::{FileError, FileErrorKind};

/// How deep the TOML parser goes.
const MAX_DEPTH: usize = 80;

/// The text of a scenario and its parse.
pub(super) struct Document<'a> {
    path: &'a Path,
    text: &'a str,
    root: Spanned<DeValue<'a>>,
}

/// A value, with the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    document: &'a Document<'a>,
    pub(super) key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

/// A table that holds none but the keys that it may.
#[derive(Clone, Copy)]
pub(super) struct Table<'a> {
    pub(super) node: Node<'a>,
    title: &'static str,
}

/// A kind of table: what messages call it, and its keys.
pub(super) struct Shape {
    pub(super) title: &'static str,
    pub(super) keys: &'static [&'static str],
}

impl<'a> Document<'a> {
    pub(super) fn parse(path: &'a Path, text: &'a str) -> Result<Self, FileError> {
        let root = DeTable::parse(text).map_err(|error| syntax_error(path, text, &error))?;
        let root = Spanned::new(root.span(), DeValue::Table(root.into_inner()));
        Ok(Self { path, text, root })
    }

    pub(super) fn root(&'a self) -> Node<'a> {
        Node { document: self, key: "", value: &self.root }
    }

    /// Places `error` at the last value on its path that the file has.
    pub(super) fn locate(&'a self, error: ModelError) -> FileError {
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

fn syntax_error(path: &Path, text: &str, error: &toml::de::Error) -> FileError {
    let plain = FileError::new(path, format!("this is not valid TOML: {}", error.message()));
    let Some(span) = error.span() else { return plain };
    let culprit = text.get(span.clone()).unwrap_or_default();
    let line_start =
        text.get(..span.start).and_then(|before| before.rfind('\n')).map_or(0, |i| i + 1);
    let line = text[line_start..].lines().next().unwrap_or_default();
    let help = if line.contains(['“', '”', '„', '‘', '’']) {
        "write plain quotes (\") in place of typographic ones"
    } else if line.contains(['\u{A0}', '\u{202F}', '\u{200B}', '\u{FEFF}']) {
        "the line holds a no-break or zero-width space; write plain spaces"
    } else if line.starts_with("```") {
        "remove the lines of backquotes, which belong to Markdown"
    } else if error.message().contains("recursion") {
        let message = format!("lists and tables nest deeper than the limit of {MAX_DEPTH}");
        return FileError::new(path, message).at(text, span.start);
    } else if error.message().contains("escape") {
        "in a path, write / in place of \\"
    } else if error.message().contains("duplicate") {
        let message = format!("the key `{}` is given twice", culprit.trim_matches('"'));
        return FileError::new(path, message).at(text, span.start);
    } else if error.message().contains("unquoted key") {
        "a key with other characters than A-Z, 0-9, _ and - needs quotes, as in \"α1\" = [1, 2]"
    } else {
        return plain.at(text, span.start);
    };
    plain.at(text, span.start).with_help(help)
}

impl<'a> Node<'a> {
    pub(super) fn error(self, message: impl Into<String>) -> FileError {
        let error = FileError::new(self.document.path, message);
        if std::ptr::eq(self.value, &self.document.root) {
            return error;
        }
        error.at(self.document.text, self.value.span().start)
    }

    /// `message` after this value's file and line.
    pub(super) fn warning(self, message: &str) -> String {
        let line = self.error("").line().unwrap_or(1);
        format!("{}:{line}: {message}", self.document.path.display())
    }

    /// The value is not `wanted`, as in "a list of names".
    pub(super) fn expected(self, wanted: &str) -> FileError {
        let found = match self.value.get_ref() {
            DeValue::Array(items) => format!("a list of {}", items.len()),
            DeValue::Table(_) => "a table".to_owned(),
            _ => self.source().chars().take(60).collect(),
        };
        self.error(format!("`{}` needs {wanted}, not {found}", self.key))
    }

    fn source(self) -> &'a str {
        self.document.text.get(self.value.span()).unwrap_or_default()
    }

    pub(super) fn get(self, key: &str) -> Option<Self> {
        let (key, value) = self.value.get_ref().as_table()?.get_key_value(key)?;
        Some(Self { key: key.get_ref(), value, ..self })
    }

    pub(super) fn item(self, index: usize) -> Option<Self> {
        Some(Self { value: self.value.get_ref().as_array()?.get(index)?, ..self })
    }

    pub(super) fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    /// The values of a table whose keys are the author's own names, in the file's order.
    pub(super) fn entries(self, wanted: &str) -> Result<Vec<Self>, FileError> {
        let table = self.value.get_ref().as_table().ok_or_else(|| self.expected(wanted))?;
        let mut entries: Vec<Self> =
            table.iter().map(|(key, value)| Self { key: key.get_ref(), value, ..self }).collect();
        entries.sort_by_key(|entry| entry.value.span().start);
        Ok(entries)
    }

    pub(super) fn table(self, shape: &Shape) -> Result<Table<'a>, FileError> {
        let entries = self.entries("a table")?;
        match entries.iter().find(|entry| !shape.keys.contains(&entry.key)) {
            None => Ok(Table { node: self, title: shape.title }),
            Some(stray) => {
                let error = stray.error(format!("unknown key `{}` in {}", stray.key, shape.title));
                Err(match super::keys::home_of(stray.key) {
                    Some(home) => error.with_help(format!("`{}` belongs in {home}", stray.key)),
                    None => error.suggest(stray.key, shape.keys.iter().copied()),
                })
            }
        }
    }

    pub(super) fn list(
        self,
        wanted: &str,
    ) -> Result<impl Iterator<Item = Self> + use<'a>, FileError> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.expected(wanted))?;
        Ok(items.iter().map(move |value| Self { value, ..self }))
    }

    /// A list of exactly `N` values.
    pub(super) fn tuple<const N: usize>(self, wanted: &str) -> Result<[Self; N], FileError> {
        let items: Vec<Self> = self.list(wanted)?.collect();
        items.try_into().map_err(|_| self.expected(wanted))
    }

    pub(super) fn as_str(self) -> Option<&'a str> {
        self.value.get_ref().as_str()
    }

    pub(super) fn string(self) -> Result<&'a str, FileError> {
        self.as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    /// A name, which may be written as a whole number.
    pub(super) fn name(self) -> Result<String, FileError> {
        match self.value.get_ref() {
            DeValue::String(name) => Ok(composed(name)),
            DeValue::Integer(_) => Ok(self.source().to_owned()),
            _ => Err(self.expected("a name in quotes")),
        }
    }

    pub(super) fn names(self) -> Result<Vec<String>, FileError> {
        self.list("a list of names, such as [\"a\", \"b\"]")?.map(Self::name).collect()
    }

    pub(super) fn boolean(self) -> Result<bool, FileError> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub(super) fn as_number(self) -> Option<f64> {
        match self.value.get_ref() {
            DeValue::Integer(number) => {
                i128::from_str_radix(number.as_str(), number.radix()).ok().map(|n| n as f64)
            }
            DeValue::Float(number) => number.as_str().parse().ok(),
            _ => None,
        }
    }

    pub(super) fn whole(self) -> Result<u64, FileError> {
        /// Up to here a float such as `1e6` or `2.0` is exactly a whole number.
        const EXACT: f64 = (1u64 << 53) as f64;
        let whole = match self.value.get_ref() {
            DeValue::Integer(number) => u64::from_str_radix(number.as_str(), number.radix()).ok(),
            _ => (self.as_number())
                .filter(|number| number.fract() == 0.0 && (0.0..=EXACT).contains(number))
                .map(|number| number as u64),
        };
        whole.ok_or_else(|| match self.as_number() {
            Some(number) if number > EXACT => self.expected("a smaller number"),
            _ => self.expected("a whole number, 0 or more"),
        })
    }

    pub(super) fn probability(self) -> Result<f64, FileError> {
        (self.as_number().filter(|number| (0.0..=1.0).contains(number)))
            .ok_or_else(|| self.expected("a probability from 0 to 1 (5% is 0.05)"))
    }

    /// The path of another file, relative to the scenario's folder.
    pub(super) fn path(self) -> Result<PathBuf, FileError> {
        let folder = self.document.path.parent().unwrap_or(Path::new(""));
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
    pub(super) fn get(self, key: &str) -> Option<Node<'a>> {
        self.node.get(key)
    }

    pub(super) fn require(self, key: &str) -> Result<Node<'a>, FileError> {
        self.get(key).ok_or_else(|| self.node.error(format!("{} has no `{key}`", self.title)))
    }

    /// The value of `key` as `read` gives it, if the table has one.
    pub(super) fn optional<T>(
        self,
        key: &str,
        read: impl FnOnce(Node<'a>) -> Result<T, FileError>,
    ) -> Result<Option<T>, FileError> {
        self.get(key).map(read).transpose()
    }

    /// Each `[[key]]` table.
    pub(super) fn repeated(self, key: &str) -> Result<Vec<Node<'a>>, FileError> {
        match self.get(key) {
            None => Ok(Vec::new()),
            Some(node) if node.is_table() => {
                Err(node.error(format!("`{key}` needs double brackets: write [[{key}]]")))
            }
            Some(node) => Ok(node.list(&format!("[[{key}]] tables"))?.collect()),
        }
    }
}
