//! A risk by importance sampling, with its interval.

use std::time::Duration;
use std::{panic, thread};

use crossbeam_channel::RecvTimeoutError;

use super::bias::Bias;
use super::pilot;
use super::report::{Risk, RiskMethod, RiskSettings};
use super::sampling::{Sampling, Sums};
use super::walker::Walker;
use crate::error::SimError;
use crate::interval::{Probability, student_quantile};
use crate::options::thread_count;
use crate::rng::Rng;
use crate::simulation::Simulation;

/// A block is one sample of the estimate: enough runs to have so many ticks.
const BLOCK_TICKS: u64 = 4096;
const FIRST_BLOCKS: u64 = 32;
/// Sampling ends once the interval reaches no further than this share to either side,
const PRECISION: f64 = 0.03;
/// or else once about so many steps have been played.
const MAX_WORK: u64 = 60_000_000;
/// With no failure in sight, it ends sooner.
const MAX_FRUITLESS_WORK: u64 = 8_000_000;
/// An estimate of which one failure makes up more than this share says little of the next.
const HEAVIEST_SHARE: f64 = 0.1;
const PROGRESS_PERIOD: Duration = Duration::from_millis(50);

#[derive(Default)]
pub(super) struct Estimate {
    pub(super) sums: Sums,
    /// Each block's own estimate.
    blocks: Vec<f64>,
    pub(super) is_partial: bool,
}

impl Estimate {
    /// `progress` is told the unbiased runs so far.
    pub(super) fn new(
        simulation: &Simulation,
        settings: &RiskSettings,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Self, SimError> {
        let biases =
            pilot::biases(simulation, &mut Walker::new(simulation)?, settings.ticks, settings.seed);
        tracing::debug!(biases = biases.len(), "chose the biases");
        let (mut estimate, mut wanted) = (Self::default(), FIRST_BLOCKS);
        // Each round is fixed before it is played, so the threads decide nothing.
        while wanted > 0 && !estimate.is_partial {
            let first = estimate.blocks.len() as u64;
            let mut tell = |runs| progress(estimate.sums.runs + runs);
            for block in
                play_blocks(simulation, settings, &biases, first..first + wanted, &mut tell)?
            {
                estimate.is_partial |= block.is_none();
                if let Some(sums) = block {
                    estimate.blocks.push(sums.weight / sums.runs as f64);
                    estimate.sums.add(sums);
                }
            }
            let (played, work) = (estimate.blocks.len() as u64, estimate.sums.work.max(1));
            let is_precise = estimate.is_settled() && estimate.margin() <= PRECISION;
            let max_work = if estimate.sums.failures == 0 { MAX_FRUITLESS_WORK } else { MAX_WORK };
            wanted = if is_precise {
                0
            } else {
                played.min(max_work.saturating_sub(work) * played / work)
            };
        }
        Ok(estimate)
    }

    fn mean(&self) -> f64 {
        self.sums.weight / self.sums.runs.max(1) as f64
    }

    /// Half of Student's interval, as a share of the mean: squares of tiny numbers would underflow.
    fn margin(&self) -> f64 {
        let (mean, count) = (self.mean(), self.blocks.len() as f64);
        let squares: f64 =
            self.blocks.iter().map(|block| (block / mean - 1.0) * (block / mean - 1.0)).sum();
        student_quantile(count - 1.0) * (squares / (count - 1.0) / count).sqrt()
    }

    fn is_settled(&self) -> bool {
        self.blocks.len() > 1
            && self.sums.weight > 0.0
            && self.sums.heaviest <= HEAVIEST_SHARE * self.sums.weight
    }

    /// Where the samples are too few or too uneven, the interval is that of the unbiased runs.
    pub(super) fn risk(&self) -> Risk {
        let (mean, plain) =
            (self.mean().min(1.0), Probability::new(self.sums.failed_runs, self.sums.runs));
        let (plain_low, plain_high) = plain.map_or((0.0, 1.0), |plain| (plain.low, plain.high));
        let (low, high) = match self.is_settled() && self.margin() > 0.0 {
            true => {
                ((mean * (1.0 - self.margin())).max(0.0), (mean * (1.0 + self.margin())).min(1.0))
            }
            false => (plain_low.min(mean), plain_high.max(mean)),
        };
        Risk { probability: (mean > 0.0).then_some(mean), low, high, method: RiskMethod::Sampled }
    }
}

/// The blocks in order, `None` for each that an interrupt cut short.
fn play_blocks(
    simulation: &Simulation,
    settings: &RiskSettings,
    biases: &[Bias],
    blocks: std::ops::Range<u64>,
    progress: &mut dyn FnMut(u64),
) -> Result<Vec<Option<Sums>>, SimError> {
    let runs = BLOCK_TICKS.div_ceil(settings.ticks.max(1));
    let jobs = thread_count(settings.jobs).min(FIRST_BLOCKS as usize);
    let mut played = vec![None; (blocks.end - blocks.start) as usize];
    thread::scope(|scope| {
        let (sender, finished) = crossbeam_channel::unbounded();
        let spawn = |(job, sender): (usize, crossbeam_channel::Sender<_>)| {
            let (mut walker, own) =
                (Walker::new(simulation)?, blocks.clone().skip(job).step_by(jobs));
            let work = move || {
                for block in own {
                    let rng = Rng::numbered(settings.seed, block);
                    let mut sampling =
                        Sampling::new(&mut walker, biases, rng, settings.ticks, &simulation.limits);
                    if !(0..runs).all(|_| sampling.play(u64::MAX))
                        || sender.send((block, sampling.sums)).is_err()
                    {
                        break;
                    }
                }
            };
            thread::Builder::new()
                .name("risk".into())
                .spawn_scoped(scope, work)
                .map_err(SimError::Thread)
        };
        let threads: Vec<_> =
            std::iter::repeat_n(sender, jobs).enumerate().map(spawn).collect::<Result<_, _>>()?;
        let mut done = 0;
        loop {
            match finished.recv_timeout(PROGRESS_PERIOD) {
                Ok((block, sums)) => {
                    (played[(block - blocks.start) as usize], done) = (Some(sums), done + runs)
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
            progress(done);
        }
        threads
            .into_iter()
            .for_each(|it| it.join().unwrap_or_else(|payload| panic::resume_unwind(payload)));
        Ok::<(), SimError>(())
    })?;
    Ok(played)
}
