//! The plant and the supervisor of one subsystem. Both engines drive these same parts.

mod answers;
mod plant;
mod supervisor;

pub(crate) use self::answers::{Answer, Answers, Decisions};
pub(crate) use self::plant::PlantPart;
#[cfg(any(unix, test))]
pub(crate) use self::supervisor::{Controller, ControllerFactory, Decision, Failure};
pub(crate) use self::supervisor::{Supervision, SupervisorPart, Tables};
