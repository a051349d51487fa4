//! Deterministic machines whose states say what the histories behind them need.

use std::collections::HashMap;
use std::hash::Hash;

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::search::{Edge, Graph};
use tickwire_model::{LimitError, Limits};

use crate::partition::coarsest_stable;

/// What a set of legal histories asks of one supervisor.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Needs {
    /// Events that are possible and legal after one of them.
    pub(crate) allow: EventSet,
    /// Events that are possible and illegal after one of them.
    pub(crate) deny: EventSet,
}

impl Needs {
    /// The needs of each state of `graph`. With many events they outweigh the graph.
    pub(crate) fn of_each<L: Copy>(
        graph: &Graph<L>,
        needs_of: impl Fn(u32) -> Self,
        what: &'static str,
        limits: &Limits,
    ) -> Result<Vec<Self>, LimitError> {
        let mut bytes = graph.bytes() + size_of::<Self>() * graph.state_count();
        limits.check(what, 0, bytes)?;
        let mut all = Vec::with_capacity(graph.state_count());
        for needs in graph.states().map(needs_of) {
            bytes += needs.heap_bytes();
            limits.check(what, 0, bytes)?;
            all.push(needs);
        }
        Ok(all)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        self.allow.heap_bytes() + self.deny.heap_bytes()
    }

    pub(crate) fn total_bytes(all: &[Self]) -> usize {
        all.iter().fold(size_of_val(all), |sum, needs| sum + needs.heap_bytes())
    }

    #[inline]
    pub(crate) fn add(&mut self, other: &Self) {
        self.allow.union_with(&other.allow);
        self.deny.union_with(&other.deny);
    }

    /// The events that one history needs disabled and another allowed.
    pub(crate) fn doubts(&self) -> EventSet {
        self.allow.intersection(&self.deny)
    }

    pub(crate) fn is_sure_of_holding_tick(&self) -> bool {
        self.deny.contains(EventId::TICK) && !self.allow.contains(EventId::TICK)
    }
}

/// A Moore machine, numbered breadth first, with no illegal edges.
#[derive(Clone, Debug)]
pub(crate) struct Machine<O> {
    pub(crate) graph: Graph<EventId>,
    pub(crate) outputs: Vec<O>,
}

impl Machine<Needs> {
    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + Needs::total_bytes(&self.outputs)
    }
}

impl Machine<EventSet> {
    pub(crate) fn bytes(&self) -> usize {
        let held = self.graph.bytes() + size_of_val(&self.outputs[..]);
        self.outputs.iter().fold(held, |sum, events| sum + events.heap_bytes())
    }
}

impl<O> Machine<O> {
    pub(crate) fn with_outputs<P>(&self, output: impl Fn(&O) -> P) -> Machine<P> {
        Machine { graph: self.graph.clone(), outputs: self.outputs.iter().map(output).collect() }
    }
}

impl<O: Clone + Eq + Hash> Machine<O> {
    /// The smallest machine with the same strings and the same outputs after them. Its numbering
    /// depends on those alone.
    pub(crate) fn minimized(&self) -> Self {
        let mut numbers = HashMap::new();
        let number = |output| {
            let next = numbers.len() as u32;
            *numbers.entry(output).or_insert(next)
        };
        let classes: Vec<u32> = self.outputs.iter().map(number).collect();
        let blocks = coarsest_stable(&self.graph, &classes);

        let mut new_ids = vec![None; blocks.len()];
        new_ids[blocks[0] as usize] = Some(0);
        let mut representatives = vec![0];
        let mut minimal = Self { graph: Graph::default(), outputs: Vec::new() };
        while let Some(&state) = representatives.get(minimal.outputs.len()) {
            minimal.outputs.push(self.outputs[state as usize].clone());
            minimal.graph.push_state(self.graph.edges(state).iter().map(|edge| {
                let to = *new_ids[blocks[edge.to as usize] as usize].get_or_insert_with(|| {
                    representatives.push(edge.to);
                    representatives.len() as u32 - 1
                });
                Edge { label: edge.label, to }
            }));
        }
        minimal
    }
}
