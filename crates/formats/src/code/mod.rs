//! Supervisors as source code for a device: tables, and a few lines that walk them.

mod c;
mod identifiers;
mod structured_text;
mod tables;

use tickwire_model::{OnSurprise, Supervisors};

use tables::Tables;

/// A language that a supervisor can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// One C99 file that needs no library and allocates nothing.
    C,
    /// An IEC 61131-3 function block.
    StructuredText,
}

/// The supervisors of `subsystem` in ASCII, side by side, with `on_surprise` built in. The code of
/// different subsystems can be linked together. `None` if there is no such subsystem.
pub fn generate(
    supervisors: &Supervisors,
    subsystem: &str,
    language: Language,
    on_surprise: OnSurprise,
) -> Option<String> {
    let tables = Tables::new(supervisors, subsystem, on_surprise)?;
    Some(match language {
        Language::C => c::generate(&tables),
        Language::StructuredText => structured_text::generate(&tables),
    })
}

/// Replaces each `@key@` of `template`, in one pass so that values are never taken for keys.
fn fill(template: &str, values: &[(&str, String)]) -> String {
    let pieces = template.split('@').enumerate().map(|(index, piece)| {
        let value = values.iter().find(|(key, _)| index % 2 == 1 && *key == piece);
        value.map_or(piece, |(_, value)| value)
    });
    pieces.collect()
}

/// Text that cannot end or open a comment, form a trigraph or pragma, or continue a line.
fn comment(text: &str) -> String {
    let mut safe = String::new();
    for character in text.chars() {
        if character.is_ascii_alphanumeric() || " _-+.,:;=#[]".contains(character) {
            safe.push(character);
        } else {
            safe += &format!("<U+{:04X}>", u32::from(character));
        }
    }
    safe
}

/// Numbers separated by commas, on lines of moderate length.
fn numbers(values: &[u32], indent: &str) -> String {
    let line = |chunk: &[u32]| chunk.iter().map(u32::to_string).collect::<Vec<_>>().join(", ");
    values.chunks(16).map(line).collect::<Vec<_>>().join(&format!(",\n{indent}"))
}
