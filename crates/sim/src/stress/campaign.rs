//! Deals a range of runs out to threads, and adds up what they bring back.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crossbeam_channel::RecvTimeoutError;

use super::worker::{Harvest, Worker};
use super::{Shard, StressSettings};
use crate::chooser::Guide;
use crate::report::rate;
use crate::{SimError, Simulation};

const MAX_JOBS: u64 = 1024;
const PROGRESS_PERIOD: Duration = Duration::from_millis(50);
/// A thread takes about so many ticks' worth of runs at a time.
const TICKS_PER_DEAL: u64 = 1 << 15;

pub(crate) struct Campaign<'a> {
    pub(super) simulation: &'a Simulation,
    pub(super) settings: &'a StressSettings,
    pub(super) guide: Option<Arc<Guide>>,
    /// Whether to keep each event's sums over runs, as a sweep needs.
    pub(super) measures: bool,
    runs: Range<u64>,
    next: AtomicU64,
    done: AtomicU64,
    failed: AtomicBool,
}

impl<'a> Campaign<'a> {
    pub(crate) fn new(
        simulation: &'a Simulation,
        settings: &'a StressSettings,
        measures: bool,
    ) -> Self {
        let runs = settings.shard.unwrap_or(Shard::WHOLE).runs(settings.runs);
        let guide =
            settings.adversary.may_guide().then(|| Guide::new(simulation, settings.loss_budget));
        let (next, done, failed) = (runs.start.into(), 0.into(), false.into());
        Self { simulation, settings, guide, measures, runs, next, done, failed }
    }

    pub(super) fn must_stop(&self) -> bool {
        self.failed.load(Relaxed) || self.simulation.limits.is_interrupted()
    }

    /// Plays the runs, and tells `progress` how many are done.
    pub(crate) fn play(&self, progress: &mut dyn FnMut(u64)) -> Result<Harvest, SimError> {
        let started = Instant::now();
        let count = self.runs.end - self.runs.start;
        let cores = || thread::available_parallelism().map_or(1, usize::from);
        let jobs = (self.settings.jobs.map_or_else(cores, usize::from) as u64).min(MAX_JOBS);
        let jobs = jobs.min(count).max(1);
        let deal = (TICKS_PER_DEAL / self.settings.ticks.max(8)).min(count / jobs / 16).max(1);
        let mut harvest = thread::scope(|scope| {
            // Nothing is sent: the channel closes when the last thread lets go of it.
            let (alive, all_ended) = crossbeam_channel::bounded::<()>(0);
            let spawn = |alive| {
                let work = move || {
                    let _alive = alive;
                    self.work(deal).inspect_err(|_| self.failed.store(true, Relaxed))
                };
                let thread = thread::Builder::new().name("stress".into()).spawn_scoped(scope, work);
                thread.inspect_err(|_| self.failed.store(true, Relaxed)).map_err(SimError::Thread)
            };
            let threads: Vec<_> =
                std::iter::repeat_n(alive, jobs as usize).map(spawn).collect::<Result<_, _>>()?;
            while all_ended.recv_timeout(PROGRESS_PERIOD) == Err(RecvTimeoutError::Timeout) {
                progress(self.done.load(Relaxed));
            }
            let harvests = threads.into_iter().map(|thread| {
                thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
            });
            harvests.reduce(|all, next| Ok(all?.with(next?))).expect("there is a thread")
        })?;
        let (report, done) = (&mut harvest.report, self.done.load(Relaxed));
        progress(done);
        report.partial = done < count;
        report.timing.seconds = started.elapsed().as_secs_f64();
        report.timing.steps_per_second = rate(report.steps, report.timing.seconds);
        Ok(harvest)
    }

    /// One thread's share. Its runs come in ascending order.
    fn work(&self, deal: u64) -> Result<Harvest, SimError> {
        let mut worker = Worker::new(self)?;
        let end_of = |start: u64| start.saturating_add(deal).min(self.runs.end);
        let advance = |start| (start < self.runs.end && !self.must_stop()).then(|| end_of(start));
        while let Ok(start) = self.next.fetch_update(Relaxed, Relaxed, advance) {
            let mut finished = 0;
            for run in (start..end_of(start)).take_while(|_| !self.must_stop()) {
                finished += u64::from(worker.play(self.settings.seed.wrapping_add(run))?);
            }
            self.done.fetch_add(finished, Relaxed);
        }
        Ok(worker.harvest())
    }
}
