//! Turns a scenario and its supervisors into a [`System`].

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use tickwire_model::automata::{EventId, EventSet, Forbid};
use tickwire_model::network::{Channel, Step};
use tickwire_model::supervision::Supervisor;
use tickwire_model::{Limits, OnSurprise, Scenario, Supervisors};

use crate::proof::{Error, Options};
use crate::system::components::{BLOCKED, Component, Effect, Kind, Label, System};
use crate::system::formula::Formula;
use crate::system::queues::{Operation, Queues};
use crate::system::rules::Rules;

/// Supervisors, and how they are run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Supervision<'a> {
    pub(crate) scenario: &'a Scenario,
    pub(crate) supervisors: &'a Supervisors,
    pub(crate) on_surprise: OnSurprise,
    pub(crate) loss_budget: Option<u32>,
    /// Whether runs go on past a surprise. If not, they stop short of it as of an illegal step.
    pub(crate) follows_surprises: bool,
}

impl<'a> Supervision<'a> {
    /// With runs that stop short of a surprise.
    pub(crate) fn new(
        scenario: &'a Scenario,
        supervisors: &'a Supervisors,
        on_surprise: OnSurprise,
        loss_budget: Option<u32>,
    ) -> Self {
        Self { scenario, supervisors, on_surprise, loss_budget, follows_surprises: false }
    }

    /// The same for a caller's supervisors, which may have been made for another scenario.
    pub(crate) fn checked(
        scenario: &'a Scenario,
        supervisors: &'a Supervisors,
        options: &Options,
    ) -> Result<Self, Error> {
        let supervision =
            Self::new(scenario, supervisors, options.on_surprise, options.loss_budget);
        supervisors.fit(scenario).then_some(supervision).ok_or(Error::ForeignSupervisors)
    }

    pub(crate) fn past_surprises(self) -> Self {
        Self { follows_surprises: true, ..self }
    }

