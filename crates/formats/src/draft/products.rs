//! Recognises a saved product by its structure, whatever it is called.

use std::collections::HashMap;

use crate::foreign::{Automaton, Transition};

/// How a deterministic automaton tracks a larger one.
pub(super) struct Factor<'a> {
    automaton: &'a Automaton,
    /// Its event for each of the larger one's.
    events: Vec<Option<u32>>,
    /// Its state in each reachable state of the larger one.
    states: Vec<Option<u32>>,
}

impl<'a> Factor<'a> {
    /// `Some` if the state of `whole` fixes that of `part`, and `part` allows all that it does.
    pub(super) fn of(whole: &Automaton, part: &'a Automaton) -> Option<Self> {
        let own: HashMap<&str, u32> =
            part.events.iter().map(|e| e.name.as_str()).zip(0..).collect();
        let events: Vec<_> =
            whole.events.iter().map(|e| own.get(e.name.as_str()).copied()).collect();
        if events.iter().flatten().count() < own.len() {
            return None;
        }
        let mut states = vec![None; whole.states.len()];
        let mut pending = vec![(*whole.initial.first()?, *part.initial.first()?)];
        while let Some((state, local)) = pending.pop() {
            match states[state as usize].replace(local) {
                Some(known) if known == local => continue,
                Some(_) => return None,
                None => {}
            }
            for transition in whole.leaving(state) {
                let after = match events[transition.event as usize] {
                    Some(event) => next(part, local, event)?,
                    None => local,
                };
                pending.push((transition.to, after));
            }
        }
        Some(Self { automaton: part, events, states })
    }
}

fn next(automaton: &Automaton, state: u32, event: u32) -> Option<u32> {
    let leaving = automaton.leaving(state);
    let found = leaving.binary_search_by_key(&event, |Transition { event, .. }| *event);
    found.ok().map(|index| leaving[index].to)
}

/// Whether `whole` blocks, forbids and leaves unmarked nothing that its factors do not, so that a
/// scenario is the same without it.
pub(super) fn adds_nothing(whole: &Automaton, factors: &[Factor]) -> bool {
    let Some(first) = factors.first() else {
        return false;
    };
    let mut reachable =
        (0..).zip(&first.states).filter_map(|(state, local)| local.and(Some(state)));
    reachable.all(|state: u32| {
        let locals = || factors.iter().filter_map(move |f| Some((f, f.states[state as usize]?)));
        let is_blocked = |event: u32| {
            locals().any(|(factor, local)| {
                let own = factor.events[event as usize];
                own.is_some_and(|own| next(factor.automaton, local, own).is_none())
            })
        };
        let is_enabled = |event| next(whole, state, event).is_some();
        let is_unmarked = locals().any(|(factor, local)| !factor.automaton.is_marked(local));
        locals().any(|(factor, local)| factor.automaton.is_forbidden(local))
            || !whole.is_forbidden(state)
                && (whole.is_marked(state) || is_unmarked)
                && (0..whole.events.len() as u32)
                    .all(|event| is_enabled(event) || is_blocked(event))
    })
}
