//! Names, numbers, histories and commands as people read them.

use tickwire_model::TraceStep;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::escape::{escape, is_hazard};

/// The most entries that [`story`] tells. The last ones matter most.
const MAX_STORY_ENTRIES: usize = 60;
/// The most names of a list that are spelled out.
const MAX_LISTED: usize = 12;

/// `1,234,567`.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// `1 step`, `2,000 steps`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// A share to three significant digits, as in `0.184%`. Only 1 gives `100%`.
pub fn percent(share: f64) -> String {
    let value = 100.0 * share;
    let decimals = |leading: f64| (-leading.log10().floor()).clamp(-2.0, 12.0);
    let decimals = (decimals(value) + 2.0).max(decimals(100.0 - value)) as usize;
    let digits = format!("{value:.decimals$}");
    let trimmed =
        if decimals == 0 { &digits } else { digits.trim_end_matches('0').trim_end_matches('.') };
    format!("{trimmed}%")
}

/// `value` with at most so many `decimals` after its first digit: `0.25`, or `3.1e-9` if it is small.
pub fn probability(value: f64, decimals: usize) -> String {
    let rounded: f64 = format!("{value:.decimals$e}").parse().unwrap_or(value);
    if rounded == 0.0 || rounded >= 0.001 { rounded.to_string() } else { format!("{rounded:e}") }
}

/// `text` with spaces after it, so that it is shown at least `width` wide.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(columns(text))))
}

/// `tick`, or `tick ×3`.
pub fn repeated(what: impl std::fmt::Display, count: u64) -> String {
    if count == 1 { what.to_string() } else { format!("{what} ×{count}") }
}

/// Where a history leads, as in `after: load, tick`.
pub fn after(steps: &[TraceStep]) -> String {
    match steps {
        [] => "that is the initial state".to_owned(),
        steps => format!("after: {}", story(steps)),
    }
}

/// A history on one line, as in `load, tick ×3, load reaches lamp`.
pub fn story(steps: &[TraceStep]) -> String {
    let repeats: Vec<&[TraceStep]> = steps.chunk_by(|a, b| a.kind == b.kind).collect();
    let (left_out, told) = repeats.split_at(repeats.len().saturating_sub(MAX_STORY_ENTRIES));
    let earlier = left_out.iter().map(|repeat| repeat.len() as u64).sum();
    let preface = (earlier > 0).then(|| format!("({})", counted(earlier, "earlier step")));
    let entry = |same: &&[TraceStep]| repeated(&same[0].kind, same.len() as u64);
    preface.into_iter().chain(told.iter().map(entry)).collect::<Vec<_>>().join(", ")
}

/// `word` as this system's shell needs it typed.
pub fn shell_word(word: &str) -> String {
    if cfg!(windows) { windows_word(word) } else { posix_word(word) }
}

/// For `cmd` and PowerShell alike where one spelling serves both, and else for PowerShell.
fn windows_word(word: &str) -> String {
    // PowerShell takes typographic quotes for plain ones.
    let is_single_quote = |c: char| "'‘’‚‛".contains(c);
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:=+\\".contains(c);
    // PowerShell splits a flag such as `-a.b` at its dot.
    let would_split = word.starts_with('-') && word.contains(['.', ':']);
    if !word.is_empty() && word.chars().all(is_plain) && !would_split {
        word.to_owned()
    } else if word.contains(['"', '“', '”', '„', '$', '`', '%', '!']) || word.ends_with('\\')
    {
        let doubled = |c| std::iter::repeat_n(c, 1 + usize::from(is_single_quote(c)));
        format!("'{}'", word.chars().flat_map(doubled).collect::<String>())
    } else {
        format!("\"{word}\"")
    }
}

fn posix_word(word: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:=,+@%".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.to_owned()
    } else if word.contains(is_hazard) {
        let byte = |byte: u8| match char::from(byte) {
            plain if plain.is_ascii() && is_plain(plain) => plain.to_string(),
            _ => format!("\\{byte:03o}"),
        };
        format!("$'{}'", word.bytes().map(byte).collect::<String>())
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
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
    listed_up_to(MAX_LISTED, names)
}

/// As [`listed`], with all but the first `most` only counted.
pub fn listed_up_to(most: usize, names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut names = names.into_iter();
    let mut told: Vec<String> =
        names.by_ref().take(most).map(|name| name.as_ref().to_owned()).collect();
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

/// `a, b, c` however many there are, or `nothing`.
pub fn listed_in_full(names: &[String]) -> String {
    if names.is_empty() { "nothing".to_owned() } else { names.join(", ") }
}

pub fn yes_or_no(holds: bool) -> String {
    if holds { "yes" } else { "no" }.to_owned()
}

pub fn decimal(value: Option<f64>) -> String {
    value.map_or("-".to_owned(), |value| format!("{value:.2}"))
}

pub fn or_dash(value: Option<u64>) -> String {
    value.map_or("-".to_owned(), grouped)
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

    #[test]
    fn words_are_quoted_only_as_far_as_a_shell_needs() {
        assert_eq!(posix_word("lines/α-1.toml"), "lines/α-1.toml");
        assert_eq!(posix_word("it's $HOME"), r"'it'\''s $HOME'");
        assert_eq!(posix_word("a\n'b"), r"$'a\012\047b'");
        assert_eq!(posix_word(""), "''");
    }

    #[test]
    fn on_windows_words_are_quoted_for_its_shells() {
        assert_eq!(windows_word(r"C:\lines\α-1.toml"), r"C:\lines\α-1.toml");
        assert_eq!(windows_word(r"C:\My Lines\it's&.toml"), r#""C:\My Lines\it's&.toml""#);
        assert_eq!(windows_word("it's $5"), "'it''s $5'");
        assert_eq!(["", "a,b", "--x=a.b"].map(windows_word), [r#""""#, r#""a,b""#, r#""--x=a.b""#]);
    }

    #[test]
    fn a_share_is_never_rounded_to_none_or_all() {
        let shares = [0.0, 0.000_003_689, 0.05, 0.123_46, 0.999_97, 1.0];
        assert_eq!(shares.map(percent), ["0%", "0.000369%", "5%", "12.3%", "99.997%", "100%"]);
    }

    #[test]
    fn thousands_are_set_off() {
        assert_eq!([0, 999, 1000, 3_006_285].map(grouped), ["0", "999", "1,000", "3,006,285"]);
    }
}
