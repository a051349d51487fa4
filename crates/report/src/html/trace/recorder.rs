//! Keeps windows round the findings of a trace that goes by once, in constant memory.
//!
//! One replay reads each step as it comes and spots the findings. A second follows some way
//! behind, so it knows in time which steps matter, and takes its costly snapshots only there.

use std::collections::{BTreeMap, VecDeque};
use std::io;

use tickwire_model::{Scenario, TraceStep};
use tickwire_sim::{FindingKind, Replay, SimError, Simulation, Snapshot, TraceSink};

use super::excerpt::{Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, underway};
use super::replayer::Replayer;
use super::window::{Pending, Window, joined, steps_a_row};
use crate::participants::Participants;
use crate::supervision::Supervision;
use crate::tone::Tone;

/// A run no longer than this is shown whole.
const MAX_WHOLE_RUN_STEPS: usize = 100;
/// How far back a window can reach: enough for its rows, with idle time between them.
const LAG_ROWS: usize = 100;

/// Takes the steps of a run, for its page. The default one ignores them.
#[derive(Default)]
pub struct Recording(Option<Recorder>);

struct Recorder {
    ahead: Replay,
    behind: Replay,
    /// By how many steps.
    lag: usize,
    /// A trace no longer than this is shown whole.
    whole: usize,
    participants: Participants,
    /// The subsystems whose supervisors are left out of the snapshots.
    agents: Vec<String>,
    /// The steps that only `ahead` has had.
    between: VecDeque<TraceStep>,
    steps_behind: u64,
    /// Round the first flag of each kind.
    windows: BTreeMap<Option<FindingKind>, Window>,
    opening: Option<Window>,
    steps: BTreeMap<u64, TraceStep>,
    /// The time and the state after each of those steps, and where a window begins.
    snapshots: BTreeMap<u64, (u64, Snapshot)>,
    time_behind: u64,
}

impl Recording {
    /// Starts to record a run of `scenario`.
    pub fn new(scenario: &Scenario, supervision: Option<Supervision>) -> Result<Self, SimError> {
        let replayer = Replayer::new(scenario, supervision);
        Self::start(&replayer, &replayer.simulation()?, MAX_WHOLE_RUN_STEPS)
    }

    fn start(replayer: &Replayer, simulation: &Simulation, whole: usize) -> Result<Self, SimError> {
        let participants = Participants::of(replayer.scenario);
        let behind = simulation.replay()?;
        Ok(Self(Some(Recorder {
            ahead: simulation.replay()?,
            snapshots: [(0, (0, behind.snapshot()))].into(),
            behind,
            lag: MAX_WHOLE_TRACE_STEPS.max(LAG_ROWS * steps_a_row(&participants) as usize),
            whole,
            participants,
            agents: replayer.agents.to_vec(),
            between: VecDeque::new(),
            steps_behind: 0,
            windows: BTreeMap::new(),
            opening: None,
            steps: BTreeMap::new(),
            time_behind: 0,
        })))
    }

    /// Takes the next step.
    pub fn note(&mut self, step: &TraceStep) -> Result<(), SimError> {
        self.0.as_mut().map_or(Ok(()), |recorder| recorder.note(step))
    }

    /// `None` if nothing is recorded, so that the run need not name its steps.
    pub fn sink(&mut self) -> Option<&mut dyn TraceSink> {
        self.0.as_mut().map(|recorder| recorder as &mut dyn TraceSink)
    }

    /// A sink that feeds `other` too.
    pub fn beside<'a>(&'a mut self, other: impl TraceSink + 'a) -> impl TraceSink + 'a {
        Both(self, other)
    }

    /// The whole trace if it is short. Otherwise a window round the first flag of each kind,
    /// and the opening if no flag is a violation.
    pub(crate) fn excerpts(self, flags: &[Flag]) -> Result<Vec<Excerpt>, SimError> {
        let Some(mut recorder) = self.0 else { return Ok(Vec::new()) };
        let total = recorder.steps_behind + recorder.between.len() as u64;
        let has_violation = flags.iter().any(|flag| !flag.kind.is_some_and(FindingKind::is_notice));
        let mut by_step: Vec<&Flag> = flags.iter().collect();
        by_step.sort_by_key(|flag| flag.step);
        if total <= recorder.whole as u64 {
            recorder.windows.clear();
            recorder.opening = Some(recorder.pending().whole(flags));
        } else {
            // What the replay found of the tables that stand in for agents is not shown.
            recorder.windows.retain(|&kind, window| {
                flags.iter().any(|flag| flag.kind == kind && window.flagged.contains(&flag.step))
            });
            by_step.into_iter().for_each(|flag| recorder.open_window(flag));
            recorder.open_opening();
            recorder.opening.take_if(|_| has_violation);
        }
        while recorder.follow()?.is_some() {}
        let windows = joined(recorder.windows.values().chain(&recorder.opening).cloned().collect());
        Ok(windows.iter().map(|window| recorder.excerpt(window, total, flags)).collect())
    }
}

