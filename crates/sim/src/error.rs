//! Why a simulation could not be set up or finished.

use std::io;

use crate::ConditionsError;

/// A failure of the simulation itself. Violations are not errors: they are in the report.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SimError {
    /// A channel's delay or loss model does not suit it.
    #[error("channel from `{from}` to `{to}`: {cause}")]
    Conditions {
        /// The sender.
        from: String,
        /// The receiver.
        to: String,
        /// What is wrong.
        cause: ConditionsError,
    },
    /// The supervisors were made for other events, subsystems or messages.
    #[error("the supervisors were made for another scenario")]
    ForeignSupervisors,
    /// A setting makes no sense; the text says which and why.
    #[error("{0}")]
    Setting(String),
    /// The trace sink failed.
    #[error("cannot write the trace: {0}")]
    Trace(io::Error),
    /// An outside supervisor failed.
    #[error("the supervisor of `{subsystem}` failed{}: {cause}", in_run(*seed))]
    #[non_exhaustive]
    Agent {
        /// The subsystem that it supervises.
        subsystem: String,
        /// The seed of the run in which it failed, in a campaign.
        seed: Option<u64>,
        /// What went wrong.
        cause: Box<dyn std::error::Error + Send + Sync>,
    },
    /// The system refused a thread or a runtime.
    #[error("cannot start a thread: {0}")]
    Thread(io::Error),
}

fn in_run(seed: Option<u64>) -> String {
    seed.map(|seed| format!(" in the run with seed {seed}")).unwrap_or_default()
}
