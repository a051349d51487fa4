//! The steps of G̃, as integers and by name.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Scenario;
use crate::automata::events::EventId;
use crate::error::likely_name;
use crate::network::channel::Channel;
use crate::network::queue::Queue;

/// A transition of G̃. Channels are numbered as the scenario lists them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    /// A plant event or `tick`.
    Event(EventId),
    /// The first message of a channel arrives.
    Deliver {
        /// The channel.
        channel: u16,
        /// The message.
        event: EventId,
    },
    /// A message is lost.
    Lose {
        /// The channel.
        channel: u16,
        /// The message.
        event: EventId,
        /// Its place in the queue, from 1.
        position: u16,
    },
}

impl Step {
    /// The passing of one unit of time.
    pub const TICK: Self = Self::Event(EventId::TICK);

    /// What the supervisor of `subsystem` sees of this step.
    #[inline]
    pub fn seen_by(self, scenario: &Scenario, subsystem: usize) -> Option<EventId> {
        match self {
            Self::Event(event) => (event == EventId::TICK
                || scenario.subsystems()[subsystem].observable.contains(event))
            .then_some(event),
            Self::Deliver { channel, event } => {
                (scenario.designed()[usize::from(channel)].to == subsystem).then_some(event)
            }
            Self::Lose { .. } => None,
        }
    }
}

impl From<EventId> for Step {
    fn from(event: EventId) -> Self {
        Self::Event(event)
    }
}

/// What happens in a step, by name.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum StepKind {
    /// One unit of time passes.
    Tick,
    /// A subsystem does something.
    Event {
        /// What it does.
        event: String,
    },
    /// The first message of a channel arrives.
    Deliver {
        /// The sender.
        from: String,
        /// The receiver.
        to: String,
        /// The message.
        event: String,
    },
    /// A message is lost.
    Lose {
        /// The sender.
        from: String,
        /// The receiver.
        to: String,
        /// The message.
        event: String,
        /// Its place in the queue, from 1.
        position: u32,
    },
}

/// One line of a trace.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TraceStep {
    /// The ticks so far, counting this step if it is one.
    pub time: u64,
    /// What happens.
    #[serde(flatten)]
    pub kind: StepKind,
}

impl TraceStep {
    /// A step at `time`.
    pub fn new(time: u64, kind: StepKind) -> Self {
        Self { time, kind }
    }
}

impl fmt::Display for StepKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Tick => f.write_str("tick"),
            Self::Event { event } => f.write_str(event),
            Self::Deliver { to, event, .. } => write!(f, "{event} reaches {to}"),
            Self::Lose { to, event, .. } => write!(f, "{event} lost on the way to {to}"),
        }
    }
}

/// A step names something that the scenario does not have.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct UnknownName {
    /// What is unknown.
    pub message: String,
    /// The name that was probably meant.
    pub likely: Option<String>,
}

fn unknown<'a>(name: &str, what: &str, known: impl Iterator<Item = &'a str>) -> UnknownName {
    let likely = likely_name(name, known).map(str::to_owned);
    UnknownName { message: format!("`{name}` is not {what} of the scenario"), likely }
}

#[doc(hidden)]
impl Scenario {
    /// `step` by name.
    pub fn name_step(&self, step: Step) -> StepKind {
        let name = |event| self.event_name(event).to_owned();
        let ends = |channel: u16| {
            let channel = &self.designed()[usize::from(channel)];
            [channel.from, channel.to].map(|end| self.subsystem_name(end).to_owned())
        };
        match step {
            Step::TICK => StepKind::Tick,
            Step::Event(event) => StepKind::Event { event: name(event) },
            Step::Deliver { channel, event } => {
                let [from, to] = ends(channel);
                StepKind::Deliver { from, to, event: name(event) }
            }
            Step::Lose { channel, event, position } => {
                let [from, to] = ends(channel);
                StepKind::Lose { from, to, event: name(event), position: position.into() }
            }
        }
    }

    /// The step that `kind` names. Whether it can happen is for the monitor to say.
    pub fn resolve_step(&self, kind: &StepKind) -> Result<Step, UnknownName> {
        let event = |name: &str| {
            self.event_id(name).ok_or_else(|| unknown(name, "an event", self.event_names()))
        };
        Ok(match kind {
            StepKind::Tick => Step::TICK,
            StepKind::Event { event: name } => Step::Event(event(name)?),
            StepKind::Deliver { from, to, event: name } => Step::Deliver {
                channel: self.channel_between(from, to)? as u16,
                event: event(name)?,
            },
            StepKind::Lose { from, to, event: name, position } => Step::Lose {
                channel: self.channel_between(from, to)? as u16,
                event: event(name)?,
                // No message stands at position 0, so one too far back fits no queue either.
                position: u16::try_from(*position).unwrap_or(0),
            },
        })
    }

    /// The number of the channel between two subsystems.
    pub fn channel_between(&self, from: &str, to: &str) -> Result<usize, UnknownName> {
        let subsystem = |name: &str| {
            (self.subsystem_index(name))
                .ok_or_else(|| unknown(name, "a subsystem", self.subsystem_names()))
        };
        let ends = (subsystem(from)?, subsystem(to)?);
        let found = self.designed().iter().position(|channel| (channel.from, channel.to) == ends);
        found.ok_or_else(|| UnknownName {
            message: format!("the scenario has no channel from `{from}` to `{to}`"),
            likely: None,
        })
    }

    /// `steps` from the initial state, by name and with their times.
    pub fn trace(&self, steps: &[Step]) -> Vec<TraceStep> {
        let mut time = 0;
        let named = |&step: &Step| {
            time += u64::from(step == Step::TICK);
            TraceStep::new(time, self.name_step(step))
        };
        steps.iter().map(named).collect()
    }

    /// A history of the plant as a trace of G̃ on the designed network.
    pub fn trace_of_events(&self, events: &[EventId]) -> Vec<TraceStep> {
        let steps: Vec<Step> = events.iter().copied().map(Step::Event).collect();
        self.trace(&self.with_due_deliveries(&steps))
    }

    /// Makes a history over some of the designed channels one over all of them, by delivering
    /// each message of the others just before a tick would make it too old.
    pub fn with_due_deliveries(&self, steps: &[Step]) -> Vec<Step> {
        let mut queues: Vec<(&Channel, Queue)> =
            self.designed().iter().map(|channel| (channel, Queue::default())).collect();
        let mut complete = Vec::new();
        let mut now = 0;
        for &step in steps {
            for (number, (channel, queue)) in (0..).zip(&mut queues) {
                match step {
                    Step::TICK => {
                        while !queue.lets_time_pass(channel, now)
                            && let Some(event) = queue.deliverable()
                        {
                            queue.deliver(event);
                            complete.push(Step::Deliver { channel: number, event });
                        }
                    }
                    Step::Event(event) if channel.events.contains(event) => {
                        queue.send(event, now, ())
                    }
                    Step::Deliver { channel, event } if channel == number => {
                        queue.deliver(event);
                    }
                    Step::Lose { channel: lost_from, event, position } if lost_from == number => {
                        queue.lose(channel, position, event);
                    }
                    _ => {}
                }
            }
            now += u64::from(step == Step::TICK);
            complete.push(step);
        }
        complete
    }
}
