//! Sets of states as multi-valued decision diagrams, one level a component, and exact verdicts
//! from them.
//!
//! Every step is a product of moves of single components, so it is applied level by level and needs
//! no diagram of its own. That, and queues whose values are numbered only as they are met, is why
//! these are not binary diagrams from a library.

pub(crate) mod exact;
pub(crate) mod forest;
pub(crate) mod order;
pub(crate) mod saturation;
