//! The events and subsystems that never get to act.

use serde::Serialize;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::search::Graph;
use tickwire_model::{Model, Scenario};

/// What can never happen. A plant that does nothing is safe, so a verdict is read with this.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Inactivity {
    /// The events that can never happen legally, in the scenario's order.
    pub never: Vec<String>,
    /// The subsystems that have events, of which none can ever happen legally.
    pub idle: Vec<String>,
}

impl Inactivity {
    /// What never happens in the legal plant H, and so under any safe supervisors.
    pub fn of_legal_plant(model: &Model) -> Self {
        Self::of_graph(model.scenario(), model.plant().graph())
    }

    pub(crate) fn of_graph<L: Copy + Into<Step>>(scenario: &Scenario, graph: &Graph<L>) -> Self {
        let mut never: EventSet = scenario.events().filter(|&e| e != EventId::TICK).collect();
        for edge in graph.states().flat_map(|state| graph.legal_edges(state)) {
            if let Step::Event(event) = edge.label.into() {
                never.remove(event);
            }
        }
        Self::of_events(scenario, &never)
    }

    pub(crate) fn of_events(scenario: &Scenario, never: &EventSet) -> Self {
        let idle = (scenario.subsystems().iter())
            .filter(|each| !each.events.is_empty() && each.events.is_subset(never));
        Self { never: scenario.names_of(never), idle: idle.map(|each| each.name.clone()).collect() }
    }
}
