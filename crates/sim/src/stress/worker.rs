//! One thread of a campaign: run after run through the same parts, in constant memory.

use tickwire_model::network::Step;

use super::campaign::Campaign;
use super::interval::{Moments, Probability};
use super::report::{FORMAT, Pool, StressFinding, StressReport, StressTiming, pack};
use crate::board::Commands;
use crate::chooser::Driver;
use crate::engine::{Rig, Watcher};
use crate::monitor::Monitor;
use crate::{Coverage, SimError};

/// A long run looks for an interrupt this often. Outside agents take milliseconds for it.
const STEPS_PER_LOOK: u64 = 1 << 8;

/// Sums over the natural runs, for a sweep.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measures {
    /// By event, its occurrences and the ticks for which it was held back.
    pub(crate) events: Vec<[Moments; 2]>,
    /// The held-back ticks of all events but `tick`.
    pub(crate) waiting: Moments,
}

/// What some runs came to.
pub(crate) struct Harvest {
    pub(crate) report: StressReport,
    pub(crate) measures: Measures,
}

impl Harvest {
    pub(super) fn with(mut self, other: Self) -> Self {
        self.report.absorb(other.report);
        let theirs = other.measures.events.iter().flatten();
        self.measures.events.iter_mut().flatten().zip(theirs).for_each(|(a, b)| a.pool(b));
        self.measures.waiting.pool(&other.measures.waiting);
        self
    }
}

/// A monitor whose statistics add up over natural runs, or over hostile ones.
struct Ledger {
    monitor: Monitor,
    runs: u64,
    ticks: u64,
}

impl Ledger {
    fn pool(&self) -> Pool {
        let mut events = self.monitor.event_reports();
        events.iter_mut().for_each(|event| event.last = None);
        Pool {
            runs: self.runs,
            ticks: self.ticks,
            channels: self.monitor.channel_reports(),
            events,
        }
    }
}

struct Interruptible<'a> {
    monitor: &'a mut Monitor,
    campaign: &'a Campaign<'a>,
    stopped: bool,
}

impl Watcher for Interruptible<'_> {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.monitor.begin(commands)
    }

    #[inline(always)]
    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        if !self.monitor.step(step, commands) {
            return false;
        }
        if self.monitor.steps().is_multiple_of(STEPS_PER_LOOK) && self.campaign.must_stop() {
            self.stopped = true;
            return false;
        }
        true
    }
}

pub(super) struct Worker<'a> {
    campaign: &'a Campaign<'a>,
    rig: Rig,
    driver: Driver,
    natural: Ledger,
    hostile: Ledger,
    steps: u64,
    findings: Vec<StressFinding>,
    /// The natural runs played to their end, and those of them that failed.
    trials: u64,
    failures: u64,
    measures: Measures,
}

impl<'a> Worker<'a> {
    pub(super) fn new(campaign: &'a Campaign<'a>) -> Result<Self, SimError> {
        let simulation = campaign.simulation;
        let ledger = || Ledger { monitor: Monitor::new(simulation), runs: 0, ticks: 0 };
        let events = vec![Default::default(); simulation.model.scenario().event_count()];
        Ok(Self {
            campaign,
            rig: Rig::new(simulation, campaign.settings.loss_budget)?,
            driver: Driver::new(simulation, campaign.guide.as_ref()),
            natural: ledger(),
            hostile: ledger(),
            steps: 0,
            findings: Vec::new(),
            trials: 0,
            failures: 0,
            measures: Measures { events, waiting: Moments::default() },
        })
    }

    /// Plays the run with `seed`, and says whether it was played to its end.
    pub(super) fn play(&mut self, seed: u64) -> Result<bool, SimError> {
        let (campaign, settings) = (self.campaign, self.campaign.settings);
        let adversary = settings.adversary.for_seed(seed);
        let is_natural = !adversary.is_hostile(settings.loss_budget);
        let ledger = if is_natural { &mut self.natural } else { &mut self.hostile };
        self.driver.start(adversary, seed);
        let mut watcher = Interruptible { monitor: &mut ledger.monitor, campaign, stopped: false };
        let played = self.rig.play_inline(&mut self.driver, &mut watcher, settings.ticks);
        let (stop, finished) = (played.map_err(|error| error.in_run(seed))?, !watcher.stopped);
        let monitor = &mut ledger.monitor;
        monitor.finish(stop);
        ledger.runs += 1;
        ledger.ticks += monitor.now();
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
                first.count += 1;
                has_failed |= settings.strict || !first.kind.is_notice();
                monitor.wanted.remove(first.kind);
            }
        }
        if is_natural && finished {
            self.trials += 1;
            self.failures += u64::from(has_failed);
            if campaign.measures {
                self.measure();
            }
        }
        Ok(finished)
    }

    /// The monitor's tallies run on, so this run's share is what the sums still lack.
    fn measure(&mut self) {
        let tallies = self.natural.monitor.tallies();
        for ([count, held_back], tally) in self.measures.events.iter_mut().zip(tallies) {
            count.add(tally.count - count.sum);
            held_back.add(tally.held_back - held_back.sum);
        }
        let waiting: u64 = tallies.iter().skip(1).map(|tally| tally.held_back).sum();
        self.measures.waiting.add(waiting - self.measures.waiting.sum);
    }

    pub(super) fn harvest(mut self) -> Harvest {
        let settings = self.campaign.settings;
        self.findings.sort_by_key(|found| found.first.kind);
        let (notices, violations) =
            self.findings.into_iter().partition(|found| found.first.kind.is_notice());
        let taken = self.natural.monitor.taken();
        let mut report = StressReport {
            format: FORMAT,
            scenario: self.campaign.simulation.model.scenario().name().to_owned(),
            fingerprint: String::new(),
            seed: settings.seed,
            planned_runs: settings.runs,
            ticks_per_run: settings.ticks,
            adversary: settings.adversary,
            loss_budget: settings.loss_budget,
            strict: settings.strict,
            partial: false,
            runs: self.natural.runs + self.hostile.runs,
            steps: self.steps,
            violations,
            notices,
            failure_probability: Probability::new(self.failures, self.trials),
            coverage: taken.as_deref().map(Coverage::of),
            monitor: self.natural.monitor.mode(),
            natural: self.natural.pool(),
            hostile: self.hostile.pool(),
            timing: StressTiming {
                seconds: 0.0,
                steps_per_second: 0.0,
                jobs: 1,
                shard: settings.shard,
                transitions_taken: pack(&taken.unwrap_or_default()),
            },
        };
        report.add_coverage(&pack(&self.hostile.monitor.taken().unwrap_or_default()));
        Harvest { report, measures: self.measures }
    }
}
