//! One thread of a campaign: run after run through the same parts, in constant memory.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use tickwire_model::Scenario;
use tickwire_model::network::Step;

use super::report::{FORMAT, Pool, StressFinding, StressReport, StressTiming, pack};
use super::settings::StressSettings;
use crate::chooser::{Driver, Guide};
use crate::engine::ClosedLoop;
use crate::error::SimError;
use crate::interval::{Moments, Probability};
use crate::monitor::Monitor;
use crate::observer::{Commands, Observer};
use crate::options::Adversary;
use crate::simulation::Simulation;

/// A long run looks for an interrupt this often. Outside agents take milliseconds for it.
const STEPS_PER_LOOK: u64 = 1 << 8;

/// What all threads of a campaign share.
pub(super) struct Assignment<'a> {
    pub(super) simulation: &'a Simulation,
    pub(super) settings: &'a StressSettings,
    pub(super) guide: Option<Arc<Guide>>,
    /// Whether to keep each event's sums over runs, as a sweep needs.
    pub(super) measures: bool,
    /// Whether a thread has met an error.
    pub(super) failed: AtomicBool,
}

impl Assignment<'_> {
    pub(super) fn must_stop(&self) -> bool {
        self.failed.load(Relaxed) || self.simulation.limits.is_interrupted()
    }
}

/// Sums over the natural runs, for a sweep.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measures {
    /// By event, its occurrences and the ticks for which it was held back.
    pub(crate) events: Vec<[Moments; 2]>,
    /// The held-back ticks of all events but `tick`.
    pub(crate) waiting: Moments,
}

/// What some runs came to.
pub(crate) struct Totals {
    pub(crate) report: StressReport,
    pub(crate) measures: Measures,
}

impl Totals {
    pub(super) fn with(mut self, other: Self) -> Self {
        self.report.absorb(other.report);
        let theirs = other.measures.events.iter().flatten();
        self.measures.events.iter_mut().flatten().zip(theirs).for_each(|(a, b)| a.pool(b));
        self.measures.waiting.pool(&other.measures.waiting);
        self
    }
}

/// A monitor whose statistics add up over natural runs, or over hostile ones.
struct PooledMonitor {
    monitor: Monitor,
    runs: u64,
    ticks: u64,
}

impl PooledMonitor {
    fn pool(&self, scenario: &Scenario) -> Pool {
        let tallies = &self.monitor.tallies;
        let (mut events, mut subsystems) =
            (tallies.event_reports(scenario), tallies.subsystem_reports(scenario));
        events.iter_mut().for_each(|event| event.last = None);
        subsystems.iter_mut().for_each(|subsystem| subsystem.last = None);
        Pool {
            runs: self.runs,
            ticks: self.ticks,
            subsystems,
            responses: tallies.response_reports(),
            channels: self.monitor.position.channel_reports(),
            events,
        }
    }
}

struct Interruptible<'a> {
    monitor: &'a mut Monitor,
    assignment: &'a Assignment<'a>,
    stopped: bool,
}

impl Observer for Interruptible<'_> {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.monitor.begin(commands)
    }

    #[inline(always)]
    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        if !self.monitor.step(step, commands) {
            return false;
        }
        if self.monitor.steps().is_multiple_of(STEPS_PER_LOOK) && self.assignment.must_stop() {
            self.stopped = true;
            return false;
        }
        true
    }
}

pub(super) struct Worker<'a> {
    assignment: &'a Assignment<'a>,
    closed_loop: ClosedLoop,
    driver: Driver,
    natural: PooledMonitor,
    hostile: PooledMonitor,
    /// For the extra runs, whose statistics are not kept.
    extra: PooledMonitor,
    steps: u64,
    findings: Vec<StressFinding>,
    /// The natural runs played to their end, and those of them that failed.
    trials: u64,
    failures: u64,
    measures: Measures,
}

impl<'a> Worker<'a> {
    pub(super) fn new(assignment: &'a Assignment<'a>) -> Result<Self, SimError> {
        let simulation = assignment.simulation;
        let pooled =
            || PooledMonitor { monitor: Monitor::new(&simulation.reference), runs: 0, ticks: 0 };
        let events = vec![Default::default(); simulation.scenario().event_count()];
        Ok(Self {
            assignment,
            closed_loop: ClosedLoop::new(simulation, assignment.settings.loss_budget)?,
            driver: Driver::new(simulation, assignment.guide.as_ref()),
            natural: pooled(),
            hostile: pooled(),
            extra: pooled(),
            steps: 0,
            findings: Vec::new(),
            trials: 0,
            failures: 0,
            measures: Measures { events, waiting: Moments::default() },
        })
    }

