//! Supervisors as tables: Moore machines from observations to disabled events.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::Scenario;
use crate::automata::events::{EventId, EventSet};

/// What a supervisor does once it has seen something that its table has no entry for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum OnSurprise {
    /// Disable all its controllable events, but never `tick`.
    #[default]
    Halt,
    /// Disable nothing, as the paper's formula does.
    Permit,
}

/// Which restricted supervisors to look for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Preference {
    /// Those that give up the least, if they are live; otherwise any live ones.
    #[default]
    Permissive,
    /// Live ones with few states, which count ticks only where nothing else is found.
    Simple,
}

impl Preference {
    /// All of them.
    pub const ALL: &[Self] = &[Self::Permissive, Self::Simple];

    /// Its name in files and flags.
    pub fn name(self) -> &'static str {
        match self {
            Self::Permissive => "permissive",
            Self::Simple => "simple",
        }
    }

    /// The one called `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|preference| preference.name() == name)
    }
}

/// One row of a supervisor's table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SupervisorState {
    /// The events disabled here.
    pub disable: EventSet,
    /// The state after each observation that is no surprise.
    pub next: Vec<(EventId, u32)>,
}

/// Why a table cannot be the supervisor of a subsystem.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SupervisorError {
    /// The initial state is not in the table.
    #[error("the initial state is {initial}, but there are only {count} states, numbered from 0")]
    Initial {
        /// The number given.
        initial: u32,
        /// The number of states.
        count: usize,
    },
    /// A row leads to a state that is not in the table.
    #[error("state {state} leads to state {target}, but there are only {count}, numbered from 0")]
    Target {
        /// The row at fault.
        state: usize,
        /// The number given.
        target: u32,
        /// The number of states.
        count: usize,
    },
    /// A row disables another subsystem's event.
    #[error("state {state} disables `{event}`, which belongs to another subsystem")]
    ForeignEvent {
        /// The row at fault.
        state: usize,
        /// The event's name.
        event: String,
    },
    /// A row has an entry for something that the supervisor never sees.
    #[error(
        "state {state} waits for `{event}`, which this supervisor neither observes nor is sent"
    )]
    Unseen {
        /// The row at fault.
        state: usize,
        /// The event's name.
        event: String,
    },
}

/// A supervisor of one subsystem. One state past the table's stands for "surprised".
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Supervisor {
    subsystem: usize,
    initial: u32,
    observations: Vec<EventId>,
    /// The column of each event of the scenario. The last column stands for all unseen events.
    column_of: Vec<u16>,
    next: Vec<u32>,
    /// By state, an index into `commands`.
    command_of: Vec<u32>,
    /// The distinct sets of disabled events. The first two serve `Halt` and `Permit`.
    commands: Vec<EventSet>,
    name: Option<String>,
    /// Empty if the states go by their numbers.
    state_names: Vec<String>,
}

impl Supervisor {
    /// Checks a table against the scenario. It may disable its own uncontrollable events: that
    /// has no effect, and is reported as inadmissible when it happens.
    pub fn new(
        scenario: &Scenario,
        subsystem: usize,
        initial: u32,
        states: impl ExactSizeIterator<Item = SupervisorState>,
    ) -> Result<Self, SupervisorError> {
        let count = states.len();
        if initial as usize >= count {
            return Err(SupervisorError::Initial { initial, count });
        }
        let mut own = scenario.subsystems()[subsystem].events.clone();
        own.insert(EventId::TICK);
        let seen = scenario.observations(subsystem);
        let name = |event| scenario.event_name(event).to_owned();
        let rows: Vec<SupervisorState> = states.collect();
        for (state, row) in rows.iter().enumerate() {
            if let Some(event) = row.disable.difference(&own).iter().next() {
                return Err(SupervisorError::ForeignEvent { state, event: name(event) });
            }
            for &(event, target) in &row.next {
                if !seen.contains(event) {
                    return Err(SupervisorError::Unseen { state, event: name(event) });
                }
                if target as usize >= count {
                    return Err(SupervisorError::Target { state, target, count });
                }
            }
        }
        Ok(Self::from_rows(scenario, subsystem, initial, rows.into_iter()))
    }

    /// A table that is right by construction, such as a synthesized one.
    pub fn from_rows(
        scenario: &Scenario,
        subsystem: usize,
        initial: u32,
        rows: impl ExactSizeIterator<Item = SupervisorState>,
    ) -> Self {
        let count = rows.len();
        let observations: Vec<EventId> = scenario.observations(subsystem).iter().collect();
        let columns = observations.len() + 1;
        let mut column_of = vec![observations.len() as u16; scenario.event_count()];
        for (column, event) in (0..).zip(&observations) {
            column_of[event.index()] = column;
        }
        let mut next = vec![count as u32; (count + 1) * columns];
        let halted = scenario.subsystems()[subsystem].controllable.clone();
        let mut commands = vec![halted, EventSet::default()];
        let mut numbers = HashMap::new();
        let mut command_of = Vec::with_capacity(count);
        for (row, targets) in rows.zip(next.chunks_exact_mut(columns)) {
            for (event, target) in row.next {
                targets[usize::from(column_of[event.index()])] = target;
            }
            command_of.push(*numbers.entry(row.disable).or_insert_with_key(|disable| {
                commands.push(disable.clone());
                commands.len() as u32 - 1
            }));
        }
        let (name, state_names) = (None, Vec::new());
        Self {
            subsystem,
            initial,
            observations,
            column_of,
            next,
            command_of,
            commands,
            name,
            state_names,
        }
    }

