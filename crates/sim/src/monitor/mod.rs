//! Judges a run by the offline model, from its steps and the supervisors' commands alone.
//!
//! It keeps a plant state and queues of its own, and knows nothing of the arbiter or the parts.

mod activity;
mod definition;
mod explain;
mod findings;
mod judge;
mod plant_table;
mod position;
mod reference;
mod responses;
mod statistics;
mod table;

pub(crate) use self::findings::Kinds;
pub(crate) use self::judge::Monitor;
pub(crate) use self::reference::Reference;
