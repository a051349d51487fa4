//! The synchronous product of automata, stepped component by component and never listed.

mod state;
mod structure;

pub(crate) use self::state::Composition;
pub(crate) use self::structure::Structure;