    /// The same with a name, which tells it from the subsystem's other supervisors.
    #[must_use]
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// The same with a name for each state. They must differ.
    #[must_use]
    pub fn with_state_names(self, state_names: Vec<String>) -> Self {
        Self { state_names, ..self }
    }

    /// The same, but an observation with no entry leaves the state as it is.
    #[must_use]
    pub fn never_surprised(mut self) -> Self {
        let (surprised, seen) = (self.surprised(), self.observations.len());
        for (state, row) in (0..surprised).zip(self.next.chunks_exact_mut(seen + 1)) {
            row[..seen].iter_mut().filter(|to| **to == surprised).for_each(|to| *to = state);
        }
        self
    }

    /// Its name, if it was given one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The name of `state`, or else its number.
    pub fn state_name(&self, state: u32) -> Cow<'_, str> {
        self.state_names.get(state as usize).map_or_else(|| state.to_string().into(), Cow::from)
    }

    /// The subsystem that it supervises.
    pub fn subsystem(&self) -> usize {
        self.subsystem
    }

    /// The state before anything is seen.
    pub fn initial(&self) -> u32 {
        self.initial
    }

    /// The number of states in the table.
    pub fn state_count(&self) -> usize {
        self.command_of.len()
    }

    /// The absorbing state after a surprise.
    #[inline]
    pub fn surprised(&self) -> u32 {
        self.command_of.len() as u32
    }

    /// What it can see, by ascending event.
    pub fn observations(&self) -> &[EventId] {
        &self.observations
    }

    /// The state after seeing `event`.
    #[inline]
    pub fn next(&self, state: u32, event: EventId) -> u32 {
        let column = usize::from(self.column_of[event.index()]);
        self.next[state as usize * (self.observations.len() + 1) + column]
    }

    /// The events that it disables in `state`, which may be the surprised one.
    #[inline]
    pub fn disabled(&self, state: u32, on_surprise: OnSurprise) -> &EventSet {
        let command = self.command_of.get(state as usize).copied();
        &self.commands[command.unwrap_or(u32::from(on_surprise == OnSurprise::Permit)) as usize]
    }

    /// The rows of the table.
    pub fn states(&self) -> impl ExactSizeIterator<Item = SupervisorState> {
        (0..self.surprised()).map(|state| SupervisorState {
            disable: self.disabled(state, OnSurprise::Halt).clone(),
            next: (self.observations.iter())
                .map(|&event| (event, self.next(state, event)))
                .filter(|&(_, target)| target != self.surprised())
                .collect(),
        })
    }
}

/// The supervisors of a scenario: any number for each subsystem. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Supervisors {
    scenario: Scenario,
    tables: Arc<[Supervisor]>,
}

impl Supervisors {
    /// Each subsystem's name with the number of states of its supervisors, added up.
    pub fn state_counts(&self) -> impl Iterator<Item = (&str, usize)> {
        let count = |index| self.of(index).iter().map(Supervisor::state_count).sum();
        self.scenario.subsystem_names().enumerate().map(move |(index, name)| (name, count(index)))
    }

    /// Whether they were made for a scenario with the same events, subsystems and messages.
    pub fn fit(&self, scenario: &Scenario) -> bool {
        let own = &self.scenario;
        let same_role = |index: usize| {
            let (ours, theirs) = (&own.subsystems()[index], &scenario.subsystems()[index]);
            ours.events == theirs.events
                && ours.controllable == theirs.controllable
                && own.observations(index) == scenario.observations(index)
        };
        own.event_names().eq(scenario.event_names())
            && own.subsystem_names().eq(scenario.subsystem_names())
            && (0..own.subsystems().len()).all(same_role)
    }
}

#[doc(hidden)]
impl Supervisors {
    /// `tables` were made for `scenario`. A subsystem with none disables nothing.
    pub fn new(scenario: &Scenario, mut tables: Vec<Supervisor>) -> Self {
        tables.sort_by_key(Supervisor::subsystem);
        Self { scenario: scenario.clone(), tables: tables.into() }
    }

    /// The scenario that they were made for.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The supervisors of `subsystem`. An event is disabled if any of them disables it.
    pub fn of(&self, subsystem: usize) -> &[Supervisor] {
        let start = |index| self.tables.partition_point(|table| table.subsystem < index);
        &self.tables[start(subsystem)..start(subsystem + 1)]
    }

    /// The supervisors, by ascending subsystem.
    #[inline]
    pub fn tables(&self) -> &[Supervisor] {
        &self.tables
    }
}
