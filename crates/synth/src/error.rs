//! The error of the questions about given supervisors.

/// Why a question about given supervisors has no answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A search stopped at a limit.
    #[error(transparent)]
    Limit(#[from] tickwire_model::LimitError),
    /// The supervisors do not [fit](tickwire_model::Supervisors::fit) the scenario.
    #[error("the supervisors were made for a scenario with other subsystems, events or messages")]
    ForeignSupervisors,
    /// The one method that was allowed cannot decide what the answer rests on.
    #[error("the method cannot decide it")]
    Undecided,
}

impl From<tickwire_prove::Error> for Error {
    fn from(error: tickwire_prove::Error) -> Self {
        match error {
            tickwire_prove::Error::ForeignSupervisors => Self::ForeignSupervisors,
            _ => Self::Limit(tickwire_model::LimitError::Interrupted),
        }
    }
}
