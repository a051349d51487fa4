//! The product of some components, as a space to search.

use std::collections::BTreeSet;

use tickwire_model::Limits;
use tickwire_model::search::{Edge, Explored, Field, Layout, Space, Successors, explore, find};

use crate::proof::{Error, unless_too_large};
use crate::shortcuts::Shortcut;
use crate::system::components::{Effect, LabelId, System, TICK};
use crate::system::formula::Formula;
use crate::system::hazards::Hazard;

pub(crate) const WHAT: &str = "a neighbourhood";

/// The numbers of some components.
pub(crate) type Members = BTreeSet<usize>;

/// `components`, with the senders of the queues among them.
pub(crate) fn closed(system: &System, components: impl IntoIterator<Item = usize>) -> Members {
    let with_senders = |at: usize| system.components[at].senders.iter().copied().chain([at]);
    components.into_iter().flat_map(with_senders).collect()
}

/// A label, as far as the kept components go.
#[derive(Debug)]
pub(crate) struct Move<'a> {
    pub(crate) label: LabelId,
    movers: Vec<(Field, &'a Effect)>,
    guard: Formula,
}

/// How a search of a neighbourhood ended.
#[derive(Debug)]
pub(crate) enum Search {
    /// These labels lead to the goal.
    Found(Vec<LabelId>),
    Exhausted,
    TooLarge,
}

#[derive(Debug)]
pub(crate) struct Neighbourhood<'a> {
    pub(crate) system: &'a System,
    /// By component; present for those kept.
    fields: Vec<Option<Field>>,
    pub(crate) members: Vec<(usize, Field)>,
    /// By ascending label: `tick`, and those in which a member takes part.
    pub(crate) moves: Vec<Move<'a>>,
    pub(crate) layout: Layout,
    /// The state of the whole that it starts from.
    start: &'a [u32],
}

impl<'a> Neighbourhood<'a> {
    pub(crate) fn new(system: &'a System, start: &'a [u32], members: &Members) -> Self {
        let mut layout = Layout::default();
        let mut fields = vec![None; system.components.len()];
        let place =
            |&at: &usize| (at, *fields[at].insert(layout.field(system.components[at].size)));
        let members: Vec<(usize, Field)> = members.iter().map(place).collect();
        let touched = members.iter().flat_map(|&(at, _)| system.touching[at].iter().copied());
        let labels: BTreeSet<LabelId> = touched.chain([TICK]).collect();
        let local_move = |id: LabelId| {
            let label = system.label(id);
            let kept = label.movers.iter().filter_map(|(at, effect)| Some((fields[*at]?, effect)));
            let movers: Vec<_> = kept.collect();
            let is_shared = id != TICK && movers.len() < label.movers.len();
            let guard = label.guard.restricted(&|at| fields[at].is_some(), true);
            (!(is_shared && Shortcut::OutsideStandsStill.is_planted())).then_some(Move {
                label: id,
                movers,
                guard,
            })
        };
        let moves = labels.into_iter().filter_map(local_move).collect();
        Self { system, fields, members, moves, layout, start }
    }

    pub(crate) fn keeps(&self, component: usize) -> bool {
        self.fields[component].is_some()
    }

    /// Whether `label` is one of its moves.
    pub(crate) fn sees(&self, label: LabelId) -> bool {
        self.moves.binary_search_by_key(&label, |local| local.label).is_ok()
    }

    /// Where `hazard` holds for some states of the dropped components, or seems to.
    pub(crate) fn may(&self, hazard: &Hazard) -> Formula {
        let unknown = !Shortcut::OutsideHelps.is_planted();
        let trigger = hazard.trigger.restricted(&|at| self.keeps(at), true);
        Formula::all([trigger, hazard.context.restricted(&|at| self.keeps(at), unknown)])
    }

    /// Whether `formula`, which reads only members, holds in a packed state.
    #[inline]
    pub(crate) fn holds(&self, formula: &Formula, state: &[u64]) -> bool {
        formula
            .holds(&self.system.queues, &|at| self.fields[at].map_or(0, |field| field.get(state)))
    }

    /// Adds the step of `local` out of `state`, if the members allow it, and returns its target.
    #[inline]
    pub(crate) fn step<'o>(
        &self,
        local: &Move,
        state: &[u64],
        out: &'o mut Successors<LabelId>,
    ) -> Option<&'o mut [u64]> {
        let queues = &*self.system.queues;
        for (field, effect) in &local.movers {
            effect.next(queues, field.get(state))?;
        }
        if local.guard.as_constant() != Some(true) && !self.holds(&local.guard, state) {
            return None;
        }
        let target = out.push(local.label, state);
        for (field, effect) in &local.movers {
            let from = field.get(state);
            field.set(target, effect.next(queues, from).unwrap_or(from));
        }
        Some(target)
    }

    /// Looks breadth first for a state that `is_goal`.
    pub(crate) fn search(
        &self,
        limits: &Limits,
        is_goal: impl Fn(&[u64]) -> bool,
    ) -> Result<Search, Error> {
        let overflows = self.system.queues.overflows();
        let found = find(self, WHAT, limits, |state, _: &[Edge<LabelId>]| is_goal(state));
        Ok(match unless_too_large(found)? {
            Some(Some(path)) => Search::Found(path),
            Some(None) if self.system.queues.overflows() == overflows => Search::Exhausted,
            _ => Search::TooLarge,
        })
    }

    /// All its states and steps, if they fit.
    pub(crate) fn explore(&self, limits: &Limits) -> Result<Option<Explored<LabelId>>, Error> {
        let overflows = self.system.queues.overflows();
        let explored = unless_too_large(explore(self, WHAT, limits))?;
        Ok(explored.filter(|_| self.system.queues.overflows() == overflows))
    }
}

impl Space for Neighbourhood<'_> {
    type Label = LabelId;

    fn initial(&self) -> Vec<u64> {
        let mut state = vec![0; self.layout.words()];
        self.members.iter().for_each(|&(at, field)| field.set(&mut state, self.start[at]));
        state
    }

    #[inline]
    fn successors(&self, state: &[u64], out: &mut Successors<LabelId>) {
        for local in &self.moves {
            self.step(local, state, out);
        }
    }
}
