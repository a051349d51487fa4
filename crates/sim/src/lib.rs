//! Co-simulation, online monitoring and stress campaigns for Tickwire.

mod agent;
mod arbiter;
mod board;
mod chooser;
mod conditions;
mod dice;
mod distribution;
mod engine;
mod error;
mod monitor;
mod options;
mod parts;
mod replay;
mod report;
mod run;
mod simulation;
mod sink;
mod stress;
mod wire;

pub use agent::{Agent, AgentServer, Endpoint, InvalidAgent, ServeError};
pub use conditions::{Conditions, ConditionsError, Delay, Loss};
pub use distribution::Distribution;
pub use error::SimError;
pub use options::{Adversary, Engine, UnknownChoice};
pub use replay::{Replay, Snapshot, SupervisorView};
pub use report::{
    AutomatonState, ChannelReport, Coverage, End, EventReport, Finding, FindingKind, MonitorMode,
    QueueContents, QueuedMessage, RunReport, RunTiming,
};
pub use run::RunSettings;
pub use simulation::Simulation;
pub use sink::TraceSink;
pub use stress::{
    Estimate, InvalidShard, MergeError, Pool, Probability, Shard, ShardProblem, StressFinding,
    StressReport, StressSettings, StressTiming, SweepCell, SweepEvent, SweepReport, SweepSettings,
    SweptChannel, merge,
};
