//! Unbiased runs with the biased ones that branch off them, and what their failures add up to.

use tickwire_model::Limits;
use tickwire_model::network::Step;

use super::bias::{Bias, BiasedDraws};
use super::walker::Walker;
use crate::report::FindingKind;
use crate::rng::{Chance, Rng};

/// A failure is kept as an example only if it comes this early.
const MAX_EXAMPLE_STEPS: usize = 1 << 16;

/// A failed run.
#[derive(Clone, Debug)]
pub(super) struct Example {
    weight: f64,
    pub(super) kind: FindingKind,
    pub(super) steps: Vec<Step>,
}

/// What some runs came to.
#[derive(Clone, Debug, Default)]
pub(super) struct Sums {
    /// The unbiased runs, and those of them that failed.
    pub(super) runs: u64,
    pub(super) failed_runs: u64,
    /// In all runs.
    pub(super) failures: u64,
    pub(super) weight: f64,
    pub(super) heaviest: f64,
    /// The steps played, and a charge for each state that was saved.
    pub(super) work: u64,
    pub(super) example: Option<Example>,
}

impl Sums {
    pub(super) fn add(&mut self, other: Self) {
        self.runs += other.runs;
        self.failed_runs += other.failed_runs;
        self.failures += other.failures;
        self.weight += other.weight;
        self.heaviest = self.heaviest.max(other.heaviest);
        self.work += other.work;
        if let Some(example) = other.example.filter(|it| self.is_best_example(it.weight)) {
            self.example = Some(example);
        }
    }

    fn is_best_example(&self, weight: f64) -> bool {
        self.example.as_ref().is_none_or(|best| weight > best.weight)
    }
}

pub(super) struct Sampling<'a> {
    walker: &'a mut Walker,
    biases: &'a [Bias],
    draws: BiasedDraws<'a>,
    limits: &'a Limits,
    ticks: u64,
    /// The steps from the initial state, while they are few enough.
    steps: Vec<Step>,
    pub(super) sums: Sums,
}

impl<'a> Sampling<'a> {
    pub(super) fn new(
        walker: &'a mut Walker,
        biases: &'a [Bias],
        rng: Rng,
        ticks: u64,
        limits: &'a Limits,
    ) -> Self {
        let draws = BiasedDraws::new(biases, rng);
        Self { walker, biases, draws, limits, ticks, steps: Vec::new(), sums: Sums::default() }
    }

    /// Plays one unbiased run with its branches. False if that was cut short, by an interrupt or
    /// because the sums' work passed `max_work`.
    pub(super) fn play(&mut self, max_work: u64) -> bool {
        let mut saved = Vec::new();
        self.walker.start();
        self.walker.save(&mut saved);
        self.sums.work += saved.len() as u64 / 8;
        self.steps.clear();
        self.draws.ratios.fill(0.0);
        let mut has_failed = self.has_failed(self.ticks == 0);
        for time in 0..self.ticks {
            if has_failed {
                break;
            }
            if self.sums.work > max_work || self.limits.is_interrupted() {
                return false;
            }
            self.draws.begin_tick();
            for (number, bias) in self.biases.iter().enumerate() {
                if self.draws.rng.happens(Chance::new(bias.rate)) {
                    self.branch(number, time, &mut saved);
                }
            }
            has_failed = self.fails_in_tick(time);
        }
        self.sums.runs += 1;
        self.sums.failed_runs += u64::from(has_failed);
        true
    }

    /// Plays a biased run from the beginning of the tick `start`, and comes back there.
    fn branch(&mut self, number: usize, start: u64, saved: &mut Vec<u32>) {
        self.walker.save(saved);
        self.sums.work += saved.len() as u64 / 8;
        let (ratios, step_count) = (self.draws.ratios.clone(), self.steps.len());
        let gives_up = Chance::new(1.0 / self.biases[number].ticks);
        self.draws.current = Some(number);
        for time in start..self.ticks {
            if self.fails_in_tick(time) || self.draws.rng.happens(gives_up) {
                break;
            }
            self.draws.begin_tick();
        }
        (self.draws.current, self.draws.ratios) = (None, ratios);
        self.steps.truncate(step_count);
        self.walker.resume(saved);
    }

    /// Plays from `time` up to and including the next tick, or a failure.
    fn fails_in_tick(&mut self, time: u64) -> bool {
        loop {
            let step = self.walker.step(&mut self.draws);
            self.sums.work += 1;
            self.steps.extend(step.filter(|_| self.steps.len() < MAX_EXAMPLE_STEPS));
            let is_tick = step == Some(Step::TICK);
            let has_failed = self.has_failed(is_tick && time + 1 == self.ticks);
            if has_failed || is_tick {
                return has_failed;
            }
        }
    }

    /// Counts a failure in the present state, if there is one.
    #[inline]
    fn has_failed(&mut self, is_last: bool) -> bool {
        if is_last {
            self.walker.finish();
        }
        let Some(kind) = self.walker.violation() else { return false };
        let (weight, sums) = (self.draws.weight(), &mut self.sums);
        sums.failures += 1;
        sums.weight += weight;
        sums.heaviest = sums.heaviest.max(weight);
        if self.steps.len() < MAX_EXAMPLE_STEPS && sums.is_best_example(weight) {
            sums.example = Some(Example { weight, kind, steps: self.steps.clone() });
        }
        true
    }
}
