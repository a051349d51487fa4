//! Reads supervisors that are written as rows, as counters or as other tools' automata.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::spec::{AutomatonSpec, CounterSpec};
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Limits, Scenario, Supervisors};

use super::file::SupervisorsFile;
use crate::FileError;
use crate::document::{Document, Node, Parameters, Table};
use crate::foreign::delivered_events;
use crate::scenario::automata::AutomatonReader;
use crate::scenario::keys::{COUNTER, SUPERVISOR, SUPERVISORS};
use crate::spelling::composed;

const MAX_SUPERVISORS: usize = 16_384;
/// The most states of all counters in one file.
const MAX_COUNTED_STATES: u64 = 4 * Scenario::MAX_COUNT;

pub(super) fn document<'a>(
    path: &'a Path,
    text: &'a str,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<Document<'a>, FileError> {
    let parameters = Parameters::Inherited(scenario.parameters());
    Document::parse(path, text, &[SUPERVISORS, SUPERVISOR, COUNTER], parameters, limits)
}

pub(super) fn read(
    path: &Path,
    text: &str,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<SupervisorsFile, FileError> {
    let document = document(path, text, scenario, limits)?;
    let top = document.root().table(&SUPERVISORS)?;
    if document.root().format() < 2 {
        return Err(top.require("format")?.needs_format_2("a TOML file of supervisors"));
    }
    let mut automata = AutomatonReader::new(limits);
    let (mut tables, mut names) = (Vec::new(), HashSet::new());
    let (mut bytes, mut counted) = (0, 0);
    for node in top.repeated("supervisor")? {
        if tables.len() == MAX_SUPERVISORS {
            return Err(
                node.error(format!("a file may have at most {MAX_SUPERVISORS} supervisors"))
            );
        }
        let table = node.table(&SUPERVISOR)?;
        let owner = table.require("subsystem")?;
        let owner_name = owner.name()?;
        let subsystem = scenario.subsystem_index(&owner_name).ok_or_else(|| {
            let error = owner.error(format!("`{owner_name}` is not a subsystem of the scenario"));
            error.suggest(&owner_name, scenario.subsystem_names())
        })?;
        let name = table.optional("name", Node::name)?;
        if let Some(name) = name.as_ref().filter(|&name| !names.insert((subsystem, name.clone()))) {
            return Err(table
                .require("name")?
                .error(format!("`{owner_name}` has two supervisors called `{name}`")));
        }
        if table.get("file").or(table.get("counter")).is_none() {
            table.require("initial")?;
        }
        let (mut spec, _) = automata.states_and_rows(table, name.clone().unwrap_or(owner_name))?;
        let seen = scenario.observations(subsystem);
        if let Some(counter) = &spec.counter {
            counted = counter.max.saturating_add(counted);
            check_count(counter.max, counted, table)?;
        }
        let states = spec
            .counter
            .as_ref()
            .map_or(spec.states.len() + spec.transitions.len(), |c| c.max as usize);
        bytes += 2 * scenario.event_count() + (states + 2) * (4 * seen.len() + 200);
        limits
            .check("reading the supervisors", 0, bytes)
            .map_err(|limit| FileError::limit(path, &limit))?;
        let mut reader = Reader {
            scenario,
            subsystem,
            seen,
            table,
            ids: HashMap::new(),
            names: Vec::new(),
            rows: Vec::new(),
        };
        let supervisor = reader.supervisor(&spec)?;
        tables.push(match name {
            Some(name) => supervisor.named(&name),
            None => supervisor,
        });
        // A state that `disable` names is spelled as it was meant.
        let disabling = table.optional("disable", |node| node.entries(""))?.unwrap_or_default();
        spec.marked = Some(disabling.iter().map(|entry| composed(entry.key)).collect());
        automata.warn_of_stray_states(&spec, table);
    }
    let AutomatonReader { files, warnings, .. } = automata;
    let (supervisors, inputs) = (Supervisors::new(scenario, tables), files.into_keys().collect());
    Ok(SupervisorsFile { supervisors, warnings, inputs })
}

fn check_count(max: u64, in_all: u64, table: Table) -> Result<(), FileError> {
    let message = if max > Scenario::MAX_COUNT {
        format!("`max` is {max}; the limit is {}", Scenario::MAX_COUNT)
    } else if in_all > MAX_COUNTED_STATES {
        format!("every `max` together passes the limit of {MAX_COUNTED_STATES}")
    } else {
        return Ok(());
    };
    Err(table.require("counter")?.error(message))
}

/// One `[[supervisor]]` on its way to a table.
struct Reader<'a> {
    scenario: &'a Scenario,
    subsystem: usize,
    seen: EventSet,
    table: Table<'a>,
    ids: HashMap<String, u32>,
    names: Vec<String>,
    rows: Vec<SupervisorState>,
}

