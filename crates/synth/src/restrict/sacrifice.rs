//! What restricted supervisors give up, in the user's terms.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use crate::Witness;
use crate::closed_loop::ClosedLoop;
use crate::verify::withholding;

/// A legal event that the supervisors sometimes make wait.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Sacrifice {
    /// The event, perhaps `tick`.
    pub event: String,
    /// The subsystems whose supervisors disable it while it is legal.
    pub supervisors: Vec<String>,
    /// The number of plant states in which that can happen.
    pub plant_states: u64,
    /// In how many of those even a supervisor that saw everything would have to disable it.
    pub unavoidable_in: u64,
    /// Whether the event never happens at all.
    pub never_happens: bool,
    /// A shortest run after which it waits.
    pub example: Witness,
}

/// Each event that `closed` withholds. `is_avoidable` says whether a supervisor that saw
/// everything could allow an event in a plant state.
pub(super) fn sacrifices(
    closed: &ClosedLoop,
    is_avoidable: impl Fn(u32, EventId) -> bool,
) -> Vec<Sacrifice> {
    let scenario = closed.model().scenario();
    let mut happening = EventSet::default();
    let mut withheld_in = vec![EventSet::default(); closed.model().plant().graph().state_count()];
    // For each event, the first state in which it waits and who ever makes it.
    let mut waits: BTreeMap<EventId, (u32, Vec<bool>)> = BTreeMap::new();
    for state in closed.graph().states() {
        for edge in closed.graph().edges(state) {
            if let Step::Event(event) = edge.label {
                happening.insert(event);
            }
        }
        for event in closed.with_control(state, |control| control.withheld()).iter() {
            withheld_in[closed.plant_state(state) as usize].insert(event);
            let (_, who) = waits
                .entry(event)
                .or_insert_with(|| (state, vec![false; scenario.subsystems().len()]));
            closed.disablers(state, event).for_each(|subsystem| who[subsystem] = true);
        }
    }
    let sacrifice = |(event, (first, who)): (EventId, (u32, Vec<bool>))| {
        let states = || (0..).zip(&withheld_in).filter(|(_, events)| events.contains(event));
        let names = scenario.subsystem_names().zip(who).filter(|&(_, disables)| disables);
        Sacrifice {
            event: scenario.event_name(event).to_owned(),
            supervisors: names.map(|(name, _)| name.to_owned()).collect(),
            plant_states: states().count() as u64,
            unavoidable_in: states().filter(|&(state, _)| !is_avoidable(state, event)).count()
                as u64,
            never_happens: !happening.contains(event),
            example: withholding(closed, first, event),
        }
    };
    waits.into_iter().map(sacrifice).collect()
}
