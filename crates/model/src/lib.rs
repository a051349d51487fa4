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
//!
//! # Stability
//!
//! The items at this level and [`spec`] keep working from release to release. The modules
//! [`automata`], [`network`], [`search`], [`supervision`] and [`timing`] are the boundary to the
//! other Tickwire crates. They work on numbers that those crates have checked, and may change in
//! any release.

pub mod automata;
mod build;
mod condition;
mod error;
mod explain;
mod model;
pub mod network;
mod scenario;
pub mod search;
pub mod spec;
pub mod supervision;
pub mod timing;

#[doc(hidden)]
pub use error::likely_name;
pub use error::{ModelError, ModelErrorKind, PathSegment};
pub use model::{Assumption, AssumptionWarning, Model};
pub use network::listing::ModelKey;
pub use network::step::{StepKind, TraceStep};
pub use scenario::Scenario;
#[doc(hidden)]
pub use scenario::Subsystem;
pub use search::count::Size;
pub use search::limits::{LimitError, Limits, Progress};
pub use supervision::supervisor::{OnSurprise, Preference, Supervisors};