impl Reader<'_> {
    fn supervisor(&mut self, spec: &AutomatonSpec) -> Result<Supervisor, FileError> {
        let table = self.table;
        let is_strict = table.optional("strict", Node::boolean)?.unwrap_or(false);
        let alphabet = match (&spec.counter, table.get("file")) {
            (Some(counter), _) => self.counter(counter, table.require("counter")?)?,
            (None, Some(file)) => self.imported(spec, file)?,
            (None, None) => self.spelled_out(spec)?,
        };
        if let Some(states) =
            table.get("states").filter(|_| table.get("counter").or(table.get("file")).is_some())
        {
            return Err(states.error("`states` goes with `transitions` only"));
        }
        let initial =
            if spec.counter.is_some() && spec.initial.is_empty() { "0" } else { &spec.initial };
        let initial = self.state(initial, table.get("initial").unwrap_or(table.node))?;
        table.optional("disable", |node| self.disable(node))?;
        let mut rows = std::mem::take(&mut self.rows);
        if is_strict {
            let ignored = self.seen.difference(&alphabet);
            (0..).zip(&mut rows).for_each(|(state, row)| {
                row.next.extend(ignored.iter().map(|event| (event, state)))
            });
        }
        let supervisor =
            Supervisor::from_rows(self.scenario, self.subsystem, initial, rows.into_iter())
                .with_state_names(std::mem::take(&mut self.names));
        Ok(if is_strict { supervisor } else { supervisor.never_surprised() })
    }

    fn declare(&mut self, name: &str) -> u32 {
        *self.ids.entry(name.to_owned()).or_insert_with(|| {
            self.names.push(name.to_owned());
            self.rows.push(SupervisorState::default());
            self.names.len() as u32 - 1
        })
    }

    fn state(&self, name: &str, at: Node) -> Result<u32, FileError> {
        self.ids.get(name).copied().ok_or_else(|| {
            let error = at.error(format!("`{name}` is not a state of this supervisor"));
            match self.table.get("counter") {
                Some(_) => {
                    error.with_help(format!("the counter runs from 0 to {}", self.names.len() - 1))
                }
                None => error.suggest(name, self.names.iter().map(String::as_str)),
            }
        })
    }

    fn event(&self, name: &str, at: Node) -> Result<EventId, FileError> {
        self.scenario.event_id(name).ok_or_else(|| {
            let error = at.error(format!("`{name}` is not an event of the scenario"));
            error.suggest(name, self.scenario.event_names())
        })
    }

    fn observation(&self, name: &str, at: Node) -> Result<EventId, FileError> {
        let event = self.event(name, at)?;
        if self.seen.contains(event) {
            return Ok(event);
        }
        let own = self.scenario.subsystem_name(self.subsystem);
        let help = match self.scenario.owner(event).filter(|&owner| owner != self.subsystem) {
            Some(owner) => {
                format!("send it on a [[channel]] from `{}`", self.scenario.subsystem_name(owner))
            }
            None => "the scenario lists it as `unobservable`".to_owned(),
        };
        Err(at.error(format!("`{own}` neither observes nor is sent `{name}`")).with_help(help))
    }

    fn add_row(&mut self, from: u32, event: EventId, to: u32, at: Node) -> Result<(), FileError> {
        let next = &mut self.rows[from as usize].next;
        match next.iter().find(|&&(known, _)| known == event) {
            None => next.push((event, to)),
            Some(&(_, earlier)) if earlier == to => {}
            Some(&(_, earlier)) => {
                let [from, earlier, to] =
                    [from, earlier, to].map(|state| &self.names[state as usize]);
                let event = self.scenario.event_name(event);
                return Err(at.error(format!(
                    "this supervisor is not deterministic: `{event}` leads from `{from}` to both `{earlier}` and `{to}`"
                )));
            }
        }
        Ok(())
    }

    /// Each of these three adds the states and rows, and gives the observations that it is about.
    fn spelled_out(&mut self, spec: &AutomatonSpec) -> Result<EventSet, FileError> {
        for (index, [from, event, to]) in spec.transitions.iter().enumerate() {
            let row = self.table.require("transitions")?;
            let row = row.item(index).unwrap_or(row);
            let event = self.observation(event, row.item(1).unwrap_or(row))?;
            let (from, to) = (self.declare(from), self.declare(to));
            self.add_row(from, event, to, row)?;
        }
        for name in self.table.optional("states", Node::names)?.unwrap_or_default() {
            self.declare(&name);
        }
        if self.names.is_empty() {
            self.declare(&spec.initial);
        }
        Ok(self.seen.clone())
    }

    fn counter(&mut self, counter: &CounterSpec, at: Node) -> Result<EventSet, FileError> {
        let events = |key: &str, names: &[String]| -> Result<EventSet, FileError> {
            names.iter().map(|name| self.observation(name, at.get(key).unwrap_or(at))).collect()
        };
        let (up, down) = (events("up", &counter.up)?, events("down", &counter.down)?);
        if let Some(both) = up.intersection(&down).iter().next() {
            return Err(
                at.error(format!("`{}` counts both up and down", self.scenario.event_name(both)))
            );
        }
        for value in 0..=counter.max as u32 {
            self.declare(&value.to_string());
            let next = &mut self.rows[value as usize].next;
            next.extend(
                up.iter()
                    .filter(|_| u64::from(value) < counter.max)
                    .map(|event| (event, value + 1)),
            );
            next.extend(down.iter().filter(|_| value > 0).map(|event| (event, value - 1)));
        }
        Ok(up.union(&down))
    }

    /// It disables `tick` and the subsystem's controllable events where it blocks them.
    fn imported(&mut self, spec: &AutomatonSpec, at: Node) -> Result<EventSet, FileError> {
        let delivered = delivered_events(self.scenario, self.subsystem);
        let mut events = HashMap::new();
        for name in &spec.events {
            let event =
                delivered.get(name).map_or_else(|| self.event(name, at), |&event| Ok(event))?;
            events.insert(name, event);
        }
        let alphabet: EventSet = events.values().copied().collect();
        let mut commands = self.scenario.subsystems()[self.subsystem].controllable.clone();
        commands.insert(EventId::TICK);
        commands.intersect_with(&alphabet);
        for name in &spec.states {
            let state = self.declare(name);
            self.rows[state as usize].disable = commands.clone();
        }
        for [from, name, to] in &spec.transitions {
            let (from, event, to) = (self.declare(from), events[name], self.declare(to));
            self.rows[from as usize].disable.remove(event);
            // It need not see an event on which it stays where it is.
            if from != to || self.seen.contains(event) {
                self.observation(self.scenario.event_name(event), at)?;
                self.add_row(from, event, to, at)?;
            }
        }
        Ok(alphabet)
    }

    fn disable(&mut self, node: Node) -> Result<(), FileError> {
        for entry in node.entries("a table of events by state, such as { idle = [\"start\"] }")? {
            let state = self.state(&composed(entry.key), entry)?;
            for name in entry.name_or_names()? {
                let event = self.event(&name, entry)?;
                if let Some(owner) =
                    self.scenario.owner(event).filter(|&owner| owner != self.subsystem)
                {
                    let [own, owner] =
                        [self.subsystem, owner].map(|index| self.scenario.subsystem_name(index));
                    return Err(entry.error(format!(
                        "`{own}` cannot disable `{name}`, which belongs to `{owner}`"
                    )));
                }
                self.rows[state as usize].disable.insert(event);
            }
        }
        Ok(())
    }
}
