//! The synchronous product of automata, stepped component by component and never listed.

mod state;
mod structure;
mod walk;

pub(crate) use self::state::Composition;
pub(crate) use self::structure::Structure;
pub(crate) use self::walk::finds_more_than;
