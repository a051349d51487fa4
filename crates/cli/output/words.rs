//! Numbers, histories and commands as people read them.

use tickwire_model::TraceStep;
use unicode_width::UnicodeWidthStr;

use super::escape::{escape, is_hazard};

/// The most entries that [`story`] tells. The last ones matter most.
const MAX_STORY_ENTRIES: usize = 60;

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

/// `text` with spaces after it, so that it is shown at least `width` wide.
pub fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(escape(text).width())))
}

/// A history on one line, as in `load, tick ×3, load reaches lamp`.
pub fn story(steps: &[TraceStep]) -> String {
    let repeats: Vec<&[TraceStep]> = steps.chunk_by(|a, b| a.kind == b.kind).collect();
    let (left_out, told) = repeats.split_at(repeats.len().saturating_sub(MAX_STORY_ENTRIES));
    let earlier = left_out.iter().map(|repeat| repeat.len() as u64).sum();
    let preface = (earlier > 0).then(|| format!("({})", counted(earlier, "earlier step")));
    let entry = |repeat: &&[TraceStep]| match repeat.len() {
        1 => repeat[0].kind.to_string(),
        count => format!("{} ×{count}", repeat[0].kind),
    };
    preface.into_iter().chain(told.iter().map(entry)).collect::<Vec<_>>().join(", ")
}

/// `word` as a shell needs it typed.
pub fn shell_word(word: &str) -> String {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn words_are_quoted_only_as_far_as_a_shell_needs() {
        assert_eq!(shell_word("lines/α-1.toml"), "lines/α-1.toml");
        assert_eq!(shell_word("it's $HOME"), r"'it'\''s $HOME'");
        assert_eq!(shell_word("a\n'b"), r"$'a\012\047b'");
        assert_eq!(shell_word(""), "''");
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
