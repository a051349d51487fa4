//! A random plant of format 2 multiplied out into format 1, from the manual's definitions alone.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use serde_json::{Map, Value, json};

use super::random::{Automaton, Condition, Plant, Rule, Subsystem};

const TICK: &str = "tick";

/// An automaton with every state spelled out. It starts in state 0.
struct Flat {
    alphabet: BTreeSet<String>,
    next: Vec<BTreeMap<String, usize>>,
    marked: Vec<bool>,
}

fn flatten<S: Clone + Ord>(
    alphabet: impl IntoIterator<Item = String>,
    initial: S,
    step: impl Fn(&S, &str) -> Option<S>,
    is_marked: impl Fn(&S) -> bool,
) -> (Flat, Vec<S>) {
    let alphabet: BTreeSet<String> = alphabet.into_iter().collect();
    let mut numbers = BTreeMap::from([(initial.clone(), 0)]);
    let (mut states, mut next) = (vec![initial], Vec::new());
    while let Some(state) = states.get(next.len()).cloned() {
        let row = alphabet.iter().filter_map(|event| {
            let number = *numbers.entry(step(&state, event)?).or_insert_with_key(|target| {
                states.push(target.clone());
                states.len() - 1
            });
            Some((event.clone(), number))
        });
        next.push(row.collect());
    }
    (Flat { alphabet, next, marked: states.iter().map(is_marked).collect() }, states)
}

/// Brandin and Wonham's expansion, if it has bounds. A timer counts the ticks since it started.
fn timed(automaton: &Automaton) -> Flat {
    let is_marked = |state: &usize| automaton.marked.contains(state);
    let Some(bounds) = &automaton.bounds else {
        let step = |&state: &usize, event: &str| automaton.next(state, event);
        return flatten(automaton.events(), automaton.initial, step, is_marked).0;
    };
    let step = |(activity, timers): &(usize, Vec<usize>), event: &str| {
        let each =
            || bounds.iter().zip(timers).map(|((name, bounds), &timer)| (name, *bounds, timer));
        let runs = |activity, name: &str| automaton.next(activity, name).is_some();
        if event == TICK {
            let tick = |(name, (lower, upper), timer): (&String, (usize, Option<usize>), usize)| {
                if !runs(*activity, name) {
                    return Some(0);
                }
                (upper != Some(timer)).then_some((timer + 1).min(upper.unwrap_or(lower)))
            };
            return Some((*activity, each().map(tick).collect::<Option<_>>()?));
        }
        let target = automaton.next(*activity, event)?;
        let is_early = each().any(|(name, (lower, _), timer)| name == event && timer < lower);
        let kept = each()
            .map(|(name, _, timer)| if name != event && runs(target, name) { timer } else { 0 });
        (!is_early).then(|| (target, kept.collect()))
    };
    let alphabet = automaton.events().into_iter().chain([TICK.to_owned()]);
    flatten(alphabet, (automaton.initial, vec![0; bounds.len()]), step, |state| is_marked(&state.0))
        .0
}

fn product(parts: &[&Flat]) -> Flat {
    let step = |state: &Vec<usize>, event: &str| {
        let local = |(part, &at): (&&Flat, &usize)| match part.alphabet.contains(event) {
            true => part.next[at].get(event).copied(),
            false => Some(at),
        };
        parts.iter().zip(state).map(local).collect()
    };
    let alphabet = parts.iter().flat_map(|part| part.alphabet.clone());
    let is_marked = |state: &Vec<usize>| parts.iter().zip(state).all(|(part, &at)| part.marked[at]);
    flatten(alphabet, vec![0; parts.len()], step, is_marked).0
}

fn subsystem(subsystem: &Subsystem) -> Flat {
    let mut parts: Vec<Flat> = subsystem.devices.iter().map(timed).collect();
    if subsystem.one_event_per_tick {
        let alphabet = subsystem.events.iter().cloned().chain([TICK.to_owned()]);
        let step =
            |&has_acted: &bool, event: &str| (event == TICK || !has_acted).then_some(event != TICK);
        parts.push(flatten(alphabet, false, step, |_| true).0);
    }
    product(&parts.iter().collect::<Vec<_>>())
}

