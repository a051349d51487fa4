//! Puts what the monitor found into the scenario's own words.

use tickwire_model::TraceStep;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::findings::Fault;
use super::position::Position;
use super::statistics::ChannelTally;
use crate::report::{AutomatonState, Finding, QueueContents, QueuedMessage};

/// `count` with `unit` in the singular or plural.
fn counted(count: u64, unit: &str) -> String {
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}

impl Position {
    pub(crate) fn states(&self) -> Vec<AutomatonState> {
        let before = self.locals();
        let after = self.exit.and_then(|event| self.scenario.locals_after(&before, event));
        let automata = self.scenario.automata().iter().zip(after.unwrap_or(before));
        let shown = automata.filter(|(automaton, local)| automaton.is_worth_showing(*local));
        let named = shown.map(|(automaton, local)| AutomatonState {
            automaton: automaton.name().to_owned(),
            state: automaton.state_name(local).to_owned(),
        });
        named.collect()
    }

    pub(crate) fn queues(&self) -> Vec<QueueContents> {
        let contents = |tally: &ChannelTally| {
            let [from, to] = self.ends(tally);
            let messages = tally.queue.messages().iter().map(|message| QueuedMessage {
                event: self.scenario.event_name(message.event).to_owned(),
                age: self.now - message.sent_at,
            });
            QueueContents { from, to, messages: messages.collect() }
        };
        self.channels.iter().map(contents).collect()
    }

    fn ends(&self, tally: &ChannelTally) -> [String; 2] {
        [tally.actual.from, tally.actual.to].map(|end| self.scenario.subsystem_name(end).to_owned())
    }

    fn channel_name(&self, tally: &ChannelTally) -> String {
        let [from, to] = self.ends(tally);
        format!("the channel from `{from}` to `{to}`")
    }

    fn history(&self) -> Vec<TraceStep> {
        let mut time = self.now;
        let named = self.recent().map(|step| {
            let line = TraceStep::new(time, self.scenario.name_step(step));
            time -= u64::from(step == Step::TICK);
            line
        });
        let mut history: Vec<TraceStep> = named.collect();
        history.reverse();
        history
    }

    /// The supervisor, event and channel that `fault` is about.
    fn subjects(&self, fault: Fault) -> (Option<usize>, Option<EventId>, Option<usize>) {
        match fault {
            Fault::IllegalState => (None, self.exit, None),
            Fault::Deadlock | Fault::Mismatch | Fault::Blocking => (None, None, None),
            Fault::DisabledStep(e) | Fault::Inadmissible(e) | Fault::OverRestriction(e) => {
                (self.scenario.owner(e), Some(e), None)
            }
            Fault::Surprise { supervisor } => {
                let last = self.recent().next();
                (Some(supervisor), last.and_then(|s| s.seen_by(&self.scenario, supervisor)), None)
            }
            Fault::Overstay { channel } => {
                (None, self.channels[channel].queue.deliverable(), Some(channel))
            }
            Fault::UndesignedLoss { channel, event } => (None, Some(event), Some(channel)),
        }
    }

    #[cold]
    pub(super) fn describe(&self, fault: Fault) -> Finding {
        let (supervisor, event, channel) = self.subjects(fault);
        let finding = Finding {
            kind: fault.kind(),
            message: self.in_words(fault),
            supervisor: supervisor.map(|index| self.scenario.subsystem_name(index).to_owned()),
            event: event.map(|event| self.scenario.event_name(event).to_owned()),
            channel: channel.map(|channel| self.ends(&self.channels[channel])),
            count: 1,
            tick: self.now,
            step: self.steps,
            states: self.states(),
            queues: self.queues(),
            history: self.history(),
        };
        tracing::debug!(kind = %finding.kind, tick = finding.tick, step = finding.step, "finding");
        finding
    }

