//! Traces: a header, then one step a line, in JSON Lines.

mod reader;

use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use tickwire_model::{OnSurprise, TraceStep};
use tickwire_sim::{Adversary, TraceSink};

use crate::version::FORMAT;
use crate::{AtomicFile, FileError};
pub use reader::TraceReader;

/// Which supervisors were in the loop when a trace was made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SupervisorSource {
    /// The paper's formula.
    Formula,
    /// The restricted supervisors.
    Restricted,
    /// The tables in this file.
    File(String),
    /// There were none.
    None,
}

/// How a trace came about. A log from a real system may say none of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceHeader {
    /// The scenario's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The seed of the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// Who made its choices.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adversary: Option<Adversary>,
    /// What a surprised supervisor did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_surprise: Option<OnSurprise>,
    /// Which supervisors ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supervisors: Option<SupervisorSource>,
}

/// Writes a trace a step at a time.
#[derive(Debug)]
pub struct TraceWriter<W> {
    out: W,
}

impl<W: Write> TraceWriter<W> {
    /// Writes the header to `out`, which should be buffered.
    pub fn new(mut out: W, header: &TraceHeader) -> io::Result<Self> {
        #[derive(Serialize)]
        struct Versioned<'a> {
            format: u64,
            #[serde(flatten)]
            header: &'a TraceHeader,
        }
        write_line(&mut out, &Versioned { format: FORMAT, header })?;
        Ok(Self { out })
    }
}

impl<W: Write + Send> TraceSink for TraceWriter<W> {
    fn step(&mut self, step: &TraceStep) -> io::Result<()> {
        write_line(&mut self.out, step)
    }
}

/// Writes a whole trace to `path`, completely or not at all.
pub fn write_trace(
    path: &Path,
    header: &TraceHeader,
    steps: &[TraceStep],
) -> Result<(), FileError> {
    let mut file = AtomicFile::create(path)?;
    let written = TraceWriter::new(&mut file, header)
        .and_then(|mut writer| steps.iter().try_for_each(|step| writer.step(step)));
    written.map_err(|cause| file.error(&cause))?;
    file.commit()
}

fn write_line(out: &mut impl Write, value: &impl Serialize) -> io::Result<()> {
    serde_json::to_writer(&mut *out, value)?;
    out.write_all(b"\n")
}
