//! libFAUDES's `.gen` files. The token form and the XML form share one tokenizer, as they do there.

mod events;
mod reader;
mod states;
mod tokens;
mod writer;

pub(super) use reader::read;
pub(super) use writer::write;
