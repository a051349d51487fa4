//! Takes out of a run the steps that its ending does not need.

use crate::runs::walk::Walk;
use crate::system::components::{LabelId, System, TICK};

const MAX_WORK: u64 = 60_000_000;

/// Follows `plan` as far as the system allows: a step that is not possible is left out, and a tick
/// gets the steps that it needs. Returns the run up to the first state that `is_goal`.
pub(crate) fn follow(
    (system, start): (&System, &[u32]),
    plan: impl Iterator<Item = LabelId>,
    is_goal: &impl Fn(&[u32]) -> bool,
    work: &mut u64,
) -> Option<Vec<LabelId>> {
    let mut walk = Walk::new(system, start, 0);
    let mut has_arrived = is_goal(&walk.state);
    for label in plan {
        if has_arrived {
            break;
        }
        if walk.take(label) {
            has_arrived = is_goal(&walk.state);
        } else if label == TICK {
            while !has_arrived && let Some(step) = walk.towards_tick(|_| true) {
                has_arrived = is_goal(&walk.state);
                if step == TICK {
                    break;
                }
            }
        }
    }
    *work += walk.work + system.members.len() as u64;
    has_arrived.then_some(walk.run)
}

struct Shortening<'a, F> {
    system: &'a System,
    is_goal: F,
    run: Vec<LabelId>,
    work: u64,
}

impl<F: Fn(&[u32]) -> bool> Shortening<'_, F> {
    /// Keeps the run without the steps at the places that `drops` if that is shorter and will do.
    fn try_without(&mut self, drops: impl Fn(usize, LabelId) -> bool) -> bool {
        if self.work > MAX_WORK {
            return false;
        }
        let kept = self.run.iter().enumerate().filter(|&(at, &label)| !drops(at, label));
        let origin = (self.system, &self.system.initial[..]);
        let found = follow(origin, kept.map(|(_, &label)| label), &self.is_goal, &mut self.work);
        found.filter(|run| run.len() < self.run.len()).map(|run| self.run = run).is_some()
    }

    /// Drops the later occurrences of each event. What follows from them then falls away too.
    fn drop_repeats(&mut self) {
        let mut seen = vec![false; self.system.labels.len()];
        let mut events = self.run.clone();
        events.retain(|&label| {
            (label as usize) < self.system.scenario.event_count()
                && !std::mem::replace(&mut seen[label as usize], true)
        });
        for event in events.into_iter().filter(|&label| label != TICK) {
            let places = |run: &[LabelId]| -> Vec<usize> {
                (0..run.len()).filter(|&at| run[at] == event).collect()
            };
            let mut count = places(&self.run).len();
            while count > 0 {
                let places = places(&self.run);
                let Some(&first) = places.get(places.len().saturating_sub(count)) else { break };
                if !self.try_without(|at, label| at >= first && label == event) {
                    count /= 2;
                }
            }
        }
    }

    fn drop_stretches(&mut self) {
        let mut length = self.run.len().div_ceil(2);
        while length > 0 && self.work <= MAX_WORK {
            let mut start = 0;
            while start < self.run.len() {
                if !self.try_without(|at, _| (start..start + length).contains(&at)) {
                    start += length;
                }
            }
            length /= 2;
        }
    }
}

/// A run no longer than `run` that also ends in a state that `is_goal`.
pub(crate) fn shorten(
    system: &System,
    run: Vec<LabelId>,
    is_goal: impl Fn(&[u32]) -> bool,
) -> Vec<LabelId> {
    let mut shortening = Shortening { system, is_goal, run, work: 0 };
    loop {
        let before = shortening.run.len();
        shortening.drop_repeats();
        shortening.drop_stretches();
        if shortening.run.len() == before {
            return shortening.run;
        }
    }
}