    fn in_words(&self, fault: Fault) -> String {
        let (supervisor, subject, channel) = self.subjects(fault);
        let who = supervisor.map_or("a supervisor".to_owned(), |index| {
            format!("the supervisor of `{}`", self.scenario.subsystem_name(index))
        });
        let event = self.scenario.event_name(subject.unwrap_or(EventId::TICK));
        let channel = channel.map(|c| self.channel_name(&self.channels[c])).unwrap_or_default();
        match fault {
            Fault::IllegalState => {
                let why = subject.map(|exit| self.scenario.why_illegal(&self.locals(), exit));
                format!("`{event}` led to an illegal state: {}", why.unwrap_or_default())
            }
            Fault::Deadlock => match self.scenario.names_of(self.events().0) {
                names if names.is_empty() => {
                    "nothing can happen: the plant allows neither `tick` nor an event".into()
                }
                names => format!(
                    "nothing can happen: the supervisors disable all that is possible (`{}`)",
                    names.join("`, `")
                ),
            },
            Fault::Mismatch => String::new(),
            Fault::DisabledStep(_) => format!("`{event}` happened although {who} had disabled it"),
            Fault::Inadmissible(EventId::TICK) => {
                "`tick` is held back, but no legal forcible event is enabled".into()
            }
            Fault::Inadmissible(_) => format!("{who} disables `{event}`, which is uncontrollable"),
            Fault::Blocking => "no accepted state can be reached from here by legal steps".into(),
            Fault::Surprise { .. } if subject.is_none() => format!("{who} starts out surprised"),
            Fault::Surprise { .. } => format!("{who} saw `{event}`, which it did not expect"),
            Fault::OverRestriction(_) => {
                format!("{who} holds back `{event}`, which is possible and legal")
            }
            Fault::Overstay { channel: number } => format!(
                "`{event}` stayed in {channel} for more than the {} that it is designed for",
                self.scenario.ticks_in_words(self.channels[number].designed.max_delay.into())
            ),
            Fault::UndesignedLoss { .. } => {
                format!("{channel} lost `{event}`, which it is designed never to lose")
            }
        }
    }

    pub(super) fn why_not(&self, step: Step) -> String {
        let name = |event| self.scenario.event_name(event);
        let (channel, event, position) = match step {
            Step::Event(event) => return self.why_not_event(event),
            Step::Deliver { channel, event } => (channel, event, 1),
            Step::Lose { channel, event, position } => (channel, event, usize::from(position)),
        };
        let tally = &self.channels[usize::from(channel)];
        let (channel, messages) = (self.channel_name(tally), tally.queue.messages());
        match position.checked_sub(1).and_then(|index| messages.get(index)) {
            _ if !tally.actual.events.contains(event) => {
                format!("{channel} does not carry `{}`", name(event))
            }
            None if messages.is_empty() => format!("{channel} is empty"),
            None => format!(
                "{channel} holds {}, at positions counted from 1",
                counted(messages.len() as u64, "message")
            ),
            Some(found) if found.event == event => {
                format!("{channel} cannot lose `{}`", name(event))
            }
            Some(found) if matches!(step, Step::Deliver { .. }) => {
                format!("{channel} delivers in order, and `{}` is first", name(found.event))
            }
            Some(found) => format!("{channel} has `{}` at position {position}", name(found.event)),
        }
    }

    fn why_not_event(&self, event: EventId) -> String {
        let scenario = &self.scenario;
        if let Some(why) = scenario.why_impossible(&self.locals(), event) {
            return why;
        }
        let overdue = self.channels.iter().find_map(|tally| {
            let first = tally.queue.deliverable()?;
            (!tally.lets_time_pass(self.now)).then_some((tally, first))
        });
        overdue.map_or("the model has no such step".to_owned(), |(tally, first)| {
            format!(
                "`{}` would stay in {} for more than its bound of {}",
                scenario.event_name(first),
                self.channel_name(tally),
                scenario.ticks_in_words(tally.actual.max_delay.into())
            )
        })
    }
}
