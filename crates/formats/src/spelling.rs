//! One spelling for each name, and help for a name that is not known.

use tickwire_model::likely_name;
use unicode_normalization::UnicodeNormalization;

use crate::FileError;

/// The most names that an error lists.
const MAX_LISTED: usize = 14;

/// `name` in Unicode's composed form. Some systems write `ö` as two characters, and it looks alike.
pub(crate) fn composed(name: &str) -> String {
    if name.is_ascii() { name.to_owned() } else { name.nfc().collect() }
}

/// Whether `written` is `known`, in either form.
pub(crate) fn is_same_name(written: &str, known: &str) -> bool {
    written == known || !written.is_ascii() && written.nfc().eq(known.nfc())
}

/// Whether `character` could start a line, or reorder the text round it, where a name is shown.
pub(crate) fn steers_text(character: char) -> bool {
    character.is_control() || matches!(character, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
}

impl FileError {
    /// Helps with the likely spelling of the unknown `name`, or else lists a few `known` ones.
    pub(crate) fn suggest<'a>(self, name: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        let known: Vec<&str> = known.into_iter().collect();
        match likely_name(name, known.iter().copied()) {
            Some(likely) => self.with_help(format!("did you mean `{likely}`?")),
            None if (1..=MAX_LISTED).contains(&known.len()) => {
                self.with_help(format!("the choices are `{}`", known.join("`, `")))
            }
            None => self,
        }
    }
}
