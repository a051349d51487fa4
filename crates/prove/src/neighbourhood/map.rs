//! A neighbourhood in full, with each state's distance to a goal.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use tickwire_model::search::{Explored, Field, Graph, StateStore, UNREACHABLE};

use crate::neighbourhood::space::Neighbourhood;
use crate::system::components::LabelId;

#[derive(Debug)]
pub(crate) struct Map {
    pub(crate) members: Vec<(usize, Field)>,
    pub(crate) graph: Graph<LabelId>,
    /// The labels that it follows, ascending.
    pub(crate) labels: Vec<LabelId>,
    states: StateStore,
    distances: Vec<u32>,
    index: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl Map {
    pub(crate) fn new(
        neighbourhood: &Neighbourhood,
        Explored { graph, states }: Explored<LabelId>,
        is_goal: impl Fn(&[u64]) -> bool,
    ) -> Self {
        let distances = graph.distances_to(|state| is_goal(states.get(state)));
        let (mut index, hasher) = (HashTable::new(), DefaultHashBuilder::default());
        let hash = |&state: &u32| hasher.hash_one(states.get(state));
        for state in graph.states().filter(|&state| distances[state as usize] != UNREACHABLE) {
            index.insert_unique(hash(&state), state, hash);
        }
        let labels = neighbourhood.moves.iter().map(|local| local.label).collect();
        let members = neighbourhood.members.clone();
        Self { members, graph, labels, states, distances, index, hasher }
    }

    /// The state in which each member has its `value`, if the goal can be reached from there.
    pub(crate) fn locate(&self, value: impl Fn(usize) -> Option<u32>) -> Option<u32> {
        let mut packed = self.states.get(0).to_vec();
        for &(at, field) in &self.members {
            field.set(&mut packed, value(at)?);
        }
        let hash = self.hasher.hash_one(&packed[..]);
        self.index.find(hash, |&state| self.states.get(state) == packed).copied()
    }

    /// The fewest steps of the neighbourhood from `state` to the goal.
    pub(crate) fn distance(&self, state: u32) -> Option<u32> {
        Some(self.distances[state as usize]).filter(|&distance| distance != UNREACHABLE)
    }

    pub(crate) fn follows(&self, label: LabelId) -> bool {
        self.labels.binary_search(&label).is_ok()
    }
}
