//! Co-simulation, online monitoring and stress campaigns for Tickwire.

mod conditions;
mod options;
mod sink;

pub use conditions::{Conditions, ConditionsError, Delay, Loss};
pub use options::{Adversary, Engine, UnknownChoice};
pub use sink::TraceSink;
