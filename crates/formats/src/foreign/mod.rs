//! Automata in other tools' formats.

mod automaton;

use std::path::Path;

pub use automaton::{Automaton, Event, Role, Transition};

use crate::{FileError, text};

/// The largest model file that is read.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// What a model file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The automata in the file's order; at least one.
    pub automata: Vec<Automaton>,
    /// Doubts about the file as a whole, each starting with its path.
    pub warnings: Vec<String>,
}

/// Reads the automata in a file.
pub fn read(path: &Path) -> Result<ModelFile, FileError> {
    text::read(path, MAX_FILE_BYTES)?;
    Err(FileError::new(path, "the file is in no known format"))
}
