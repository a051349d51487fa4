//! A stretch of a trace, and what a chart marks in them.

use tickwire_model::{StepKind, TraceStep};
use tickwire_sim::{Finding, FindingKind, QueueContents, Snapshot};

use crate::participants::{Lanes, Participants, names_in, names_of};
use crate::tone::Tone;

/// A counterexample is short for a reason, so up to this length all of it is shown.
pub const MAX_WHOLE_TRACE_STEPS: usize = 400;

/// Fewer ticks in a row keep a row each.
pub const FEWEST_FOLDED_TICKS: usize = 3;

/// What a chart marks after a step.
#[derive(Clone)]
pub struct Flag {
    /// The step, from 1; 0 for the initial state.
    pub step: u64,
    pub tone: Tone,
    pub title: String,
    pub message: String,
    /// `None` for the end of a witness.
    pub kind: Option<FindingKind>,
    /// What it is about, the most closely first.
    pub names: Vec<String>,
}

impl Flag {
    pub fn tone_of(kind: FindingKind) -> Tone {
        if kind.is_notice() { Tone::Caution } else { Tone::Bad }
    }

    /// The mark after the last of `steps`.
    pub fn ending(steps: &[TraceStep], tone: Tone, title: &str, message: &str) -> Self {
        let names = names_in(message, steps.last());
        let (title, message) = (title.to_owned(), message.to_owned());
        Self { step: steps.len() as u64, tone, title, message, kind: None, names }
    }

    pub fn of(finding: &Finding) -> Self {
        let kind = finding.kind.name().replace('_', " ");
        let subject = match finding.kind {
            FindingKind::Surprise => finding.supervisor.as_ref(),
            FindingKind::IllegalState | FindingKind::ModelMismatch => None,
            _ => finding.event.as_ref(),
        };
        Self {
            step: finding.step,
            tone: Self::tone_of(finding.kind),
            title: subject.map_or(kind.clone(), |subject| format!("{kind}: {subject}")),
            message: finding.message.clone(),
            kind: Some(finding.kind),
            names: names_of(finding),
        }
    }
}

/// A message that was sent before an excerpt begins.
pub struct Underway {
    pub from: String,
    pub to: String,
    pub event: String,
    pub age: Option<u64>,
}

/// The steps of a stretch of a trace that touch some lanes.
#[derive(Default)]
pub struct Excerpt {
    /// The number of steps before these.
    pub skipped: u64,
    pub steps: Vec<TraceStep>,
    /// The number of each step in the trace.
    pub numbers: Vec<u64>,
    pub lanes: Lanes,
    /// The time before the first step.
    pub start_time: u64,
    pub goes_on: bool,
    /// Oldest first in each channel.
    pub underway: Vec<Underway>,
    /// Before the first step and after each; empty if they are not known.
    pub snapshots: Vec<Snapshot>,
    pub flags: Vec<Flag>,
}

impl Excerpt {
    /// Every one of `steps`, which come after `skipped` others, with no states.
    pub fn of_steps(skipped: u64, steps: Vec<TraceStep>, lanes: Lanes) -> Self {
        let numbers = (1..=steps.len() as u64).map(|row| skipped + row).collect();
        let before =
            |first: &TraceStep| first.time.saturating_sub(u64::from(first.kind == StepKind::Tick));
        let start_time = steps.first().map_or(0, before);
        Self { skipped, steps, numbers, lanes, start_time, ..Self::default() }
    }

    /// Those of `steps` that bear on `flag`, which marks the last, for when they cannot be replayed.
    pub fn leading_to(flag: Flag, steps: &[TraceStep], participants: &Participants) -> Self {
        let lanes = participants.choose(&flag.names, steps.iter().rev());
        let mut excerpt = Self::of_steps(flag.step - steps.len() as u64, steps.to_vec(), lanes);
        excerpt.flags.push(flag);
        let is_shown = |&row: &usize| {
            row == steps.len() || participants.touches(&steps[row - 1].kind, &excerpt.lanes)
        };
        let rows: Vec<usize> = (1..=steps.len()).filter(is_shown).collect();
        excerpt.keep(&rows);
        excerpt
    }

    /// The steps that a finding itself remembers.
    pub fn before(finding: &Finding, participants: &Participants) -> Self {
        // A shard may be forged, so its history is cut to what the step's number allows.
        let kept = finding.step.min(finding.history.len().min(MAX_WHOLE_TRACE_STEPS) as u64);
        let steps = &finding.history[finding.history.len() - kept as usize..];
        let mut excerpt = Self::leading_to(Flag::of(finding), steps, participants);
        let mut queued: Vec<Underway> =
            underway(&finding.queues).map(|sent| Underway { age: None, ..sent }).collect();
        for row in (1..=excerpt.steps.len()).rev().filter(|&row| excerpt.fits(row)) {
            undo(&excerpt.steps[row - 1].kind, &mut queued, participants);
        }
        excerpt.underway = queued;
        excerpt
    }

