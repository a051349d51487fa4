//! Witnesses and counterexamples, saved as traces.

use std::path::Path;

use tickwire_formats::{TraceHeader, write_trace};
use tickwire_synth::Witness;

use crate::failure::Failure;

/// Writes `NAME.jsonl`, and for observability also the history in which the event is legal.
pub fn save(
    folder: &Path,
    name: &str,
    header: &TraceHeader,
    witness: &Witness,
) -> Result<(), Failure> {
    write_trace(&folder.join(format!("{name}.jsonl")), header, &witness.steps)?;
    for (number, confusion) in (1..).zip(&witness.confusions) {
        let path = folder.join(format!("{name}-lookalike-{number}.jsonl"));
        write_trace(&path, header, &confusion.must_allow.steps)?;
    }
    Ok(())
}
