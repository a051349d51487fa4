//! Estimates with their 95% confidence intervals.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};
use statrs::function::beta::beta_reg;

const CONFIDENCE: f64 = 0.95;
const TAIL: f64 = (1.0 - CONFIDENCE) / 2.0;

/// The probability that a run fails, with its exact Clopper–Pearson interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Probability {
    /// The runs that it rests on.
    pub runs: u64,
    /// Those that failed.
    pub failures: u64,
    /// Their share.
    pub estimate: f64,
    /// The interval's lower end.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
    /// The interval's confidence level.
    pub confidence: f64,
}

impl Probability {
    /// `None` without runs.
    pub(crate) fn new(failures: u64, runs: u64) -> Option<Self> {
        let (failed, passed) = (failures as f64, runs.checked_sub(failures)? as f64);
        (runs > 0).then(|| Self {
            runs,
            failures,
            estimate: failed / runs as f64,
            low: if failures == 0 { 0.0 } else { beta_quantile(failed, passed + 1.0, TAIL) },
            high: match failures == runs {
                true => 1.0,
                false => beta_quantile(failed + 1.0, passed, 1.0 - TAIL),
            },
            confidence: CONFIDENCE,
        })
    }
}

/// By bisection, which unlike Newton's method converges for any parameters.
fn beta_quantile(a: f64, b: f64, share: f64) -> f64 {
    // The search starts beside the mean, near which `beta_reg` is poor for large parameters.
    let mean = a / (a + b);
    let (mut low, mut high) = if share < 0.5 { (0.0, mean) } else { (mean, 1.0) };
    for _ in 0..128 {
        let middle = (low + high) / 2.0;
        *(if beta_reg(a, b, middle) < share { &mut low } else { &mut high }) = middle;
    }
    rounded(low)
}

/// By how many standard errors a 95% interval reaches out.
pub(crate) fn student_quantile(freedom: f64) -> f64 {
    // Beyond this the quantile no longer changes, but computing it loses accuracy.
    StudentsT::new(0.0, 1.0, freedom.min(100_000.0)).map_or(0.0, |t| t.inverse_cdf(1.0 - TAIL))
}

/// Six significant digits, so that the last bits of a system's logarithm do not show.
fn rounded(value: f64) -> f64 {
    format!("{value:.5e}").parse().unwrap_or(value)
}

/// The mean over runs of a rate per tick, with Student's 95% interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean.
    pub mean: f64,
    /// The interval's lower end, at least 0.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
}

/// Sums over runs of one count. They are integers, so the order of the runs does not matter.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    runs: u64,
    pub(crate) sum: u64,
    squares: u128,
}

impl Moments {
    pub(crate) fn add(&mut self, value: u64) {
        self.pool(&Self { runs: 1, sum: value, squares: u128::from(value).pow(2) });
    }

    pub(crate) fn pool(&mut self, other: &Self) {
        self.runs += other.runs;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    /// The count per tick in runs of `ticks`. There must be two runs or more.
    pub(crate) fn per_tick(&self, ticks: u64) -> Estimate {
        let runs = self.runs as f64;
        let spread = self
            .squares
            .saturating_mul(self.runs.into())
            .saturating_sub(u128::from(self.sum).pow(2));
        let error = (spread as f64 / (runs - 1.0)).sqrt() / runs;
        let (mean, margin) = (self.sum as f64 / runs, student_quantile(runs - 1.0) * error);
        let rate = |count: f64| rounded(count.max(0.0) / ticks as f64);
        Estimate { mean: rate(mean), low: rate(mean - margin), high: rate(mean + margin) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn ends(failures: u64, runs: u64) -> [f64; 2] {
        Probability::new(failures, runs).map(|p| [p.low, p.high]).unwrap()
    }

    #[test]
    fn the_ends_leave_the_binomial_tails_at_two_and_a_half_percent() {
        let at_most = |failures: u64, runs: u64, p: f64| {
            let mut term = (1.0 - p).powi(runs as i32);
            (0..=failures).fold(0.0, |sum, k| {
                let sum = sum + term;
                term *= (runs - k) as f64 / (k + 1) as f64 * p / (1.0 - p);
                sum
            })
        };
        for (failures, runs) in [(1, 2), (3, 10), (17, 400), (1, 1_000_000)] {
            let [low, high] = ends(failures, runs);
            assert!((at_most(failures - 1, runs, low) - 0.975).abs() < 1e-5, "{failures}/{runs}");
            assert!((at_most(failures, runs, high) - 0.025).abs() < 1e-5, "{failures}/{runs}");
        }
    }

    #[test]
    fn ordinary_counts_have_the_known_ends() {
        for (failures, runs, known) in
            [(3, 10, [0.0667, 0.6525]), (5, 20, [0.0866, 0.4910]), (50, 100, [0.3983, 0.6017])]
        {
            assert_eq!(ends(failures, runs).map(|end| (end * 1e4).round() / 1e4), known);
        }
    }

    #[test]
    fn extreme_counts_have_the_known_ends() {
        assert_eq!(ends(0, 1), [0.0, 0.975]);
        assert_eq!(ends(1, 1), [0.025, 1.0]);
        assert!((ends(0, 1_000_000_000)[1] / 3.688_879e-9 - 1.0).abs() < 1e-4);
        assert_eq!(ends(500_000_000, 1_000_000_000), [0.499_969, 0.500_031]);
        assert_eq!(Probability::new(0, 0), None);
    }

    #[test]
    fn a_mean_has_students_interval() {
        let mut moments = Moments::default();
        [8, 10, 12].into_iter().for_each(|value| moments.add(value));
        // The standard error is 2/√3, and the quantile for two degrees of freedom 4.30265.
        let expected = Estimate { mean: 1.0, low: 0.503_172, high: 1.496_83 };
        assert_eq!(moments.per_tick(10), expected);
        (0..1_000_000).for_each(|run| moments.add(run % 2 * 20));
        assert_eq!(moments.per_tick(10).high, 1.001_96);
    }
}
