//! The steps of the communication automaton G̃: `Eq1` to `Eq8` of the paper.

use std::collections::BTreeMap;

use tickwire_model::spec::{ChannelSpec, ScenarioSpec};
use tickwire_model::{StepKind, TraceStep};

use super::plant::{Plant, alphabet};
use super::{Name, TICK, has, leak};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Step {
    Event(Name),
    Deliver { channel: usize, event: Name },
    Lose { channel: usize, event: Name, position: usize },
}

impl Step {
    /// The paper's ψ.
    pub fn plant_event(self) -> Option<Name> {
        if let Self::Event(event) = self { Some(event) } else { None }
    }

    /// The paper's ψ^f of one supervisor.
    pub fn seen_by(self, spec: &'static ScenarioSpec, supervisor: usize) -> Option<Name> {
        let own = &spec.subsystems[supervisor];
        match self {
            Self::Event(TICK) => Some(TICK),
            Self::Event(event) => (!has(&own.unobservable, event)
                && alphabet(&own.automaton).contains(event))
            .then_some(event),
            Self::Deliver { channel, event } => {
                (spec.channels[channel].to == own.automaton.name).then_some(event)
            }
            Self::Lose { .. } => None,
        }
    }
}

/// The steps of one of the product's traces, whose times must be right.
pub fn steps_of(spec: &ScenarioSpec, trace: &[TraceStep]) -> Vec<Step> {
    let between = |from: &str, to: &str| {
        spec.channels.iter().position(|channel| channel.from == from && channel.to == to).unwrap()
    };
    let mut time = 0;
    let step = |step: &TraceStep| {
        time += u64::from(step.kind == StepKind::Tick);
        assert_eq!(step.time, time, "{trace:?}");
        match &step.kind {
            StepKind::Tick => Step::Event(TICK),
            StepKind::Event { event } => Step::Event(leak(event)),
            StepKind::Deliver { from, to, event } => {
                Step::Deliver { channel: between(from, to), event: leak(event) }
            }
            StepKind::Lose { from, to, event, position } => Step::Lose {
                channel: between(from, to),
                event: leak(event),
                position: *position as usize,
            },
            other => panic!("a step of an unknown kind: {other}"),
        }
    };
    trace.iter().map(step).collect()
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Queue {
    /// Each message with its age.
    messages: Vec<(Name, u64)>,
    /// Under a loss budget, how many were lost just before each message, and after the last.
    gaps: Vec<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    pub plant: usize,
    queues: Vec<Queue>,
}

pub struct Network<'a> {
    pub plant: &'a Plant,
    /// Only their designed fields count.
    pub channels: Vec<ChannelSpec>,
    /// The most messages, adjacent in the order of sending, that a channel may lose.
    loss_budget: Option<u32>,
}

impl<'a> Network<'a> {
    pub fn designed(plant: &'a Plant) -> Self {
        Self { plant, channels: plant.spec.channels.clone(), loss_budget: None }
    }

    pub fn actual(plant: &'a Plant, loss_budget: Option<u32>) -> Self {
        let mut channels = plant.spec.channels.clone();
        for channel in &mut channels {
            channel.max_delay = channel.actual_max_delay.unwrap_or(channel.max_delay);
            channel.lossy = channel.actual_lossy.clone().unwrap_or(channel.lossy.clone());
        }
        Self { plant, channels, loss_budget }
    }

    pub fn initial(&self) -> State {
        let empty = Queue { messages: Vec::new(), gaps: vec![0] };
        State { plant: 0, queues: vec![empty; self.channels.len()] }
    }

    pub fn successors(&self, state: &State) -> BTreeMap<Step, State> {
        let mut steps = BTreeMap::new();
        for (&event, &plant) in &self.plant.graph.edges[state.plant] {
            let queues =
                if event == TICK { self.age(state) } else { Some(self.send(state, event)) };
            steps.extend(queues.map(|queues| (Step::Event(event), State { plant, queues })));
        }
        for (channel, queue) in state.queues.iter().enumerate() {
            for (index, &(event, _)) in queue.messages.iter().enumerate() {
                let mut after = state.clone();
                after.queues[channel].messages.remove(index);
                let gap = after.queues[channel].gaps.remove(index);
                if index == 0 {
                    steps.insert(Step::Deliver { channel, event }, after.clone());
                }
                if let Some(budget) = self.loss_budget {
                    after.queues[channel].gaps[index] += gap + 1;
                    if after.queues[channel].gaps[index] > budget {
                        continue;
                    }
                }
                if has(&self.channels[channel].lossy, event) {
                    steps.insert(Step::Lose { channel, event, position: index + 1 }, after);
                }
            }
        }
        steps
    }

    /// TIME, which is undefined if a message would grow too old.
    fn age(&self, state: &State) -> Option<Vec<Queue>> {
        let mut queues = state.queues.clone();
        for (queue, channel) in queues.iter_mut().zip(&self.channels) {
            for (_, age) in &mut queue.messages {
                *age += 1;
                if *age > channel.max_delay {
                    return None;
                }
            }
        }
        Some(queues)
    }

    /// IN.
    fn send(&self, state: &State, event: Name) -> Vec<Queue> {
        let mut queues = state.queues.clone();
        for (queue, channel) in queues.iter_mut().zip(&self.channels) {
            if has(&channel.events, event) {
                queue.messages.push((event, 0));
                queue.gaps.push(0);
            }
        }
        queues
    }
}
