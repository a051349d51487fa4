//! G̃ on the actual network under given supervisors, explored up to the illegal states.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::{Losses, Network, Step};
use tickwire_model::search::{
    Edge, Explored, Field, Graph, Space, StateStore, Successors, explore,
};
use tickwire_model::supervision::{Control, Supervisor};
use tickwire_model::{LimitError, Limits, Model, OnSurprise, Supervisors};

/// What can be wrong in a legal state of the closed loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// One of its steps leaves H.
    IllegalStep,
    /// It has no step.
    Deadlock,
    /// The commands are inadmissible.
    Inadmissible,
    /// H cannot reach an accepted state.
    Blocking,
    /// A supervisor is surprised.
    Surprise,
    /// A possible, legal event is disabled.
    OverRestriction,
    /// One of its steps is one that the designed network excludes.
    BreachingStep,
}

impl Fault {
    const fn bit(self) -> u8 {
        1 << self as u8
    }
}

/// The closed loop as a search space.
#[derive(Debug)]
struct Rules<'a> {
    model: &'a Model,
    network: Network<'a>,
    supervisors: Vec<(&'a Supervisor, Field)>,
    on_surprise: OnSurprise,
    /// The most losses in a row, and each channel's count of them.
    budget: Option<(u32, Vec<Field>)>,
    words: usize,
}

impl Rules<'_> {
    fn disabled(&self, state: &[u64]) -> EventSet {
        let mut disabled = EventSet::default();
        for (table, field) in &self.supervisors {
            disabled.union_with(table.disabled(field.get(state), self.on_surprise));
        }
        disabled
    }

    fn breaches(&self, state: &[u64], step: Step) -> bool {
        let designed = self.model.scenario().designed();
        match step {
            Step::TICK => {
                self.network.queues(state).zip(designed).any(|((table, queue), design)| {
                    table
                        .contents(queue)
                        .first()
                        .is_some_and(|&(_, age)| u32::from(age) >= design.max_delay)
                })
            }
            Step::Lose { channel, event, .. } => {
                !designed[usize::from(channel)].lossy.contains(event)
            }
            _ => false,
        }
    }
}

impl Space for Rules<'_> {
    type Label = Step;

    fn initial(&self) -> Vec<u64> {
        let mut state = vec![0; self.words];
        self.supervisors.iter().for_each(|(table, field)| field.set(&mut state, table.initial()));
        state
    }

    fn successors(&self, state: &[u64], out: &mut Successors<Step>) {
        let scenario = self.model.scenario();
        let mut disabled = self.disabled(state);
        disabled.intersect_with(scenario.controllable());
        let allow = |step| match (step, &self.budget) {
            (Step::Event(event), _) => !disabled.contains(event),
            (Step::Lose { channel, .. }, Some((most, streaks))) => {
                streaks[usize::from(channel)].get(state) < *most
            }
            _ => true,
        };
        self.network.steps(state, out, allow, |step, target| {
            for (table, field) in &self.supervisors {
                if let Some(event) = step.seen_by(scenario, table.subsystem()) {
                    field.set(target, table.next(field.get(state), event));
                }
            }
            if let (
                Some((_, streaks)),
                Step::Deliver { channel, .. } | Step::Lose { channel, .. },
            ) = (&self.budget, step)
            {
                let streak = streaks[usize::from(channel)];
                let is_loss = matches!(step, Step::Lose { .. });
                streak.set(target, if is_loss { streak.get(state) + 1 } else { 0 });
            }
        });
    }
}

/// Every legal state that the supervised plant can reach, numbered breadth first.
#[derive(Debug)]
pub struct ClosedLoop<'a> {
    rules: Rules<'a>,
    graph: Graph<Step>,
    states: StateStore,
    faults: Vec<u8>,
}

impl<'a> ClosedLoop<'a> {
    /// Explores it. With a `loss_budget`, a channel loses at most so many messages in a row, and
    /// only from its head.
    pub fn new(
        model: &'a Model,
        supervisors: &'a Supervisors,
        on_surprise: OnSurprise,
        loss_budget: Option<u32>,
        limits: &Limits,
    ) -> Result<Self, LimitError> {
        let channels = model.scenario().actual();
        // At the head, losses come in the order of sending, and a counter is all that a budget needs.
        let losses = if loss_budget.is_some() { Losses::AtHead } else { Losses::Anywhere };
        let network = Network::with_losses(model.plant().graph(), channels, losses, limits)?;
        let mut layout = network.layout();
        let tables = supervisors.tables().iter();
        let supervisors =
            tables.map(|table| (table, layout.field(table.state_count() + 1))).collect();
        let budget = loss_budget
            .map(|most| (most, channels.iter().map(|_| layout.field(most as usize + 1)).collect()));
        let rules =
            Rules { model, network, supervisors, on_surprise, budget, words: layout.words() };
        let limits = limits.holding(rules.network.bytes());
        let Explored { graph, states } = explore(&rules, "the closed loop", &limits)?;
        let mut closed = Self { rules, graph, states, faults: Vec::new() };
        closed.faults = closed.graph.states().map(|state| closed.judge(state)).collect();
        Ok(closed)
    }

