//! What to ask about a risk, and the answer.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use tickwire_model::TraceStep;

use crate::report::FindingKind;

/// How a risk is found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RiskMethod {
    /// From the Markov chain of the default driver, or from a proof that no run fails.
    Exact,
    /// By importance sampling.
    Sampled,
}

impl RiskMethod {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Sampled => "sampled",
        }
    }
}

/// What risk to find. Start from `default()` and set what you need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RiskSettings {
    /// The length of the run; 1,000 by default.
    pub ticks: u64,
    /// The only method to use; `None` samples where the exact one does not fit.
    pub method: Option<RiskMethod>,
    /// Decides the samples; 1 by default.
    pub seed: u64,
    /// The threads that sample; `None` for one on each core.
    pub jobs: Option<NonZeroUsize>,
}

impl Default for RiskSettings {
    fn default() -> Self {
        Self { ticks: 1000, method: None, seed: 1, jobs: None }
    }
}

/// How far the work on a risk has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RiskProgress {
    /// What is counted, such as `ticks`.
    pub units: &'static str,
    /// How many are done.
    pub done: u64,
    /// How many there are at most; 0 if that is not known.
    pub total: u64,
}

/// A probability with its 95% interval. An exact one is both ends of it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Risk {
    /// `None` if sampling saw no failure. It is 0 only if no run can fail.
    pub probability: Option<f64>,
    /// The interval's lower end.
    pub low: f64,
    /// The interval's upper end.
    pub high: f64,
    /// The method that answered.
    pub method: RiskMethod,
}

impl Risk {
    pub(super) fn exact(probability: f64) -> Self {
        Self {
            probability: Some(probability),
            low: probability,
            high: probability,
            method: RiskMethod::Exact,
        }
    }

    pub(super) fn map(self, change: impl Fn(f64) -> f64) -> Self {
        let (low, high) = (change(self.low), change(self.high));
        Self { probability: self.probability.map(change), low, high, method: self.method }
    }

    /// With so few digits that the last bits of a system's logarithm do not show.
    pub(super) fn rounded(self) -> Self {
        let decimals = if self.method == RiskMethod::Exact { 9 } else { 5 };
        self.map(|value| format!("{value:.decimals$e}").parse().unwrap_or(value))
    }
}

/// One way in which a run fails.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LikelyFailure {
    /// The sort of violation.
    pub kind: FindingKind,
    /// What happens, in words.
    pub message: String,
    /// The steps from the initial state.
    pub steps: Vec<TraceStep>,
    /// Whether they replay on the whole plant. If not, independent subsystems must move in between.
    pub is_whole: bool,
}

/// The probability of a violation in one run of the default driver.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RiskReport {
    /// The scenario's title.
    pub scenario: String,
    /// The length of the run. An interrupted exact answer is for the ticks that it came to.
    pub ticks: u64,
    /// The length of a tick, if the scenario gives it.
    pub tick_seconds: Option<f64>,
    /// The answer.
    #[serde(flatten)]
    pub risk: Risk,
    /// The probability for an hour at the same constant rate, if a tick has a length.
    pub per_hour: Option<Risk>,
    /// The kinds of violation that are not counted.
    pub unchecked: Vec<FindingKind>,
    /// The subsystems that were proved unable to fail, or to change the answer.
    pub left_out: Vec<String>,
    /// The states of the Markov chains of an exact answer.
    pub states: u64,
    /// The seed of a sampled answer.
    pub seed: Option<u64>,
    /// The unbiased runs that it played.
    pub runs: u64,
    /// The failures that it saw, in those and in the biased runs that branch off them.
    pub failures: u64,
    /// The likeliest run that fails. Of a sampled answer, the weightiest sample, shortened.
    pub likeliest: Option<LikelyFailure>,
    /// Whether it was interrupted.
    pub partial: bool,
}