/// A counterexample with what a replay finds in it, and `ending` unless a finding says as much.
pub fn counterexample(
    replayer: &Replayer,
    steps: &[TraceStep],
    ending: Flag,
) -> Result<Vec<Excerpt>, SimError> {
    let simulation = replayer.simulation()?;
    let mut recording = Recording::start(replayer, &simulation, MAX_WHOLE_TRACE_STEPS)?;
    let mut judge = simulation.replay()?;
    for step in steps {
        recording.note(step)?;
        judge.push(step)?;
    }
    let report = judge.finish()?;
    let findings = report.violations.iter().chain(&report.notices);
    let trusted = findings.filter(|it| replayer.agents.is_empty() || !rests_on_decisions(it.kind));
    let mut flags: Vec<Flag> = trusted.map(Flag::of).collect();
    let says_as_much = |flag: &Flag| match ending.kind {
        Some(_) => flag.kind == ending.kind,
        None => flag.step == ending.step && flag.tone == Tone::Bad,
    };
    if !flags.iter().any(says_as_much) {
        flags.push(ending);
    }
    recording.excerpts(&flags)
}

fn rests_on_decisions(kind: FindingKind) -> bool {
    use FindingKind::{AssumptionBreach, Blocking, IllegalState, ModelMismatch};
    !matches!(kind, IllegalState | ModelMismatch | Blocking | AssumptionBreach)
}

impl Recorder {
    fn pending(&self) -> Pending<'_> {
        Pending {
            skipped: self.steps_behind,
            steps: &self.between,
            participants: &self.participants,
        }
    }

    fn note(&mut self, step: &TraceStep) -> Result<(), SimError> {
        self.ahead.push(step)?;
        self.between.push_back(step.clone());
        for finding in self.ahead.new_findings() {
            if !self.windows.contains_key(&Some(finding.kind)) {
                self.open_window(&Flag::of(&finding));
            }
        }
        if self.between.len() > self.lag {
            self.open_opening();
            self.follow()?;
        }
        Ok(())
    }

    /// Does nothing if the flag's kind has a window, or its step has gone by.
    fn open_window(&mut self, flag: &Flag) {
        let Some(window) = self.pending().round(flag) else { return };
        if *window.numbers.start() == self.steps_behind {
            self.snapshots.insert(self.steps_behind, (self.time_behind, self.behind.snapshot()));
        }
        self.windows.entry(flag.kind).or_insert(window);
    }

    fn open_opening(&mut self) {
        if self.steps_behind == 0 {
            self.opening = Some(self.pending().opening());
        }
    }

    /// Gives `behind` its next step, if there is one.
    fn follow(&mut self) -> Result<Option<()>, SimError> {
        let Some(step) = self.between.pop_front() else { return Ok(None) };
        self.behind.push(&step)?;
        (self.steps_behind, self.time_behind) = (self.steps_behind + 1, step.time);
        let mut windows = self.windows.values().chain(&self.opening);
        if windows.any(|window| window.shows(self.steps_behind, &step, &self.participants)) {
            self.snapshots.insert(self.steps_behind, (step.time, self.behind.snapshot()));
            self.steps.insert(self.steps_behind, step);
        }
        Ok(Some(()))
    }

    fn excerpt(&self, window: &Window, total: u64, flags: &[Flag]) -> Excerpt {
        let (participants, lanes, skipped) =
            (&self.participants, &window.lanes, *window.numbers.start());
        let (numbers, steps): (Vec<u64>, _) = (self.steps.range(window.numbers.clone()))
            .filter(|&(&number, step)| number > skipped && window.shows(number, step, participants))
            .map(|(&number, step)| (number, step.clone()))
            .unzip();
        let narrowed = |number: &u64| {
            let mut snapshot = self.snapshots[number].1.clone();
            snapshot.states.retain(|it| participants.shows_automaton(&it.automaton, lanes));
            snapshot.queues.retain(|queue| participants.shows(&queue.to, lanes));
            snapshot.supervisors.retain(|view| {
                participants.shows(&view.subsystem, lanes) && !self.agents.contains(&view.subsystem)
            });
            snapshot
        };
        let snapshots: Vec<Snapshot> = [skipped].iter().chain(&numbers).map(narrowed).collect();
        let mut excerpt = Excerpt {
            skipped,
            steps,
            numbers,
            lanes: lanes.clone(),
            start_time: self.snapshots[&skipped].0,
            goes_on: *window.numbers.end() < total,
            underway: underway(&snapshots[0].queues).collect(),
            snapshots,
            flags: Vec::new(),
        };
        let is_shown = |flag: &&Flag| {
            excerpt.covers(flag.step)
                && participants
                    .concerned(&flag.names)
                    .first()
                    .is_none_or(|lane| lanes.contains(lane))
        };
        excerpt.flags = flags.iter().filter(is_shown).cloned().collect();
        excerpt
    }
}

impl TraceSink for Recorder {
    fn step(&mut self, step: &TraceStep) -> io::Result<()> {
        self.note(step).map_err(io::Error::other)
    }
}

struct Both<'a, Other>(&'a mut Recording, Other);

impl<Other: TraceSink> TraceSink for Both<'_, Other> {
    fn step(&mut self, step: &TraceStep) -> io::Result<()> {
        self.1.step(step)?;
        self.0.note(step).map_err(io::Error::other)
    }
}
