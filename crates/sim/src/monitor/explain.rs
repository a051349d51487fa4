//! Puts what the monitor found into the scenario's own words.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::{Scenario, TraceStep};

use super::findings::Fault;
use super::statistics::Lane;
use super::{HISTORY_STEPS, Monitor};
use crate::{AutomatonState, Finding, QueueContents, QueuedMessage};

/// `count` with `unit` in the singular or plural.
fn counted(count: u64, unit: &str) -> String {
    format!("{count} {unit}{}", if count == 1 { "" } else { "s" })
}

impl Monitor {
    fn scenario(&self) -> &Scenario {
        self.model.scenario()
    }

    pub(crate) fn states(&self) -> Vec<AutomatonState> {
        let locals = match self.run.exit {
            Some(event) => self.model.locals_after(self.run.state, event),
            None => self.model.plant().locals(self.run.state),
        };
        let automata = self.scenario().automata().iter().zip(locals);
        let named = automata.map(|(automaton, local)| AutomatonState {
            automaton: automaton.name().to_owned(),
            state: automaton.state_name(local).to_owned(),
        });
        named.collect()
    }

    pub(crate) fn queues(&self) -> Vec<QueueContents> {
        let contents = |lane: &Lane| {
            let [from, to] = self.ends(lane);
            let messages = lane.queue.messages().iter().map(|message| QueuedMessage {
                event: self.scenario().event_name(message.event).to_owned(),
                age: self.run.now - message.sent_at,
            });
            QueueContents { from, to, messages: messages.collect() }
        };
        self.lanes.iter().map(contents).collect()
    }

    fn ends(&self, lane: &Lane) -> [String; 2] {
        [lane.actual.from, lane.actual.to].map(|end| self.scenario().subsystem_name(end).to_owned())
    }

    fn channel_name(&self, lane: &Lane) -> String {
        let [from, to] = self.ends(lane);
        format!("the channel from `{from}` to `{to}`")
    }

    /// The last steps, newest first.
    fn recent(&self) -> impl Iterator<Item = Step> {
        let numbers = (0..self.run.steps).rev().take(HISTORY_STEPS);
        numbers.map(|number| self.history[number as usize % HISTORY_STEPS])
    }

    fn history(&self) -> Vec<TraceStep> {
        let mut time = self.run.now;
        let named = self.recent().map(|step| {
            let line = TraceStep::new(time, self.scenario().name_step(step));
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
            Fault::IllegalState => (None, self.run.exit, None),
            Fault::Deadlock | Fault::Mismatch | Fault::Blocking => (None, None, None),
            Fault::DisabledStep(e) | Fault::Inadmissible(e) | Fault::OverRestriction(e) => {
                (self.scenario().owner(e), Some(e), None)
            }
            Fault::Surprise { supervisor } => {
                let last = self.recent().next();
                (Some(supervisor), last.and_then(|s| s.seen_by(self.scenario(), supervisor)), None)
            }
            Fault::Overstay { channel } => {
                (None, self.lanes[channel].queue.deliverable(), Some(channel))
            }
            Fault::UndesignedLoss { channel, event } => (None, Some(event), Some(channel)),
        }
    }

    #[cold]
    pub(super) fn describe(&self, fault: Fault) -> Finding {
        let (supervisor, event, channel) = self.subjects(fault);
        let finding = Finding {
            kind: fault.kind(),
            message: self.message(fault),
            supervisor: supervisor.map(|index| self.scenario().subsystem_name(index).to_owned()),
            event: event.map(|event| self.scenario().event_name(event).to_owned()),
            channel: channel.map(|channel| self.ends(&self.lanes[channel])),
            count: 1,
            tick: self.run.now,
            step: self.run.steps,
            states: self.states(),
            queues: self.queues(),
            history: self.history(),
        };
        tracing::debug!(kind = %finding.kind, tick = finding.tick, step = finding.step, "finding");
        finding
    }

    fn message(&self, fault: Fault) -> String {
        let (supervisor, subject, channel) = self.subjects(fault);
        let who = supervisor.map_or("a supervisor".to_owned(), |index| {
            format!("the supervisor of `{}`", self.scenario().subsystem_name(index))
        });
        let event = self.scenario().event_name(subject.unwrap_or(EventId::TICK));
        let channel = channel.map(|c| self.channel_name(&self.lanes[c])).unwrap_or_default();
        match fault {
            Fault::IllegalState => {
                let why = subject.map(|exit| self.model.why_illegal(self.run.state, exit));
                format!("`{event}` led to an illegal state: {}", why.unwrap_or_default())
            }
            Fault::Deadlock => {
                match self.scenario().names_of(self.model.plant().possible(self.run.state)) {
                    names if names.is_empty() => {
                        "nothing can happen: the plant allows neither `tick` nor an event".into()
                    }
                    names => format!(
                        "nothing can happen: the supervisors disable all that is possible (`{}`)",
                        names.join("`, `")
                    ),
                }
            }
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
                counted(self.lanes[number].designed.max_delay.into(), "tick")
            ),
            Fault::UndesignedLoss { .. } => {
                format!("{channel} lost `{event}`, which it is designed never to lose")
            }
        }
    }

