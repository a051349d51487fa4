//! From TOML text to values.

use std::path::Path;

use tickwire_model::Limits;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::value::{Data, Value};
use crate::FileError;

/// The largest TOML file that is read.
pub(crate) const MAX_FILE_BYTES: u64 = 32 << 20;
/// How deep the TOML parser goes.
pub(super) const MAX_DEPTH: usize = 80;
/// The parser's tokens and tree for each byte that may end a token, measured with room to spare.
const PARSE_BYTES_PER_MARK: usize = 200;

/// A file as its author wrote it.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) path: &'a Path,
    pub(super) text: &'a str,
}

impl Source<'_> {
    pub(super) fn parse(self, limits: &Limits) -> Result<Value, FileError> {
        let Self { path, text } = self;
        check_room_to_parse(path, text, limits)?;
        let root = DeTable::parse(text).map_err(|error| syntax_error(path, text, &error))?;
        Ok(value(Spanned::new(root.span(), DeValue::Table(root.into_inner())), text))
    }

    /// An error at `offset`. `variables` are the values of the loops round it, if there are any.
    pub(super) fn error(self, offset: u32, mut message: String, variables: &str) -> FileError {
        if !variables.is_empty() {
            message += &format!(" (with {variables})");
        }
        FileError::new(self.path, message).at(self.text, offset as usize)
    }
}

/// A value from outside the file: as TOML reads it, or else as plain text.
pub(super) fn setting(text: &str) -> Value {
    let plain = |_| Value { data: Data::Text(text.to_owned()), offset: 0, round: 0 };
    DeValue::parse(text).map_or_else(plain, |parsed| value(parsed, text))
}

fn value(parsed: Spanned<DeValue>, text: &str) -> Value {
    let span = parsed.span();
    let spelling = || text.get(span.clone()).unwrap_or_default().to_owned();
    let data = match parsed.into_inner() {
        DeValue::String(text) => Data::Text(text.into_owned()),
        DeValue::Integer(number) => {
            let whole = i128::from_str_radix(number.as_str(), number.radix());
            Data::Whole(whole.unwrap_or(i128::MAX), spelling())
        }
        DeValue::Float(number) => {
            Data::Float(number.as_str().parse().unwrap_or(f64::NAN), spelling())
        }
        DeValue::Boolean(value) => Data::Boolean(value),
        DeValue::Datetime(_) => Data::Date(spelling()),
        DeValue::Array(items) => {
            Data::List(items.into_iter().map(|item| value(item, text)).collect())
        }
        DeValue::Table(table) => {
            let entries = table
                .into_iter()
                .map(|(key, entry)| (key.into_inner().into_owned(), value(entry, text)));
            let mut entries: Vec<_> = entries.collect();
            entries.sort_by_key(|(_, entry)| entry.offset);
            Data::Table(entries)
        }
    };
    Value { data, offset: span.start as u32, round: 0 }
}

pub(super) fn too_deep() -> String {
    format!("lists and tables nest deeper than the limit of {MAX_DEPTH}")
}

/// The parser cannot be stopped once it has begun, so its memory is reckoned beforehand.
fn check_room_to_parse(path: &Path, text: &str, limits: &Limits) -> Result<(), FileError> {
    let weight = |byte: u8| match byte {
        // Each of these may open a table, whose first node has room for a dozen entries.
        b'{' | b'.' => 8,
        b'[' | b'=' => 2,
        b',' | b']' | b'}' | b'\n' | b'#' => 1,
        _ => 0,
    };
    let bytes = text.bytes().map(weight).sum::<usize>() * PARSE_BYTES_PER_MARK + 32 * text.len();
    limits.check("reading the file", 0, bytes).map_err(|limit| FileError::limit(path, &limit))
}

/// Whether `text` has braces round something that is no table.
fn has_template(text: &str) -> bool {
    let mut insides = text.split('{').skip(1).filter_map(|rest| rest.split_once('}'));
    insides.any(|(inside, _)| !inside.trim().is_empty() && !inside.contains('='))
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
        return FileError::new(path, too_deep()).at(text, span.start);
    } else if error.message().contains("escape") {
        "in a path, write / in place of \\"
    } else if error.message().contains("duplicate") {
        let message = format!("the key `{}` is given twice", culprit.trim_matches('"'));
        return FileError::new(path, message).at(text, span.start);
    } else if error.message().contains("unquoted key") {
        "a key with other characters than A-Z, 0-9, _ and - needs quotes, as in \"α1\" = [1, 2]"
    } else if line.split(['"', '\'']).step_by(2).any(has_template) {
        "a template stands between quotes, in a key too: \"start{i}\" = [\"{n}\", inf]"
    } else {
        return plain.at(text, span.start);
    };
    plain.at(text, span.start).with_help(help)
}
