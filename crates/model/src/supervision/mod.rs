//! Supervisors as tables, and what their commands amount to.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

pub(crate) mod control;
mod merge;
pub(crate) mod supervisor;

pub use control::Control;
pub use supervisor::{Supervisor, SupervisorError, SupervisorState};
