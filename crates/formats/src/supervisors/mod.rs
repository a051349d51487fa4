//! Supervisor tables as JSON, and supervisors that people read and write as TOML.

mod file;
mod reader;
mod toml_reader;
mod toml_writer;

use std::io::{self, Write};
use std::path::Path;

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::document::MAX_FILE_BYTES;
use crate::version::FORMAT;
use crate::{FileError, text};
pub use file::SupervisorsFile;
pub use toml_writer::write_supervisors_toml;

/// Reads the supervisors of `scenario`'s subsystems: as TOML if `path` ends in `.toml`, and else
/// as JSON, a state at a time.
pub fn read_supervisors(
    path: &Path,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<SupervisorsFile, FileError> {
    if !is_toml(path) {
        return reader::read(path, text::open(path)?, scenario, limits);
    }
    let text = text::read(path, MAX_FILE_BYTES)?;
    let mut file = text.parse(path, |text| toml_reader::read(path, text, scenario, limits))?;
    file.warnings.splice(..0, text.warning);
    Ok(file)
}

/// The TOML file at `path` with its loops and templates written out. Nothing else is checked.
pub fn expand_supervisors(
    path: &Path,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<String, FileError> {
    text::read(path, MAX_FILE_BYTES)?
        .parse(path, |text| Ok(toml_reader::document(path, text, scenario, limits)?.expanded()))
}

/// Writes supervisors as TOML if `path` ends in `.toml`, and else as JSON.
pub fn write_supervisors_for(
    path: &Path,
    supervisors: &Supervisors,
    out: &mut impl Write,
) -> io::Result<()> {
    if is_toml(path) {
        write_supervisors_toml(supervisors, out)
    } else {
        write_supervisors(supervisors, out)
    }
}

fn is_toml(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
}

/// Writes supervisors as JSON, with one state a line. Several of one subsystem become their
/// product. `out` should be buffered.
pub fn write_supervisors(supervisors: &Supervisors, out: &mut impl Write) -> io::Result<()> {
    let quoted = |name: &str| serde_json::Value::from(name).to_string();
    let comma = |index: usize| if index == 0 { "" } else { "," };
    let spaced = |index: usize| if index == 0 { "" } else { ", " };
    let scenario = supervisors.scenario();
    let events: Vec<String> = scenario.event_names().map(quoted).collect();
    write!(out, "{{\"format\": {FORMAT}, \"supervisors\": {{")?;
    for (index, name) in scenario.subsystem_names().enumerate() {
        let table = supervisors.merged(index, &Limits::default()).map_err(io::Error::other)?;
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
