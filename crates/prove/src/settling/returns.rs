//! Shows that some states can be reached from every state at rest that the neighbourhoods allow.

use std::collections::BTreeSet;

use tickwire_model::network::Step;
use tickwire_model::{LimitError, Limits};

use crate::diagrams::forest::{EMPTY, Forest, Node};
use crate::diagrams::saturation::{Relation, Saturation, Transition};
use crate::neighbourhood::prover::RestInvariant;
use crate::runs::walk::{Pace, Rng, Walk, crossing_work};
use crate::settling::moves::{Move, Moves, settle};
use crate::shortcuts::Shortcut;
use crate::system::components::{LabelId, System, TICK};

const MAX_DIAGRAM_WORK: u64 = 60_000_000;
const MAX_LEARNING_WORK: u64 = 100_000_000;
/// The states tried, of those that no known move helps, before the search gives up.
const SAMPLES: usize = 6;
/// The moves followed from each of them.
const SAMPLE_LENGTH: usize = 4;

/// By component, the values at rest that the invariants leave it. A queue has only the empty one.
pub(crate) fn rest_values(part: &System, invariants: &[&RestInvariant]) -> Vec<Vec<u32>> {
    let mut values = vec![vec![0]; part.components.len()];
    for &at in part.members.iter().filter(|&&at| !part.components[at].is_queue()) {
        values[at] = (0..part.components[at].size as u32).filter(|&v| part.rests(at, v)).collect();
    }
    for invariant in invariants {
        for (column, &at) in invariant.components.iter().enumerate() {
            let seen: BTreeSet<u32> = invariant.states.iter().map(|row| row[column]).collect();
            values[at].retain(|value| seen.contains(value));
        }
    }
    values
}

/// The states at rest that may be reachable, and moves between them.
pub(crate) struct Returns<'a> {
    part: &'a System,
    forest: Forest<'a>,
    candidates: Node,
    moves: Moves<'a>,
    events: Vec<LabelId>,
    rng: Rng,
}

impl<'a> Returns<'a> {
    pub(crate) fn new(
        part: &'a System,
        invariants: &[&RestInvariant],
        values: &'a [Vec<u32>],
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        let mut events = part.actions.clone();
        events.retain(|&id| (id as usize) < part.scenario.event_count());
        let mut touched: Vec<Vec<usize>> = vec![Vec::new(); part.scenario.event_count()];
        for label in part.actions.iter().map(|&id| part.label(id)) {
            let (Step::Event(event) | Step::Deliver { event, .. } | Step::Lose { event, .. }) =
                label.step;
            touched[event.index()].extend(label.support());
        }
        let mut tables = part.members.clone();
        tables.retain(|&at| !part.components[at].is_queue());
        let groups = touched.into_iter().chain(invariants.iter().map(|i| i.components.clone()));
        let mut forest = Forest::new((&tables, groups), &part.queues, MAX_DIAGRAM_WORK, limits)?;
        let mut candidates = forest.product(|at| values[at].clone())?;
        for invariant in invariants {
            candidates =
                forest.select_rows(candidates, &invariant.components, invariant.states.iter())?;
        }
        let moves = Moves::new(part, values);
        let mut returns = Self { part, forest, candidates, moves, events, rng: Rng::new(0) };
        for event in returns.events.clone() {
            let enabled = returns.forest.select(candidates, &part.label(event).enabled)?;
            if enabled != EMPTY && returns.moves.work < MAX_LEARNING_WORK {
                let state = returns.sample(enabled);
                returns.moves.learn(&state, event, 0);
            }
        }
        Ok(returns)
    }

    fn sample(&mut self, set: Node) -> Vec<u32> {
        let mut state = self.part.initial.clone();
        self.forest.pick(set, &mut self.rng, &mut state);
        state
    }

    /// Whether every state at rest can reach an accepted one at rest, where time can pass.
    pub(crate) fn reach_accepted(&mut self) -> Result<bool, LimitError> {
        let accepted = self.forest.select(self.candidates, &self.part.accepted())?;
        let waiting = self.forest.select(accepted, &self.part.label(TICK).guard)?;
        self.all_reach(waiting)
    }

    /// A state that every state at rest can reach. The first rest is tried, then a later one.
    pub(crate) fn home(&mut self) -> Result<Option<Vec<u32>>, LimitError> {
        let mut walk = Walk::new(self.part, &self.part.initial, 0);
        for _ in 0..2 {
            if settle(&mut walk, 0) {
                let home = self.forest.singleton(&walk.state)?;
                if self.all_reach(home)? || Shortcut::AssumesHome.is_planted() {
                    return Ok(Some(walk.state));
                }
            }
            while walk.work < crossing_work(self.part) && walk.round(Pace::of_attempt(6)) {}
        }
        Ok(None)
    }

    fn all_reach(&mut self, mut goals: Node) -> Result<bool, LimitError> {
        self.forest.allow(MAX_DIAGRAM_WORK);
        loop {
            let backward: Vec<Transition> =
                self.moves.known.iter().map(|known| self.reversed(known)).collect();
            let mut saturation = Saturation::new(&self.forest, &backward, |_| true);
            goals = saturation.closure(&mut self.forest, goals, Some(self.candidates))?;
            match self.forest.difference(self.candidates, goals)? {
                EMPTY => return Ok(true),
                left if !self.learn_in(left) => return Ok(false),
                _ => {}
            }
        }
    }

    fn reversed(&self, known: &Move) -> Transition {
        let reversed = |(&at, pairs): (&usize, &Vec<(u32, u32)>)| {
            let mut pairs: Vec<(u32, u32)> = pairs.iter().map(|&(from, to)| (to, from)).collect();
            pairs.sort_unstable();
            (at, Relation::Pairs(pairs))
        };
        Transition::new(&self.forest, known.iter().map(reversed))
    }

    /// Looks for moves that are not known yet out of some of `states`.
    fn learn_in(&mut self, states: Node) -> bool {
        let known = self.moves.known.len();
        for sample in 0..SAMPLES {
            let (mut state, haste) = (self.sample(states), [0, 0, 50][sample % 3]);
            for _ in 0..SAMPLE_LENGTH {
                if self.moves.work > MAX_LEARNING_WORK {
                    return false;
                }
                let events = self.events.iter().filter(|&&event| self.part.allows(&state, event));
                let mut next: Vec<_> =
                    events.filter_map(|&e| self.moves.learn(&state, e, haste)).collect();
                if next.is_empty() {
                    break;
                }
                state = next.swap_remove(self.rng.below(next.len()));
            }
            if self.moves.known.len() > known {
                return true;
            }
        }
        false
    }
}
