//! A fragment under candidate tables, and what is wrong with it.
//!
//! This guides the search and proves nothing: whoever calls the search verifies its result.

use std::cell::{Cell, RefCell};

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::{ChannelTable, Network, Step};
use tickwire_model::search::{Edge, Explored, Field, Graph, Space, Successors, explore};

use crate::ahead::Ahead;
use crate::budget::Budget;
use crate::fragment::Fragment;
use crate::goal::{Goal, note_duties};
use crate::table::Table;

const MOST_STATES: u64 = 1_500_000;
/// The most flaws that one candidate is asked for.
const MOST_FLAWS: usize = 4;

/// What is wrong in one state of a closed loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// This event is enabled and leaves the goal's target.
    Illegal(EventId),
    /// `tick` is held back with nothing to force.
    Inadmissible,
    /// There is no step, or a duty is out of reach.
    Stall,
}

/// A fragment with a goal and a network, ready to try tables on.
pub(crate) struct Problem<'a> {
    pub(crate) fragment: &'a Fragment,
    pub(crate) goal: &'a Goal,
    pub(crate) queues: &'a [ChannelTable],
    network: Network<'a>,
}

impl<'a> Problem<'a> {
    pub(crate) fn new(fragment: &'a Fragment, goal: &'a Goal, queues: &'a [ChannelTable]) -> Self {
        Self {
            fragment,
            goal,
            queues,
            network: Network::from_tables(&goal.target, queues.to_vec()),
        }
    }
}

struct Rules<'a> {
    problem: &'a Problem<'a>,
    tables: &'a [Table],
    fields: Vec<Field>,
    words: usize,
    /// By subsystem, the observations that move one of its tables that disable something.
    heeded: Vec<EventSet>,
    /// The number of the next state to be expanded: the search takes them in order.
    expanded: Cell<u32>,
    flaws: RefCell<Vec<(u32, Flaw)>>,
}

impl Rules<'_> {
    #[inline]
    fn possible(&self, state: &[u64]) -> impl Iterator<Item = &Edge<EventId>> {
        let network = &self.problem.network;
        let time_may_pass = network.lets_time_pass(state);
        let edges = self.problem.goal.target.edges(network.plant_state(state)).iter();
        edges.filter(move |edge| time_may_pass || edge.label != EventId::TICK)
    }

    /// The delivery of a message that moves no table, if one is first in line. Nothing depends on
    /// when it comes, so it comes at once.
    fn idle_delivery(&self, state: &[u64]) -> Option<Step> {
        (0..).zip(self.problem.network.queues(state)).find_map(|(channel, (queue, contents))| {
            let &(event, _) = queue.contents(contents).first()?;
            (!self.heeded[queue.channel().to].contains(event))
                .then_some(Step::Deliver { channel, event })
        })
    }

    fn flaw(&self, state: &[u64], disabled: &EventSet) -> Option<Flaw> {
        let (mut holds_tick, mut can_force) = (false, false);
        for edge in self.possible(state) {
            if disabled.contains(edge.label) {
                holds_tick |= edge.label == EventId::TICK;
            } else if edge.is_legal() {
                can_force |= self.problem.fragment.forcible.contains(edge.label);
            } else {
                return Some(Flaw::Illegal(edge.label));
            }
        }
        (holds_tick && !can_force).then_some(Flaw::Inadmissible)
    }
}

impl Space for Rules<'_> {
    type Label = Step;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<Step>) {
        let number = self.expanded.replace(self.expanded.get() + 1);
        let mut flaws = self.flaws.borrow_mut();
        // A flawed candidate is explored only a little further, for a few more flaws.
        if flaws.len() == MOST_FLAWS || flaws.first().is_some_and(|&(at, _)| number > 2 * at + 16) {
            return;
        }
        let tables = || self.tables.iter().zip(&self.fields);
        let mut disabled = EventSet::default();
        tables()
            .for_each(|(table, at)| disabled.union_with(&table.disable[at.get(state) as usize]));
        if let Some(flaw) = self.flaw(state, &disabled) {
            flaws.push((number, flaw));
            return;
        }
        let only = self.idle_delivery(state);
        let allow = |step| match (only, step) {
            (Some(only), _) => step == only,
            (None, Step::Event(event)) => !disabled.contains(event),
            (None, _) => true,
        };
        self.problem.network.steps(state, out, allow, |step, target| {
            for (table, field) in tables() {
                if let Some(event) = self.problem.fragment.seen(step, table.subsystem) {
                    field.set(target, table.next(field.get(state), event));
                }
            }
        });
    }
}

