//! The one breadth-first search, and its two uses: to build and to find.

use std::ops::ControlFlow;

use crate::search::graph::{Edge, Graph, ILLEGAL, SearchTree};
use crate::search::store::StateStore;
use crate::{LimitError, Limits};

/// Successors gathered before any is looked up: enough to overlap their cache misses.
const BATCH_EDGES: usize = 512;
const BATCHES_PER_REPORT: usize = 64;

/// A transition system over packed states.
pub trait Space {
    /// What a transition is called.
    type Label: Copy;

    /// The initial state. Every state has as many words.
    fn initial(&self) -> Vec<u64>;

    /// Adds the transitions out of `state` to `out`, in a fixed order.
    fn successors(&self, state: &[u64], out: &mut Successors<Self::Label>);
}

/// The transitions that a [`Space`] has given so far.
#[derive(Debug)]
pub struct Successors<L> {
    /// `to` is `ILLEGAL`, or else stands for the next of `targets`.
    edges: Vec<Edge<L>>,
    targets: Vec<u64>,
}

impl<L> Default for Successors<L> {
    fn default() -> Self {
        Self { edges: Vec::new(), targets: Vec::new() }
    }
}

impl<L: Copy> Successors<L> {
    pub(crate) fn clear(&mut self) {
        self.edges.clear();
        self.targets.clear();
    }

    /// The states that the legal transitions lead to, end to end.
    pub(crate) fn legal_targets(&self) -> &[u64] {
        &self.targets
    }

    /// Adds a transition to a copy of `from`, which the caller then changes.
    #[inline]
    pub fn push(&mut self, label: L, from: &[u64]) -> &mut [u64] {
        self.edges.push(Edge { label, to: 0 });
        let start = self.targets.len();
        match from {
            &[word] => self.targets.push(word),
            _ => self.targets.extend_from_slice(from),
        }
        &mut self.targets[start..]
    }

    /// Adds a transition that leaves the legal states; the search does not follow it.
    #[inline]
    pub(crate) fn push_illegal(&mut self, label: L) {
        self.edges.push(Edge { label, to: ILLEGAL });
    }

    /// Makes the transition just pushed, to a state of `words` words, an illegal one.
    #[inline]
    pub(crate) fn make_last_illegal(&mut self, words: usize) {
        self.targets.truncate(self.targets.len() - words);
        if let Some(edge) = self.edges.last_mut() {
            edge.to = ILLEGAL;
        }
    }
}

/// What a search does with each state once its edges are numbered.
trait Visitor<L> {
    fn visit(&mut self, id: u32, state: &[u64], edges: &[Edge<L>]) -> ControlFlow<()>;
    fn bytes(&self) -> usize;
}

fn search<S: Space>(
    space: &S,
    what: &'static str,
    limits: &Limits,
    visitor: &mut impl Visitor<S::Label>,
) -> Result<StateStore, LimitError> {
    let initial = space.initial();
    let mut store = StateStore::new(initial.len());
    let mut ids = Vec::new();
    store.insert_all(&initial, &mut ids);
    let mut out = Successors::default();
    let mut ends = Vec::new();
    let mut next = 0;
    for batch in 1.. {
        let first = next;
        out.clear();
        ends.clear();
        while (next as usize) < store.count() && out.edges.len() < BATCH_EDGES {
            space.successors(store.get(next), &mut out);
            ends.push(out.edges.len());
            next += 1;
        }
        store.insert_all(&out.targets, &mut ids);
        for (edge, &id) in out.edges.iter_mut().filter(|edge| edge.is_legal()).zip(&ids) {
            edge.to = id;
        }
        let mut start = 0;
        for (id, &end) in (first..next).zip(&ends) {
            if visitor.visit(id, store.get(id), &out.edges[start..end]).is_break() {
                return Ok(store);
            }
            start = end;
        }
        let bytes = store.bytes() + visitor.bytes();
        limits.check(what, store.count(), bytes)?;
        if next as usize == store.count() {
            break;
        }
        if batch % BATCHES_PER_REPORT == 0 {
            limits.report(what, store.count(), bytes);
        }
    }
    Ok(store)
}

/// The reachable part of a [`Space`], numbered breadth first.
#[derive(Clone, Debug)]
pub struct Explored<L> {
    /// The transitions.
    pub graph: Graph<L>,
    /// The packed state behind each number.
    pub states: StateStore,
}

impl<L: Copy> Explored<L> {
    /// The memory held.
    pub fn bytes(&self) -> usize {
        self.graph.bytes() + self.states.bytes()
    }
}

impl<L: Copy> Visitor<L> for Graph<L> {
    fn visit(&mut self, _: u32, _: &[u64], edges: &[Edge<L>]) -> ControlFlow<()> {
        self.push_state(edges.iter().copied());
        ControlFlow::Continue(())
    }

    fn bytes(&self) -> usize {
        Graph::bytes(self)
    }
}

/// Builds the reachable part of `space`. `what` names it in progress reports and errors.
pub fn explore<S: Space>(
    space: &S,
    what: &'static str,
    limits: &Limits,
) -> Result<Explored<S::Label>, LimitError> {
    let mut graph = Graph::default();
    let states = search(space, what, limits, &mut graph)?;
    let explored = Explored { graph, states };
    // Whoever builds a graph goes on to search it backwards, with a few values for each state.
    limits.check(what, 0, explored.bytes() + explored.graph.backward_bytes(20))?;
    Ok(explored)
}

struct Finder<L, F> {
    is_goal: F,
    tree: SearchTree<L>,
    found: Option<u32>,
}

impl<L: Copy, F: Fn(&[u64], &[Edge<L>]) -> bool> Visitor<L> for Finder<L, F> {
    fn visit(&mut self, id: u32, state: &[u64], edges: &[Edge<L>]) -> ControlFlow<()> {
        if (self.is_goal)(state, edges) {
            self.found = Some(id);
            return ControlFlow::Break(());
        }
        self.tree.note(id, edges);
        ControlFlow::Continue(())
    }

    fn bytes(&self) -> usize {
        self.tree.bytes()
    }
}

/// A shortest path to a state that, with its edges, satisfies `is_goal`.
pub fn find<S: Space>(
    space: &S,
    what: &'static str,
    limits: &Limits,
    is_goal: impl Fn(&[u64], &[Edge<S::Label>]) -> bool,
) -> Result<Option<Vec<S::Label>>, LimitError> {
    let mut finder = Finder { is_goal, tree: SearchTree::default(), found: None };
    search(space, what, limits, &mut finder)?;
    Ok(finder.found.map(|goal| finder.tree.path_to(goal)))
}