/// Follows a copy of each automaton in `condition`, and takes the steps that `allows` does, given
/// the event and the condition's value before and after.
fn watcher(
    condition: &Condition,
    guarded: &[String],
    allows: impl Fn(&str, bool, bool) -> bool,
) -> Flat {
    let copies = condition.automata();
    let holds = |state: &[Option<usize>]| {
        condition.holds(&|wanted| {
            state[copies.iter().position(|copy| copy.name == wanted.name).unwrap()]
        })
    };
    let step = |state: &Vec<Option<usize>>, event: &str| {
        let follow = |(copy, &at): (&&Automaton, &Option<usize>)| match copy
            .events()
            .iter()
            .any(|own| own == event)
        {
            true => copy.next(at?, event),
            false => at,
        };
        let after: Vec<_> = copies.iter().zip(state).map(follow).collect();
        allows(event, holds(state), holds(&after)).then_some(after)
    };
    let alphabet = copies.iter().flat_map(|copy| copy.events()).chain(guarded.iter().cloned());
    flatten(alphabet, copies.iter().map(|copy| Some(copy.initial)).collect(), step, |_| true).0
}

fn rule(rule: &Rule) -> Flat {
    match rule {
        Rule::Automaton(automaton) => timed(automaton),
        Rule::Needs(events, needs) => watcher(needs, events, |event, before, _| {
            before || !events.iter().any(|own| own == event)
        }),
        Rule::Never(never) => watcher(never, &[], |_, _, after| !after),
        Rule::Within(from, to, within) => {
            let step = |&reading: &Option<usize>, event: &str| match reading {
                Some(ticks) if event == TICK => (ticks < *within).then_some(Some(ticks + 1)),
                Some(_) if event != to => Some(reading),
                _ => Some((event == from).then_some(0)),
            };
            flatten([from, to, TICK].map(str::to_owned), None, step, |_| true).0
        }
    }
}

impl Flat {
    fn write(&self, table: &str, name: &str, out: &mut String) {
        let rows = (self.next.iter().enumerate()).flat_map(|(from, row)| {
            row.iter().map(move |(event, to)| format!("[{from},{event:?},{to}]"))
        });
        let rows = rows.collect::<Vec<_>>().join(",");
        let marked: Vec<usize> = (0..self.next.len()).filter(|&state| self.marked[state]).collect();
        let events: Vec<&String> = self.alphabet.iter().collect();
        _ = writeln!(out, "[[{table}]]\nname = {name:?}\ninitial = 0\nmarked = {marked:?}");
        _ = writeln!(out, "events = {events:?}\ntransitions = [{rows}]");
    }
}

pub fn scenario(plant: &Plant) -> String {
    let mut out = "format = 1\n".to_owned();
    for each in &plant.subsystems {
        subsystem(each).write("subsystem", &each.name, &mut out);
        out += &each.flags;
    }
    for (table, rules) in [("coupling", &plant.couplings), ("requirement", &plant.requirements)] {
        for (index, each) in rules.iter().enumerate() {
            rule(each).write(table, &format!("{table}{index}"), &mut out);
        }
    }
    out + &plant.channels
}

pub fn has_tickless_loop(plant: &Plant) -> bool {
    let parts: Vec<Flat> =
        plant.subsystems.iter().map(subsystem).chain(plant.couplings.iter().map(rule)).collect();
    let whole = product(&parts.iter().collect::<Vec<_>>());
    let mut looping: BTreeSet<usize> = (0..whole.next.len()).collect();
    loop {
        let goes_on = |&state: &usize| {
            whole.next[state].iter().any(|(event, to)| event != TICK && looping.contains(to))
        };
        let left: BTreeSet<usize> = looping.iter().copied().filter(goes_on).collect();
        if left == looping {
            return !left.is_empty();
        }
        looping = left;
    }
}

/// One table for each subsystem, as JSON.
pub fn supervisors(plant: &Plant) -> Value {
    let table = |subsystem: &Subsystem| {
        let parts = || subsystem.supervisors.iter();
        let step = |state: &Vec<usize>, event: &str| {
            (parts().zip(state))
                .map(|((table, _, is_strict), &at)| {
                    table.next(at, event).or((!is_strict).then_some(at))
                })
                .collect()
        };
        let initial = parts().map(|(table, ..)| table.initial).collect();
        let (flat, states) = flatten(subsystem.observations.clone(), initial, step, |_| true);
        let rows = states.iter().zip(flat.next).map(|(state, next)| {
            let disable: BTreeSet<_> =
                parts().zip(state).flat_map(|((_, disable, _), &at)| &disable[at]).collect();
            json!({ "disable": disable, "next": next })
        });
        (subsystem.name.clone(), json!({ "initial": 0, "states": rows.collect::<Vec<_>>() }))
    };
    json!({ "format": 1, "supervisors": plant.subsystems.iter().map(table).collect::<Map<_, _>>() })
}
