//! Whether supervisors exist for a plant on a network with delay and loss, what they are, and
//! whether given ones keep it safe.
//!
//! | question | ask |
//! | --- | --- |
//! | Can the legal behaviour be achieved exactly, and by which supervisors? | [`Analysis`] |
//! | If not, what is the best that can be done? | [`restrict`] |
//! | Which supervisors keep the plant working, however large it is? | [`synthesize`] |
//! | How bad may the network get? | [`margins`] |
//! | What can given supervisors do on the actual network? | [`verify`] |
//! | The same questions, of a plant that may be too large to enumerate | [`Decider`] |
//!
//! # Stability
//!
//! The items at this level keep working from release to release. The module [`closed_loop`] is the
//! boundary to the other Tickwire crates, and may change in any release.

mod analysis;
pub mod closed_loop;
mod conditions;
mod deadlock;
mod decider;
mod decision;
mod error;
mod inactivity;
mod liveness;
mod machine;
mod margins;
mod observability;
mod observer;
mod partition;
mod proofs;
mod restrict;
mod subsets;
mod suggest;
mod synthesis;
mod verify;
mod view;
mod witness;

pub use analysis::{Analysis, Condition};
pub use decider::Decider;
pub use decision::{DesignDecision, LoopDecision, ResponseMethods, ResponseTime, Verdicts};
pub use error::Error;
pub use inactivity::Inactivity;
pub use margins::{ChannelMargins, Criterion, Margins, TradeOff, margins};
pub use restrict::{
    Assurance, RestrictOptions, Restricted, Restriction, Sacrifice, WithheldEvent, restrict,
    restrict_with, supremal_size,
};
pub use suggest::{Advice, Change, Suggestion};
pub use synthesis::{Shortfall, Synthesis, synthesize};
pub use tickwire_prove::Method;
pub use verify::{Property, Verification, VerifyOptions, verify};
pub use witness::{Confusion, History, Witness};
