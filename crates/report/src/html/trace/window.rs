//! Which steps of a trace are shown round a flag.

use std::collections::VecDeque;
use std::ops::RangeInclusive;

use tickwire_model::{StepKind, TraceStep};

use super::excerpt::{FEWEST_FOLDED_TICKS, Flag};
use crate::participants::{Lanes, Participants};

const ROWS_BEFORE: usize = 40;
/// Each tick costs a snapshot, even where it is folded away.
const MAX_TICKS_BEFORE: usize = 150;
const STEPS_AFTER: u64 = 6;
const OPENING_STEPS: u64 = 40;

/// The steps that have been read but not yet judged worth keeping, after `skipped` others.
pub struct Pending<'a> {
    pub skipped: u64,
    pub steps: &'a VecDeque<TraceStep>,
    pub participants: &'a Participants,
}

#[derive(Clone)]
pub struct Window {
    /// The first gives only the state to begin from.
    pub numbers: RangeInclusive<u64>,
    pub lanes: Lanes,
    /// The flagged steps, which are shown wherever they happen.
    pub flagged: Vec<u64>,
}

/// About how many steps of the plant pass for each one that is shown.
pub fn steps_a_row(participants: &Participants) -> u64 {
    if participants.is_large() { participants.lanes.len().div_ceil(6) as u64 } else { 1 }
}

impl Pending<'_> {
    /// `None` if the flag's step has gone by.
    pub fn round(&self, flag: &Flag) -> Option<Window> {
        let count = (flag.step.checked_sub(self.skipped)? as usize).min(self.steps.len());
        let backwards = || self.steps.range(..count).rev();
        let lanes = self.participants.choose(&flag.names, backwards());
        let (mut rows, mut ticks, mut ticks_in_a_row) = (0, 0, 0);
        let is_within = |step: &&TraceStep| {
            if step.kind == StepKind::Tick {
                (ticks, ticks_in_a_row) = (ticks + 1, ticks_in_a_row + 1);
                rows += usize::from(ticks_in_a_row < FEWEST_FOLDED_TICKS);
            } else if self.participants.touches(&step.kind, &lanes) {
                (rows, ticks_in_a_row) = (rows + 1, 0);
            }
            rows <= ROWS_BEFORE && ticks <= MAX_TICKS_BEFORE
        };
        let first = self.skipped + (count - backwards().take_while(is_within).count()) as u64;
        let numbers = first..=flag.step.saturating_add(STEPS_AFTER);
        Some(Window { numbers, lanes, flagged: vec![flag.step] })
    }

    /// What is shown of a long run that has no violation.
    pub fn opening(&self) -> Window {
        let numbers = 0..=OPENING_STEPS * steps_a_row(self.participants);
        Window { numbers, lanes: self.participants.choose(&[], self.steps), flagged: Vec::new() }
    }

    /// All of a trace that is still pending, in the lanes of its gravest flag.
    pub fn whole(&self, flags: &[Flag]) -> Window {
        let gravest = flags.iter().min_by_key(|flag| (flag.tone, flag.kind, flag.step));
        let names = gravest.map_or(&[][..], |flag| &flag.names);
        Window {
            numbers: 0..=self.steps.len() as u64,
            lanes: self.participants.choose(names, self.steps.iter().rev()),
            flagged: gravest.iter().map(|flag| flag.step).collect(),
        }
    }
}

impl Window {
    pub fn shows(&self, number: u64, step: &TraceStep, participants: &Participants) -> bool {
        self.numbers.contains(&number)
            && (number == *self.numbers.start()
                || self.flagged.contains(&number)
                || participants.touches(&step.kind, &self.lanes))
    }
}

/// Makes one of windows that overlap and show the same lanes.
pub fn joined(mut windows: Vec<Window>) -> Vec<Window> {
    windows.sort_by_key(|window| (window.lanes.clone(), *window.numbers.start()));
    windows.dedup_by(|later, earlier| {
        let overlaps =
            later.lanes == earlier.lanes && later.numbers.start() <= earlier.numbers.end();
        if overlaps {
            earlier.numbers =
                *earlier.numbers.start()..=*earlier.numbers.end().max(later.numbers.end());
            earlier.flagged.append(&mut later.flagged);
        }
        overlaps
    });
    windows
}