    fn judge(&self, state: u32) -> u8 {
        let edges = self.graph.edges(state);
        let (inadmissible, over_restricted) =
            self.with_control(state, |control| (control.inadmissible(), control.over_restricted()));
        let found = [
            (Fault::IllegalStep, edges.iter().any(|edge| !edge.is_legal())),
            (Fault::Deadlock, edges.is_empty()),
            (Fault::Inadmissible, inadmissible.is_some()),
            (Fault::Blocking, self.model().plant().is_blocking(self.plant_state(state))),
            (Fault::Surprise, self.surprised_supervisor(state).is_some()),
            (Fault::OverRestriction, over_restricted.is_some()),
            (Fault::BreachingStep, self.faulty_step(state, Fault::BreachingStep).is_some()),
        ];
        found.into_iter().filter(|&(_, is_so)| is_so).fold(0, |bits, (fault, _)| bits | fault.bit())
    }

    /// The steps that the supervisors allow; those that leave H lead to `ILLEGAL`.
    pub fn graph(&self) -> &Graph<Step> {
        &self.graph
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        self.graph.bytes() + self.states.bytes() + self.rules.network.bytes() + self.faults.len()
    }

    /// Whether `state` has `fault`.
    #[inline]
    pub fn has(&self, state: u32, fault: Fault) -> bool {
        self.faults[state as usize] & fault.bit() != 0
    }

    /// The step out of `state` that commits `fault`, for the faults that are steps.
    pub fn faulty_step(&self, state: u32, fault: Fault) -> Option<Step> {
        let commits = |edge: &&Edge<Step>| match fault {
            Fault::IllegalStep => !edge.is_legal(),
            Fault::BreachingStep => self.rules.breaches(self.states.get(state), edge.label),
            _ => false,
        };
        self.graph.edges(state).iter().find(commits).map(|edge| edge.label)
    }

    /// For each state, the fewest steps to one with `fault`, or `UNREACHABLE`.
    pub fn distances_to(&self, fault: Fault) -> Vec<u32> {
        self.graph.distances_to(|state| self.has(state, fault))
    }

    /// A state with `fault` that the fewest steps lead to.
    pub(crate) fn nearest(&self, fault: Fault) -> Option<u32> {
        self.graph.states().find(|&state| self.has(state, fault))
    }

    /// A shortest run that shows `fault`, with the step that commits it if it is one.
    pub fn shortest_run(&self, fault: Fault) -> Option<Vec<Step>> {
        let state = self.nearest(fault)?;
        Some(self.graph.path_to(state).into_iter().chain(self.faulty_step(state, fault)).collect())
    }

    /// The state of H in `state`.
    #[inline]
    pub fn plant_state(&self, state: u32) -> u32 {
        self.rules.network.plant_state(self.states.get(state))
    }

    pub(crate) fn model(&self) -> &'a Model {
        self.rules.model
    }

    /// The state of the supervisor numbered `table` among all of them.
    pub(crate) fn supervisor_state(&self, state: u32, table: usize) -> u32 {
        self.rules.supervisors[table].1.get(self.states.get(state))
    }

    /// The state of G̃ in `state`: the plant's state, then each channel's configuration.
    pub(crate) fn network_state(&self, state: u32) -> impl Iterator<Item = u32> {
        let queues = self.rules.network.queues(self.states.get(state)).map(|(_, queue)| queue);
        [self.plant_state(state)].into_iter().chain(queues)
    }

    pub(crate) fn surprised_supervisor(&self, state: u32) -> Option<usize> {
        let state = self.states.get(state);
        self.rules
            .supervisors
            .iter()
            .find(|(table, field)| field.get(state) == table.surprised())
            .map(|(table, _)| table.subsystem())
    }

    /// The subsystem of each supervisor that disables `event` in `state`.
    pub(crate) fn disablers(&self, state: u32, event: EventId) -> impl Iterator<Item = usize> {
        let (state, on_surprise) = (self.states.get(state), self.rules.on_surprise);
        (self.rules.supervisors.iter())
            .filter(move |(table, field)| {
                table.disabled(field.get(state), on_surprise).contains(event)
            })
            .map(|(table, _)| table.subsystem())
    }

    /// Asks `question` of the commands in force in `state`.
    pub(crate) fn with_control<T>(&self, state: u32, question: impl FnOnce(Control) -> T) -> T {
        let packed = self.states.get(state);
        let (model, plant_state) = (self.rules.model, self.plant_state(state));
        question(Control {
            scenario: model.scenario(),
            possible: model.plant().possible(plant_state),
            legal: model.plant().legal(plant_state),
            disabled: &self.rules.disabled(packed),
            time_may_pass: self.rules.network.lets_time_pass(packed),
        })
    }
}
