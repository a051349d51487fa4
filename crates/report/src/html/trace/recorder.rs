//! Keeps windows round the findings of a trace that goes by once, in constant memory.
//!
//! One replay reads each step as it comes and spots the findings. A second follows some way
//! behind, so it knows in time which steps matter, and takes its costly snapshots only there.

use std::collections::{BTreeMap, VecDeque};
use std::io;
use std::ops::RangeInclusive;

use tickwire_model::{Scenario, TraceStep};
use tickwire_sim::{FindingKind, Replay, SimError, Snapshot, TraceSink};

use super::excerpt::{Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, underway};
use super::replayer::Replayer;
use crate::supervision::Supervision;
use crate::tone::Tone;

/// A run no longer than this is shown whole.
const MAX_WHOLE_RUN_STEPS: usize = 100;
const STEPS_BEFORE: u64 = 40;
const STEPS_AFTER: u64 = 6;
/// What is shown of a long run that has no violation.
const OPENING: RangeInclusive<u64> = 0..=40;

/// Takes the steps of a run, for its page. The default one ignores them.
#[derive(Default)]
pub struct Recording(Option<Recorder>);

struct Recorder {
    ahead: Replay,
    behind: Replay,
    /// By how many steps. A trace no longer than this is shown whole.
    lag: usize,
    /// The subsystems whose supervisors are left out of the snapshots.
    agents: Vec<String>,
    /// The steps that only `ahead` has had.
    between: VecDeque<TraceStep>,
    steps_behind: u64,
    /// Where each kind of finding first occurred.
    firsts: BTreeMap<FindingKind, u64>,
    start: Snapshot,
    kept: BTreeMap<u64, (TraceStep, Snapshot)>,
}

fn window_round(step: u64) -> RangeInclusive<u64> {
    step.saturating_sub(STEPS_BEFORE)..=step.saturating_add(STEPS_AFTER)
}

impl Recording {
    /// Starts to record a run of `scenario`.
    pub fn new(scenario: &Scenario, supervision: Option<Supervision>) -> Result<Self, SimError> {
        Self::start(&Replayer::new(scenario, supervision), MAX_WHOLE_RUN_STEPS)
    }

    /// `lag` must exceed the steps that are shown before a finding.
    fn start(replayer: &Replayer, lag: usize) -> Result<Self, SimError> {
        let simulation = replayer.simulation()?;
        let (ahead, behind) = (simulation.replay()?, simulation.replay()?);
        Ok(Self(Some(Recorder {
            start: behind.snapshot(),
            ahead,
            behind,
            lag,
            agents: replayer.agents.to_vec(),
            between: VecDeque::new(),
            steps_behind: 0,
            firsts: BTreeMap::new(),
            kept: BTreeMap::new(),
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
        while recorder.follow(true)?.is_some() {}
        let mut firsts = BTreeMap::new();
        for flag in flags {
            let first = firsts.entry(flag.kind).or_insert(flag.step);
            *first = flag.step.min(*first);
        }
        let mut windows: Vec<_> = firsts.into_values().map(window_round).collect();
        if total <= recorder.lag as u64 {
            windows.push(0..=total);
        } else if flags.iter().all(|flag| flag.kind.is_some_and(FindingKind::is_notice)) {
            windows.push(OPENING);
        }
        let is_shown = |number: &u64| windows.iter().any(|window| window.contains(number));
        let numbers: Vec<u64> =
            [0].into_iter().chain(recorder.kept.keys().copied()).filter(is_shown).collect();
        let stretches = numbers.chunk_by(|before, after| before + 1 == *after);
        Ok(stretches.map(|numbers| recorder.excerpt(numbers, total, flags)).collect())
    }
}

/// A counterexample with what a replay finds in it, and `ending` unless a finding says as much.
pub fn counterexample(
    replayer: &Replayer,
    steps: &[TraceStep],
    ending: Flag,
) -> Result<Vec<Excerpt>, SimError> {
    let mut recording = Recording::start(replayer, MAX_WHOLE_TRACE_STEPS)?;
    let mut judge = replayer.simulation()?.replay()?;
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
    fn note(&mut self, step: &TraceStep) -> Result<(), SimError> {
        self.ahead.push(step)?;
        for finding in self.ahead.new_findings() {
            self.firsts.entry(finding.kind).or_insert(finding.step);
        }
        self.between.push_back(step.clone());
        if self.between.len() > self.lag {
            let number = self.steps_behind + 1;
            let is_near = |&first: &u64| window_round(first).contains(&number);
            self.follow(OPENING.contains(&number) || self.firsts.values().any(is_near))?;
        }
        Ok(())
    }

    /// Gives `behind` its next step, if there is one.
    fn follow(&mut self, keep: bool) -> Result<Option<()>, SimError> {
        let Some(step) = self.between.pop_front() else { return Ok(None) };
        self.behind.push(&step)?;
        self.steps_behind += 1;
        if keep {
            self.kept.insert(self.steps_behind, (step, self.behind.snapshot()));
        }
        Ok(Some(()))
    }

    /// The first of the consecutive `numbers` gives only the state to begin from.
    fn excerpt(&self, numbers: &[u64], total: u64, flags: &[Flag]) -> Excerpt {
        let snapshot = |number| self.kept.get(number).map_or(&self.start, |(_, after)| after);
        let mut excerpt = Excerpt {
            skipped: numbers[0],
            steps: numbers[1..].iter().map(|number| self.kept[number].0.clone()).collect(),
            goes_on: !numbers.contains(&total),
            underway: underway(&snapshot(&numbers[0]).queues).collect(),
            snapshots: numbers.iter().map(snapshot).cloned().collect(),
            flags: Vec::new(),
        };
        for snapshot in &mut excerpt.snapshots {
            snapshot.supervisors.retain(|view| !self.agents.contains(&view.subsystem));
        }
        excerpt.flags = flags.iter().filter(|flag| excerpt.covers(flag.step)).cloned().collect();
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
