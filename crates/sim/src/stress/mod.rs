//! Campaigns of many seeded runs.

mod campaign;
mod fingerprint;
mod merge;
mod report;
mod settings;
mod shrinking;
mod sweep;
mod worker;

pub use self::merge::{MergeError, ShardProblem, merge};
pub use self::report::{InvalidShard, Pool, Shard, StressFinding, StressReport, StressTiming};
pub use self::settings::StressSettings;
pub use self::sweep::{SweepCell, SweepEvent, SweepReport, SweepSettings, SweptChannel};
