//! Writes a generator in the token form, with transitions by state index to keep it short.

use std::io::{self, Write};

use super::tokens::ENTITIES;
use crate::foreign::automaton::{Automaton, Transition};
use crate::foreign::escape::Names;

pub(crate) fn write(automaton: &Automaton, out: &mut impl Write) -> io::Result<Vec<String>> {
    let names = Names::new(automaton, |character, _| {
        character.is_ascii_graphic() && !matches!(character, '"' | '#')
    });
    write!(out, "<Generator")?;
    if let Some(name) = &automaton.name {
        write!(out, " name={}", quoted(&name.replace(char::is_control, " ")))?;
    }
    writeln!(out, " ftype=\"System\">\n\n<Alphabet>")?;
    let mut labels = Vec::new();
    for (index, event) in (0..).zip(&automaton.events) {
        let label = quoted(names.event(index));
        let control = if event.is_preemptible_tick() { 'P' } else { 'C' };
        let flags =
            [(event.controllable, control), (!event.observable, 'o'), (event.forcible, 'F')];
        let letters: String = flags.iter().filter(|flag| flag.0).map(|flag| flag.1).collect();
        if letters.is_empty() {
            writeln!(out, "{label}")?;
        } else {
            writeln!(out, "{label} +{letters}+")?;
        }
        labels.push(label);
    }
    writeln!(out, "</Alphabet>\n\n<States>")?;
    let states = 0..automaton.states.len() as u32;
    for state in states.clone() {
        writeln!(out, "{}", quoted(names.state(state)))?;
    }
    writeln!(out, "</States>\n\n% A number is a position in the list of states, from 1.")?;
    writeln!(out, "<TransRel>")?;
    for Transition { from, event, to } in &automaton.transitions {
        writeln!(out, "{} {} {}", from + 1, labels[*event as usize], to + 1)?;
    }
    writeln!(out, "</TransRel>\n\n<InitStates>")?;
    for state in &automaton.initial {
        writeln!(out, "{}", state + 1)?;
    }
    writeln!(out, "</InitStates>\n\n<MarkedStates>")?;
    for state in states.filter(|&state| automaton.is_marked(state)) {
        writeln!(out, "{}", state + 1)?;
    }
    writeln!(out, "</MarkedStates>\n\n</Generator>")?;
    let warnings = [names.warning(".gen"), names.forbidden_warning(".gen")];
    Ok(warnings.into_iter().flatten().collect())
}

/// Bare, a name such as `10`, `true` or `+C+` would be read as something else.
fn quoted(name: &str) -> String {
    let mut text = String::with_capacity(name.len() + 2);
    text.push('"');
    for character in name.chars() {
        match ENTITIES.iter().find(|(plain, _)| *plain == character) {
            Some((_, entity)) => text.push_str(entity),
            None => text.push(character),
        }
    }
    text.push('"');
    text
}
