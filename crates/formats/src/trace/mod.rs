//! Traces: a header, then one step a line, in JSON Lines.

mod fingerprint;
mod header;
mod reader;

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use tickwire_model::TraceStep;
use tickwire_sim::TraceSink;

use crate::version::FORMAT;
use crate::{AtomicFile, FileError};
pub use fingerprint::fingerprint;
pub use header::{SupervisorSource, TraceHeader};
pub use reader::TraceReader;

/// Writes a trace a step at a time.
#[derive(Debug)]
pub struct TraceWriter<W> {
    out: W,
    line: Vec<u8>,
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
        Ok(Self { out, line: Vec::new() })
    }
}

impl<W: Write + Send> TraceSink for TraceWriter<W> {
    fn step(&mut self, step: &TraceStep) -> io::Result<()> {
        spell(step, &mut self.line)?;
        self.out.write_all(&self.line)
    }
}

/// Not generic, or each caller would compile it again, with its own optimisation.
fn spell(step: &TraceStep, line: &mut Vec<u8>) -> io::Result<()> {
    line.clear();
    write_line(line, step)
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
