//! The files that Tickwire reads and writes.

mod error;

pub use error::{FileError, FileErrorKind};
