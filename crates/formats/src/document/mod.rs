//! The TOML of scenarios and supervisors: parsed, its templates expanded, and read with places.

mod arithmetic;
mod node;
mod parse;
mod print;
mod syntax;
mod template;
mod value;

pub(crate) use node::{Document, Node, Shape, Table};
pub(crate) use parse::MAX_FILE_BYTES;
pub(crate) use print::{key_text, quoted_text};
pub(crate) use syntax::{MAX_BRACKETS, bracket_depth, stopped_at, token, word};
pub(crate) use template::Parameters;
