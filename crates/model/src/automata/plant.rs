//! The legal plant H, with the transitions of G that leave it.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::automata::events::{EventId, EventSet};
use crate::automata::product::Product;
use crate::scenario::Scenario;
use crate::search::explore::{Explored, explore};
use crate::search::graph::{Graph, UNREACHABLE};
use crate::{LimitError, Limits};

const WHAT: &str = "the legal plant";

/// The events out of a state. States share these, since a set of many events is large.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Choices {
    possible: EventSet,
    legal: EventSet,
}

/// What holds in one state of H.
#[derive(Clone, Debug)]
struct Facts {
    /// An index into [`Plant::choices`].
    choices: u32,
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
    choices: Vec<Choices>,
    bytes: usize,
}

impl Plant {
    pub(crate) fn build(scenario: &Scenario, limits: &Limits) -> Result<Self, LimitError> {
        let product = Product::legal(scenario, 0..scenario.automata().len());
        let explored = explore(&product, WHAT, limits)?;
        let graph = &explored.graph;
        let mut bytes = explored.bytes() + size_of::<Facts>() * graph.state_count();
        let (mut choices, mut known) = (Vec::<Choices>::new(), HashTable::new());
        let hasher = DefaultHashBuilder::default();
        let mut facts = Vec::with_capacity(graph.state_count());
        for state in graph.states() {
            let here = Choices {
                possible: graph.edges(state).iter().map(|edge| edge.label).collect(),
                legal: graph.legal_edges(state).map(|edge| edge.label).collect(),
            };
            let entry = known.entry(
                hasher.hash_one(&here),
                |&index: &u32| choices[index as usize] == here,
                |&index| hasher.hash_one(&choices[index as usize]),
            );
            let index = *entry.or_insert(choices.len() as u32).get();
            if index as usize == choices.len() {
                bytes +=
                    size_of::<Choices>() + here.possible.heap_bytes() + here.legal.heap_bytes();
                limits.check(WHAT, 0, bytes + graph.backward_bytes(8))?;
                choices.push(here);
            }
            let mut unmarked = (product.locals(explored.states.get(state)))
                .filter(|(_, automaton, local)| !automaton.is_marked(*local));
            // Requirements come last, so the first unmarked automaton tells both.
            let first_unmarked = unmarked.next().map(|(index, ..)| index);
            facts.push(Facts {
                choices: index,
                marked: first_unmarked.is_none_or(|index| index >= scenario.physical_count()),
                accepted: first_unmarked.is_none(),
                blocking: false,
            });
        }
        drop(known);
        let distances = graph.distances_to(|state| facts[state as usize].accepted);
        for (facts, distance) in facts.iter_mut().zip(distances) {
            facts.blocking = distance == UNREACHABLE;
        }
        Ok(Self { product, explored, facts, choices, bytes })
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// The transitions by ascending event; those that leave H lead to `ILLEGAL`.
    #[inline]
    pub fn graph(&self) -> &Graph<EventId> {
        &self.explored.graph
    }

    /// The events that G allows in `state`.
    #[inline]
    pub fn possible(&self, state: u32) -> &EventSet {
        &self.choices[self.facts[state as usize].choices as usize].possible
    }

    /// The events that H allows in `state`.
    #[inline]
    pub fn legal(&self, state: u32) -> &EventSet {
        &self.choices[self.facts[state as usize].choices as usize].legal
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
