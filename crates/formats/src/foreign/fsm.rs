//! The `.fsm` format of UMDES, DESUMA and MDESops: a count, then a tab-separated block per state.

use std::collections::HashMap;
use std::io::{self, Write};

use super::builder::{Builder, Source, about};
use super::escape::Names;
use super::{Automaton, Event};
use crate::FileError;

pub(super) fn read(source: Source) -> Result<Automaton, FileError> {
    let mut lines = source.lines().filter(|(_, line)| !line.trim().is_empty());
    let (start, first) = lines.next().unwrap_or_default();
    let Ok(declared) = first.trim().parse::<u64>() else {
        return Err(source
            .error(start, "the first line must be the number of states")
            .with_help("the .fsm files of VEiP and mCRL2 are other formats, and are not read"));
    };

    let mut builder = Builder::default();
    builder.marked();
    let mut states = HashMap::new();
    // A target may be declared after the line that names it.
    let mut pending = Vec::new();
    while let Some((start, line)) = lines.next() {
        let fail = |cause| source.error(start, cause);
        let (name, marked, count) = state_line(line).map_err(fail)?;
        let state = builder.add_state(name.to_owned()).map_err(fail)?;
        if states.insert(name, state).is_some() {
            return Err(fail(format!("the state {name:?} is declared twice")));
        }
        builder.marked().extend(marked.then_some(state));
        for found in 0..count {
            let next = lines.next();
            let Some((offset, line)) = next.filter(|(_, line)| state_line(line).is_err()) else {
                return Err(fail(format!(
                    "the state {name:?} announces {count} transitions but has {found}"
                )));
            };
            let (event, target) =
                transition_line(&mut builder, line).map_err(|cause| source.error(offset, cause))?;
            pending.push((offset, state, event, target));
        }
    }
    if states.len() as u64 != declared {
        let cause = format!("the file announces {declared} states but has {}", states.len());
        return Err(source.error(start, cause));
    }
    for (offset, from, event, target) in pending {
        let undeclared = || source.error(offset, format!("the state {target:?} is not declared"));
        builder.add_transition(from, event, *states.get(target).ok_or_else(undeclared)?);
    }
    builder.automaton.initial.extend((declared > 0).then_some(0));
    Ok(builder.finish())
}

/// Splits at tabs, or at blanks if an editor has replaced them.
fn fields(line: &str) -> Vec<&str> {
    let line = line.trim();
    if line.contains('\t') {
        let fields = line.split('\t').map(str::trim);
        fields.filter(|field| !field.is_empty()).collect()
    } else {
        line.split_whitespace().collect()
    }
}

fn state_line(line: &str) -> Result<(&str, bool, u32), String> {
    if let [name, marked @ ("0" | "1"), count] = fields(line)[..]
        && let Ok(count) = count.parse()
    {
        return Ok((name, marked == "1", count));
    }
    Err("expected a state: its name, 1 or 0 for marked, and its number of transitions".to_owned())
}

/// Returns the event and the target's name.
fn transition_line<'a>(builder: &mut Builder, line: &'a str) -> Result<(u32, &'a str), String> {
    let (name, target, control, sight) = match fields(line)[..] {
        [name, target, control, sight] => (name, target, control, sight),
        [name, target, control, sight, chance] if chance.starts_with(['0', '1', '.']) => {
            builder.warn("the probabilities of transitions are left out");
            (name, target, control, sight)
        }
        [_, _, "o" | "uo"] => {
            return Err("the column of c or uc is missing, as in VEiP's dialect".to_owned());
        }
        _ => return Err("expected a transition: event, target, c or uc, and o or uo".to_owned()),
    };
    let controllable = match control {
        "c" | "C" => true,
        "uc" | "UC" => false,
        other => return Err(format!("expected c or uc, found {other:?}")),
    };
    let observable = match sight {
        "o" | "O" | "0" => true,
        "uo" | "UO" => false,
        other => return Err(format!("expected o or uo, found {other:?}")),
    };
    Ok((builder.flagged_event(name, controllable, observable), target))
}

pub(super) fn write(automaton: &Automaton, out: &mut impl Write) -> io::Result<Vec<String>> {
    let count = automaton.states.len() as u32;
    if automaton.initial.len() != usize::from(count > 0) {
        let cause = "a .fsm file needs exactly one initial state";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    // Readers trim each field, so a blank is safe only inside a name. MDESops takes a name that
    // starts with a bracket for a Python tuple, and fails if it is none.
    let names = Names::new(automaton, |character, at_edge| {
        !(character.is_control() || at_edge && (character.is_whitespace() || character == '('))
    });
    let line_ends = automaton.events.iter().map(|event| {
        let control = if event.controllable { "c" } else { "uc" };
        let sight = if event.observable { "o" } else { "uo" };
        format!("\t{control}\t{sight}\n")
    });
    let line_ends: Vec<_> = line_ends.collect();

    writeln!(out, "{count}")?;
    let others = (0..count).filter(|state| !automaton.initial.contains(state));
    for state in automaton.initial.iter().copied().chain(others) {
        let leaving = automaton.leaving(state);
        let (name, marked) = (names.state(state), u8::from(automaton.is_marked(state)));
        writeln!(out, "\n{name}\t{marked}\t{}", leaving.len())?;
        for transition in leaving {
            let (event, target) = (names.event(transition.event), names.state(transition.to));
            for piece in [event, "\t", target, &line_ends[transition.event as usize]] {
                out.write_all(piece.as_bytes())?;
            }
        }
    }

    let forcible = automaton.events.iter().filter(|event| event.forcible);
    let warnings = [
        names.warning(".fsm"),
        about(
            ".fsm cannot say that an event is forcible",
            forcible.map(|event| event.name.as_str()),
        ),
        about(
            ".fsm has no alphabet, so a composition will not block these events, which are on no \
             transition",
            automaton.unused_events().map(|event| event.name.as_str()),
        ),
        names.forbidden_warning(".fsm"),
        automaton.events.iter().any(Event::is_preemptible_tick).then(|| {
            ".fsm cannot say that only a forcible event may hold `tick` back, so it is written as \
             controllable, and another tool may find supervisors where there are none"
                .to_owned()
        }),
    ];
    Ok(warnings.into_iter().flatten().collect())
}
