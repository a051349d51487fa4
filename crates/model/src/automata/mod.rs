//! Events, automata, the rules over their states, and their product G.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

pub(crate) mod automaton;
pub(crate) mod events;
mod part;
pub(crate) mod plant;
pub(crate) mod product;
pub(crate) mod rules;

pub use automaton::{Automaton, AutomatonKind};
pub use events::{EventId, EventSet};
pub use product::Product;
pub use rules::{Forbid, Guard, Predicate};
