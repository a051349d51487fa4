//! Keeps users' names from steering the terminal, or becoming markup.

use std::fmt;

use askama::filters::{Escaper, Html};

/// Whether `character` could move the cursor, start a line or reorder the text round it.
pub fn is_hazard(character: char) -> bool {
    character.is_control()
        || matches!(character,
            '\u{061C}' | '\u{200E}' | '\u{200F}' | '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

/// `text` on one line, with each hazard spelled out, as in `\n` or `\u{1b}`.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        // With the first two a name would look like another, and XML forbids the others.
        if is_hazard(character)
            || matches!(character, '\u{200B}' | '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}')
        {
            escaped.extend(character.escape_default());
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// The same JSON, with the hazards that JSON lets stand in a string written as `\uXXXX`.
pub fn escape_json(json: &str) -> String {
    if json.is_ascii() && !json.contains('\u{7f}') {
        return json.to_owned();
    }
    let mut escaped = String::with_capacity(json.len());
    for character in json.chars() {
        if character > ' ' && is_hazard(character) {
            escaped += &format!("\\u{:04x}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// The templates' escaper. Besides markup, it spells out what would reorder or hide text.
#[derive(Clone, Copy)]
pub struct AsText;

impl Escaper for AsText {
    fn write_escaped_str<W: fmt::Write>(&self, out: W, text: &str) -> fmt::Result {
        Html.write_escaped_str(out, &escape(text))
    }
}
