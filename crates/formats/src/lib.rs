//! The files that Tickwire reads and writes.

mod atomic;
#[allow(dead_code)]
mod error;
pub mod foreign;
#[allow(dead_code)]
mod text;

pub use atomic::{AtomicFile, write_atomically};
pub use error::{FileError, FileErrorKind};