    /// Plays the run with `seed`, and says whether it was played to its end.
    pub(super) fn play(&mut self, seed: u64) -> Result<bool, SimError> {
        let adversary = self.assignment.settings.adversary.for_seed(seed);
        // With no map the guided adversary is weak. Its seeds must keep their runs, so the steered
        // one plays besides it and not in its place.
        let is_weak =
            self.assignment.guide.as_ref().is_some_and(|guide| guide.has_only_the_plant());
        let has_extra = is_weak && adversary == Adversary::Guided;
        Ok(self.play_as(adversary, seed, false)?
            && (!has_extra || self.play_as(Adversary::Steered, seed, true)?))
    }

    fn play_as(
        &mut self,
        adversary: Adversary,
        seed: u64,
        is_extra: bool,
    ) -> Result<bool, SimError> {
        let (assignment, settings) = (self.assignment, self.assignment.settings);
        let is_natural = !adversary.is_hostile(settings.loss_budget);
        // A seed counts once, so that no finding is in more runs than the campaign has.
        let counted = is_extra.then(|| self.hostile.monitor.kinds());
        let pooled = match (is_natural, is_extra) {
            (true, _) => &mut self.natural,
            (false, false) => &mut self.hostile,
            (false, true) => &mut self.extra,
        };
        self.driver.start(adversary, seed);
        let mut observer =
            Interruptible { monitor: &mut pooled.monitor, assignment, stopped: false };
        let played = self.closed_loop.play_inline(&mut self.driver, &mut observer, settings.ticks);
        let (stop, finished) = (played.map_err(|error| error.in_run(seed))?, !observer.stopped);
        let monitor = &mut pooled.monitor;
        monitor.finish(stop);
        pooled.runs += 1;
        pooled.ticks += monitor.now();
        self.steps += monitor.steps();

        for mut first in monitor.findings(0) {
            if !self.findings.iter().any(|known| known.first.kind == first.kind) {
                first.count = 0;
                let (first_seed, repeat, shrunk) = (seed, None, None);
                self.findings.push(StressFinding { first, first_seed, adversary, repeat, shrunk });
            }
        }
        let mut has_failed = false;
        for StressFinding { first, .. } in &mut self.findings {
            if monitor.kinds().contains(first.kind) {
                first.count += u64::from(!counted.is_some_and(|kinds| kinds.contains(first.kind)));
                has_failed |= settings.strict || !first.kind.is_notice();
                monitor.wanted.remove(first.kind);
            }
        }
        if is_natural && finished {
            self.trials += 1;
            self.failures += u64::from(has_failed);
            if assignment.measures {
                self.measure();
            }
        }
        Ok(finished)
    }

    /// The monitor's tallies run on, so this run's share is what the sums still lack.
    fn measure(&mut self) {
        let tallies = &self.natural.monitor.tallies.events;
        for ([count, held_back], tally) in self.measures.events.iter_mut().zip(tallies) {
            count.add(tally.count - count.sum);
            held_back.add(tally.held_back - held_back.sum);
        }
        let waiting: u64 = tallies.iter().skip(1).map(|tally| tally.held_back).sum();
        self.measures.waiting.add(waiting - self.measures.waiting.sum);
    }

    pub(super) fn totals(mut self) -> Totals {
        let settings = self.assignment.settings;
        self.findings.sort_by_key(|found| found.first.kind);
        let (notices, violations) =
            self.findings.into_iter().partition(|found| found.first.kind.is_notice());
        let (reference, position) =
            (&self.assignment.simulation.reference, &self.natural.monitor.position);
        let (scenario, (coverage, automaton_coverage, taken)) =
            (&reference.scenario, position.coverage());
        let mut report = StressReport {
            format: FORMAT,
            scenario: scenario.name().to_owned(),
            fingerprint: String::new(),
            seed: settings.seed,
            planned_runs: settings.runs,
            ticks_per_run: settings.ticks,
            tick_seconds: scenario.tick_length().map(|length| length.as_secs_f64()),
            adversary: settings.adversary,
            loss_budget: settings.loss_budget,
            strict: settings.strict,
            partial: false,
            runs: self.natural.runs + self.hostile.runs,
            extra_runs: self.extra.runs,
            steps: self.steps,
            violations,
            notices,
            unchecked: reference.unchecked(),
            failure_probability: Probability::new(self.failures, self.trials),
            coverage,
            automaton_coverage,
            monitor: position.mode(),
            natural: self.natural.pool(scenario),
            hostile: self.hostile.pool(scenario),
            timing: StressTiming {
                seconds: 0.0,
                steps_per_second: 0.0,
                jobs: 1,
                shard: settings.shard,
                transitions_taken: pack(&taken),
            },
        };
        report.add_coverage(&pack(&self.hostile.monitor.position.coverage().2));
        Totals { report, measures: self.measures }
    }
}
