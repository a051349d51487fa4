//! Trial runs that find out which draws must be biased for a run to fail.
//!
//! A bias on draws that do not matter scatters the weights. So a broad bias that finds failures is
//! cut down to the draws that it needs, and then tried without each of those, for other ways to fail.

use std::collections::{BTreeSet, VecDeque};

use super::bias::{Bias, Leanings, Towards};
use super::sampling::Sampling;
use super::walker::Walker;
use crate::draws::Source;
use crate::rng::Rng;
use crate::simulation::Simulation;

/// In steps, for one trial and for all of them.
const TRIAL_WORK: u64 = 40_000;
const PILOT_WORK: u64 = 12_000_000;
const MAX_FINDS: usize = 64;
const RANDOM_STARTS: usize = 8;
/// The strengths and mean lengths that are used side by side.
const FORMS: [(f64, f64); 4] = [(0.5, 12.0), (0.9, 12.0), (0.5, 100.0), (0.9, 100.0)];
/// The biased ticks that are played for each unbiased one.
const BIASED_SHARE: f64 = 3.0;

/// `leanings` in every form, with `share` of the biased ticks between them.
fn in_every_form(leanings: &Leanings, share: f64) -> impl Iterator<Item = Bias> {
    FORMS.into_iter().map(move |(strength, ticks)| {
        let rate = BIASED_SHARE * share / FORMS.len() as f64 / ticks;
        Bias { leanings: leanings.clone(), strength, ticks, rate }
    })
}

struct Pilot<'a> {
    simulation: &'a Simulation,
    walker: &'a mut Walker,
    ticks: u64,
    seed: u64,
    trials: u64,
    work: u64,
}

impl Pilot<'_> {
    /// The failures that `leanings` bring about in a fixed amount of work.
    fn trial(&mut self, leanings: &Leanings) -> u64 {
        let biases: Vec<Bias> = in_every_form(leanings, 1.0).collect();
        // The streams of the samples count up from 0, and these count down.
        self.trials += 1;
        let rng = Rng::numbered(self.seed, self.trials.wrapping_neg());
        let mut sampling =
            Sampling::new(self.walker, &biases, rng, self.ticks, &self.simulation.limits);
        let work = TRIAL_WORK * (1 + self.simulation.scenario().subsystems().len() as u64 / 8);
        while sampling.sums.work <= work && sampling.play(work) {
            sampling.sums.work += 1;
        }
        self.work += sampling.sums.work;
        sampling.sums.failures
    }

    fn is_spent(&self) -> bool {
        self.work > PILOT_WORK || self.simulation.limits.is_interrupted()
    }

    /// Drops ever smaller chunks of `leanings`, as long as a fair part of the `failures` stays.
    fn narrow(&mut self, mut leanings: Leanings, failures: u64) -> Leanings {
        let mut size = leanings.len();
        while size > 0 {
            let mut start = 0;
            while start < leanings.len() && !self.is_spent() {
                let mut fewer = leanings.clone();
                fewer.drain(start..leanings.len().min(start + size));
                if self.trial(&fewer) > failures / 4 {
                    leanings = fewer;
                } else {
                    start += size;
                }
            }
            size = if size == 1 { 0 } else { size.min(leanings.len()).div_ceil(2) };
        }
        leanings
    }
}

/// The draws that have more than one outcome.
fn sources(simulation: &Simulation) -> Vec<Source> {
    let channels = || simulation.scenario().actual().iter().enumerate();
    let losses = channels().filter(|(_, it)| !it.lossy.is_empty()).map(|(i, _)| Source::Loss(i));
    let delays = channels().filter(|(_, it)| it.max_delay > 0).map(|(i, _)| Source::Delay(i));
    let timers = simulation.timers.iter().flat_map(|table| table.timers.iter().enumerate());
    let varied =
        timers.filter(|(_, timer)| timer.ends.iter().any(|end| end.probabilities[1] > 0.0));
    losses.chain(delays).chain(varied.map(|(i, _)| Source::Duration(i))).collect()
}

/// Much loss with every pairing of long and short times, and then some mixes by chance.
fn broad_leanings(sources: &[Source], rng: &mut Rng) -> Vec<Leanings> {
    let choices = [None, Some(Towards::More), Some(Towards::Less)];
    let mut all: Vec<Leanings> = Vec::new();
    for (duration, delay) in choices.into_iter().flat_map(|a| choices.map(|b| (a, b))) {
        let leaning = |&source: &Source| match source {
            Source::Loss(_) => Some((source, Towards::More)),
            Source::Delay(_) => Some((source, delay?)),
            Source::Duration(_) => Some((source, duration?)),
        };
        all.push(sources.iter().filter_map(leaning).collect());
    }
    for _ in 0..RANDOM_STARTS {
        all.push(
            sources.iter().filter_map(|&source| Some((source, rng.pick(&choices)?))).collect(),
        );
    }
    all
}

/// The biases to sample with. Besides those found, the broadest stay in, for what the trials missed.
pub(super) fn biases(
    simulation: &Simulation,
    walker: &mut Walker,
    ticks: u64,
    seed: u64,
) -> Vec<Bias> {
    let broad = broad_leanings(&sources(simulation), &mut Rng::numbered(seed, 1 << 63));
    let mut pilot = Pilot { simulation, walker, ticks, seed, trials: 0, work: 0 };
    let (mut open, mut tried) = (VecDeque::from(broad.clone()), BTreeSet::new());
    let mut found: Vec<Leanings> = Vec::new();
    while let Some(leanings) =
        open.pop_front().filter(|_| !pilot.is_spent() && found.len() < MAX_FINDS)
    {
        if !tried.insert(leanings.clone()) {
            continue;
        }
        let is_within =
            |known: &&Leanings| known.iter().all(|it| leanings.binary_search(it).is_ok());
        let needed = match found.iter().find(is_within) {
            Some(known) => known.clone(),
            None => match pilot.trial(&leanings) {
                0 => continue,
                failures => {
                    found.push(pilot.narrow(leanings.clone(), failures));
                    found[found.len() - 1].clone()
                }
            },
        };
        for dropped in needed {
            open.push_back(
                leanings.iter().copied().filter(|&leaning| leaning != dropped).collect(),
            );
        }
        pilot.work += 16 * leanings.len() as u64;
    }
    found.retain(|leanings| !leanings.is_empty());
    let kept: BTreeSet<&Leanings> = broad[..2].iter().filter(|it| !it.is_empty()).collect();
    let broad_share = if found.is_empty() { 1.0 } else { 0.2 };
    let narrow = found.iter().flat_map(|it| in_every_form(it, 0.8 / found.len() as f64));
    narrow
        .chain(kept.iter().flat_map(|it| in_every_form(it, broad_share / kept.len() as f64)))
        .collect()
}
