//! The files that Tickwire reads and writes.

mod atomic;
pub mod code;
mod draft;
mod error;
pub mod foreign;
mod json;
mod scenario;
mod shard;
mod spelling;
mod statistics;
mod supervisors;
mod text;
mod trace;
mod version;

pub use atomic::{AtomicFile, write_atomically};
pub use draft::{Draft, draft_scenario};
pub use error::{FileError, FileErrorKind};
pub use scenario::{RunDefaults, ScenarioFile, parse_scenario, read_scenario};
pub use shard::{CampaignFile, ShardsError, merge_shards};
pub use statistics::{write_run_csv, write_stress_csv, write_sweep_csv};
pub use supervisors::{SupervisorsFile, read_supervisors, write_supervisors};
pub use trace::{SupervisorSource, TraceHeader, TraceReader, TraceWriter, write_trace};
