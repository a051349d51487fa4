//! Values as TOML of format 2, in which a brace of a text is written twice.

use std::fmt::Write;

use super::value::{Data, Value};
use crate::spelling::steers_text;

/// A list that is longer than this gets a line for each item.
const LINE_BYTES: usize = 80;

/// `text` in quotes, as format 2 reads it back.
pub(crate) fn quoted_text(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => quoted.extend(['\\', character]),
            '{' | '}' => quoted.extend([character; 2]),
            _ if steers_text(character) => _ = write!(quoted, "\\u{:04X}", u32::from(character)),
            _ => quoted.push(character),
        }
    }
    quoted + "\""
}

/// `name` as a key, in quotes if it needs them.
pub(crate) fn key_text(name: &str) -> String {
    let is_bare = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if is_bare && !name.is_empty() { name.to_owned() } else { quoted_text(name) }
}

/// `value` on one line.
pub(super) fn inline(value: &Value) -> String {
    match &value.data {
        Data::Text(text) => quoted_text(text),
        Data::List(items) => {
            format!("[{}]", items.iter().map(inline).collect::<Vec<_>>().join(", "))
        }
        Data::Table(entries) if entries.is_empty() => "{}".to_owned(),
        Data::Table(entries) => {
            let entry =
                |(key, value): &(String, Value)| format!("{} = {}", key_text(key), inline(value));
            format!("{{ {} }}", entries.iter().map(entry).collect::<Vec<_>>().join(", "))
        }
        other => other.spelling().unwrap_or_default().to_owned(),
    }
}

/// Adds the entries of `table` to `out`. `heading` is its own, and empty for the whole file.
pub(super) fn table(table: &Value, heading: &str, out: &mut String) {
    let has_heading = |value: &Value| match &value.data {
        Data::Table(_) => heading.is_empty(),
        Data::List(items) => !items.is_empty() && items.iter().all(|item| item.entries().is_some()),
        _ => false,
    };
    let entries = table.entries().unwrap_or_default();
    for (key, value) in entries.iter().filter(|(_, value)| !has_heading(value)) {
        let mut text = inline(value);
        if let Some(items) = value.items().filter(|_| text.len() > LINE_BYTES) {
            let lines: String = items.iter().map(|item| format!("  {},\n", inline(item))).collect();
            text = format!("[\n{lines}]");
        }
        _ = writeln!(out, "{} = {text}", key_text(key));
    }
    for (key, value) in entries.iter().filter(|(_, value)| has_heading(value)) {
        let dot = if heading.is_empty() { "" } else { "." };
        let heading = format!("{heading}{dot}{}", key_text(key));
        let (items, open, close) = match value.items() {
            Some(items) => (items, "[[", "]]"),
            None => (std::slice::from_ref(value), "[", "]"),
        };
        for item in items {
            _ = writeln!(out, "\n{open}{heading}{close}");
            self::table(item, &heading, out);
        }
    }
}
