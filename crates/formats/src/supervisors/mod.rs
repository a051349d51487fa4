//! Supervisor tables as JSON.

mod reader;

use std::io::{self, Write};
use std::path::Path;

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::version::FORMAT;
use crate::{FileError, text};

/// What a supervisors file holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SupervisorsFile {
    /// One table for each subsystem.
    pub supervisors: Supervisors,
    /// Doubts about the file, each starting with its path.
    pub warnings: Vec<String>,
}

/// Reads the supervisors of `scenario`'s subsystems, a state at a time.
pub fn read_supervisors(
    path: &Path,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<SupervisorsFile, FileError> {
    reader::read(path, text::open(path)?, scenario, limits)
}

/// Writes supervisors with one state a line. `out` should be buffered.
pub fn write_supervisors(supervisors: &Supervisors, out: &mut impl Write) -> io::Result<()> {
    let quoted = |name: &str| serde_json::Value::from(name).to_string();
    let comma = |index: usize| if index == 0 { "" } else { "," };
    let spaced = |index: usize| if index == 0 { "" } else { ", " };
    let scenario = supervisors.scenario();
    let events: Vec<String> = scenario.event_names().map(quoted).collect();
    write!(out, "{{\"format\": {FORMAT}, \"supervisors\": {{")?;
    for (index, (name, table)) in scenario.subsystem_names().zip(supervisors.tables()).enumerate() {
        let (name, initial) = (quoted(name), table.initial());
        write!(out, "{}\n  {name}: {{\"initial\": {initial}, \"states\": [", comma(index))?;
        for (index, state) in table.states().enumerate() {
            write!(out, "{}\n    {{\"disable\": [", comma(index))?;
            for (index, event) in state.disable.iter().enumerate() {
                write!(out, "{}{}", spaced(index), events[event.index()])?;
            }
            out.write_all(b"], \"next\": {")?;
            for (index, (event, target)) in state.next.iter().enumerate() {
                write!(out, "{}{}: {target}", spaced(index), events[event.index()])?;
            }
            out.write_all(b"}}")?;
        }
        out.write_all(b"\n  ]}")?;
    }
    out.write_all(b"\n}}\n")
}
