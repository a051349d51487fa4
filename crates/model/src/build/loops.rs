//! Refuses a plant that can go round a loop of events with no `tick`.
//!
//! A loop of the plant is a loop of every group of its automata. So an event is cleared as soon as
//! it lies on no such loop in some group, and groups grow only round the events that are left.

use std::collections::BTreeSet;

use crate::automata::events::{EventId, EventSet};
use crate::automata::product::Product;
use crate::error::{ModelErrorKind, Place};
use crate::search::explore::explore;
use crate::search::graph::Graph;
use crate::{Limits, ModelError, Scenario};

/// `places` has the place of each automaton.
pub(super) fn refuse_tickless_loop(
    scenario: &Scenario,
    places: &[Place],
    limits: &Limits,
) -> Result<(), ModelError> {
    let automata = &scenario.automata()[..scenario.physical_count()];
    let mut suspects: EventSet = scenario.events().skip(1).collect();
    let mut checked = vec![EventSet::default(); automata.len()];
    loop {
        let before = suspects.len();
        for (automaton, checked) in automata.iter().zip(&mut checked) {
            if automaton.alphabet().intersection(&suspects) != *checked {
                clear(&mut suspects, &automaton.graph(), automaton.alphabet());
                *checked = automaton.alphabet().intersection(&suspects);
            }
        }
        let Some(event) = suspects.iter().next() else { return Ok(()) };
        if suspects.len() == before {
            settle(scenario, event, &mut suspects, places, limits)?;
        }
    }
}

/// Grows a group round `event` until the event is cleared or a loop of the whole plant is found.
fn settle(
    scenario: &Scenario,
    event: EventId,
    suspects: &mut EventSet,
    places: &[Place],
    limits: &Limits,
) -> Result<(), ModelError> {
    let mut group = sharers(scenario, &EventSet::from_iter([event]));
    let place = &places[group.first().copied().unwrap_or(0)];
    loop {
        let product = Product::whole(scenario, group.iter().copied());
        let graph =
            explore(&product, "the plant", limits).map_err(|limit| place.limit(limit))?.graph;
        clear(suspects, &graph, product.alphabet());
        let cycle = graph.cycle_where(|event| suspects.contains(event));
        let Some(cycle) = cycle.filter(|_| suspects.contains(event)) else { return Ok(()) };
        let approach = graph.path_to(cycle[0].0);
        let cycle: Vec<EventId> = cycle.into_iter().map(|(_, event)| event).collect();
        if let Some(walk) = in_whole_plant(scenario, &approach, &cycle, product.alphabet()) {
            return Err(refusal(scenario, &walk, places));
        }
        let mut shared = product.alphabet().clone();
        shared.remove(EventId::TICK);
        let size = group.len();
        group.extend(sharers(scenario, &shared));
        if group.len() == size {
            group.extend(sharers(scenario, &scenario.events().collect()));
        }
    }
}

/// The devices and couplings that have one of `events`, and the automata that their guards read.
fn sharers(scenario: &Scenario, events: &EventSet) -> BTreeSet<usize> {
    let shares = |&index: &usize| scenario.automata()[index].alphabet().intersects(events);
    let mut group: BTreeSet<usize> = (0..scenario.physical_count()).filter(shares).collect();
    for guard in scenario.guards() {
        if guard.automaton < scenario.physical_count() && shares(&guard.automaton) {
            group.extend(guard.needs.automata());
        }
    }
    group
}

/// Takes out of `suspects` the events of `alphabet` that lie on no loop of suspects in `graph`.
fn clear(suspects: &mut EventSet, graph: &Graph<EventId>, alphabet: &EventSet) {
    let component = graph.components(|edge| suspects.contains(edge.label));
    let mut cleared = alphabet.clone();
    for state in graph.states() {
        let inner = (graph.edges(state).iter())
            .filter(|edge| component[edge.to as usize] == component[state as usize]);
        inner.for_each(|edge| cleared.remove(edge.label));
    }
    *suspects = suspects.difference(&cleared);
}

/// Each automaton's state before each event of `cycle`, if the whole plant can follow `approach`
/// and then repeat it. Events outside `alphabet` are taken where a deadline stands in the way.
fn in_whole_plant(
    scenario: &Scenario,
    approach: &[EventId],
    cycle: &[EventId],
    alphabet: &EventSet,
) -> Option<Vec<(Vec<u32>, EventId)>> {
    let (automata, physical) = (scenario.automata(), scenario.physical_count());
    let mut locals = vec![0; automata.len()];
    for &event in approach {
        let mut detours = 0..2 * physical;
        locals = loop {
            if let Some(after) = scenario.locals_after(&locals, event) {
                break after;
            }
            detours.next()?;
            let blocker = (0..physical).find(|&i| automata[i].next(locals[i], event).is_none())?;
            let ways_on = automata[blocker].alphabet().difference(alphabet);
            locals = ways_on.iter().find_map(|other| scenario.locals_after(&locals, other))?;
        };
    }
    let (start, mut walk) = (locals.clone(), Vec::new());
    for &event in cycle {
        let after = scenario.locals_after(&locals, event)?;
        walk.push((std::mem::replace(&mut locals, after), event));
    }
    let deciding = sharers(scenario, &scenario.events().collect());
    deciding.into_iter().all(|index| locals[index] == start[index]).then_some(walk)
}

fn refusal(scenario: &Scenario, walk: &[(Vec<u32>, EventId)], places: &[Place]) -> ModelError {
    let (start, first_event) = &walk[0];
    let has_it =
        |automaton: &crate::automata::Automaton| automaton.alphabet().contains(*first_event);
    let index = scenario.automata().iter().position(has_it).unwrap_or(0);
    let automaton = &scenario.automata()[index];
    let mut words = String::new();
    for (locals, event) in walk {
        let state = automaton.state_name(locals[index]);
        words += &format!("{state} --{}--> ", scenario.event_name(*event));
    }
    let (name, end) = (automaton.name(), automaton.state_name(start[index]));
    let message = format!("`{name}` can loop for ever with no `tick`: {words}{end}");
    places[index].error(ModelErrorKind::TicklessLoop, message).with_help(
        "put a `tick` in the loop, or give one of its events a lower time bound of at least 1",
    )
}
