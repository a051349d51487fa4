//! Subsystems, couplings and requirements, spelled out or taken from another tool's file.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use tickwire_model::Limits;
use tickwire_model::spec::{AutomatonSpec, Bounds, CounterSpec, GuardSpec, SubsystemSpec};

use super::file_flags::FileFlags;
use super::{condition, keys, stray_states};
use crate::document::{Node, Shape, Table};
use crate::foreign::{self, Automaton, Event};
use crate::spelling::{composed, is_same_name};
use crate::{FileError, Rounding};

/// The keys that give a table states of its own.
const OF_AN_AUTOMATON: [&str; 8] =
    ["initial", "transitions", "counter", "file", "automaton", "tick_event", "marked", "events"];

/// Reads automata, and each model file that they name once.
pub(crate) struct AutomatonReader<'a> {
    limits: &'a Limits,
    pub(crate) files: BTreeMap<PathBuf, Vec<Automaton>>,
    /// The files that those name in turn.
    pub(crate) modules: Vec<PathBuf>,
    pub(crate) warnings: Vec<String>,
    /// The places of the rows that were searched for misspelt states: a loop's only once.
    searched: HashSet<u32>,
}

impl<'a> AutomatonReader<'a> {
    pub(crate) fn new(limits: &'a Limits) -> Self {
        Self {
            limits,
            files: BTreeMap::new(),
            modules: Vec::new(),
            warnings: Vec::new(),
            searched: HashSet::new(),
        }
    }

    pub(super) fn subsystem(&mut self, node: Node) -> Result<SubsystemSpec, FileError> {
        let table = node.table(&keys::SUBSYSTEM)?;
        let devices = table.repeated("device")?;
        let has_own =
            devices.is_empty() || OF_AN_AUTOMATON.iter().any(|key| table.get(key).is_some());
        let mut flags = FileFlags::default();
        let mut subsystem = self.device(table, has_own, &mut flags)?;
        subsystem.one_event_per_tick =
            table.optional("one_event_per_tick", Node::boolean)?.unwrap_or(false);
        for device in devices {
            subsystem.devices.push(self.device(device.table(&keys::DEVICE)?, true, &mut flags)?);
        }
        let disputed = flags.settle(&mut subsystem);
        self.warnings.extend(disputed.iter().map(|doubt| node.warning(doubt)));
        Ok(subsystem)
    }

    /// What a device and a subsystem have in common.
    fn device(
        &mut self,
        table: Table,
        has_automaton: bool,
        flags: &mut FileFlags,
    ) -> Result<SubsystemSpec, FileError> {
        let (automaton, imported_events) =
            if has_automaton { self.automaton(table)? } else { (only_named(table)?, Vec::new()) };
        flags.note(&imported_events, |key| table.get(key).is_some());
        let flagged = |key: &str, has_flag: fn(&Event) -> bool| match table.get(key) {
            Some(listed) => listed.names(),
            None => Ok((imported_events.iter())
                .filter(|event| has_flag(event) && event.name != "tick")
                .map(|event| composed(&event.name))
                .collect()),
        };
        let mut subsystem = SubsystemSpec::default();
        subsystem.automaton = automaton;
        subsystem.controllable = flagged("controllable", |event| event.controllable)?;
        subsystem.unobservable = flagged("unobservable", |event| !event.observable)?;
        subsystem.forcible = flagged("forcible", |event| event.forcible)?;
        subsystem.default_bounds = table.optional("default_bounds", bounds)?;
        subsystem.bounds = table.optional("bounds", bounds_by_event)?;
        Ok(subsystem)
    }

    /// A coupling or a requirement.
    pub(super) fn plain(&mut self, node: Node, shape: &Shape) -> Result<AutomatonSpec, FileError> {
        let table = node.table(shape)?;
        let Some(rule) =
            ["never", "needs", "event"].into_iter().find(|key| table.get(key).is_some())
        else {
            let mut spec = self.automaton(table)?.0;
            spec.bounds = table.optional("bounds", bounds_by_event)?;
            return Ok(spec);
        };
        let mut spec = only_named(table)?;
        let own: &[&str] =
            if rule == "never" { &["name", "never"] } else { &["name", "event", "needs"] };
        if let Some(other) =
            node.entries("a table")?.into_iter().find(|entry| !own.contains(&entry.key))
        {
            let help = match (rule, other.key) {
                ("needs", "events") => "write `event`, which takes a list too",
                ("event", _) => {
                    "`event` goes with `needs`; an automaton's further events are its `events`"
                }
                _ => "a table holds either an automaton or one condition; make two of it",
            };
            let message = format!("`{}` has both `{rule}` and `{}`", spec.name, other.key);
            return Err(other.error(message).with_help(help));
        }
        spec.never = table.optional("never", condition::read)?;
        if spec.never.is_none() {
            let events = table.require("event")?.name_or_names()?;
            spec.guard = Some(GuardSpec::new(events, condition::read(table.require("needs")?)?));
        }
        Ok(spec)
    }

