//! What campaign to run.

use std::num::NonZeroUsize;

use super::report::Shard;
use crate::options::Adversary;

/// What campaign to run. Start from `default()` and set what you need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StressSettings {
    /// Run k has this seed plus k; 1 by default.
    pub seed: u64,
    /// The runs of the whole campaign; 2,000 by default.
    pub runs: u64,
    /// The most ticks of one run; 1,000 by default.
    pub ticks: u64,
    /// Who chooses; `Mixed` by default.
    pub adversary: Adversary,
    /// The most messages that a channel may lose in a row, in the order of sending.
    pub loss_budget: Option<u32>,
    /// Whether a notice fails a run.
    pub strict: bool,
    /// The threads to use; `None` for one on each core.
    pub jobs: Option<NonZeroUsize>,
    /// The part to run; `None` for all.
    pub shard: Option<Shard>,
}

impl Default for StressSettings {
    fn default() -> Self {
        Self {
            seed: 1,
            runs: 2000,
            ticks: 1000,
            adversary: Adversary::Mixed,
            loss_budget: None,
            strict: false,
            jobs: None,
            shard: None,
        }
    }
}
