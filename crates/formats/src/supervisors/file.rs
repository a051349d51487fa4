//! The result of reading supervisors.

use std::path::PathBuf;

use tickwire_model::Supervisors;

/// What a supervisors file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SupervisorsFile {
    /// The supervisors of the subsystems.
    pub supervisors: Supervisors,
    /// Doubts about the file, each starting with its path.
    pub warnings: Vec<String>,
    /// The model files that it names.
    pub inputs: Vec<PathBuf>,
}
