//! Checks a trace line by line, in constant memory.

use std::fmt;
use std::time::Instant;

use serde::Serialize;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::{Scenario, StepKind, TraceStep};

use crate::error::{SimError, explain};
use crate::monitor::Monitor;
use crate::observer::{Observer, Stop};
use crate::parts::{Decisions, SupervisorPart};
use crate::report::{AutomatonState, End, Finding, QueueContents, RunReport};
use crate::simulation::Simulation;

/// Where everything stands between two steps.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// Each subsystem, coupling and requirement.
    pub states: Vec<AutomatonState>,
    /// Each channel.
    pub queues: Vec<QueueContents>,
    /// Each subsystem that has a supervisor.
    pub supervisors: Vec<SupervisorView>,
}

/// What one supervisor knows and has decided.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct SupervisorView {
    /// The name of its subsystem.
    pub subsystem: String,
    /// What it saw of the last step, if anything.
    pub saw: Option<String>,
    /// Its row in its table; `None` once it is surprised, for several tables, and for an agent.
    pub state: Option<u32>,
    /// The name and state of each of its tables that has a name or is one of several.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub tables: Vec<AutomatonState>,
    /// Whether it has seen something that it has no entry for.
    pub surprised: bool,
    /// The events that it disables.
    pub disabled: Vec<String>,
}

/// A trace being checked. [`Simulation::replay`] makes one.
pub struct Replay {
    scenario: Scenario,
    monitor: Monitor,
    supervisors: Vec<SupervisorPart>,
    supervised: Vec<usize>,
    decisions: Decisions,
    last_step: Option<Step>,
    findings_told: usize,
    started: Instant,
}

impl Simulation {
    /// The report of a whole trace.
    pub(crate) fn replay_all(&self, trace: &[TraceStep]) -> Result<RunReport, SimError> {
        let mut replay = self.replay()?;
        trace.iter().try_for_each(|line| replay.push(line).map(drop))?;
        replay.finish()
    }

    /// Begins to check a trace against the model, and the supervisors if there are any.
    pub fn replay(&self) -> Result<Replay, SimError> {
        let scenario = self.scenario().clone();
        let mut supervisors = self.supervisor_parts()?;
        let mut decisions = Decisions::new(&scenario);
        for (index, supervisor) in supervisors.iter_mut().enumerate() {
            decisions.post(index, supervisor.start().map_err(|error| *error)?);
        }
        let mut monitor = Monitor::new(&self.reference);
        monitor.begin(decisions.commands());
        let is_supervised =
            |&index: &usize| self.supervisors.is_some() || !self.supervision[index].is_none();
        Ok(Replay {
            scenario,
            monitor,
            supervised: (0..supervisors.len()).filter(is_supervised).collect(),
            supervisors,
            decisions,
            last_step: None,
            findings_told: 0,
            started: Instant::now(),
        })
    }
}

impl Replay {
    /// Checks the next line, and says whether the run goes on. Lines after a violation that ends
    /// it are ignored. An unknown name or a wrong time is a `model_mismatch`.
    pub fn push(&mut self, line: &TraceStep) -> Result<bool, SimError> {
        if self.monitor.has_ended() {
            return Ok(false);
        }
        self.last_step = None;
        self.check_position(line)?;
        match self.resolve(line) {
            Err(why) => self.monitor.refuse(line, &why),
            Ok(step) if self.monitor.advance(step) => self.tell_supervisors(step)?,
            Ok(_) => {}
        }
        Ok(!self.monitor.has_ended())
    }

    /// A loss too far back in a queue to be numbered may well fit, so it is no mismatch.
    fn check_position(&self, line: &TraceStep) -> Result<(), SimError> {
        if let StepKind::Lose { from, to, position, .. } = &line.kind
            && *position > u16::MAX.into()
            && let Ok(channel) = self.scenario.channel_between(from, to)
            && self.monitor.position.queue_length(channel) >= *position as usize
        {
            let (step, limit) = (self.monitor.steps() + 1, u16::MAX);
            return Err(SimError::Limit(format!(
                "step {step} loses the message at position {position}; the limit is position {limit}"
            )));
        }
        Ok(())
    }

    fn resolve(&self, line: &TraceStep) -> Result<Step, String> {
        let step = self.scenario.resolve_step(&line.kind).map_err(explain)?;
        let (given, time) = (line.time, self.monitor.now() + u64::from(step == Step::TICK));
        if given != time {
            let counted = if step == Step::TICK { "up to and including it" } else { "before it" };
            return Err(format!("its time is {given}, but the ticks {counted} make it {time}"));
        }
        Ok(step)
    }

    fn tell_supervisors(&mut self, step: Step) -> Result<(), SimError> {
        self.last_step = Some(step);
        self.decisions.begin_step();
        let (event, observers) = match step {
            Step::TICK => (EventId::TICK, self.decisions.answers().needing_tick().iter().collect()),
            Step::Event(event) => (event, Vec::from_iter(self.scenario.owner(event))),
            Step::Deliver { channel, event } => {
                (event, vec![self.scenario.actual()[usize::from(channel)].to])
            }
            Step::Lose { event, .. } => (event, Vec::new()),
        };
        for index in observers.into_iter().filter(|&i| step.seen_by(&self.scenario, i).is_some()) {
            let answer = self.supervisors[index].observe(self.monitor.now(), event);
            self.decisions.post(index, answer.map_err(|error| *error)?);
        }
        if !self.monitor.has_ended() {
            self.monitor.judge(self.decisions.commands());
        }
        Ok(())
    }

    /// Where everything stands after the last line, or before the first.
    pub fn snapshot(&self) -> Snapshot {
        let scenario = &self.scenario;
        let view = |&index: &usize| SupervisorView {
            subsystem: scenario.subsystem_name(index).to_owned(),
            saw: (self.last_step.and_then(|step| step.seen_by(scenario, index)))
                .map(|event| scenario.event_name(event).to_owned()),
            state: self.supervisors[index].row(),
            tables: self.supervisors[index].named_states(),
            surprised: self.decisions.is_surprised(index),
            disabled: scenario.names_of(&self.decisions.disabled_by(index)),
        };
        Snapshot {
            states: self.monitor.position.states(),
            queues: self.monitor.position.queues(),
            supervisors: self.supervised.iter().map(view).collect(),
        }
    }

    /// The findings that have first occurred since the last call. A deadlock shows only in
    /// [`Self::finish`].
    pub fn new_findings(&mut self) -> Vec<Finding> {
        let fresh: Vec<Finding> = self.monitor.findings(self.findings_told).collect();
        self.findings_told += fresh.len();
        fresh
    }

    /// Judges the last state, and gives the report.
    pub fn finish(mut self) -> Result<RunReport, SimError> {
        self.monitor.finish(Stop::Asked);
        self.supervisors.iter_mut().try_for_each(SupervisorPart::end).map_err(|error| *error)?;
        Ok(self.monitor.report(None, self.started.elapsed().as_secs_f64()))
    }

    /// The report of a trace that was not read to its end, marked as interrupted.
    pub fn abandon(self) -> Result<RunReport, SimError> {
        let report = self.finish()?;
        let end = if report.end == End::Completed { End::Interrupted } else { report.end };
        Ok(RunReport { end, ..report })
    }
}

impl fmt::Debug for Replay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Replay").field("steps", &self.monitor.steps()).finish_non_exhaustive()
    }
}