    /// Each supervisor with the number of its component.
    pub(crate) fn tables(&self) -> impl Iterator<Item = (usize, &'a Supervisor)> + use<'a> {
        (self.scenario.automata().len()..).zip(self.supervisors.tables())
    }

    fn tables_of(&self, subsystem: usize) -> impl Iterator<Item = (usize, &'a Supervisor)> {
        self.tables().filter(move |(_, table)| table.subsystem() == subsystem)
    }

    fn states(&self, table: &Supervisor) -> std::ops::Range<u32> {
        0..table.surprised() + u32::from(self.follows_surprises)
    }

    pub(crate) fn queue_component(&self, channel: usize) -> usize {
        self.scenario.automata().len() + self.supervisors.tables().len() + channel
    }

    /// Where the command of one supervisor has a property.
    pub(crate) fn commands(
        &self,
        (component, table): (usize, &Supervisor),
        test: impl Fn(&EventSet) -> bool,
    ) -> Formula {
        let states = self.states(table);
        Formula::is_in(component, states.map(|at| test(table.disabled(at, self.on_surprise))))
    }

    /// Where no supervisor keeps `event` from happening.
    pub(crate) fn permits(&self, event: EventId) -> Formula {
        let owner = self.scenario.owner(event);
        let has_say = |(_, table): &(usize, &Supervisor)| {
            self.scenario.controllable().contains(event)
                && owner.is_none_or(|owner| owner == table.subsystem())
        };
        let permits = |table| self.commands(table, |disabled| !disabled.contains(event));
        Formula::all(self.tables().filter(has_say).map(permits))
    }

    /// Where every delay bound allows a tick.
    pub(crate) fn time_may_pass(&self) -> Formula {
        let channels = 0..self.scenario.actual().len();
        Formula::all(channels.map(|channel| self.queue_allows(channel, Operation::Tick)))
    }

    fn queue_allows(&self, channel: usize, operation: Operation) -> Formula {
        let component = self.queue_component(channel);
        Formula::Queue { component, channel, operation, allowed: true }
    }

    /// Where seeing `event` surprises one supervisor.
    pub(crate) fn surprises(
        &self,
        (component, table): (usize, &Supervisor),
        event: EventId,
    ) -> Formula {
        let is_news = |at| at != table.surprised() && table.next(at, event) == table.surprised();
        Formula::is_in(component, self.states(table).map(is_news))
    }

    /// The supervisors that see `step`, with what they see.
    pub(crate) fn observers(&self, step: Step) -> Vec<((usize, &'a Supervisor), EventId)> {
        let seen = |table: (usize, &'a Supervisor)| {
            Some((table, step.seen_by(self.scenario, table.1.subsystem())?))
        };
        match step {
            Step::Event(event) if let Some(owner) = self.scenario.owner(event) => {
                self.tables_of(owner).filter_map(seen).collect()
            }
            _ => self.tables().filter_map(seen).collect(),
        }
    }

    /// The closed loop on the actual network.
    pub(crate) fn system(&self, rules: &Rules, limits: &Limits) -> System {
        let (scenario, channels) = (self.scenario, self.scenario.actual());
        let (mut components, mut drafts) = automata(scenario);
        let mut initial = vec![0; components.len()];
        for (index, table) in self.supervisors.tables().iter().enumerate() {
            components.push(Component::new(Kind::Supervisor(index), self.states(table).len()));
            initial.push(table.initial());
        }
        for (event, draft) in scenario.events().zip(&mut drafts) {
            let late = (event == EventId::TICK).then(|| self.time_may_pass());
            let needs = [rules.possible[event.index()].clone(), self.permits(event)];
            draft.enabled = Formula::all(needs.into_iter().chain(late));
            draft.needs = Formula::all([rules.legal[event.index()].clone(), self.permits(event)]);
        }
        for (number, channel) in channels.iter().enumerate() {
            let component = components.len();
            components.push(Component::queue(number, senders(scenario, channel)));
            initial.push(0);
            drafts[0].queues.push((component, Effect::Queue(number, Operation::Tick)));
            for (index, event) in (0..).zip(channel.events.iter()) {
                let send = Effect::Queue(number, Operation::Send(index));
                drafts[event.index()].queues.push((component, send));
                let at = number as u16;
                let delivery = (Step::Deliver { channel: at, event }, Operation::Deliver(index));
                let loss = (Step::Lose { channel: at, event, position: 1 }, Operation::Lose(index));
                let moves = [Some(delivery), channel.lossy.contains(event).then_some(loss)];
                for (step, operation) in moves.into_iter().flatten() {
                    let mut draft = Draft::new(step);
                    draft.queues.push((component, Effect::Queue(number, operation)));
                    draft.enabled = self.queue_allows(number, operation);
                    drafts.push(draft);
                }
            }
        }
        for draft in &mut drafts {
            for ((component, table), event) in self.observers(draft.step) {
                let states = self.states(table);
                let next = |at| Some(table.next(at, event)).filter(|to| states.contains(to));
                let next = states.clone().map(|at| next(at).unwrap_or(BLOCKED));
                draft.tables.insert(component, next.collect());
            }
        }
        let labels = drafts.into_iter().map(Draft::finish).collect();
        let queues = Rc::new(Queues::new(channels, self.loss_budget, limits));
        System::new(scenario, components, labels, initial, queues)
    }
}

/// The legal plant H.
pub(crate) fn legal_plant(scenario: &Scenario, rules: &Rules) -> System {
    let (components, mut drafts) = automata(scenario);
    for (draft, legal) in drafts.iter_mut().zip(&rules.legal) {
        (draft.enabled, draft.needs) = (legal.clone(), legal.clone());
    }
    let (labels, initial) = (drafts.into_iter().map(Draft::finish), vec![0; components.len()]);
    System::new(scenario, components, labels.collect(), initial, Rc::default())
}

/// A label on its way.
struct Draft {
    step: Step,
    tables: BTreeMap<usize, Vec<u32>>,
    queues: Vec<(usize, Effect)>,
    needs: Formula,
    enabled: Formula,
}

impl Draft {
    fn new(step: Step) -> Self {
        let (needs, enabled) = (Formula::constant(true), Formula::constant(true));
        Self { step, tables: BTreeMap::new(), queues: Vec::new(), needs, enabled }
    }

    /// What it needs of one component alone goes into that component's table.
    fn finish(mut self) -> Label {
        let mut guard = Vec::new();
        for conjunct in self.needs.conjuncts() {
            let Formula::In { component, states } = conjunct else {
                guard.push(conjunct.clone());
                continue;
            };
            let stay = || (0..states.len() as u32).collect();
            let table = self.tables.entry(*component).or_insert_with(stay);
            table
                .iter_mut()
                .zip(&**states)
                .filter(|(_, is)| !**is)
                .for_each(|(to, _)| *to = BLOCKED);
        }
        self.tables.retain(|_, table| !table.iter().copied().eq(0..table.len() as u32));
        let tables = self.tables.into_iter().map(|(at, table)| (at, Effect::Table(table.into())));
        let movers = tables.chain(self.queues).collect();
        Label { step: self.step, movers, guard: Formula::all(guard), enabled: self.enabled }
    }
}

fn automata(scenario: &Scenario) -> (Vec<Component>, Vec<Draft>) {
    let mut drafts: Vec<Draft> = scenario.events().map(|event| Draft::new(event.into())).collect();
    let mut components = Vec::new();
    for (index, automaton) in scenario.automata().iter().enumerate() {
        let states = 0..automaton.state_count() as u32;
        for event in automaton.alphabet().iter() {
            let next = states.clone().map(|state| automaton.next(state, event).unwrap_or(BLOCKED));
            drafts[event.index()].tables.insert(index, next.collect());
        }
        let mut component = Component::new(Kind::Automaton(index), states.len());
        // No run enters a violated state, so whether that is marked makes no difference.
        let is_violated = |state| {
            let only = |rule: &&Forbid| rule.automata().eq([index]);
            scenario.forbids().iter().filter(only).any(|rule| rule.matches(|_| state))
        };
        let is_requirement = index >= scenario.physical_count();
        let mut unmarked = states.clone().filter(|&state| !automaton.is_marked(state));
        if !(is_requirement && unmarked.all(is_violated)) {
            component.marked = Formula::is_in(index, states.map(|at| automaton.is_marked(at)));
        }
        components.push(component);
    }
    (components, drafts)
}

/// Automata that limit how many messages `channel` is given between two ticks.
fn senders(scenario: &Scenario, channel: &Channel) -> Vec<usize> {
    let physical = &scenario.automata()[..scenario.physical_count()];
    let own = &scenario.subsystems()[channel.from];
    let sends = |&index: &usize| physical[index].alphabet().intersects(&channel.events);
    let mut senders: BTreeSet<usize> = own.automata.clone().filter(sends).collect();
    let needs_a_tick = |index: usize, event: EventId| {
        let graph = physical[index].graph();
        let component = graph.components(|edge| edge.label != EventId::TICK);
        let repeats = |from: u32| {
            (graph.next(from, event))
                .is_some_and(|to| component[from as usize] == component[to as usize])
        };
        physical[index].alphabet().contains(event) && !graph.states().any(repeats)
    };
    if !channel.events.iter().all(|event| senders.iter().any(|&at| needs_a_tick(at, event))) {
        let shares = |&index: &usize| physical[index].alphabet().intersects(&own.events);
        senders.extend((0..physical.len()).filter(shares));
    }
    senders.into_iter().collect()
}
