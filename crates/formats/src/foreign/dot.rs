//! Graphviz DOT. Nodes are numbered, so users' names appear only inside quoted labels.

use std::io::{self, Write};

use super::builder::about;
use super::{Automaton, Event, Transition};
use crate::spelling::steers_text;

/// Graphviz fails on labels that are very wide or very long.
const LINE_CHARS: usize = 60;
const LABEL_CHARS: usize = 1200;

pub(super) fn write(automaton: &Automaton, out: &mut impl Write) -> io::Result<Vec<String>> {
    writeln!(out, "digraph automaton {{\n  rankdir=LR;\n  labelloc=t;")?;
    let mut title = automaton.name.clone().unwrap_or_default();
    let unused = automaton.unused_events().map(|event| event.name.as_str());
    if let Some(note) = about(" (never enabled", unused) {
        title += &format!("{note})");
    }
    writeln!(out, "  label={};", quoted(&title))?;
    writeln!(out, "  node [shape=box, style=rounded];")?;
    for (state, name) in (0..).zip(&automaton.states) {
        write!(out, "  {state} [label={}", quoted(name))?;
        if automaton.is_marked(state) {
            write!(out, ", peripheries=2")?;
        }
        if automaton.is_forbidden(state) {
            write!(out, ", color=red, fontcolor=red")?;
        }
        writeln!(out, "];")?;
    }
    for state in &automaton.initial {
        writeln!(out, "  start{state} [shape=point];\n  start{state} -> {state};")?;
    }
    let styles: Vec<_> = automaton.events.iter().map(edge_style).collect();
    for Transition { from, event, to } in &automaton.transitions {
        writeln!(out, "  {from} -> {to} [{}];", styles[*event as usize])?;
    }
    writeln!(out, "}}")?;

    let events = automaton.events.iter().map(|event| &event.name);
    let mut names = automaton.states.iter().chain(events);
    let cut = names.any(|name| name.len() > LABEL_CHARS && name.chars().count() > LABEL_CHARS);
    let warning = cut.then(|| format!("labels are cut after {LABEL_CHARS} characters"));
    Ok(warning.into_iter().collect())
}

fn edge_style(event: &Event) -> String {
    let mut style = format!("label={}", quoted(&event.name));
    for (applies, attribute) in [
        (!event.controllable, ", style=dashed"),
        (!event.observable, ", color=gray50, fontcolor=gray50"),
        (event.forcible, ", penwidth=2"),
    ] {
        if applies {
            style.push_str(attribute);
        }
    }
    style
}

fn quoted(text: &str) -> String {
    let mut label = String::with_capacity(text.len() + 2);
    label.push('"');
    for (index, character) in text.chars().enumerate() {
        if index == LABEL_CHARS {
            label.push('…');
            break;
        }
        if index > 0 && index % LINE_CHARS == 0 {
            label.push_str("\\n");
        }
        match character {
            '"' | '\\' => label.extend(['\\', character]),
            // Graphviz expands entities even in plain labels.
            '&' => label.push_str("&amp;"),
            _ if steers_text(character) || matches!(character, '\u{FFFE}' | '\u{FFFF}') => {
                label.push('\\');
                label.extend(character.escape_default());
            }
            _ => label.push(character),
        }
    }
    label.push('"');
    label
}