    /// The automaton, and the flags that its file gives to its events.
    fn automaton(&mut self, table: Table) -> Result<(AutomatonSpec, Vec<Event>), FileError> {
        let name = table.require("name")?.name()?;
        if ["file", "automaton", "counter"].iter().all(|key| table.get(key).is_none()) {
            table.require("initial")?;
            table.require("transitions")?;
        }
        let (mut spec, events) = self.states_and_rows(table, name)?;
        if let Some(file) = table.get("file").filter(|_| table.get("marked").is_none())
            && spec.marked.as_ref().is_some_and(Vec::is_empty)
        {
            let doubt = "its file marks no state, so the plant can never finish; add `marked` here";
            self.warnings.push(file.warning(&format!("`{}`: {doubt}", spec.name)));
        }
        spec.marked = table.optional("marked", Node::names)?.or(spec.marked);
        spec.events.extend(table.optional("events", Node::names)?.unwrap_or_default());
        self.warn_of_stray_states(&spec, table);
        Ok((spec, events))
    }

    pub(crate) fn warn_of_stray_states(&mut self, spec: &AutomatonSpec, table: Table) {
        if let Some(rows) =
            table.get("transitions").filter(|rows| self.searched.insert(rows.offset()))
        {
            self.warnings.extend(stray_states::warnings(spec, rows));
        }
    }

    /// What `transitions`, `counter` or `file` gives, starting at `initial`.
    pub(crate) fn states_and_rows(
        &mut self,
        table: Table,
        name: String,
    ) -> Result<(AutomatonSpec, Vec<Event>), FileError> {
        let mut sources =
            ["file", "counter", "transitions"].into_iter().filter_map(|key| table.get(key));
        if let (Some(first), Some(second)) = (sources.next(), sources.next()) {
            return Err(
                second.error(format!("`{name}` has both `{}` and `{}`", first.key, second.key))
            );
        }
        let (mut spec, events) = match table.get("file") {
            Some(file) => self.import(table, file, &name)?,
            None => (spelled_out(table)?, Vec::new()),
        };
        spec.name = name;
        spec.initial = table.optional("initial", Node::name)?.unwrap_or(spec.initial);
        Ok((spec, events))
    }

    fn import(
        &mut self,
        table: Table,
        file: Node,
        name: &str,
    ) -> Result<(AutomatonSpec, Vec<Event>), FileError> {
        let automata = match self.files.entry(file.path()?) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let read = foreign::read(new.key(), self.limits)?;
                self.warnings.extend(read.warnings);
                self.modules.extend(read.inputs);
                new.insert(read.automata)
            }
        };
        let mut automaton = choose(automata, table, file, name)?.clone();
        if table.get("initial").is_some() {
            // The scenario's choice takes the place of the file's, which may be none or several.
            automaton.initial = vec![0];
        }
        if let Some(clock) = table.get("tick_event") {
            let unfit =
                |cause| clock.error(format!("`{name}` cannot take that as `tick`: {cause}"));
            automaton.take_as_tick(&clock.name()?).map_err(unfit)?;
        }
        if let Some(twin) = look_alike(&automaton) {
            return Err(
                file.error(format!("`{name}` cannot be used: it has two names that read `{twin}`"))
            );
        }
        if let Some(obstacle) = automaton.obstacle() {
            return Err(file.error(format!("`{name}` cannot be used: {obstacle}")));
        }
        let doubts = &automaton.warnings;
        self.warnings
            .extend(doubts.iter().map(|doubt| file.warning(&format!("`{name}`: {doubt}"))));
        Ok((named(&automaton), automaton.events))
    }
}

fn only_named(table: Table) -> Result<AutomatonSpec, FileError> {
    let mut spec = AutomatonSpec::default();
    spec.name = table.require("name")?.name()?;
    Ok(spec)
}

fn counter(node: Node) -> Result<CounterSpec, FileError> {
    let table = node.table(&keys::COUNTER)?;
    let mut counter = CounterSpec::default();
    counter.up = table.optional("up", Node::name_or_names)?.unwrap_or_default();
    counter.down = table.optional("down", Node::name_or_names)?.unwrap_or_default();
    counter.max = table.require("max")?.whole()?;
    if counter.up.is_empty() && counter.down.is_empty() {
        return Err(node.error("`counter` counts nothing: give it events in `up` or `down`"));
    }
    Ok(counter)
}

