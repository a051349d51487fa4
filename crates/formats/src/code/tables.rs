//! One supervisor as dense tables, in which the surprised state is an ordinary last row.

use std::collections::HashMap;

use tickwire_model::automata::EventId;
use tickwire_model::{OnSurprise, Supervisors};

use super::comment;
use super::identifiers::{EVENT_CHARS, SUBSYSTEM_CHARS, identifiers};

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

pub(super) struct Tables<'a> {
    scenario: &'a str,
    pub(super) subsystem: &'a str,
    pub(super) identifier: String,
    on_surprise: OnSurprise,
    pub(super) columns: Vec<Column<'a>>,
    initial: u32,
    pub(super) surprised: u32,
    /// By state and column.
    pub(super) next: Vec<Vec<u32>>,
    /// By state, a row of `commands`.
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
        let table = &supervisors.tables()[index];
        let states = 0..=table.surprised();

        let mut commanded = scenario.subsystems()[index].controllable.clone();
        commanded.insert(EventId::TICK);
        states.clone().for_each(|state| commanded.union_with(table.disabled(state, on_surprise)));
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
        let command_of = states.clone().map(|state| {
            *numbers.entry(table.disabled(state, on_surprise)).or_insert_with_key(|disabled| {
                commands.push(events.iter().map(|&e| u32::from(disabled.contains(e))).collect());
                commands.len() as u32 - 1
            })
        });
        let row = |state| events.iter().map(|&event| table.next(state, event)).collect();
        Some(Self {
            scenario: scenario.name(),
            subsystem,
            identifier: identifiers(&subsystems, SUBSYSTEM_CHARS).swap_remove(index),
            on_surprise,
            columns: events.iter().zip(identifiers(&names, EVENT_CHARS)).map(column).collect(),
            initial: table.initial(),
            surprised: table.surprised(),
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
            ("initial", self.initial.to_string()),
            ("surprised", self.surprised.to_string()),
            ("column_count", self.columns.len().to_string()),
        ]
    }
}
