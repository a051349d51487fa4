//! Writes supervisors as TOML, leaving out the rows that go without saying.

use std::fmt::Write as _;
use std::io::{self, Write};

use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Scenario, Supervisors};

use crate::document::{MAX_FILE_BYTES, key_text, quoted_text};
use crate::version::TOML_FORMAT;

/// Writes supervisors as TOML, each as it is. Fails if they take more than a TOML file may hold.
pub fn write_supervisors_toml(supervisors: &Supervisors, out: &mut impl Write) -> io::Result<()> {
    let mut text = format!("format = {TOML_FORMAT}\n");
    for table in supervisors.tables() {
        supervisor(supervisors.scenario(), table, &mut text);
        if text.len() as u64 > MAX_FILE_BYTES {
            return Err(io::Error::other(format!(
                "the supervisors take more than the limit of {} MiB as TOML; write them as JSON",
                MAX_FILE_BYTES >> 20
            )));
        }
    }
    out.write_all(text.as_bytes())
}

fn supervisor(scenario: &Scenario, table: &Supervisor, out: &mut String) {
    let rows: Vec<SupervisorState> = table.states().collect();
    let is_strict = rows.iter().any(|row| row.next.len() < table.observations().len());
    let event = |event| quoted_text(scenario.event_name(event));
    let state = |state: u32| match table.state_name(state) {
        name if name.parse::<u32>().is_ok_and(|number| number.to_string() == name) => name.into(),
        name => quoted_text(&name),
    };
    let mut is_in_a_row = vec![false; rows.len()];
    let mut transitions = String::new();
    for (from, row) in (0..).zip(&rows) {
        for &(seen, to) in row.next.iter().filter(|&&(_, to)| is_strict || to != from) {
            _ = writeln!(transitions, "  [{}, {}, {}],", state(from), event(seen), state(to));
            is_in_a_row[from as usize] = true;
            is_in_a_row[to as usize] = true;
        }
    }

    let subsystem = quoted_text(scenario.subsystem_name(table.subsystem()));
    _ = writeln!(out, "\n[[supervisor]]\nsubsystem = {subsystem}");
    if let Some(name) = table.name() {
        _ = writeln!(out, "name = {}", quoted_text(name));
    }
    if is_strict {
        *out += "strict = true\n";
    }
    _ = writeln!(out, "initial = {}", state(table.initial()));
    let apart: Vec<String> =
        (0..table.surprised()).filter(|&s| !is_in_a_row[s as usize]).map(state).collect();
    if !apart.is_empty() && rows.len() > 1 {
        _ = writeln!(out, "states = [{}]", apart.join(", "));
    }
    for (from, row) in (0..).zip(&rows).filter(|(_, row)| !row.disable.is_empty()) {
        let events: Vec<String> = row.disable.iter().map(event).collect();
        _ = writeln!(
            out,
            "disable.{} = [{}]",
            key_text(&table.state_name(from)),
            events.join(", ")
        );
    }
    if !transitions.is_empty() {
        _ = writeln!(out, "transitions = [\n{transitions}]");
    }
}
