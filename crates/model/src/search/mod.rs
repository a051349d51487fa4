//! Breadth-first search over packed states, and the graphs that it builds.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

mod components;
pub(crate) mod count;
pub(crate) mod explore;
pub(crate) mod graph;
mod growth;
pub(crate) mod layout;
pub(crate) mod limits;
pub(crate) mod store;

pub use explore::{Explored, Space, Successors, explore, find};
pub use graph::{Edge, Graph, ILLEGAL, UNREACHABLE};
pub use layout::{Field, Layout};
pub use store::{SliceSet, StateStore};
