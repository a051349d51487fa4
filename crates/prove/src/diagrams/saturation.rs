//! Closes a set under some steps by Ciardo's saturation: each node is closed under the steps that
//! start at its level before its parent is looked at.

use std::collections::{BTreeMap, VecDeque};

use hashbrown::HashMap;
use tickwire_model::LimitError;

use crate::diagrams::forest::{EMPTY, Edges, Forest, MAX_CACHE_ENTRIES, Node};
use crate::system::components::Effect;

/// In place of a set to stay within: there is none.
const ANYWHERE: Node = Node::MAX;
/// In place of the number of a transition: no step, only the closing.
const STAY: usize = usize::MAX;

/// How a step relates the values of one component.
#[derive(Clone, Debug)]
pub(crate) enum Relation {
    Forward(Effect),
    /// From value to value, ascending.
    Pairs(Vec<(u32, u32)>),
}

/// A step in which each component moves by its own relation, or else stays.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    top: usize,
    /// By level from `top` on.
    relations: Vec<Option<Relation>>,
}

impl Transition {
    /// Components with no level in `forest` are left out.
    pub(crate) fn new(forest: &Forest, parts: impl IntoIterator<Item = (usize, Relation)>) -> Self {
        let placed = parts.into_iter().filter_map(|(at, part)| Some((forest.level_of(at)?, part)));
        let mut by_level: BTreeMap<usize, Relation> = placed.collect();
        let top = by_level.first_key_value().map_or(0, |first| *first.0);
        let end = by_level.last_key_value().map_or(0, |last| last.0 + 1);
        Self { top, relations: (top..end).map(|level| by_level.remove(&level)).collect() }
    }

    fn targets(
        &self,
        forest: &Forest,
        level: usize,
        from: u32,
    ) -> impl Iterator<Item = u32> + use<'_> {
        let relation = level.checked_sub(self.top).and_then(|at| self.relations[at].as_ref());
        let (only, pairs) = match relation {
            None => (Some(from), &[][..]),
            Some(Relation::Forward(effect)) => (effect.next(forest.queues, from), &[][..]),
            Some(Relation::Pairs(pairs)) => (None, &pairs[pairs.partition_point(|p| p.0 < from)..]),
        };
        only.into_iter().chain(pairs.iter().take_while(move |p| p.0 == from).map(|pair| pair.1))
    }
}

#[derive(Debug)]
pub(crate) struct Saturation<'t> {
    transitions: &'t [Transition],
    /// By level, the transitions that start there and that sets are closed under.
    starting_at: Vec<Vec<usize>>,
    cache: HashMap<(u32, Node, Node), Node>,
}

impl<'t> Saturation<'t> {
    /// Sets are closed under the transitions whose numbers `closes` accepts.
    pub(crate) fn new(
        forest: &Forest,
        transitions: &'t [Transition],
        closes: impl Fn(usize) -> bool,
    ) -> Self {
        let mut starting_at = vec![Vec::new(); forest.order.len() + 1];
        for (number, transition) in transitions.iter().enumerate() {
            if closes(number) && !transition.relations.is_empty() {
                starting_at[transition.top].push(number);
            }
        }
        Self { transitions, starting_at, cache: HashMap::new() }
    }

    /// All that `set` leads to, by paths that stay `within` a set if one is given.
    pub(crate) fn closure(
        &mut self,
        forest: &mut Forest,
        set: Node,
        within: Option<Node>,
    ) -> Result<Node, LimitError> {
        self.fire(forest, STAY, set, within.unwrap_or(ANYWHERE), 0)
    }

    /// The closure of what one transition leads to from `set`, which is closed already.
    pub(crate) fn after(
        &mut self,
        forest: &mut Forest,
        transition: usize,
        set: Node,
    ) -> Result<Node, LimitError> {
        self.fire(forest, transition, set, ANYWHERE, 0)
    }

    fn fire(
        &mut self,
        forest: &mut Forest,
        mut number: usize,
        set: Node,
        within: Node,
        level: usize,
    ) -> Result<Node, LimitError> {
        if set == EMPTY || within == EMPTY {
            return Ok(EMPTY);
        }
        let transitions = self.transitions;
        if transitions.get(number).is_some_and(|t| level >= t.top + t.relations.len()) {
            // Below the step the set is closed, unless it is now within another.
            if within == ANYWHERE {
                return Ok(set);
            }
            number = STAY;
        }
        if level == forest.order.len() {
            return Ok(set);
        }
        let key = (number as u32, set, within);
        if let Some(&known) = self.cache.get(&key) {
            return Ok(known);
        }
        let mut edges = Edges::new();
        for at in 0..forest.edges(set).len() {
            let (value, child) = forest.edges(set)[at];
            let stay = (number == STAY).then_some(value);
            let moved = transitions.get(number).map(|t| t.targets(forest, level, value));
            for to in stay.into_iter().chain(moved.into_iter().flatten()) {
                let reached =
                    self.fire(forest, number, child, below(forest, within, to), level + 1)?;
                add(forest, &mut edges, to, reached)?;
            }
        }
        self.close(forest, &mut edges, within, level)?;
        let node = forest.node(&edges)?;
        if self.cache.len() == MAX_CACHE_ENTRIES {
            self.cache.clear();
        }
        self.cache.insert(key, node);
        forest.search_bytes = self.cache.allocation_size();
        Ok(node)
    }

    /// Closes `edges`, whose children are closed, under the transitions that start at `level`.
    fn close(
        &mut self,
        forest: &mut Forest,
        edges: &mut Edges,
        within: Node,
        level: usize,
    ) -> Result<(), LimitError> {
        if self.starting_at[level].is_empty() {
            return Ok(());
        }
        let mut pending: VecDeque<(u32, Node)> = edges.iter().copied().collect();
        while let Some((value, child)) = pending.pop_front() {
            // A value whose child has grown since is further back in the queue with that one.
            if edges.binary_search(&(value, child)).is_err() {
                continue;
            }
            forest.spend(self.starting_at[level].len());
            for at in 0..self.starting_at[level].len() {
                let (number, transitions) = (self.starting_at[level][at], self.transitions);
                for to in transitions[number].targets(forest, level, value) {
                    let reached =
                        self.fire(forest, number, child, below(forest, within, to), level + 1)?;
                    pending.extend(add(forest, edges, to, reached)?.map(|grown| (to, grown)));
                }
            }
        }
        Ok(())
    }
}

fn below(forest: &Forest, within: Node, value: u32) -> Node {
    if within == ANYWHERE { ANYWHERE } else { forest.child(within, value) }
}

/// Adds `more` under `value`, and returns the child there if it has grown.
fn add(
    forest: &mut Forest,
    edges: &mut Edges,
    value: u32,
    more: Node,
) -> Result<Option<Node>, LimitError> {
    forest.spend(1);
    Ok(match edges.binary_search_by_key(&value, |edge| edge.0) {
        _ if more == EMPTY => None,
        Ok(at) => {
            let grown = forest.union(edges[at].1, more)?;
            (std::mem::replace(&mut edges[at].1, grown) != grown).then_some(grown)
        }
        Err(at) => {
            edges.insert(at, (value, more));
            Some(more)
        }
    })
}
