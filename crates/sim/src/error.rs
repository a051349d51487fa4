//! Why a simulation could not be set up or finished.

use std::io;

use tickwire_model::network::UnknownName;
use tickwire_model::{LimitError, Scenario, likely_name};

use crate::conditions::ConditionsError;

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
    /// The work is past a stated limit; the text says which.
    #[error("{0}")]
    Limit(String),
    /// The work was interrupted before it had anything to report.
    #[error("interrupted")]
    Interrupted,
    /// The trace sink failed.
    #[error("cannot write the trace: {0}")]
    Trace(io::Error),
    /// An outside supervisor failed.
    #[error("the supervisor of `{subsystem}` failed{}: {cause}", which_run(*seed))]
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

impl SimError {
    pub(crate) fn of_limit(error: LimitError) -> Self {
        match error {
            LimitError::Interrupted => Self::Interrupted,
            _ => Self::Limit(error.to_string()),
        }
    }

    /// Adds the seed of the run to an agent's failure.
    pub(crate) fn in_run(mut self, run: u64) -> Self {
        if let Self::Agent { seed, .. } = &mut self {
            *seed = Some(run);
        }
        self
    }
}

/// What is unknown, and what was probably meant.
pub(crate) fn explain(UnknownName { message, likely }: UnknownName) -> String {
    match likely {
        Some(name) => format!("{message}; did you mean `{name}`?"),
        None => message,
    }
}

fn which_run(seed: Option<u64>) -> String {
    seed.map(|seed| format!(" in the run with seed {seed}")).unwrap_or_default()
}

/// The number of the subsystem that the user named.
pub(crate) fn subsystem_index(scenario: &Scenario, name: &str) -> Result<usize, SimError> {
    scenario.subsystem_index(name).ok_or_else(|| {
        let hint = match likely_name(name, scenario.subsystem_names()) {
            Some(likely) => format!("did you mean `{likely}`?"),
            None => {
                format!("it has `{}`", scenario.subsystem_names().collect::<Vec<_>>().join("`, `"))
            }
        };
        SimError::Setting(format!("`{name}` is not a subsystem of the scenario; {hint}"))
    })
}
