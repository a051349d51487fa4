//! Campaigns of many seeded runs.

mod campaign;
mod fingerprint;
mod interval;
mod merge;
mod report;
mod shrink;
mod sweep;
mod worker;

use std::num::NonZeroUsize;

use self::campaign::Campaign;
pub use self::interval::{Estimate, Probability};
pub use self::merge::{MergeError, ShardProblem, merge};
pub use self::report::{InvalidShard, Pool, Shard, StressFinding, StressReport, StressTiming};
pub use self::sweep::{SweepCell, SweepEvent, SweepReport, SweepSettings, SweptChannel};
use crate::chooser::Guide;
use crate::{Adversary, SimError, Simulation};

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

impl Simulation {
    /// Plays a campaign on the inline engine, and shrinks a trace for each kind of finding.
    ///
    /// `progress` is told the runs done so far, about twenty times a second, on this thread.
    pub fn stress(
        &self,
        settings: &StressSettings,
        mut progress: impl FnMut(u64),
    ) -> Result<StressReport, SimError> {
        if settings.runs == 0 {
            return Err(SimError::Setting("a campaign needs at least one run".into()));
        }
        tracing::info!(settings.runs, settings.ticks, %settings.adversary, "starting a campaign");
        let mut campaign = Campaign::new(self, settings, false);
        let mut report = campaign.play(&mut progress)?.report;
        report.fingerprint = fingerprint::fingerprint(self, settings);
        for found in report.violations.iter_mut().chain(&mut report.notices) {
            if !self.limits.is_interrupted() {
                let guide =
                    campaign.guide.get_or_insert_with(|| Guide::new(self, settings.loss_budget));
                found.shrunk = shrink::shrink(self, settings, guide, found)?;
            }
            // A trace cut short by an interrupt is not the one that the campaign gives.
            report.partial |= self.limits.is_interrupted();
        }
        Ok(report)
    }
}
