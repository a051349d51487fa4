//! Supremica's `.xml` automata, in which transitions refer to states and events by local ids.

use std::collections::HashSet;

use roxmltree::Node;

use super::builder::{Builder, Source};
use super::xml::{self, Ids};
use super::{Automaton, Role};
use crate::FileError;

/// Event attributes that change a composition, each with its harmless value.
const UNHONOURED: [(&str, bool, &str); 3] = [
    ("prioritized", true, "events that are not prioritized synchronise like any other"),
    ("immediate", false, "immediate events are read as ordinary ones"),
    ("epsilon", false, "epsilon events are read as ordinary ones"),
];

pub(super) fn read(source: Source, root: Node) -> Result<Vec<Automaton>, FileError> {
    let automata = xml::children(root, "Automaton");
    automata.map(|node| automaton(source, node)).collect()
}

fn automaton(source: Source, node: Node) -> Result<Automaton, FileError> {
    if xml::children(node, "States").next().is_none() {
        return Err(
            source.error_in(node, "this is not Supremica's <Automaton>: it has no <States>")
        );
    }
    let mut builder = Builder::default();
    builder.automaton.name = node.attribute("name").map(str::to_owned);
    let kind = node.attribute("type").unwrap_or_default();
    builder.automaton.role = match kind.to_ascii_lowercase().as_str() {
        "plant" => Some(Role::Plant),
        "specification" | "spec" => Some(Role::Specification),
        "supervisor" => Some(Role::Supervisor),
        _ => None,
    };
    let events = events(source, node, &mut builder)?;
    let states = states(source, node, &mut builder)?;
    for transition in xml::items(node, "Transitions", "Transition") {
        let (from, event) = (states.find(transition, "source")?, events.find(transition, "event")?);
        builder.add_transition(from, event, states.find(transition, "dest")?);
    }
    Ok(builder.finish())
}

fn events<'a>(
    source: Source<'a>,
    automaton: Node<'a, '_>,
    builder: &mut Builder,
) -> Result<Ids<'a>, FileError> {
    let mut ids = Ids::new(source, "event");
    for node in xml::items(automaton, "Events", "Event") {
        let label = source.required(node, "label")?;
        let id = node.attribute("id").unwrap_or(label);
        if builder.find_event(label).is_some() {
            return Err(source.error_in(node, format!("the event {label:?} is declared twice")));
        }
        let index = builder.intern_event(label);
        ids.declare(node, id, index)?;
        let event = builder.event_mut(index);
        event.controllable = source.flag(node, "controllable", true)?;
        event.observable = source.flag(node, "observable", true)?;
        for (key, harmless, warning) in UNHONOURED {
            if source.flag(node, key, harmless)? != harmless {
                builder.warn_of(warning, label);
            }
        }
    }
    Ok(ids)
}

fn states<'a>(
    source: Source<'a>,
    automaton: Node<'a, '_>,
    builder: &mut Builder,
) -> Result<Ids<'a>, FileError> {
    let (mut ids, mut names) = (Ids::new(source, "state"), HashSet::new());
    builder.marked();
    for node in xml::items(automaton, "States", "State") {
        let given = node.attribute("name").filter(|name| !name.is_empty());
        let id = source.required(node, "id").or_else(|error| given.ok_or(error))?;
        let state = builder.add_state_with_id(given.unwrap_or(id), id, &mut names);
        let state = state.map_err(|cause| source.error_in(node, cause))?;
        ids.declare(node, id, state)?;
        if node.has_attribute("cost") {
            builder.warn_of("the costs of states are left out", given.unwrap_or(id));
        }
        let flagged = |key| Ok::<_, FileError>(source.flag(node, key, false)?.then_some(state));
        builder.automaton.initial.extend(flagged("initial")?);
        builder.automaton.forbidden.extend(flagged("forbidden")?);
        builder.marked().extend(flagged("accepting")?);
    }
    Ok(ids)
}