    /// Row 0 stands for what came before, and each later one for a step.
    pub fn rows(&self) -> std::ops::RangeInclusive<usize> {
        0..=self.steps.len()
    }

    pub fn step_at(&self, row: usize) -> Option<&TraceStep> {
        self.steps.get(row.checked_sub(1)?)
    }

    pub fn time_at(&self, row: usize) -> u64 {
        self.step_at(row).map_or(self.start_time, |step| step.time)
    }

    pub fn gravest(&self) -> Option<&Flag> {
        self.flags.iter().min_by_key(|flag| (flag.tone, flag.kind, flag.step))
    }

    pub fn flags_at(&self, row: usize) -> impl Iterator<Item = &Flag> {
        self.flags.iter().filter(move |flag| flag.step == self.number_at(row))
    }

    /// Whether the model has the step. One that it lacks moves nothing.
    pub fn fits(&self, row: usize) -> bool {
        self.flags_at(row).all(|flag| flag.kind != Some(FindingKind::ModelMismatch))
    }

    pub fn covers(&self, step: u64) -> bool {
        self.row_of(step).is_some()
    }

    pub fn row_of(&self, step: u64) -> Option<usize> {
        self.rows().find(|&row| self.number_at(row) == step)
    }

    pub fn number_at(&self, row: usize) -> u64 {
        row.checked_sub(1).map_or(self.skipped, |index| self.numbers[index])
    }

    /// The ticks that `row` stands for.
    pub fn ticks_at(&self, row: usize) -> u64 {
        match self.step_at(row) {
            Some(step) if step.kind == StepKind::Tick => {
                step.time.saturating_sub(self.time_at(row - 1)).max(1)
            }
            _ => 0,
        }
    }

    /// Restricted supervisors hold events back all the time. So only the first case is flagged,
    /// and none beside a violation.
    pub fn thin_out_flags(&mut self) {
        let mut is_wanted = self.flags.iter().all(|flag| flag.tone != Tone::Bad);
        self.flags.sort_by_key(|flag| flag.step);
        self.flags.retain(|flag| {
            flag.kind != Some(FindingKind::OverRestriction) || std::mem::take(&mut is_wanted)
        });
    }

    /// Leaves only the last of each run of ticks in which nothing is found or decided.
    pub fn fold_idle_time(&mut self) {
        let is_tick = |row: usize| self.ticks_at(row) > 0;
        let decisions = |row: usize| {
            let views = self.snapshots.get(row).into_iter().flat_map(|it| &it.supervisors);
            views.map(|view| (view.surprised, &view.disabled))
        };
        let is_idle = |row: usize| {
            is_tick(row)
                && self.flags_at(row).next().is_none()
                && decisions(row).eq(decisions(row - 1))
        };
        let rows: Vec<usize> = self.rows().collect();
        let runs = rows.chunk_by(|&row, &next| is_idle(row) && is_tick(next) && self.fits(next));
        let kept = runs.flat_map(|run| match run.len() {
            length if length < FEWEST_FOLDED_TICKS => run,
            length => &run[length - 1..],
        });
        let kept: Vec<usize> = kept.copied().skip(1).collect();
        self.keep(&kept);
    }

    fn keep(&mut self, rows: &[usize]) {
        self.steps = rows.iter().map(|row| self.steps[row - 1].clone()).collect();
        self.numbers = rows.iter().map(|row| self.numbers[row - 1]).collect();
        let snapshots = [0].iter().chain(rows).filter_map(|&row| self.snapshots.get(row).cloned());
        self.snapshots = snapshots.collect();
    }
}

pub(super) fn underway(queues: &[QueueContents]) -> impl Iterator<Item = Underway> {
    queues.iter().flat_map(|queue| {
        queue.messages.iter().map(|message| Underway {
            from: queue.from.clone(),
            to: queue.to.clone(),
            event: message.event.clone(),
            age: Some(message.age),
        })
    })
}

/// Turns what was queued after `step` into what was queued before it.
fn undo(step: &StepKind, queued: &mut Vec<Underway>, participants: &Participants) {
    let (from, to, event, position) = match step {
        StepKind::Deliver { from, to, event } => (from, to, event, 1),
        StepKind::Lose { from, to, event, position } => (from, to, event, *position as usize),
        StepKind::Event { event } => {
            for lane in participants.receivers(event) {
                let is_it =
                    |sent: &Underway| sent.event == *event && sent.to == participants.lanes[lane];
                if let Some(place) = queued.iter().rposition(is_it) {
                    queued.remove(place);
                }
            }
            return;
        }
        _ => return,
    };
    let mut places = (0..queued.len()).filter(|&i| queued[i].from == *from && queued[i].to == *to);
    let place = places.nth(position.saturating_sub(1)).unwrap_or(queued.len());
    let (from, to, event) = (from.clone(), to.clone(), event.clone());
    queued.insert(place, Underway { from, to, event, age: None });
}
