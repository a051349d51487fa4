//! Consecutive steps of a trace, and what a chart marks in them.

use tickwire_model::{StepKind, TraceStep};
use tickwire_sim::{Finding, FindingKind, QueueContents, Snapshot};

use super::participants::Participants;
use crate::tone::Tone;

/// A counterexample is short for a reason, so up to this length all of it is shown.
pub const MAX_WHOLE_TRACE_STEPS: usize = 400;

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
}

impl Flag {
    pub fn tone_of(kind: FindingKind) -> Tone {
        if kind.is_notice() { Tone::Caution } else { Tone::Bad }
    }

    /// The mark after the last of `steps`.
    pub fn ending(steps: &[TraceStep], tone: Tone, title: &str, message: &str) -> Self {
        let (title, message) = (title.to_owned(), message.to_owned());
        Self { step: steps.len() as u64, tone, title, message, kind: None }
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

/// Consecutive steps of a trace.
#[derive(Default)]
pub struct Excerpt {
    /// The number of steps before these.
    pub skipped: u64,
    pub steps: Vec<TraceStep>,
    pub goes_on: bool,
    /// Oldest first in each channel.
    pub underway: Vec<Underway>,
    /// Before the first step and after each; empty if they are not known.
    pub snapshots: Vec<Snapshot>,
    pub flags: Vec<Flag>,
}

impl Excerpt {
    /// The steps that a finding itself remembers, for when the run cannot be replayed.
    pub fn before(finding: &Finding, participants: &Participants) -> Self {
        // A shard may be forged, so its history is cut to what the step's number allows.
        let kept = finding.step.min(finding.history.len().min(MAX_WHOLE_TRACE_STEPS) as u64);
        let mut excerpt = Self {
            skipped: finding.step - kept,
            steps: finding.history[finding.history.len() - kept as usize..].to_vec(),
            flags: vec![Flag::of(finding)],
            ..Self::default()
        };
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
        let before =
            |first: &TraceStep| first.time.saturating_sub(u64::from(first.kind == StepKind::Tick));
        self.step_at(row).map_or(self.steps.first().map_or(0, before), |step| step.time)
    }

    pub fn gravest(&self) -> Option<&Flag> {
        self.flags.iter().min_by_key(|flag| (flag.tone, flag.kind, flag.step))
    }

    pub fn flags_at(&self, row: usize) -> impl Iterator<Item = &Flag> {
        self.flags.iter().filter(move |flag| flag.step == self.skipped + row as u64)
    }

    /// Whether the model has the step. One that it lacks moves nothing.
    pub fn fits(&self, row: usize) -> bool {
        self.flags_at(row).all(|flag| flag.kind != Some(FindingKind::ModelMismatch))
    }

    pub fn covers(&self, step: u64) -> bool {
        (self.skipped..=self.skipped + self.steps.len() as u64).contains(&step)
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
