//! Replays a run on the scenario's own automata, queues and supervisors, and judges its end by the
//! definitions. It shares nothing with the methods, so a fault in them cannot become a
//! counterexample.

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Queue, Step};
use tickwire_model::supervision::Supervisor;

use crate::proof::{Claim, Counterexample};
use crate::system::build::Supervision;

/// Above this many automata, a message describes only those near the fault.
const MOST_DESCRIBED: usize = 12;

/// The whole model after some legal steps.
#[derive(Clone, Debug)]
pub(crate) struct Replay<'a> {
    scenario: &'a Scenario,
    supervision: Option<Supervision<'a>>,
    locals: Vec<u32>,
    supervisors: Vec<(&'a Supervisor, u32)>,
    /// Each with its losses in a row.
    queues: Vec<(&'a Channel, Queue, u32)>,
    now: u64,
    steps: Vec<Step>,
    /// The automata that messages describe.
    near: Vec<usize>,
}

impl<'a> Replay<'a> {
    /// The closed loop after `steps`, or without `supervision` the legal plant. `None` if a step is
    /// impossible or illegal.
    pub(crate) fn new(
        scenario: &'a Scenario,
        supervision: Option<Supervision<'a>>,
        steps: &[Step],
    ) -> Option<Self> {
        let tables = supervision.iter().flat_map(|given| given.supervisors.tables());
        let channels = supervision.iter().flat_map(|_| scenario.actual());
        let mut replay = Self {
            scenario,
            supervision,
            locals: vec![0; scenario.automata().len()],
            supervisors: tables.map(|table| (table, table.initial())).collect(),
            queues: channels.map(|channel| (channel, Queue::default(), 0)).collect(),
            now: 0,
            steps: Vec::new(),
            near: Vec::new(),
        };
        steps.iter().try_for_each(|&step| replay.take(step))?;
        Some(replay)
    }

    /// Describes the automata among `components` if there are too many to describe all.
    pub(crate) fn near(mut self, components: &[usize]) -> Self {
        self.near = components.iter().copied().filter(|&at| at < self.locals.len()).collect();
        self
    }

    fn take(&mut self, step: Step) -> Option<()> {
        match step {
            Step::Event(event) => {
                self.locals = self.legally_after(event).filter(|_| self.is_unhindered(event))?;
                self.now += u64::from(event == EventId::TICK);
                let carriers =
                    self.queues.iter_mut().filter(|queue| queue.0.events.contains(event));
                carriers.for_each(|(_, queue, _)| queue.send(event, self.now, ()));
            }
            Step::Deliver { channel, event } => {
                let (_, queue, losses) = self.queues.get_mut(usize::from(channel))?;
                *losses = queue.deliver(event).map(|_| 0)?;
            }
            Step::Lose { channel, event, position } => {
                let (channel, queue, losses) = self.queues.get_mut(usize::from(channel))?;
                *losses += queue.lose(channel, position, event).map(|_| 1)?;
                self.supervision?.loss_budget.is_none_or(|most| *losses <= most).then_some(())?;
            }
        }
        for (table, state) in &mut self.supervisors {
            if let Some(event) = step.seen_by(self.scenario, table.subsystem()) {
                *state = table.next(*state, event);
            }
        }
        self.steps.push(step);
        Some(())
    }

    fn is_possible(&self, event: EventId) -> bool {
        self.scenario.locals_after(&self.locals, event).is_some()
    }

    fn legally_after(&self, event: EventId) -> Option<Vec<u32>> {
        let after = self.scenario.locals_after(&self.locals, event)?;
        let is_illegal = self.scenario.forbids().iter().any(|rule| rule.matches(|at| after[at]));
        (!is_illegal).then_some(after)
    }

    fn is_legal(&self, event: EventId) -> bool {
        self.legally_after(event).is_some()
    }

    fn time_may_pass(&self) -> bool {
        self.queues.iter().all(|(channel, queue, _)| queue.lets_time_pass(channel, self.now))
    }

    /// Who disables `event`, as in "`gate` holds `tick` back".
    fn disabling(&self, event: EventId) -> Option<String> {
        let on_surprise = self.supervision?.on_surprise;
        let mut supervisors = self.supervisors.iter();
        let (table, _) =
            supervisors.find(|(t, at)| t.disabled(*at, on_surprise).contains(event))?;
        let who = self.scenario.subsystem_name(table.subsystem());
        Some(match event {
            EventId::TICK => format!("`{who}` holds `tick` back"),
            _ => format!("`{who}` disables `{}`", self.scenario.event_name(event)),
        })
    }

    /// Whether the supervisors and the delay bounds let `event` happen.
    fn is_unhindered(&self, event: EventId) -> bool {
        (event != EventId::TICK || self.time_may_pass())
            && !(self.scenario.controllable().contains(event) && self.disabling(event).is_some())
    }

    fn can_force(&self) -> bool {
        self.scenario.forcible().iter().any(|e| self.is_unhindered(e) && self.is_legal(e))
    }

    fn are_marked(&self, count: usize) -> bool {
        (self.scenario.automata().iter().zip(&self.locals).take(count))
            .all(|(automaton, &local)| automaton.is_marked(local))
    }

    fn is_accepted(&self) -> bool {
        self.are_marked(self.locals.len())
    }

    /// The rules that `event` breaks, if it can happen and is illegal.
    pub(crate) fn harm(&self, event: EventId) -> Option<String> {
        (self.is_unhindered(event) && self.is_possible(event) && !self.is_legal(event))
            .then(|| self.scenario.why_illegal(&self.locals, event))
    }

    /// The state of the plant in words.
    pub(crate) fn place(&self) -> String {
        if self.locals.len() <= MOST_DESCRIBED {
            self.scenario.describe(&self.locals)
        } else {
            let near = self.near.iter().map(|&at| (&self.scenario.automata()[at], self.locals[at]));
            let shown = near.filter(|(automaton, local)| automaton.is_worth_showing(*local));
            let words = shown.map(|(a, local)| format!("{} = {}", a.name(), a.state_name(local)));
            words.take(MOST_DESCRIBED).collect::<Vec<_>>().join(", ")
        }
    }

    /// The run so far, with `trouble` at its end and then perhaps a step that commits it.
    fn ending(&self, trouble: &str, last: Option<EventId>) -> Counterexample {
        let place = self.place();
        let message = match place.as_str() {
            "" => format!("at the end, {trouble}"),
            _ => format!("in {place}, {trouble}"),
        };
        let steps = self.steps.iter().copied().chain(last.map(Step::Event)).collect();
        Counterexample { steps, message }
    }

    /// The counterexample, if the state alone refutes `claim`, or one step from it does.
    pub(crate) fn refutes(&self, claim: Claim) -> Option<Counterexample> {
        let scenario = self.scenario;
        let leaves = |&event: &EventId| self.is_possible(event) && !self.is_legal(event);
        let harm = |event| scenario.why_illegal(&self.locals, event);
        match claim {
            Claim::Safe => {
                let (event, harm) = scenario.events().find_map(|e| Some((e, self.harm(e)?)))?;
                let name = scenario.event_name(event);
                Some(
                    self.ending(
                        &format!("`{name}` can happen and is illegal ({harm})"),
                        Some(event),
                    ),
                )
            }
            Claim::Controllable => {
                let tick = (!self.can_force()).then_some(EventId::TICK);
                let event =
                    tick.into_iter().chain(scenario.uncontrollable().iter()).find(leaves)?;
                let cause = match event {
                    EventId::TICK => "no legal forcible event can pre-empt `tick`".to_owned(),
                    _ => format!("`{}` is uncontrollable", scenario.event_name(event)),
                };
                Some(
                    self.ending(
                        &format!("{cause}, and it is illegal ({})", harm(event)),
                        Some(event),
                    ),
                )
            }
            Claim::Admissible => Some(self.ending(&self.inadmissibility()?, None)),
            Claim::Unsurprised => self.surprise(),
            Claim::Permissive => {
                let timely = |&event: &EventId| event != EventId::TICK || self.time_may_pass();
                let legal =
                    scenario.controllable().iter().filter(timely).filter(|&e| self.is_legal(e));
                let who = legal.filter_map(|event| self.disabling(event)).next()?;
                Some(self.ending(&format!("{who}, though it is legal"), None))
            }
            Claim::DeadlockFree => self.is_stuck().then(|| self.ending(&self.why_stuck(), None)),
            Claim::Closed => (self.are_marked(scenario.physical_count()) && !self.is_accepted())
                .then(|| self.ending("the plant is marked but a requirement is not", None)),
            Claim::Nonblocking => self.blocked().filter(|_| self.is_stuck()),
            Claim::Live => {
                let event = scenario.events().find(|&event| self.is_legal(event))?;
                self.lost(&[event.into()]).filter(|_| self.is_stuck())
            }
        }
    }

    fn inadmissibility(&self) -> Option<String> {
        if let Some(who) = self.scenario.uncontrollable().iter().find_map(|e| self.disabling(e)) {
            return Some(format!("{who}, which is uncontrollable"));
        }
        let who = self.disabling(EventId::TICK)?;
        (self.time_may_pass() && self.is_possible(EventId::TICK) && !self.can_force())
            .then(|| format!("{who}, with no legal forcible event enabled"))
    }

    fn surprise(&self) -> Option<Counterexample> {
        let deliveries = (0..).zip(&self.queues).filter_map(|(channel, (_, queue, _))| {
            Some(Step::Deliver { channel, event: queue.deliverable()? })
        });
        self.scenario.events().map(Step::Event).chain(deliveries).find_map(|step| {
            let (table, seen) = self.supervisors.iter().find_map(|&(table, state)| {
                let seen = step.seen_by(self.scenario, table.subsystem())?;
                let is_news =
                    state != table.surprised() && table.next(state, seen) == table.surprised();
                is_news.then_some((table, seen))
            })?;
            let mut after = self.clone();
            after.take(step)?;
            let who = self.scenario.subsystem_name(table.subsystem());
            let what = self.scenario.event_name(seen);
            let trouble =
                format!("`{who}` has just seen `{what}`, for which its table has no entry");
            Some(after.ending(&trouble, None))
        })
    }

    /// In the closed loop an illegal step is a step; in the legal plant it is none.
    fn is_stuck(&self) -> bool {
        let can_happen = |event| match self.supervision {
            Some(_) => self.is_unhindered(event) && self.is_possible(event),
            None => self.is_legal(event),
        };
        self.queues.iter().all(|(_, queue, _)| queue.messages().is_empty())
            && !self.scenario.events().any(can_happen)
    }

    fn why_stuck(&self) -> String {
        let clock = (self.scenario.why_impossible(&self.locals, EventId::TICK))
            .or_else(|| self.disabling(EventId::TICK))
            .unwrap_or_else(|| self.scenario.why_illegal(&self.locals, EventId::TICK));
        let is_near = |&event: &EventId| {
            self.near.iter().any(|&at| self.scenario.automata()[at].alphabet().contains(event))
        };
        let possible =
            self.scenario.events().skip(1).filter(is_near).filter(|&e| self.is_possible(e));
        let hindrances = possible.map(|event| {
            let name = self.scenario.event_name(event);
            self.disabling(event).unwrap_or_else(|| format!("`{name}` is illegal"))
        });
        let causes: Vec<String> = [clock].into_iter().chain(hindrances.take(3)).collect();
        format!("nothing can happen, not even `tick`: {}", causes.join("; "))
    }

    /// The counterexample, given that a method has shown accepted states to be out of reach.
    pub(crate) fn blocked(&self) -> Option<Counterexample> {
        let trouble = match self.supervision {
            Some(_) => "no accepted state can be reached any more",
            None => "no legal way leads to an accepted state",
        };
        (!self.is_accepted()).then(|| self.ending(trouble, None))
    }

    /// The counterexample, given that a method has shown the last event of `onward` to be out of
    /// reach, if H allows `onward` from here.
    pub(crate) fn lost(&self, onward: &[Step]) -> Option<Counterexample> {
        let (supervisors, queues) = (Vec::new(), Vec::new());
        let mut plant = Self { supervision: None, supervisors, queues, ..self.clone() };
        onward.iter().try_for_each(|&step| plant.take(step))?;
        let &Step::Event(event) = onward.last()? else { return None };
        let name = self.scenario.event_name(event);
        let trouble = format!("`{name}` can never happen again, though the rules would allow it");
        Some(self.ending(&trouble, None))
    }
}
