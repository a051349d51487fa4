//! Hands a range of runs out to threads, and adds up what they bring back.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{panic, thread};

use crossbeam_channel::RecvTimeoutError;

use super::fingerprint::fingerprint;
use super::report::{Shard, StressReport};
use super::settings::StressSettings;
use super::shrinking::shrink;
use super::worker::{Assignment, Totals, Worker};
use crate::chooser::Guide;
use crate::error::SimError;
use crate::options::thread_count;
use crate::report::rate;
use crate::simulation::Simulation;

const MAX_JOBS: u64 = 1024;
const PROGRESS_PERIOD: Duration = Duration::from_millis(50);
/// A thread takes about so many ticks' worth of runs at a time.
const TICKS_PER_CHUNK: u64 = 1 << 15;

pub(crate) struct Campaign<'a> {
    assignment: Assignment<'a>,
    runs: Range<u64>,
    next: AtomicU64,
    done: AtomicU64,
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
        let assignment = Assignment { simulation, settings, guide, measures, failed };
        Self { assignment, runs, next, done }
    }

    /// Plays the runs, and tells `progress` how many are done.
    pub(crate) fn play(&self, progress: &mut dyn FnMut(u64)) -> Result<Totals, SimError> {
        let started = Instant::now();
        let count = self.runs.end - self.runs.start;
        let jobs = (thread_count(self.assignment.settings.jobs) as u64).min(MAX_JOBS);
        let jobs = jobs.min(count).max(1);
        let chunk =
            (TICKS_PER_CHUNK / self.assignment.settings.ticks.max(8)).min(count / jobs / 16).max(1);
        let mut totals = thread::scope(|scope| {
            // Nothing is sent: the channel closes when the last thread lets go of it.
            let (alive, all_ended) = crossbeam_channel::bounded::<()>(0);
            let spawn = |alive| {
                let work = move || {
                    let _alive = alive;
                    self.work(chunk).inspect_err(|_| self.assignment.failed.store(true, Relaxed))
                };
                let thread = thread::Builder::new().name("stress".into()).spawn_scoped(scope, work);
                thread
                    .inspect_err(|_| self.assignment.failed.store(true, Relaxed))
                    .map_err(SimError::Thread)
            };
            let threads: Vec<_> =
                std::iter::repeat_n(alive, jobs as usize).map(spawn).collect::<Result<_, _>>()?;
            while all_ended.recv_timeout(PROGRESS_PERIOD) == Err(RecvTimeoutError::Timeout) {
                progress(self.done.load(Relaxed));
            }
            let shares = threads.into_iter().map(|thread| {
                thread.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
            });
            shares.reduce(|all, next| Ok(all?.with(next?))).expect("there is a thread")
        })?;
        let (report, done) = (&mut totals.report, self.done.load(Relaxed));
        progress(done);
        report.partial = done < count;
        report.timing.seconds = started.elapsed().as_secs_f64();
        report.timing.steps_per_second = rate(report.steps, report.timing.seconds);
        Ok(totals)
    }

    /// One thread's share. Its runs come in ascending order.
    fn work(&self, chunk: u64) -> Result<Totals, SimError> {
        let mut worker = Worker::new(&self.assignment)?;
        let end_of = |start: u64| start.saturating_add(chunk).min(self.runs.end);
        let advance =
            |start| (start < self.runs.end && !self.assignment.must_stop()).then(|| end_of(start));
        while let Ok(start) = self.next.fetch_update(Relaxed, Relaxed, advance) {
            let mut finished = 0;
            for run in (start..end_of(start)).take_while(|_| !self.assignment.must_stop()) {
                finished +=
                    u64::from(worker.play(self.assignment.settings.seed.wrapping_add(run))?);
            }
            self.done.fetch_add(finished, Relaxed);
        }
        Ok(worker.totals())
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
        report.fingerprint = fingerprint(self, settings);
        for found in report.violations.iter_mut().chain(&mut report.notices) {
            if !self.limits.is_interrupted() {
                let guide = campaign
                    .assignment
                    .guide
                    .get_or_insert_with(|| Guide::new(self, settings.loss_budget));
                found.shrunk = shrink(self, settings, guide, found)?;
            }
            // A trace cut short by an interrupt is not the one that the campaign gives.
            report.partial |= self.limits.is_interrupted();
        }
        Ok(report)
    }
}
