//! Subsystems, couplings and requirements, spelled out or taken from another tool's file.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, HashSet};
use std::path::PathBuf;

use tickwire_model::Limits;
use tickwire_model::spec::{AutomatonSpec, Bounds, SubsystemSpec};

use super::document::{Node, Shape, Table};
use super::{keys, stray_states};
use crate::FileError;
use crate::foreign::{self, Automaton, Event};
use crate::spelling::{composed, is_same_name};

/// Reads automata, and each model file that they name once.
pub(super) struct AutomatonReader<'a> {
    limits: &'a Limits,
    pub(super) files: BTreeMap<PathBuf, Vec<Automaton>>,
    pub(super) warnings: Vec<String>,
}

impl<'a> AutomatonReader<'a> {
    pub(super) fn new(limits: &'a Limits) -> Self {
        Self { limits, files: BTreeMap::new(), warnings: Vec::new() }
    }

    pub(super) fn subsystem(&mut self, node: Node) -> Result<SubsystemSpec, FileError> {
        let table = node.table(&keys::SUBSYSTEM)?;
        let (automaton, imported_events) = self.automaton(table)?;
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
        subsystem.bounds = table.optional("bounds", |node| {
            let entries = node.entries("a table such as { start = [1, inf], finish = [2, 3] }")?;
            entries.into_iter().map(|entry| Ok((composed(entry.key), bounds(entry)?))).collect()
        })?;
        Ok(subsystem)
    }

    /// A coupling or a requirement.
    pub(super) fn plain(&mut self, node: Node, shape: &Shape) -> Result<AutomatonSpec, FileError> {
        Ok(self.automaton(node.table(shape)?)?.0)
    }

    /// The automaton, and the flags that its file gives to its events.
    fn automaton(&mut self, table: Table) -> Result<(AutomatonSpec, Vec<Event>), FileError> {
        let name = table.require("name")?.name()?;
        let (mut spec, events) = match table.get("file") {
            Some(file) => self.import(table, file, &name)?,
            None => (spelled_out(table)?, Vec::new()),
        };
        spec.name = name;
        spec.initial = table.optional("initial", Node::name)?.unwrap_or(spec.initial);
        spec.marked = table.optional("marked", Node::names)?.or(spec.marked);
        spec.events.extend(table.optional("events", Node::names)?.unwrap_or_default());
        if let Some(rows) = table.get("transitions") {
            self.warnings.extend(stray_states::warnings(&spec, rows));
        }
        Ok((spec, events))
    }

    fn import(
        &mut self,
        table: Table,
        file: Node,
        name: &str,
    ) -> Result<(AutomatonSpec, Vec<Event>), FileError> {
        if let Some(rows) = table.get("transitions") {
            return Err(rows.error(format!("`{name}` has both `file` and `transitions`")));
        }
        let automata = match self.files.entry(file.path()?) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let read = foreign::read(new.key(), self.limits)?;
                self.warnings.extend(read.warnings);
                new.insert(read.automata)
            }
        };
        let mut automaton = choose(automata, table, file, name)?.clone();
        if table.get("initial").is_some() {
            // The scenario's choice takes the place of the file's, which may be none or several.
            automaton.initial = vec![0];
        }
        if let Some(twin) = look_alike(&automaton) {
            return Err(
                file.error(format!("`{name}` cannot be used: it has two names that read `{twin}`"))
            );
        }
        if let Some(obstacle) = automaton.obstacle() {
            return Err(file.error(format!("`{name}` cannot be used: {obstacle}")));
        }
        let mut doubts = automaton.warnings.clone();
        if table.get("marked").is_none() && automaton.marked.as_ref().is_some_and(Vec::is_empty) {
            doubts.push(
                "its file marks no state, so the plant can never finish; add `marked` here".into(),
            );
        }
        self.warnings
            .extend(doubts.iter().map(|doubt| file.warning(&format!("`{name}`: {doubt}"))));
        Ok((named(&automaton), automaton.events))
    }
}

fn spelled_out(table: Table) -> Result<AutomatonSpec, FileError> {
    if let Some(choice) = table.get("automaton") {
        return Err(choice.error("`automaton` chooses among those of a `file`, but there is none"));
    }
    table.require("initial")?;
    let mut spec = AutomatonSpec::default();
    for row in table.require("transitions")?.list("a list of [from, event, to] rows")? {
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

fn bounds(node: Node) -> Result<Bounds, FileError> {
    let [lower, upper] = node.tuple("[lower, upper] in ticks, such as [2, 3] or [1, inf]")?;
    // Editors that check against the JSON Schema have no infinite number, so text will do too.
    let unbounded = upper.as_number() == Some(f64::INFINITY) || upper.as_str() == Some("inf");
    Ok(Bounds { lower: lower.whole()?, upper: (!unbounded).then(|| upper.whole()).transpose()? })
}
