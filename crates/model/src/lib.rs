//! Timed automata, channels and the communication automaton G̃ of Hou and Li.
//!
//! Describe a plant by name in a [`spec::ScenarioSpec`], check it into a [`Scenario`], and build
//! its legal plant H as a [`Model`], which the other Tickwire crates take.
//!
//! ```
//! use tickwire_model::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};
//! use tickwire_model::{Limits, ModelKey, Scenario};
//!
//! let mut lamp = SubsystemSpec::default();
//! lamp.automaton = AutomatonSpec::new("lamp", "off", &[["off", "press", "on"], ["on", "tick", "off"]]);
//! let mut spec = ScenarioSpec::default();
//! spec.subsystems.push(lamp);
//!
//! let limits = Limits::default();
//! let scenario = Scenario::new(&spec, &limits)?;
//! assert_eq!(scenario.size(ModelKey::Network, &limits)?.states, 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod automaton;
mod build;
mod channel;
mod channel_table;
mod control;
mod count;
mod error;
mod events;
mod explore;
mod graph;
mod layout;
mod limits;
mod listing;
mod model;
mod network;
mod plant;
mod product;
mod queue;
mod scenario;
pub mod spec;
mod step;
mod store;
mod supervisor;
mod timing;

pub use error::{ModelError, ModelErrorKind, PathSegment};
pub use limits::{LimitError, Limits, Progress};
pub use listing::{ModelKey, Size};
pub use model::{Assumption, AssumptionWarning, Model};
pub use scenario::Scenario;
pub use step::{StepKind, TraceStep};
pub use supervisor::{OnSurprise, Supervisors};

/// What the Tickwire crates share among themselves. Like every item hidden from the
/// documentation, it may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::automaton::Automaton;
    pub use crate::channel::Channel;
    pub use crate::channel_table::{ChannelTable, Losses};
    pub use crate::control::Control;
    pub use crate::error::likely_name;
    pub use crate::events::{EventId, EventSet};
    pub use crate::explore::{Explored, Space, Successors, explore, find};
    pub use crate::graph::{Edge, Graph, ILLEGAL, UNREACHABLE};
    pub use crate::layout::{Field, Layout};
    pub use crate::limits::{MAX_BOUND_TICKS, MAX_DELAY_TICKS, MAX_EVENTS, MAX_SUBSYSTEMS};
    pub use crate::listing::Listing;
    pub use crate::network::Network;
    pub use crate::plant::Plant;
    pub use crate::product::Product;
    pub use crate::queue::{Message, Queue};
    pub use crate::scenario::{Forbid, Subsystem};
    pub use crate::step::{Step, UnknownName};
    pub use crate::store::{SliceSet, StateStore};
    pub use crate::supervisor::{Supervisor, SupervisorError, SupervisorState};
}