    /// Ends the run on a step that G̃ does not have.
    #[cold]
    pub(super) fn refuse_step(&mut self, step: Step) {
        let time = self.run.now + u64::from(step == Step::TICK);
        let line = TraceStep::new(time, self.scenario().name_step(step));
        self.refuse(&line, &self.why_not(step));
    }

    /// Ends the run on a line that does not fit, for the reason `why`.
    pub(crate) fn refuse(&mut self, line: &TraceStep, why: &str) {
        let number = self.run.steps + 1;
        self.mismatch(format!("step {number} ({}) does not fit: {why}", line.kind), Some(line));
        self.run.steps = number;
    }

    /// Ends a run that stood still although it could take `step`.
    pub(super) fn refuse_standstill(&mut self, step: Step) {
        let step = self.scenario().name_step(step);
        self.mismatch(format!("the run stood still, but the model has a step: {step}"), None);
    }

    fn mismatch(&mut self, message: String, line: Option<&TraceStep>) {
        self.findings.count(Fault::Mismatch);
        let mut finding = Finding { message, ..self.describe(Fault::Mismatch) };
        finding.step += u64::from(line.is_some());
        finding.history.extend(line.cloned());
        self.findings.add(Fault::Mismatch, finding);
        self.run.ended = true;
    }

    fn why_not(&self, step: Step) -> String {
        let name = |event| self.scenario().event_name(event);
        let (channel, event, position) = match step {
            Step::Event(event) => return self.why_not_event(event),
            Step::Deliver { channel, event } => (channel, event, 1),
            Step::Lose { channel, event, position } => (channel, event, usize::from(position)),
        };
        let lane = &self.lanes[usize::from(channel)];
        let (channel, messages) = (self.channel_name(lane), lane.queue.messages());
        match position.checked_sub(1).and_then(|index| messages.get(index)) {
            _ if !lane.actual.events.contains(event) => {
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
        let scenario = self.scenario();
        let locals = self.model.plant().locals(self.run.state);
        let mut automata = scenario.automata().iter().zip(locals);
        if let Some((automaton, local)) = automata.find(|(a, at)| a.next(*at, event).is_none()) {
            let (who, state) = (automaton.name(), automaton.state_name(local));
            return format!("`{who}` has no `{}` in state `{state}`", scenario.event_name(event));
        }
        let overdue = self.lanes.iter().find_map(|lane| {
            let first = lane.queue.deliverable()?;
            (!lane.queue.lets_time_pass(&lane.actual, self.run.now)).then_some((lane, first))
        });
        overdue.map_or("the model has no such step".to_owned(), |(lane, first)| {
            format!(
                "`{}` would stay in {} for more than its bound of {}",
                scenario.event_name(first),
                self.channel_name(lane),
                counted(lane.actual.max_delay.into(), "tick")
            )
        })
    }
}