/// The states that some tables let a fragment reach: all of them, unless it has flaws.
pub(crate) struct FragmentLoop<'a> {
    rules: Rules<'a>,
    explored: Explored<Step>,
    pub(crate) flaws: Vec<(u32, Flaw)>,
}

impl<'a> FragmentLoop<'a> {
    /// `None` if it is too large to explore.
    pub(crate) fn new(problem: &'a Problem, tables: &'a [Table], budget: &Budget) -> Option<Self> {
        let mut layout = problem.network.layout();
        let fields = tables.iter().map(|table| layout.field(table.state_count())).collect();
        let (words, expanded, flaws) = (layout.words(), Cell::new(0), RefCell::default());
        let mut heeded = vec![EventSet::default(); problem.fragment.roles.len()];
        for table in tables.iter().filter(|table| !table.disables_nothing()) {
            let moves = table.events().filter(|&e| table.states().any(|s| table.next(s, e) != s));
            moves.for_each(|event| heeded[table.subsystem].insert(event));
        }
        let rules = Rules { problem, tables, fields, words, heeded, expanded, flaws };
        let what = "the closed loop of a candidate";
        let explored = budget.fitting(MOST_STATES, |limits| explore(&rules, what, limits))?;
        budget.spend(100 + explored.graph.state_count() + explored.graph.legal_edge_count());
        let mut closed = Self { flaws: rules.flaws.take(), rules, explored };
        if closed.flaws.is_empty() {
            closed.flaws.extend(closed.stall().map(|state| (state, Flaw::Stall)));
        }
        Some(closed)
    }

    /// A stalled state with little after it: the first that ends the loop, or else one of the last.
    fn stall(&self) -> Option<u32> {
        let (graph, problem) = (self.graph(), self.problem());
        let ahead = Ahead::new(graph, |state, duties| {
            let events = graph.edges(state).iter().filter_map(|edge| event_of(edge.label));
            note_duties(problem.fragment, self.plant_state(state), events, duties);
        });
        let is_stalled = |&state: &u32| {
            let duties = &problem.goal.duties[self.plant_state(state) as usize];
            graph.edges(state).is_empty() || !ahead.of(state).is_some_and(|a| duties.is_subset(a))
        };
        let stalled: Vec<u32> = graph.states().filter(is_stalled).collect();
        let mut goes_on = vec![false; graph.state_count()];
        for &state in &stalled {
            let leaves = |edge: &Edge<Step>| ahead.component(edge.to) != ahead.component(state);
            goes_on[ahead.component(state) as usize] |= graph.edges(state).iter().any(leaves);
        }
        let last = stalled.iter().find(|&&state| !goes_on[ahead.component(state) as usize]);
        last.or_else(|| stalled.iter().min_by_key(|&&state| ahead.component(state))).copied()
    }

    pub(crate) fn problem(&self) -> &'a Problem<'a> {
        self.rules.problem
    }

    pub(crate) fn tables(&self) -> &'a [Table] {
        self.rules.tables
    }

    pub(crate) fn graph(&self) -> &Graph<Step> {
        &self.explored.graph
    }

    #[inline]
    pub(crate) fn plant_state(&self, state: u32) -> u32 {
        self.problem().network.plant_state(self.explored.states.get(state))
    }

    #[inline]
    pub(crate) fn table_state(&self, state: u32, table: usize) -> u32 {
        self.rules.fields[table].get(self.explored.states.get(state))
    }

    /// The steps of the goal's target that the plant and the channels allow in `state`.
    pub(crate) fn possible(&self, state: u32) -> impl Iterator<Item = &Edge<EventId>> {
        self.rules.possible(self.explored.states.get(state))
    }

    /// The first table that disables `event` in `state`.
    pub(crate) fn disabler(&self, state: u32, event: EventId) -> Option<usize> {
        let disables =
            |&index: &usize| self.tables()[index].disables(self.table_state(state, index), event);
        (0..self.tables().len()).find(disables)
    }

    /// The events that would keep to the target in `state`, each with a table that disables it.
    pub(crate) fn withheld(&self, state: u32) -> impl Iterator<Item = (usize, EventId)> {
        let legal = self.possible(state).filter(|edge| edge.is_legal());
        legal.filter_map(move |edge| Some((self.disabler(state, edge.label)?, edge.label)))
    }
}

#[inline]
pub(crate) fn event_of(step: Step) -> Option<EventId> {
    if let Step::Event(event) = step { Some(event) } else { None }
}
