//! The XML of IDES (`.xmd`) and Nadzoru. IDES has names and flags as elements where Nadzoru has
//! attributes, and in both a flag that is absent is false.

use std::collections::HashSet;

use roxmltree::Node;

use super::automaton::Automaton;
use super::builder::{Builder, Source};
use super::xml::{self, Ids};
use crate::FileError;

pub(super) fn read(source: Source, root: Node) -> Result<Automaton, FileError> {
    if let Some(kind) = root.attribute("type").filter(|&kind| kind != "FSA") {
        return Err(source
            .error_in(root, format!("the model is of type {kind:?}, and only \"FSA\" is read")));
    }
    // Before version 2.1, IDES had no <data> around the parts.
    let data =
        xml::children(root, "data").next().or((xml::name(root) == "automaton").then_some(root));
    let data = data.ok_or_else(|| {
        source.error_in(root, "this is not IDES's or Nadzoru's <model>: it has no <data>")
    })?;
    let mut builder = Builder::default();
    builder.automaton.name = root.attribute("id").filter(|&id| id != "Untitled").map(str::to_owned);
    builder.marked();
    let (mut states, mut events) = (Ids::new(source, "state"), Ids::new(source, "event"));
    let mut names = HashSet::new();
    for node in xml::children(data, "state") {
        let id = source.required(node, "id")?;
        let state = builder.add_state_with_id(name(node).unwrap_or(id), id, &mut names);
        let state = state.map_err(|cause| source.error_in(node, cause))?;
        states.declare(node, id, state)?;
        builder.automaton.initial.extend(flag(source, node, "initial")?.then_some(state));
        builder.marked().extend(flag(source, node, "marked")?.then_some(state));
    }
    for node in xml::children(data, "event") {
        let id = source.required(node, "id")?;
        if name(node).is_none() {
            builder.warn_of("events without a name are called by their id", id);
        }
        let (controllable, observable) =
            (flag(source, node, "controllable")?, flag(source, node, "observable")?);
        events.declare(
            node,
            id,
            builder.flagged_event(name(node).unwrap_or(id), controllable, observable),
        )?;
    }
    for node in xml::children(data, "transition") {
        if node.has_attribute("probability") {
            builder.warn("the probabilities of transitions are left out");
        }
        let (from, to) = (states.find(node, "source")?, states.find(node, "target")?);
        builder.add_transition(from, events.find(node, "event")?, to);
    }
    Ok(builder.finish())
}

fn name<'a>(node: Node<'a, '_>) -> Option<&'a str> {
    let name = node.attribute("name").or_else(|| xml::children(node, "name").next()?.text());
    name.map(str::trim).filter(|name| !name.is_empty())
}

fn flag(source: Source, node: Node, key: &'static str) -> Result<bool, FileError> {
    source.flag(node, key, xml::items(node, "properties", key).next().is_some())
}
