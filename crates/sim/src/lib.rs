//! Co-simulation, online monitoring and stress campaigns for Tickwire.
//!
//! A [`Simulation`] is a model with its supervisors and its network. Every step that it takes is
//! checked against the model, and the same seed gives the same steps on any machine.
//!
//! | question | ask |
//! | --- | --- |
//! | What happens in one run? | [`Simulation::run`] |
//! | Can any delay or loss make it fail, and how likely is that? | [`Simulation::stress`], [`merge`] |
//! | How likely is a failure that is too rare for that? | [`Simulation::risk`] |
//! | What does a worse network cost? | [`Simulation::sweep`] |
//! | Does this trace or log fit the model? | [`Simulation::replay`] |
//!
//! A lamp must not flash while a door is open:
//!
//! ```
//! use tickwire_model::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};
//! use tickwire_model::{Limits, Model, OnSurprise, Scenario};
//! use tickwire_sim::{FindingKind, RunSettings, Simulation, StressSettings};
//!
//! let mut spec = ScenarioSpec::default();
//! for (name, event) in [("door", "open"), ("lamp", "flash")] {
//!     let rows = [["rest", "tick", "rest"], ["rest", event, "busy"], ["busy", "tick", "rest"]];
//!     let mut subsystem = SubsystemSpec::default();
//!     subsystem.automaton = AutomatonSpec::new(name, "rest", &rows);
//!     subsystem.controllable.push(event.into());
//!     spec.subsystems.push(subsystem);
//! }
//! spec.forbids.push(vec![("door".into(), "busy".into()), ("lamp".into(), "busy".into())]);
//! let limits = Limits::default();
//! let model = Model::new(&Scenario::new(&spec, &limits)?, &limits)?;
//!
//! let unsupervised = Simulation::new(&model, &limits);
//! let report = unsupervised.stress(&StressSettings::default(), |_runs_done| {})?;
//! let found = &report.violations[0];
//! assert_eq!(found.first.kind, FindingKind::IllegalState);
//! assert_eq!(found.shrunk.as_ref().map(Vec::len), Some(2));
//!
//! let supervisors = tickwire_synth::Analysis::new(&model, &limits)?.supervisors();
//! let supervised = unsupervised.with_supervisors(&supervisors, OnSurprise::Halt)?;
//! assert!(supervised.run(&RunSettings::default())?.violations.is_empty());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod agent;
mod arbiter;
mod chooser;
mod composition;
mod conditions;
mod distribution;
mod draws;
mod durations;
mod engine;
mod error;
mod index_set;
mod interner;
mod interval;
mod lists;
mod machine;
mod monitor;
mod network;
mod observer;
mod options;
mod parts;
mod replay;
mod report;
mod risk;
mod rng;
mod run;
mod shrink;
mod simulation;
mod sink;
mod stress;
#[cfg(test)]
mod tests;
mod timers;

pub use agent::{Agent, AgentServer, Endpoint, InvalidAgent, ServeError};
pub use conditions::{Conditions, ConditionsError, Delay, Loss, Outages};
pub use distribution::Distribution;
pub use durations::{DurationError, DurationModel, EventDuration};
pub use error::SimError;
pub use interval::{Estimate, Probability};
pub use options::{Adversary, Engine, UnknownChoice};
pub use replay::{Replay, Snapshot, SupervisorView};
pub use report::{
    AutomatonCoverage, AutomatonState, ChannelReport, Coverage, End, EventReport, Finding,
    FindingKind, MonitorMode, QueueContents, QueuedMessage, ResponseReport, RunReport, RunTiming,
    SubsystemReport,
};
pub use risk::{LikelyFailure, Risk, RiskMethod, RiskProgress, RiskReport, RiskSettings};
pub use run::RunSettings;
pub use simulation::Simulation;
pub use sink::TraceSink;
pub use stress::{
    InvalidShard, MergeError, Pool, Shard, ShardProblem, StressFinding, StressReport,
    StressSettings, StressTiming, SweepCell, SweepEvent, SweepReport, SweepSettings, SweptChannel,
    merge,
};
