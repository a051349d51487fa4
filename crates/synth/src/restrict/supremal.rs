//! The supremal controllable and nonblocking part of a graph, in Brandin and Wonham's timed sense.
//!
//! It is deadlock-free too, unless asked otherwise: a stopped clock keeps nothing safe.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::search::{Edge, Graph, ILLEGAL};
use tickwire_model::{LimitError, Limits, Model, Scenario, Size, TraceStep};

use crate::deadlock::why_time_stops;
use crate::witness::Witness;

/// Why a state is no part of it.
#[derive(Clone, Copy, Debug)]
enum Cause<L> {
    /// This step cannot be prevented, and leads to a state that went before.
    Step(Edge<L>),
    /// No accepted state can be reached from it.
    Stuck,
    /// It has no legal step.
    Deadlock,
    /// `tick` is held back and nothing is left to force, or the caller ruled it out.
    Excluded,
}

/// What a controller that sees everything can keep of a graph.
pub(super) struct Supremal<'a, L> {
    scenario: &'a Scenario,
    graph: &'a Graph<L>,
    reversed: Graph<()>,
    accepted: Vec<bool>,
    /// States in which a possible `tick` is already held back, and so is missing from the graph.
    holding: Vec<bool>,
    time_may_stop: bool,
    causes: Vec<Option<Cause<L>>>,
}

impl<'a, L: Copy + Into<Step>> Supremal<'a, L> {
    /// The memory that one for `graph` takes while it is pruned.
    pub(super) fn bytes(graph: &Graph<L>) -> usize {
        graph.backward_bytes(size_of::<Option<Cause<L>>>() + 12)
    }

    /// Starts from the whole graph; `prune` does the work.
    pub(super) fn new(
        scenario: &'a Scenario,
        graph: &'a Graph<L>,
        is_accepted: impl Fn(u32) -> bool,
        is_holding: impl Fn(u32) -> bool,
        time_may_stop: bool,
    ) -> Self {
        Self {
            scenario,
            graph,
            reversed: graph.reversed(|_, _| Some(())),
            accepted: graph.states().map(is_accepted).collect(),
            holding: graph.states().map(is_holding).collect(),
            time_may_stop,
            causes: vec![None; graph.state_count()],
        }
    }

    pub(super) fn keeps(&self, state: u32) -> bool {
        state != ILLEGAL && self.causes[state as usize].is_none()
    }

    /// Whether a forcible event leads from `state` to one that is kept.
    pub(super) fn can_force(&self, state: u32) -> bool {
        self.graph.edges(state).iter().any(|edge| {
            matches!(edge.label.into(), Step::Event(e) if self.scenario.forcible().contains(e))
                && self.keeps(edge.to)
        })
    }

    fn loss_of_control(&self, state: u32) -> Option<Cause<L>> {
        let is_unpreventable = |edge: &&Edge<L>| match edge.label.into() {
            Step::TICK => !self.can_force(state),
            Step::Event(event) => self.scenario.uncontrollable().contains(event),
            _ => true,
        };
        let mut exits = self.graph.edges(state).iter().filter(|edge| !self.keeps(edge.to));
        let is_unforced = || self.holding[state as usize] && !self.can_force(state);
        exits
            .find(is_unpreventable)
            .map(|&edge| Cause::Step(edge))
            .or_else(|| is_unforced().then_some(Cause::Excluded))
            .or_else(|| self.loss_of_steps(state))
    }

    /// Preventing every step would stop the clock, so one of them cannot be prevented.
    fn loss_of_steps(&self, state: u32) -> Option<Cause<L>> {
        if self.time_may_stop || self.graph.edges(state).iter().any(|edge| self.keeps(edge.to)) {
            return None;
        }
        Some(
            self.graph.legal_edges(state).next().map_or(Cause::Deadlock, |&edge| Cause::Step(edge)),
        )
    }

    /// Removes `excluded`, and then whatever must go until the rest is controllable and nonblocking.
    pub(super) fn prune(
        &mut self,
        excluded: impl IntoIterator<Item = u32>,
        limits: &Limits,
    ) -> Result<(), LimitError> {
        for state in excluded {
            self.causes[state as usize].get_or_insert(Cause::Excluded);
        }
        loop {
            // First in, first out: each state's cause is then a short way to the trouble.
            let mut suspects: std::collections::VecDeque<u32> = self.graph.states().collect();
            while let Some(state) = suspects.pop_front() {
                if self.keeps(state)
                    && let Some(cause) = self.loss_of_control(state)
                {
                    self.causes[state as usize] = Some(cause);
                    suspects.extend(self.reversed.edges(state).iter().map(|edge| edge.to));
                }
            }
            limits.check_interrupt()?;
            let goals = self.graph.states().filter(|&state| self.accepted[state as usize]);
            let coreachable = self.kept_from(&self.reversed, goals);
            let stuck: Vec<u32> = self
                .graph
                .states()
                .filter(|&s| self.keeps(s) && !coreachable[s as usize])
                .collect();
            if stuck.is_empty() {
                return Ok(());
            }
            stuck.into_iter().for_each(|state| self.causes[state as usize] = Some(Cause::Stuck));
        }
    }

