//! The reachable part of a deterministic transition system.

use std::collections::{BTreeMap, BTreeSet};

/// Anything larger takes the naive algorithms too long, and its seed is passed over.
const MOST_STATES: usize = 4000;

/// States are numbered breadth first from the initial one, 0.
pub struct Graph<S, L> {
    pub states: Vec<S>,
    pub edges: Vec<BTreeMap<L, usize>>,
    /// The fewest steps to each state.
    pub depth: Vec<usize>,
}

impl<S: Clone + Ord, L: Copy + Ord> Graph<S, L> {
    /// `None` if there are too many states.
    pub fn explore(initial: S, successors: impl Fn(&S) -> BTreeMap<L, S>) -> Option<Self> {
        let mut numbers = BTreeMap::from([(initial.clone(), 0)]);
        let mut graph = Self { states: vec![initial], edges: Vec::new(), depth: vec![0] };
        while let Some(state) = graph.states.get(graph.edges.len()) {
            let depth = graph.depth[graph.edges.len()] + 1;
            let mut edges = BTreeMap::new();
            for (label, target) in successors(state) {
                let number = *numbers.entry(target).or_insert_with_key(|target| {
                    graph.states.push(target.clone());
                    graph.depth.push(depth);
                    graph.states.len() - 1
                });
                edges.insert(label, number);
            }
            graph.edges.push(edges);
            if graph.states.len() > MOST_STATES {
                return None;
            }
        }
        Some(graph)
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.states.len()
    }

    /// The states reachable through states that `keep` accepts, among which is the initial one.
    pub fn reachable_through(&self, keep: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        self.closure([0], |_, target| keep(target))
    }

    /// `start` and whatever follows from it by edges that `follow` accepts.
    pub fn closure(
        &self,
        start: impl IntoIterator<Item = usize>,
        follow: impl Fn(L, usize) -> bool,
    ) -> BTreeSet<usize> {
        let mut pending: Vec<usize> = start.into_iter().collect();
        let mut found = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if found.insert(state) {
                let edges = self.edges[state].iter().filter(|&(&label, &to)| follow(label, to));
                pending.extend(edges.map(|(_, to)| to));
            }
        }
        found
    }

    /// The states of `part` from which a `goal` in it can be reached without leaving it.
    pub fn reaching(
        &self,
        part: &BTreeSet<usize>,
        goal: impl Fn(usize) -> bool,
    ) -> BTreeSet<usize> {
        let mut found: BTreeSet<usize> = part.iter().copied().filter(|&at| goal(at)).collect();
        loop {
            let before = found.len();
            for &state in part.iter().rev() {
                if self.edges[state].values().any(|target| found.contains(target)) {
                    found.insert(state);
                }
            }
            if found.len() == before {
                return found;
            }
        }
    }

    /// The states of `part` and the transitions between them.
    pub fn size_of(&self, part: &BTreeSet<usize>) -> (u64, u64) {
        let targets = part.iter().flat_map(|&state| self.edges[state].values());
        (part.len() as u64, targets.filter(|target| part.contains(target)).count() as u64)
    }

    /// Where `path` leads from the initial state, if it is a path.
    pub fn walk(&self, path: &[L]) -> Option<usize> {
        path.iter().try_fold(0, |state, label| self.edges[state].get(label).copied())
    }
}
