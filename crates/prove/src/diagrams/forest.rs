//! The nodes of the diagrams, and the operations of sets.

use std::hash::Hash;

use hashbrown::HashMap;
use tickwire_model::search::SliceSet;
use tickwire_model::{LimitError, Limits};

use crate::diagrams::order::order;
use crate::runs::walk::Rng;
use crate::system::formula::Formula;
use crate::system::queues::Queues;

const WHAT: &str = "a decision diagram";
/// The operations recurse once a level, so this bounds the stack.
const MAX_LEVELS: usize = 2_000;
/// A cache is emptied at this size, which costs only time.
pub(crate) const MAX_CACHE_ENTRIES: usize = 7 << 20;

/// A set of the values of the components from one level down. No level is skipped.
pub(crate) type Node = u32;
/// Each value that some member has at the node's level, ascending, with the rest of those members.
pub(crate) type Edges = Vec<(u32, Node)>;
pub(crate) const EMPTY: Node = 0;
/// The set that is left below the last level.
const END: Node = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Operation {
    Union,
    Intersection,
    Difference,
}

#[derive(Debug)]
pub(crate) struct Forest<'a> {
    /// The component of each level.
    pub(crate) order: Vec<usize>,
    pub(crate) queues: &'a Queues,
    level_of: HashMap<usize, usize>,
    nodes: SliceSet<(u32, Node)>,
    cache: HashMap<(Operation, Node, Node), Node>,
    limits: &'a Limits,
    /// The edges handled so far, and the most that may be.
    work: u64,
    max_work: u64,
    made: u64,
    /// The memory of the cache of the search that is running.
    pub(crate) search_bytes: usize,
}

impl<'a> Forest<'a> {
    /// For `components`, of which each of `groups` belong together.
    pub(crate) fn new(
        (components, groups): (&[usize], impl Iterator<Item = Vec<usize>>),
        queues: &'a Queues,
        max_work: u64,
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        Limits::default().capped(MAX_LEVELS as u64).check(WHAT, components.len(), 0)?;
        let order = order(components, groups);
        let mut nodes = SliceSet::default();
        nodes.intern(&[]);
        nodes.intern(&[(u32::MAX, EMPTY)]);
        let level_of = order.iter().enumerate().map(|(level, &at)| (at, level)).collect();
        let cache = HashMap::new();
        Ok(Self {
            order,
            queues,
            level_of,
            nodes,
            cache,
            limits,
            work: 0,
            max_work,
            made: 0,
            search_bytes: 0,
        })
    }

    pub(crate) fn level_of(&self, component: usize) -> Option<usize> {
        self.level_of.get(&component).copied()
    }

    #[inline]
    pub(crate) fn edges(&self, node: Node) -> &[(u32, Node)] {
        self.nodes.get(node)
    }

    #[inline]
    pub(crate) fn child(&self, node: Node, value: u32) -> Node {
        let edges = self.edges(node);
        edges.binary_search_by_key(&value, |edge| edge.0).map_or(EMPTY, |at| edges[at].1)
    }

    /// Counts work that makes no node.
    #[inline]
    pub(crate) fn spend(&mut self, work: usize) {
        self.work += work as u64;
    }

    /// Lets `work` more be done, whatever has been so far.
    pub(crate) fn allow(&mut self, work: u64) {
        self.max_work = self.work + work;
    }

    /// The node with `edges`, none of which leads to the empty set.
    pub(crate) fn node(&mut self, edges: &[(u32, Node)]) -> Result<Node, LimitError> {
        self.spend(4 + edges.len());
        self.made += 1;
        if self.made % 1024 == 1 {
            // A cache that grows is there one and a half times.
            let bytes = self.nodes.bytes() + 3 * (self.cache.allocation_size() + self.search_bytes);
            self.limits.check(WHAT, self.nodes.count(), bytes)?;
            self.limits.report(WHAT, self.nodes.count(), bytes);
            Limits::default().capped(0).check(WHAT, usize::from(self.work > self.max_work), 0)?;
        }
        Ok(self.nodes.intern(edges))
    }

    /// The states in which each component has one of its `values`, which ascend.
    pub(crate) fn product(
        &mut self,
        values: impl Fn(usize) -> Vec<u32>,
    ) -> Result<Node, LimitError> {
        let mut below = END;
        for level in (0..self.order.len()).rev() {
            let edges = values(self.order[level]).into_iter().map(|value| (value, below));
            below = self.node(&edges.filter(|edge| edge.1 != EMPTY).collect::<Edges>())?;
        }
        Ok(below)
    }

    pub(crate) fn singleton(&mut self, state: &[u32]) -> Result<Node, LimitError> {
        self.product(|component| vec![state[component]])
    }

    pub(crate) fn contains(&self, set: Node, state: &[u32]) -> bool {
        self.order.iter().fold(set, |node, &at| self.child(node, state[at])) != EMPTY
    }

    /// The number of members of `set`, or `u64::MAX` if it has more.
    pub(crate) fn count(&self, set: Node, known: &mut HashMap<Node, u64>) -> u64 {
        if set <= END {
            return set.into();
        }
        if let Some(&count) = known.get(&set) {
            return count;
        }
        let below = self.edges(set).iter().map(|edge| self.count(edge.1, known));
        let count = below.fold(0, u64::saturating_add);
        known.insert(set, count);
        count
    }

