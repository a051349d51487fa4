//! Checks a trace line by line, in constant memory.

use std::fmt;
use std::time::Instant;

use serde::Serialize;
use tickwire_model::network::Step;
use tickwire_model::{Scenario, TraceStep};

use crate::board::Board;
use crate::engine::{Stop, Watcher};
use crate::error::explain;
use crate::monitor::Monitor;
use crate::parts::{Seat, SupervisorPart};
use crate::{AutomatonState, End, Finding, QueueContents, RunReport, SimError, Simulation};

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
    /// Its row in its table; `None` once it is surprised, and for an outside agent.
    pub state: Option<u32>,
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
    board: Board,
    last_step: Option<Step>,
    findings_told: usize,
    started: Instant,
}

impl Simulation {
    /// Begins to check a trace against the model, and the supervisors if there are any.
    pub fn replay(&self) -> Result<Replay, SimError> {
        let scenario = self.model.scenario().clone();
        let mut supervisors = self.supervisor_parts()?;
        let mut board = Board::new(supervisors.len(), scenario.event_count());
        for (index, supervisor) in supervisors.iter_mut().enumerate() {
            board.post(index, supervisor.start().map_err(|error| *error)?);
        }
        board.settle();
        let mut monitor = Monitor::new(self);
        monitor.begin(board.commands());
        let is_supervised = |&index: &usize| !matches!(self.seats[index], Seat::Empty);
        Ok(Replay {
            scenario,
            monitor,
            supervised: (0..supervisors.len()).filter(is_supervised).collect(),
            supervisors,
            board,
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
        match self.resolve(line) {
            Err(why) => self.monitor.refuse(line, &why),
            Ok(step) if self.monitor.advance(step) => self.tell_supervisors(step)?,
            Ok(_) => {}
        }
        Ok(!self.monitor.has_ended())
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
        self.board.begin_step();
        for &index in &self.supervised {
            if let Some(event) = step.seen_by(&self.scenario, index) {
                let decision = self.supervisors[index].observe(self.monitor.now(), event);
                self.board.post(index, decision.map_err(|error| *error)?);
            }
        }
        self.board.settle();
        if !self.monitor.has_ended() {
            self.monitor.judge(self.board.commands());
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
            state: self.supervisors[index].state(),
            surprised: self.board.is_surprised(index),
            disabled: scenario.names_of(&self.board.disabled_by(index)),
        };
        Snapshot {
            states: self.monitor.states(),
            queues: self.monitor.queues(),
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
