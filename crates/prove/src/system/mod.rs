//! The closed loop, or the legal plant alone, as components that take steps together.
//!
//! Automata, supervisors and queues all become components. A step is possible when every component
//! that takes part allows it, so leaving components out can only add behaviour.

pub(crate) mod build;
pub(crate) mod components;
pub(crate) mod formula;
pub(crate) mod hazards;
pub(crate) mod queues;
pub(crate) mod rules;