    /// Writes some member of `set`, which is not empty, into `state`.
    pub(crate) fn pick(&self, mut set: Node, rng: &mut Rng, state: &mut [u32]) {
        for &component in &self.order {
            (state[component], set) = rng.pick(self.edges(set)).unwrap_or_default();
        }
    }

    pub(crate) fn union(&mut self, a: Node, b: Node) -> Result<Node, LimitError> {
        self.combine(Operation::Union, a, b)
    }

    pub(crate) fn intersection(&mut self, a: Node, b: Node) -> Result<Node, LimitError> {
        self.combine(Operation::Intersection, a, b)
    }

    pub(crate) fn difference(&mut self, a: Node, b: Node) -> Result<Node, LimitError> {
        self.combine(Operation::Difference, a, b)
    }

    fn combine(&mut self, operation: Operation, a: Node, b: Node) -> Result<Node, LimitError> {
        if a == b || a == EMPTY || b == EMPTY {
            return Ok(match operation {
                Operation::Union => a.max(b),
                Operation::Intersection => a.min(b),
                Operation::Difference if a == b => EMPTY,
                Operation::Difference => a,
            });
        }
        let is_swapped = a > b && operation != Operation::Difference;
        let key = if is_swapped { (operation, b, a) } else { (operation, a, b) };
        if let Some(&known) = self.cache.get(&key) {
            return Ok(known);
        }
        let (mut i, mut j) = (0, 0);
        let mut edges = Edges::with_capacity(self.edges(a).len().max(self.edges(b).len()));
        loop {
            let past_the_end = (u32::MAX, EMPTY);
            let left = self.edges(a).get(i).copied().unwrap_or(past_the_end);
            let right = self.edges(b).get(j).copied().unwrap_or(past_the_end);
            let value = left.0.min(right.0);
            if value == u32::MAX {
                break;
            }
            let [left, right] = [left, right].map(|e| if e.0 == value { e.1 } else { EMPTY });
            (i, j) = (i + usize::from(left != EMPTY), j + usize::from(right != EMPTY));
            let child = self.combine(operation, left, right)?;
            edges.extend((child != EMPTY).then_some((value, child)));
        }
        let node = self.node(&edges)?;
        if self.cache.len() == MAX_CACHE_ENTRIES {
            self.cache.clear();
        }
        self.cache.insert(key, node);
        Ok(node)
    }

    /// The members of `set` that a reader accepts. It starts as `reader`, and `read` gives it the
    /// values at `levels`, which ascend, each with its place among them.
    fn accepted_by<R: Copy + Eq + Hash>(
        &mut self,
        (set, level): (Node, usize),
        levels: &[usize],
        reader: R,
        read: &impl Fn(R, usize, u32) -> Option<R>,
        known: &mut HashMap<(Node, R), Node>,
    ) -> Result<Node, LimitError> {
        let place = levels.partition_point(|&other| other < level);
        if place == levels.len() || set == EMPTY {
            return Ok(set);
        }
        if let Some(&node) = known.get(&(set, reader)) {
            return Ok(node);
        }
        let mut edges = Edges::new();
        for at in 0..self.edges(set).len() {
            let (value, child) = self.edges(set)[at];
            let next =
                if levels[place] == level { read(reader, place, value) } else { Some(reader) };
            if let Some(next) = next {
                let child = self.accepted_by((child, level + 1), levels, next, read, known)?;
                edges.extend((child != EMPTY).then_some((value, child)));
            }
        }
        let node = self.node(&edges)?;
        known.insert((set, reader), node);
        Ok(node)
    }

    /// The members of `set` in which `formula` holds. Atoms of components with no level count as
    /// true.
    pub(crate) fn select(&mut self, set: Node, formula: &Formula) -> Result<Node, LimitError> {
        match formula {
            _ if set == EMPTY => Ok(EMPTY),
            Formula::All(parts) => parts.iter().try_fold(set, |set, part| self.select(set, part)),
            Formula::Any(parts) => parts.iter().try_fold(EMPTY, |found, part| {
                let more = self.select(set, part)?;
                self.union(found, more)
            }),
            Formula::In { component, .. } | Formula::Queue { component, .. } => {
                let (queues, levels) = (self.queues, Vec::from_iter(self.level_of(*component)));
                let read = |(), _, value| formula.holds(queues, &|_| value).then_some(());
                self.accepted_by((set, 0), &levels, (), &read, &mut HashMap::new())
            }
        }
    }

    /// The members of `set` whose values for `components` are one of `rows`. Components with no
    /// level are passed over.
    pub(crate) fn select_rows<'r>(
        &mut self,
        set: Node,
        components: &[usize],
        rows: impl Iterator<Item = &'r Vec<u32>>,
    ) -> Result<Node, LimitError> {
        let placed = components.iter().enumerate();
        let mut columns: Vec<_> =
            placed.filter_map(|(i, &at)| Some((self.level_of(at)?, i))).collect();
        columns.sort_unstable();
        let mut rows: Vec<Vec<u32>> =
            rows.map(|row| columns.iter().map(|c| row[c.1]).collect()).collect();
        rows.sort_unstable();
        let read = |(start, end): (usize, usize), place: usize, value: u32| {
            let first = start + rows[start..end].partition_point(|row| row[place] < value);
            let last = start + rows[start..end].partition_point(|row| row[place] <= value);
            (first < last).then_some((first, last))
        };
        let levels: Vec<usize> = columns.iter().map(|column| column.0).collect();
        self.accepted_by((set, 0), &levels, (0, rows.len()), &read, &mut HashMap::new())
    }
}