    /// Which states `graph` leads to from `sources` through kept states alone.
    fn kept_from<M: Copy>(
        &self,
        graph: &Graph<M>,
        sources: impl Iterator<Item = u32>,
    ) -> Vec<bool> {
        let mut found = vec![false; graph.state_count()];
        let mut pending: Vec<u32> = sources.collect();
        while let Some(state) = pending.pop() {
            if self.keeps(state) && !std::mem::replace(&mut found[state as usize], true) {
                pending.extend(
                    graph.legal_edges(state).map(|edge| edge.to).filter(|&to| !found[to as usize]),
                );
            }
        }
        found
    }

    /// The kept states that can be reached through kept states.
    pub(super) fn reachable(&self) -> Vec<u32> {
        let found = self.kept_from(self.graph, [0].into_iter());
        self.graph.states().filter(|&state| found[state as usize]).collect()
    }

    /// The steps that nothing prevents from the initial state, which is not kept. With them come
    /// the last legal state on the way, and what is wrong there.
    fn unpreventable_path(&self) -> (Vec<L>, u32, Cause<L>) {
        let (mut path, mut state) = (Vec::new(), 0);
        loop {
            let cause = self.causes[state as usize].unwrap_or(Cause::Excluded);
            let Cause::Step(edge) = cause else { return (path, state, cause) };
            path.push(edge.label);
            if !edge.is_legal() {
                return (path, state, cause);
            }
            state = edge.to;
        }
    }

    /// Why nothing is left of a graph whose states have a `plant_state` each.
    pub(super) fn why_empty(
        &self,
        model: &Model,
        plant_state: impl Fn(u32) -> u32,
        trace: impl Fn(&[L]) -> Vec<TraceStep>,
    ) -> Witness {
        let (path, state, cause) = self.unpreventable_path();
        let state = plant_state(state);
        let last_step = if let Cause::Step(edge) = cause { Some(edge.label.into()) } else { None };
        let trouble = match (last_step, cause) {
            (Some(Step::Event(event)), _) => {
                let name = model.scenario().event_name(event);
                format!("`{name}` can happen and is illegal ({})", model.why_illegal(state, event))
            }
            (_, Cause::Stuck) => "no safe way leads to an accepted state".to_owned(),
            (_, Cause::Deadlock) => why_time_stops(model, state, |_| None),
            _ => "the supervisors know too little to keep control".to_owned(),
        };
        let lead =
            if path.is_empty() { "" } else { "none of these steps can safely be prevented: " };
        Witness::new(format!("{lead}in {}, {trouble}", model.describe(state)), trace(&path))
    }
}

impl<'a> Supremal<'a, EventId> {
    /// That of the legal plant H, pruned.
    pub(super) fn of_legal_plant(
        model: &'a Model,
        time_may_stop: bool,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let (plant, graph) = (model.plant(), model.plant().graph());
        limits.check("the supremal part of the legal plant", 0, Self::bytes(graph))?;
        let is_accepted = |state| plant.is_accepted(state);
        let mut supremal =
            Self::new(model.scenario(), graph, is_accepted, |_| false, time_may_stop);
        supremal.prune([], limits)?;
        Ok(supremal)
    }

    /// Whether each state is kept.
    pub(super) fn kept(&self) -> Vec<bool> {
        self.graph.states().map(|state| self.keeps(state)).collect()
    }

    /// The size of its reachable part.
    pub(super) fn size(&self) -> Size {
        let states = self.reachable();
        let edges = states.iter().flat_map(|&state| self.graph.edges(state));
        let mut size = Size::default();
        size.transitions = edges.filter(|edge| self.keeps(edge.to)).count() as u64;
        size.states = states.len() as u64;
        size
    }

    /// The graph with every edge into a removed state made illegal.
    pub(super) fn target(&self) -> Graph<EventId> {
        let mut target = Graph::default();
        for state in self.graph.states() {
            let edges = if self.keeps(state) { self.graph.edges(state) } else { &[] };
            let redirect = |edge: &Edge<_>| Edge {
                to: if self.keeps(edge.to) { edge.to } else { ILLEGAL },
                ..*edge
            };
            target.push_state(edges.iter().map(redirect));
        }
        target
    }
}
