//! Whether supervisors exist for a plant on a network with delay and loss, what they are, and
//! whether given ones keep it safe.
//!
//! | question | ask |
//! | --- | --- |
//! | Can the legal behaviour be achieved exactly, and by which supervisors? | [`Analysis`] |
//! | If not, what is the best that can be done? | [`restrict`] |
//! | How bad may the network get? | [`margins`] |
//! | What can given supervisors do on the actual network? | [`verify`] |

mod analysis;
mod closed_loop;
mod conditions;
mod liveness;
mod machine;
mod margins;
mod observability;
mod observer;
mod partition;
mod restrict;
mod subsets;
mod suggest;
mod verify;
mod view;
mod witness;

pub use analysis::{Analysis, Condition};
pub use margins::{ChannelMargins, Criterion, Margins, TradeOff, margins};
pub use restrict::{Assurance, Restricted, Restriction, Sacrifice, restrict};
pub use suggest::{Change, Suggestion};
pub use verify::{Property, Verification, VerifyOptions, verify};
pub use witness::{Confusion, History, Witness};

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

/// What the Tickwire crates share among themselves. It may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::closed_loop::{ClosedLoop, Fault};
}
