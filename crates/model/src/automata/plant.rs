//! The legal plant H, with the transitions of G that leave it.

use crate::automata::events::{EventId, EventSet};
use crate::automata::product::Product;
use crate::scenario::Scenario;
use crate::search::explore::{Explored, explore};
use crate::search::graph::{Graph, UNREACHABLE};
use crate::{LimitError, Limits};

/// What holds in one state of H.
#[derive(Clone, Debug)]
struct Facts {
    possible: EventSet,
    legal: EventSet,
    marked: bool,
    accepted: bool,
    blocking: bool,
}

/// The states of G that legal states alone lead to, numbered breadth first.
#[derive(Debug)]
pub struct Plant {
    product: Product,
    explored: Explored<EventId>,
    facts: Vec<Facts>,
}

impl Plant {
    pub(crate) fn build(scenario: &Scenario, limits: &Limits) -> Result<Self, LimitError> {
        let product = Product::legal(scenario, 0..scenario.automata().len());
        let explored = explore(&product, "the legal plant", limits)?;
        let graph = &explored.graph;
        let facts_of = |state| {
            let mut unmarked = (product.locals(explored.states.get(state)))
                .filter(|(_, automaton, local)| !automaton.is_marked(*local));
            // Requirements come last, so the first unmarked automaton tells both.
            let first_unmarked = unmarked.next().map(|(index, ..)| index);
            Facts {
                possible: graph.edges(state).iter().map(|edge| edge.label).collect(),
                legal: graph.legal_edges(state).map(|edge| edge.label).collect(),
                marked: first_unmarked.is_none_or(|index| index >= scenario.physical_count()),
                accepted: first_unmarked.is_none(),
                blocking: false,
            }
        };
        let mut facts: Vec<Facts> = graph.states().map(facts_of).collect();
        let distances = graph.distances_to(|state| facts[state as usize].accepted);
        for (facts, distance) in facts.iter_mut().zip(distances) {
            facts.blocking = distance == UNREACHABLE;
        }
        Ok(Self { product, explored, facts })
    }

    /// The transitions by ascending event; those that leave H lead to `ILLEGAL`.
    #[inline]
    pub fn graph(&self) -> &Graph<EventId> {
        &self.explored.graph
    }

    /// The events that G allows in `state`.
    #[inline]
    pub fn possible(&self, state: u32) -> &EventSet {
        &self.facts[state as usize].possible
    }

    /// The events that H allows in `state`.
    #[inline]
    pub fn legal(&self, state: u32) -> &EventSet {
        &self.facts[state as usize].legal
    }

    /// Whether the subsystems and couplings are all marked.
    pub fn is_marked(&self, state: u32) -> bool {
        self.facts[state as usize].marked
    }

    /// Whether the requirements are marked too.
    pub fn is_accepted(&self, state: u32) -> bool {
        self.facts[state as usize].accepted
    }

    /// Whether H cannot reach an accepted state from `state`.
    #[inline]
    pub fn is_blocking(&self, state: u32) -> bool {
        self.facts[state as usize].blocking
    }

    /// The state of each of the scenario's automata.
    pub fn locals(&self, state: u32) -> Vec<u32> {
        self.product.locals(self.explored.states.get(state)).map(|(.., local)| local).collect()
    }
}
