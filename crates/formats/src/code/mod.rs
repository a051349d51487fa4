//! Supervisors as source code for a device: tables, and a few lines that walk them.

mod c;
mod identifiers;
mod source_text;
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