fn spelled_out(table: Table) -> Result<AutomatonSpec, FileError> {
    if let Some(choice) = table.get("automaton") {
        return Err(choice.error("`automaton` chooses among those of a `file`, but there is none"));
    }
    if let Some(clock) = table.get("tick_event") {
        return Err(clock.error("`tick_event` names an event of a `file`, but there is none"));
    }
    let mut spec = AutomatonSpec::default();
    spec.counter = table.optional("counter", counter)?;
    let rows =
        table.optional("transitions", |rows| rows.list("a list of [from, event, to] rows"))?;
    for row in rows.into_iter().flatten() {
        let [from, event, to] = row.tuple("rows of three names, [from, event, to]")?;
        spec.transitions.push([from.name()?, event.name()?, to.name()?]);
    }
    Ok(spec)
}

/// The automaton that `automaton =` names, or else the only one, or else the one called `name`.
fn choose<'f>(
    automata: &'f [Automaton],
    table: Table,
    file: Node,
    name: &str,
) -> Result<&'f Automaton, FileError> {
    let choice = table.get("automaton");
    if let (None, [only]) = (choice, automata) {
        return Ok(only);
    }
    let wanted = choice.map_or(Ok(name.to_owned()), Node::name)?;
    let names = automata.iter().filter_map(|automaton| automaton.name.as_deref());
    let mut matches = automata
        .iter()
        .filter(|found| found.name.as_ref().is_some_and(|name| is_same_name(name, &wanted)));
    let (place, path) = (choice.unwrap_or(file), file.string()?);
    let message = match (matches.next(), matches.next(), choice) {
        (Some(found), None, _) => return Ok(found),
        (Some(_), Some(_), _) => {
            return Err(place.error(format!("`{path}` has several automata called `{wanted}`")));
        }
        (None, _, Some(_)) => format!("`{path}` has no automaton called `{wanted}`"),
        (None, _, None) => {
            format!("`{path}` holds {} automata; choose one with `automaton`", automata.len())
        }
    };
    Err(place.error(message).suggest(&wanted, names))
}

/// A name that two states or two events share once it is composed.
fn look_alike(automaton: &Automaton) -> Option<String> {
    let states = automaton.states.iter().map(|name| (true, name));
    let events = automaton.events.iter().map(|event| (false, &event.name));
    let mut seen = HashSet::new();
    let mut names = states.chain(events).map(|(is_state, name)| (is_state, composed(name)));
    names.find(|entry| !seen.insert(entry.clone())).map(|(_, name)| name)
}

fn named(automaton: &Automaton) -> AutomatonSpec {
    let state = |&index: &u32| composed(&automaton.states[index as usize]);
    let event = |index: u32| composed(&automaton.events[index as usize].name);
    let mut spec = AutomatonSpec::default();
    spec.initial = automaton.initial.first().map(state).unwrap_or_default();
    spec.states = automaton.states.iter().map(|name| composed(name)).collect();
    spec.events = automaton.events.iter().map(|event| composed(&event.name)).collect();
    spec.marked = automaton.marked.as_ref().map(|marked| marked.iter().map(state).collect());
    spec.forbidden = automaton.forbidden.iter().map(state).collect();
    spec.transitions = (automaton.transitions.iter())
        .map(|row| [state(&row.from), event(row.event), state(&row.to)])
        .collect();
    spec
}

fn bounds_by_event(node: Node) -> Result<Vec<(String, Bounds)>, FileError> {
    let entries = node.entries("a table such as { start = [1, inf], finish = [2, 3] }")?;
    entries.into_iter().map(|entry| Ok((composed(entry.key), bounds(entry)?))).collect()
}

fn bounds(node: Node) -> Result<Bounds, FileError> {
    let [lower, upper] = node.tuple("[lower, upper] in ticks, such as [2, 3] or [1, inf]")?;
    // Editors that check against the JSON Schema have no infinite number, so text will do too.
    let unbounded = upper.as_number() == Some(f64::INFINITY) || upper.as_str() == Some("inf");
    if let (Ok(earliest), Ok(latest)) = (lower.time(), upper.time())
        && earliest > latest
    {
        let (key, lower, upper) = (node.key, lower.toml(), upper.toml());
        return Err(node.error(format!(
            "the lower bound of `{key}`, {lower}, is above its upper bound, {upper}"
        )));
    }
    let lower = lower.ticks(Rounding::Down)?;
    Ok(Bounds { lower, upper: (!unbounded).then(|| upper.ticks(Rounding::Up)).transpose()? })
}
