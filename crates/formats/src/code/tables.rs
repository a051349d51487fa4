//! A subsystem's supervisors as dense tables, one below the other. The surprised state of each is
//! an ordinary last row.

use std::collections::HashMap;

use tickwire_model::automata::EventId;
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{OnSurprise, Supervisors};

use super::identifiers::{EVENT_CHARS, SUBSYSTEM_CHARS, identifiers};
use super::source_text::comment;

/// An event that the supervisor sees or disables.
pub(super) struct Column<'a> {
    pub(super) name: &'a str,
    pub(super) identifier: String,
    /// How the supervisor learns of it, as comment text.
    pub(super) origin: String,
    pub(super) is_seen: bool,
    /// It is `tick` or controllable, or else the table disables it anyway.
    pub(super) is_commanded: bool,
}

/// One of the subsystem's supervisors.
pub(super) struct Part {
    /// Its name and those of its states, as comment text; empty if it has none.
    pub(super) description: String,
    pub(super) initial: u32,
    pub(super) surprised: u32,
    /// The row of its state 0.
    pub(super) first_row: u32,
}

pub(super) struct Tables<'a> {
    scenario: &'a str,
    pub(super) subsystem: &'a str,
    pub(super) identifier: String,
    on_surprise: OnSurprise,
    pub(super) columns: Vec<Column<'a>>,
    /// At least one.
    pub(super) parts: Vec<Part>,
    /// By row and column, a state of the same part.
    pub(super) next: Vec<Vec<u32>>,
    /// By row, one of `commands`.
    pub(super) command_of: Vec<u32>,
    /// The distinct commands: by column, 1 if the event is disabled.
    pub(super) commands: Vec<Vec<u32>>,
}

impl<'a> Tables<'a> {
    pub(super) fn new(
        supervisors: &'a Supervisors,
        subsystem: &'a str,
        on_surprise: OnSurprise,
    ) -> Option<Self> {
        let scenario = supervisors.scenario();
        let subsystems: Vec<&str> = scenario.subsystem_names().collect();
        let index = subsystems.iter().position(|&name| name == subsystem)?;
        let one_state = [SupervisorState::default()].into_iter();
        let idle = [Supervisor::from_rows(scenario, index, 0, one_state).never_surprised()];
        let tables = Some(supervisors.of(index)).filter(|own| !own.is_empty()).unwrap_or(&idle);
        let states = tables
            .iter()
            .flat_map(|table| (0..=table.surprised()).map(move |state| (table, state)));

        let mut commanded = scenario.subsystems()[index].controllable.clone();
        commanded.insert(EventId::TICK);
        states
            .clone()
            .for_each(|(table, state)| commanded.union_with(table.disabled(state, on_surprise)));
        let seen = scenario.observations(index);
        let events: Vec<EventId> = seen.union(&commanded).iter().collect();
        let names: Vec<&str> = events.iter().map(|&event| scenario.event_name(event)).collect();
        let column = |(&event, identifier): (&EventId, String)| Column {
            name: scenario.event_name(event),
            identifier,
            origin: match scenario.owner(event) {
                None => "the clock".to_owned(),
                Some(owner) if owner != index => {
                    format!("delivered from {}", comment(subsystems[owner]))
                }
                Some(_) if seen.contains(event) => "own".to_owned(),
                Some(_) => "own, never observed".to_owned(),
            },
            is_seen: seen.contains(event),
            is_commanded: commanded.contains(event),
        };

        let (mut commands, mut numbers) = (Vec::new(), HashMap::new());
        let command_of = states.clone().map(|(table, state)| {
            *numbers.entry(table.disabled(state, on_surprise)).or_insert_with_key(|disabled| {
                commands.push(events.iter().map(|&e| u32::from(disabled.contains(e))).collect());
                commands.len() as u32 - 1
            })
        });
        let row = |(table, state): (&Supervisor, u32)| {
            events.iter().map(|&event| table.next(state, event)).collect()
        };
        let mut rows = 0;
        let part = |table: &Supervisor| {
            let (first_row, surprised) = (rows, table.surprised());
            rows += surprised + 1;
            Part { description: description(table), initial: table.initial(), surprised, first_row }
        };
        Some(Self {
            scenario: scenario.name(),
            subsystem,
            identifier: identifiers(&subsystems, SUBSYSTEM_CHARS).swap_remove(index),
            on_surprise,
            columns: events.iter().zip(identifiers(&names, EVENT_CHARS)).map(column).collect(),
            parts: tables.iter().map(part).collect(),
            next: states.map(row).collect(),
            command_of: command_of.collect(),
            commands,
        })
    }

    /// The values that every template uses.
    pub(super) fn values(&self) -> Vec<(&'static str, String)> {
        let policy = match self.on_surprise {
            OnSurprise::Permit => "nothing",
            _ => "all its controllable events, but never tick",
        };
        vec![
            ("scenario", comment(self.scenario)),
            ("subsystem", comment(self.subsystem)),
            ("id", self.identifier.clone()),
            ("policy", policy.to_owned()),
            ("column_count", self.columns.len().to_string()),
        ]
    }
}

/// The name of `table`, and what its states' numbers stand for if they have other names.
fn description(table: &Supervisor) -> String {
    const MOST_STATES_NAMED: u32 = 32;
    let named = (0..table.surprised())
        .filter(|&state| {
            table.surprised() <= MOST_STATES_NAMED && table.state_name(state) != state.to_string()
        })
        .map(|state| format!("{state} = {}", table.state_name(state)));
    let states = named.collect::<Vec<_>>().join(", ");
    let joint = if table.name().is_some() && !states.is_empty() { ": " } else { "" };
    comment(&format!("{}{joint}{states}", table.name().unwrap_or_default()))
}
