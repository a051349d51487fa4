//! The files that Tickwire reads and writes.
//!
//! | File | Read | Write |
//! | --- | --- | --- |
//! | scenario | [`read_scenario`], [`parse_scenario`] | [`draft_scenario`], [`expand_scenario`] |
//! | supervisors | [`read_supervisors`] | [`write_supervisors`], [`write_supervisors_toml`], [`code::generate`] |
//! | trace | [`TraceReader`] | [`TraceWriter`], [`write_trace`] |
//! | campaign report | [`merge_shards`] | [`CampaignFile`] |
//! | statistics | | [`write_run_csv`], [`write_stress_csv`], [`write_sweep_csv`] |
//! | other tools' automata | [`foreign::read`] | [`foreign::write`] |
//!
//! Every reader takes UTF-8, UTF-16 and Windows-1252, and fails with a [`FileError`] that names the
//! place and the cause. [`AtomicFile`] keeps a failed write from damaging the file that was there.
//!
//! ```
//! use tickwire_formats::foreign::{self, Automaton, Format};
//! use tickwire_model::{Limits, ModelKey};
//!
//! let text = r#"
//!     format = 1
//!
//!     [[subsystem]]
//!     name = "lamp"
//!     initial = "off"
//!     controllable = ["press"]
//!     transitions = [["off", "tick", "off"], ["off", "press", "on"], ["on", "tick", "off"]]
//! "#;
//! let limits = Limits::default();
//! let file = tickwire_formats::parse_scenario("lamp.toml".as_ref(), text, &limits)?;
//!
//! // Hand the plant to libFAUDES, and read it back.
//! let plant = Automaton::of_model(&file.scenario, ModelKey::Plant, &limits)?;
//! let mut written = Vec::new();
//! foreign::write(&plant, Format::Gen, &mut written)?;
//! let read = foreign::parse("lamp.gen".as_ref(), &written, &limits)?;
//! assert_eq!(read.automata[0].states, ["off", "on"]);
//!
//! let misspelt = text.replace("initial", "inital");
//! let error = tickwire_formats::parse_scenario("lamp.toml".as_ref(), &misspelt, &limits).unwrap_err();
//! assert_eq!((error.line(), error.help()), (Some(6), Some("did you mean `initial`?")));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod atomic;
pub mod code;
mod document;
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
mod time;
mod trace;
mod version;

pub use atomic::{AtomicFile, write_atomically};
pub use draft::{Draft, DraftOptions, draft_scenario, draft_scenario_with};
pub use error::{FileError, FileErrorKind};
pub use scenario::{
    RunDefaults, ScenarioFile, expand_scenario, parse_scenario, parse_scenario_with, read_scenario,
    read_scenario_with,
};
pub use shard::{CampaignFile, ShardsError, merge_shards};
pub use statistics::{write_run_csv, write_stress_csv, write_sweep_csv};
pub use supervisors::{
    SupervisorsFile, expand_supervisors, read_supervisors, write_supervisors,
    write_supervisors_for, write_supervisors_toml,
};
pub use time::{Rounding, TimeError, TimeSpan};
pub use trace::{
    SupervisorSource, TraceHeader, TraceReader, TraceWriter, fingerprint, write_trace,
};
