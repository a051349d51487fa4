//! One step of the plant on its automata's own states, and why it is illegal or impossible.

use crate::Scenario;
use crate::automata::automaton::{Automaton, AutomatonKind};
use crate::automata::events::EventId;
use crate::automata::rules::{Cause, Guard, Predicate};
use crate::condition::Condition;

#[doc(hidden)]
impl Scenario {
    /// The guard of `automaton`, if it has one whose condition is false in `locals`.
    fn unmet_guard(&self, automaton: usize, locals: &[u32]) -> Option<&Guard> {
        let index = self.guards().binary_search_by_key(&automaton, |guard| guard.automaton).ok()?;
        Some(&self.guards()[index]).filter(|guard| !guard.needs.holds(&|index| locals[index]))
    }

    fn local_after(&self, index: usize, locals: &[u32], event: EventId) -> Option<u32> {
        let automaton = &self.automata()[index];
        if automaton.alphabet().contains(event) && self.unmet_guard(index, locals).is_some() {
            return (index >= self.physical_count()).then_some(Guard::VIOLATED);
        }
        automaton.next(locals[index], event)
    }

    /// Each automaton's state after `event`, legal or not; `None` if it is impossible in `locals`.
    pub fn locals_after(&self, locals: &[u32], event: EventId) -> Option<Vec<u32>> {
        (0..locals.len()).map(|index| self.local_after(index, locals, event)).collect()
    }

    /// The rules that `event` breaks when it happens in `locals`; empty if it breaks none.
    pub fn why_illegal(&self, locals: &[u32], event: EventId) -> String {
        let Some(after) = self.locals_after(locals, event) else { return String::new() };
        let broken = self.forbids().iter().filter(|rule| rule.matches(|index| after[index]));
        let reasons = broken.map(|rule| {
            let detail = match &rule.cause {
                Cause::Stated => None,
                Cause::Blocked(index) => self.hindrance(*index, locals, event).or_else(|| {
                    let state = self.automata()[*index].state_name(locals[*index]);
                    Some(format!("it has no `{}` in state `{state}`", self.event_name(event)))
                }),
                Cause::Holds(condition) => {
                    let states = self.deciding_states(&rule.predicate, &after);
                    Some(format!("\"{condition}\" must never hold, but {states}"))
                }
            };
            detail.map_or(rule.reason.clone(), |detail| format!("{}: {detail}", rule.reason))
        });
        reasons.collect::<Vec<_>>().join("; ")
    }

    /// What keeps `event` from happening in `locals`, if the plant does.
    pub fn why_impossible(&self, locals: &[u32], event: EventId) -> Option<String> {
        let blocks = |&index: &usize| self.local_after(index, locals, event).is_none();
        let index = (0..self.physical_count()).find(blocks)?;
        let automaton = &self.automata()[index];
        let (who, what) = (automaton.name(), self.event_name(event));
        let fact = match automaton.kind() {
            AutomatonKind::Guard => format!("coupling `{who}` blocks it"),
            AutomatonKind::Clock => {
                let subsystem = self.subsystem_name(self.owner(event)?);
                return Some(format!("`{subsystem}` has had its one event of this tick"));
            }
            _ => format!(
                "`{who}` has no `{what}` in state `{}`",
                automaton.state_name(locals[index])
            ),
        };
        Some(match self.hindrance(index, locals, event) {
            Some(detail) => format!("{fact}: {detail}"),
            None => fact,
        })
    }

    /// Why automaton `index` does not take `event`, where there is more to say than that it has no row.
    fn hindrance(&self, index: usize, locals: &[u32], event: EventId) -> Option<String> {
        let (automaton, local) = (&self.automata()[index], locals[index]);
        let what = self.event_name(event);
        if let Some(timing) = self.untimely(automaton, local, event) {
            return Some(timing);
        }
        match automaton.kind() {
            AutomatonKind::Guard => {
                let Guard { needs, condition, .. } = self.unmet_guard(index, locals)?;
                let states = self.deciding_states(needs, locals);
                Some(match false_part(condition, needs, locals) {
                    Some(part) => format!(
                        "`{what}` needs \"{condition}\", but \"{part}\" is false, as {states}"
                    ),
                    None => format!("`{what}` needs \"{condition}\", but {states}"),
                })
            }
            AutomatonKind::Counter { max } => Some(match automaton.activity_name(local) {
                "0" if max > 0 => format!("`{what}` comes while the counter is at 0"),
                value => format!("`{what}` comes while the counter is at {value} of {max}"),
            }),
            AutomatonKind::Stopwatch { within } => {
                Some(format!("the response takes more than {}", self.ticks_in_words(within)))
            }
            _ => None,
        }
    }

    /// The time bound that rules `event` out in `local`.
    fn untimely(&self, automaton: &Automaton, local: u32, event: EventId) -> Option<String> {
        automaton.timers(local).iter().find_map(|&(timed, elapsed)| {
            let (bounds, name) = (automaton.bounds(timed)?, self.event_name(timed));
            if event == EventId::TICK && bounds.upper == Some(elapsed.into()) {
                let deadline = self.ticks_in_words(elapsed.into());
                return Some(format!("`{name}` has reached its deadline of {deadline}"));
            }
            (event == timed && u64::from(elapsed) < bounds.lower).then(|| {
                let least = self.ticks_in_words(bounds.lower);
                format!("`{name}` takes at least {least}, and its timer has run {elapsed}")
            })
        })
    }

    /// The states that give `predicate` its value, as in "`gate` is `open` and `buffer` is 2".
    fn deciding_states(&self, predicate: &Predicate, locals: &[u32]) -> String {
        let mut automata = Vec::new();
        deciders(predicate, locals, &mut automata);
        let words = automata.into_iter().map(|index| {
            let automaton = &self.automata()[index];
            let (name, state) = (automaton.name(), automaton.activity_name(locals[index]));
            match automaton.kind() {
                AutomatonKind::Counter { .. } => format!("`{name}` is {state}"),
                _ => format!("`{name}` is `{state}`"),
            }
        });
        words.collect::<Vec<_>>().join(" and ")
    }
}

/// Adds the automata of the parts of `predicate` that have the value which it has.
fn deciders(predicate: &Predicate, locals: &[u32], automata: &mut Vec<usize>) {
    let value = |predicate: &Predicate| predicate.holds(&|index| locals[index]);
    match predicate {
        Predicate::In { automaton, .. } if automata.contains(automaton) => {}
        Predicate::In { automaton, .. } => automata.push(*automaton),
        Predicate::Not(inner) => deciders(inner, locals, automata),
        Predicate::All(parts) | Predicate::Any(parts) => {
            let whole = value(predicate);
            let deciding = parts.iter().filter(|part| value(part) == whole);
            deciding.for_each(|part| deciders(part, locals, automata));
        }
    }
}

/// The first false part of a conjunction. `predicate` has the shape of `condition`.
fn false_part<'a>(
    condition: &'a Condition,
    predicate: &Predicate,
    locals: &[u32],
) -> Option<&'a Condition> {
    let (Condition::All(conditions), Predicate::All(predicates)) = (condition, predicate) else {
        return None;
    };
    let (condition, predicate) =
        conditions.iter().zip(predicates).find(|(_, part)| !part.holds(&|index| locals[index]))?;
    Some(false_part(condition, predicate, locals).unwrap_or(condition))
}
