//! Explicit labelled graphs, and the path questions asked of them.

use std::collections::VecDeque;

use crate::search::growth::make_room;

/// The target of an edge that leaves the legal states.
pub const ILLEGAL: u32 = u32::MAX;
/// The distance of a state from which no goal can be reached.
pub const UNREACHABLE: u32 = u32::MAX;

/// A labelled transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Edge<L> {
    /// What happens.
    pub label: L,
    /// The state it leads to, or [`ILLEGAL`].
    pub to: u32,
}

impl<L> Edge<L> {
    /// Whether the edge stays among the legal states.
    #[inline]
    pub fn is_legal(&self) -> bool {
        self.to != ILLEGAL
    }
}

/// States numbered from 0, the initial one, each with its edges.
#[derive(Clone, Debug)]
pub struct Graph<L> {
    ends: Vec<usize>,
    edges: Vec<Edge<L>>,
}

impl<L> Default for Graph<L> {
    fn default() -> Self {
        Self { ends: vec![0], edges: Vec::new() }
    }
}

impl<L: Copy> Graph<L> {
    /// Adds the next state with its edges.
    pub fn push_state(&mut self, edges: impl IntoIterator<Item = Edge<L>>) {
        let edges = edges.into_iter();
        let (least, most) = edges.size_hint();
        make_room(&mut self.edges, most.unwrap_or(least));
        make_room(&mut self.ends, 1);
        self.edges.extend(edges);
        self.ends.push(self.edges.len());
    }

    /// The number of states.
    #[inline]
    pub fn state_count(&self) -> usize {
        self.ends.len() - 1
    }

    /// The numbers of the states.
    pub fn states(&self) -> std::ops::Range<u32> {
        0..self.state_count() as u32
    }

    /// The edges out of `state`, illegal ones included.
    #[inline]
    pub fn edges(&self, state: u32) -> &[Edge<L>] {
        &self.edges[self.ends[state as usize]..self.ends[state as usize + 1]]
    }

    /// The edges out of `state` that stay legal.
    pub fn legal_edges(&self, state: u32) -> impl Iterator<Item = &Edge<L>> {
        self.edges(state).iter().filter(|edge| edge.is_legal())
    }

    /// The number of edges that stay legal.
    pub fn legal_edge_count(&self) -> usize {
        self.edges.iter().filter(|edge| edge.is_legal()).count()
    }

    /// Where `label` leads from `state`: a state, [`ILLEGAL`], or nowhere.
    #[inline]
    pub fn next(&self, state: u32, label: L) -> Option<u32>
    where
        L: PartialEq,
    {
        self.edges(state).iter().find(|edge| edge.label == label).map(|edge| edge.to)
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of::<usize>() * self.ends.capacity() + size_of::<Edge<L>>() * self.edges.capacity()
    }

    /// The memory that a backward search takes besides: the reversed graph, and `per_state` bytes
    /// for each state.
    pub fn backward_bytes(&self, per_state: usize) -> usize {
        (size_of::<usize>() + per_state) * self.ends.len()
            + size_of::<Edge<()>>() * self.edges.len()
    }

    /// The labels of a shortest path to `target`. The states must be numbered breadth first, as
    /// every search here numbers them: the first edge into a state is then on such a path.
    pub fn path_to(&self, target: u32) -> Vec<L> {
        let mut tree = SearchTree::default();
        (0..target).for_each(|state| tree.note(state, self.edges(state)));
        tree.path_to(target)
    }

