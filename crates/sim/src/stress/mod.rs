//! Campaigns of many seeded runs.

mod campaign;
mod fingerprint;
mod interval;
mod merge;
mod report;
mod settings;
mod shrink;
mod sweep;
mod worker;

pub use self::interval::{Estimate, Probability};
pub use self::merge::{MergeError, ShardProblem, merge};
pub use self::report::{InvalidShard, Pool, Shard, StressFinding, StressReport, StressTiming};
pub use self::settings::StressSettings;
pub use self::sweep::{SweepCell, SweepEvent, SweepReport, SweepSettings, SweptChannel};
