//! What restricted supervisors give up, in the user's terms.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use crate::closed_loop::ClosedLoop;
use crate::verify::withholding;
use crate::witness::Witness;

/// A legal event that the supervisors sometimes make wait.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct WithheldEvent {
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

/// Another name for [`WithheldEvent`].
pub type Sacrifice = WithheldEvent;

/// Each event that `closed` withholds. `is_avoidable` says whether a supervisor that saw
/// everything could allow an event in a plant state.
pub(super) fn withheld_events(
    closed: &ClosedLoop,
    is_avoidable: impl Fn(u32, EventId) -> bool,
) -> Vec<WithheldEvent> {
    let scenario = closed.model().scenario();
    let mut happening = EventSet::default();
    let plant_states = closed.model().plant().graph().state_count();
    // For each event, the first state in which it waits, who ever makes it, and in which plant states.
    let mut waits: BTreeMap<EventId, (u32, Vec<bool>, Vec<bool>)> = BTreeMap::new();
    for state in closed.graph().states() {
        for edge in closed.graph().edges(state) {
            if let Step::Event(event) = edge.label {
                happening.insert(event);
            }
        }
        for event in closed.with_control(state, |control| control.withheld()).iter() {
            let (_, who, places) = waits.entry(event).or_insert_with(|| {
                (state, vec![false; scenario.subsystems().len()], vec![false; plant_states])
            });
            places[closed.plant_state(state) as usize] = true;
            closed.disablers(state, event).for_each(|subsystem| who[subsystem] = true);
        }
    }
    let describe = |(event, (first, who, places)): (EventId, (u32, Vec<bool>, Vec<bool>))| {
        let states = || (0..).zip(&places).filter(|&(_, &waits)| waits);
        let names = scenario.subsystem_names().zip(who).filter(|&(_, disables)| disables);
        WithheldEvent {
            event: scenario.event_name(event).to_owned(),
            supervisors: names.map(|(name, _)| name.to_owned()).collect(),
            plant_states: states().count() as u64,
            unavoidable_in: states().filter(|&(state, _)| !is_avoidable(state, event)).count()
                as u64,
            never_happens: !happening.contains(event),
            example: withholding(closed, first, event),
        }
    };
    waits.into_iter().map(describe).collect()
}
