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
}
