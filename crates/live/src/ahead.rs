//! What can still happen from each state of a graph.

use tickwire_model::automata::EventSet;
use tickwire_model::search::Graph;

const UNSEEN: u32 = u32::MAX;

/// The strongly connected components that state 0 leads to, each numbered after all those that it
/// leads to itself, and the union of a set over all that each can reach.
pub(crate) struct Ahead {
    component_of: Vec<u32>,
    sets: Vec<EventSet>,
}

impl Ahead {
    /// Tarjan's algorithm. `at_once` adds a state's own members to a set.
    pub(crate) fn new<L: Copy>(graph: &Graph<L>, at_once: impl Fn(u32, &mut EventSet)) -> Self {
        let count = graph.state_count();
        let mut ahead = Self { component_of: vec![UNSEEN; count], sets: Vec::new() };
        let mut low = vec![UNSEEN; count];
        low[0] = 0;
        let mut open = vec![0];
        // Each state on the path, with its next edge and its place in `open`.
        let mut path = vec![(0, 0, 0)];
        while let Some((state, next_edge, place)) = path.pop() {
            if let Some(edge) = graph.edges(state).get(next_edge) {
                let to = edge.to as usize;
                if edge.is_legal() && low[to] == UNSEEN {
                    low[to] = open.len() as u32;
                    path.extend([(state, next_edge, place), (edge.to, 0, open.len())]);
                    open.push(edge.to);
                    continue;
                }
                if edge.is_legal() && ahead.component_of[to] == UNSEEN {
                    low[state as usize] = low[state as usize].min(low[to]);
                }
                path.push((state, next_edge + 1, place));
            } else if low[state as usize] as usize == place {
                ahead.close(graph, &open[place..], &at_once);
                open.truncate(place);
            }
        }
        ahead
    }

    fn close<L: Copy>(
        &mut self,
        graph: &Graph<L>,
        members: &[u32],
        at_once: impl Fn(u32, &mut EventSet),
    ) {
        let mut set = EventSet::default();
        for &member in members {
            self.component_of[member as usize] = self.sets.len() as u32;
            at_once(member, &mut set);
            let earlier = graph.legal_edges(member).filter_map(|edge| self.of(edge.to));
            earlier.for_each(|later| set.union_with(later));
        }
        self.sets.push(set);
    }

    pub(crate) fn component(&self, state: u32) -> u32 {
        self.component_of[state as usize]
    }

    /// The union over all that `state` leads to, or `None` if state 0 does not lead to it.
    pub(crate) fn of(&self, state: u32) -> Option<&EventSet> {
        self.sets.get(self.component(state) as usize)
    }
}