    /// The legal edges to which `relabel` gives a label, turned round.
    pub fn reversed<M: Copy + Default>(
        &self,
        relabel: impl Fn(u32, &Edge<L>) -> Option<M>,
    ) -> Graph<M> {
        let kept = || {
            let all = self.states().flat_map(|from| self.legal_edges(from).map(move |e| (from, e)));
            all.filter_map(|(from, edge)| {
                Some((edge.to, Edge { label: relabel(from, edge)?, to: from }))
            })
        };
        let mut ends = vec![0; self.ends.len()];
        kept().for_each(|(target, _)| ends[target as usize] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += *end;
            *end = total;
        }
        // Filling each state's range from its end leaves `ends` holding the starts.
        let mut edges = vec![Edge { label: M::default(), to: 0 }; total];
        kept().for_each(|(target, edge)| {
            ends[target as usize] -= 1;
            edges[ends[target as usize]] = edge;
        });
        Graph { ends, edges }
    }

    /// For each state, the fewest legal edges from any of `sources`, or [`UNREACHABLE`].
    fn distances_from(&self, sources: impl IntoIterator<Item = u32>) -> Vec<u32> {
        let mut distances = vec![UNREACHABLE; self.state_count()];
        let mut frontier: VecDeque<u32> = sources.into_iter().collect();
        frontier.iter().for_each(|&source| distances[source as usize] = 0);
        while let Some(state) = frontier.pop_front() {
            for edge in self.legal_edges(state) {
                if distances[edge.to as usize] == UNREACHABLE {
                    distances[edge.to as usize] = distances[state as usize] + 1;
                    frontier.push_back(edge.to);
                }
            }
        }
        distances
    }

    /// For each state, the fewest legal edges to a state that `is_goal`, or [`UNREACHABLE`].
    pub fn distances_to(&self, is_goal: impl Fn(u32) -> bool) -> Vec<u32> {
        self.reversed(|_, _| Some(())).distances_from(self.states().filter(|&s| is_goal(s)))
    }

    /// The labels round some cycle of legal edges that `keep` accepts.
    pub(crate) fn cycle_where(&self, keep: impl Fn(L) -> bool) -> Option<Vec<(u32, L)>> {
        let onward = |state| self.legal_edges(state).filter(|edge| keep(edge.label));
        // Peel off the states with no way on; those left can each go on for ever.
        let mut ways_on: Vec<usize> = self.states().map(|state| onward(state).count()).collect();
        let reversed = self.reversed(|_, edge| keep(edge.label).then_some(()));
        let mut ended: Vec<u32> = self.states().filter(|&s| ways_on[s as usize] == 0).collect();
        while let Some(state) = ended.pop() {
            for edge in reversed.edges(state) {
                ways_on[edge.to as usize] -= 1;
                if ways_on[edge.to as usize] == 0 {
                    ended.push(edge.to);
                }
            }
        }
        let mut state = self.states().find(|&state| ways_on[state as usize] > 0)?;
        let mut place_in_walk = vec![None; self.state_count()];
        let mut walk = Vec::new();
        loop {
            if let Some(start) = place_in_walk[state as usize].replace(walk.len()) {
                return Some(walk.split_off(start));
            }
            let edge = onward(state).find(|edge| ways_on[edge.to as usize] > 0)?;
            walk.push((state, edge.label));
            state = edge.to;
        }
    }
}

/// How each state but the first was found by a breadth-first search.
pub(crate) struct SearchTree<L>(Vec<Edge<L>>);

impl<L> Default for SearchTree<L> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<L: Copy> SearchTree<L> {
    /// Takes the edges of the next state in the order of the search.
    pub(crate) fn note(&mut self, from: u32, edges: &[Edge<L>]) {
        for edge in edges {
            if edge.to as usize == self.0.len() + 1 {
                make_room(&mut self.0, 1);
                self.0.push(Edge { label: edge.label, to: from });
            }
        }
    }

    pub(crate) fn path_to(&self, mut state: u32) -> Vec<L> {
        let mut path = Vec::new();
        while let Some(back) = state.checked_sub(1).and_then(|index| self.0.get(index as usize)) {
            path.push(back.label);
            state = back.to;
        }
        path.reverse();
        path
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of::<Edge<L>>() * self.0.capacity()
    }
}
