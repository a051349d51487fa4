//! Names and numbers as a page shows them.

use std::fmt;

use askama::filters::{Escaper, Html};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::output::{escape, grouped};

/// The most names of a list that are spelled out.
const MAX_LISTED: usize = 12;

/// The templates' escaper. Besides markup, it spells out what would reorder or hide text.
#[derive(Clone, Copy)]
pub struct AsText;

impl Escaper for AsText {
    fn write_escaped_str<W: fmt::Write>(&self, out: W, text: &str) -> fmt::Result {
        Html.write_escaped_str(out, &escape(text))
    }
}

/// The parts of `text`, each with whether it stood between backticks.
pub fn spans(text: &str) -> Vec<(bool, &str)> {
    if text.matches('`').count() % 2 == 1 {
        return vec![(false, text)];
    }
    [false, true].into_iter().cycle().zip(text.split('`')).collect()
}

/// `name`, marked for [`spans`].
pub fn code(name: &str) -> String {
    format!("`{}`", name.replace('`', r"\u{60}"))
}

pub fn channel(from: &str, to: &str) -> String {
    format!("{} → {}", code(from), code(to))
}

/// `a, b, c`, or `nothing`.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let mut told: Vec<String> =
        names.by_ref().take(MAX_LISTED).map(|name| name.as_ref().to_owned()).collect();
    let others = names.count();
    told.extend((others > 0).then(|| format!("and {} more", grouped(others as u64))));
    if told.is_empty() { "nothing".to_owned() } else { told.join(", ") }
}

pub fn listed_code(names: &[String]) -> String {
    listed(names.iter().map(|name| code(name)))
}

pub fn sentence(text: &str) -> String {
    format!("{}{}", capitalized(text), if text.ends_with('.') { "" } else { "." })
}

/// Only a word of ours is changed: a name comes between backticks.
pub fn capitalized(text: &str) -> String {
    let mut characters = text.chars();
    characters
        .next()
        .map(|first| first.to_ascii_uppercase())
        .into_iter()
        .chain(characters)
        .collect()
}

/// The width of `text` in a fixed-width font.
pub fn columns(text: &str) -> usize {
    escape(text).width()
}

/// `text` with its middle left out, since long names tend to differ at their ends.
pub fn shortened(text: &str, most_columns: usize) -> String {
    let text = escape(text);
    if text.width() <= most_columns {
        return text;
    }
    let head = fitting(text.chars(), most_columns / 2);
    let tail = fitting(text.chars().rev(), most_columns.saturating_sub(most_columns / 2 + 1));
    head.into_iter().chain(['…']).chain(tail.into_iter().rev()).collect()
}

fn fitting(characters: impl Iterator<Item = char>, mut room: usize) -> Vec<char> {
    let fits = |character: &char| {
        let left = room.checked_sub(character.width().unwrap_or(1).max(1));
        room = left.unwrap_or(0);
        left.is_some()
    };
    characters.take_while(fits).collect()
}

/// `name` on at most three lines, broken after a separator where there is one.
pub fn wrapped(name: &str, most_columns: usize) -> Vec<String> {
    let name = escape(name);
    let (mut lines, mut rest) = (Vec::new(), name.as_str());
    while lines.len() < 2 && rest.width() > most_columns {
        let line: String = fitting(rest.chars(), most_columns).into_iter().collect();
        let separator = line.rfind([' ', '_', '-', '.']).filter(|&at| at >= line.len() / 3);
        let (line, later) = rest.split_at(separator.map_or(line.len(), |at| at + 1));
        lines.push(line.to_owned());
        rest = later;
    }
    lines.push(shortened(rest, most_columns));
    lines
}

/// Three significant digits.
pub fn number(value: f64) -> String {
    match value.abs() {
        0.0 => "0".to_owned(),
        ..1e-5 => format!("{value:.2e}"),
        100.0.. => format!("{value:.0}"),
        _ => format!("{value:.2e}").parse().unwrap_or(value).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_names_keep_their_ends_and_break_at_separators() {
        assert_eq!(shortened("conveyor_number_1", 9), "conv…er_1");
        assert_eq!(shortened("搬送装置搬送装置1", 9), "搬送…置1");
        assert_eq!(wrapped("north_loading_robot", 14), ["north_loading_", "robot"]);
    }
}
