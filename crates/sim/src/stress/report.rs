//! What a campaign found, and the one way in which the reports of threads and shards add up.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tickwire_model::TraceStep;

use crate::distribution::Precision;
use crate::interval::Probability;
use crate::options::Adversary;
use crate::report::{
    AutomatonCoverage, ChannelReport, Coverage, EventReport, Finding, FindingKind, MonitorMode,
    ResponseReport, SubsystemReport,
};

/// The version of a stress report as stored.
pub(super) const FORMAT: u32 = 1;

/// Part K of N of a campaign, with K from 0. It is written `K/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    index: u32,
    count: u32,
}

/// Text or numbers that name no shard.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{0}` is no shard: write K/N with K from 0 to N - 1, as in 0/8")]
pub struct InvalidShard(String);

impl Shard {
    pub(super) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Fails unless `index` is below `count`.
    pub fn new(index: u32, count: u32) -> Result<Self, InvalidShard> {
        let shard = Self { index, count };
        if index < count { Ok(shard) } else { Err(InvalidShard(shard.to_string())) }
    }

    pub(super) fn index(self) -> u32 {
        self.index
    }

    pub(super) fn count(self) -> u32 {
        self.count
    }

    /// The numbers of its runs in a campaign of `runs`.
    pub fn runs(self, runs: u64) -> Range<u64> {
        let start = |index| (u128::from(runs) * u128::from(index) / u128::from(self.count)) as u64;
        start(self.index)..start(self.index + 1)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl FromStr for Shard {
    type Err = InvalidShard;

    fn from_str(text: &str) -> Result<Self, InvalidShard> {
        let numbers = text.split_once('/').and_then(|(k, n)| k.parse().ok().zip(n.parse().ok()));
        let (index, count) = numbers.ok_or_else(|| InvalidShard(text.to_owned()))?;
        Self::new(index, count)
    }
}

impl TryFrom<String> for Shard {
    type Error = InvalidShard;

    fn try_from(text: String) -> Result<Self, InvalidShard> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

/// One kind of violation or notice in a campaign.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StressFinding {
    /// Its first occurrence in the first run that had it. Its `count` is the number of such runs.
    #[serde(flatten)]
    pub first: Finding,
    /// The seed of that run.
    pub first_seed: u64,
    /// The adversary of that run, never `Mixed`.
    pub adversary: Adversary,
    /// A command that repeats that run. The caller may fill it in, and merging keeps it.
    pub repeat: Option<String>,
    /// A short trace with a finding of this kind, checked by replay. `None` after an interrupt,
    /// or if the run is too long to keep or an outside agent does not repeat it.
    pub shrunk: Option<Vec<TraceStep>>,
}

/// Statistics pooled over runs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Pool {
    /// The runs in the pool.
    #[serde(rename = "pooled_runs")]
    pub runs: u64,
    /// Their ticks.
    #[serde(rename = "pooled_ticks")]
    pub ticks: u64,
    /// Those that have events, in the scenario's order.
    #[serde(default)]
    pub subsystems: Vec<SubsystemReport>,
    /// In the scenario's order.
    #[serde(default)]
    pub responses: Vec<ResponseReport>,
    /// In the scenario's order.
    pub channels: Vec<ChannelReport>,
    /// In the scenario's order, `tick` first.
    pub events: Vec<EventReport>,
}

/// What depends on the clock, the machine or how the campaign was split.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StressTiming {
    /// Wall-clock time of the runs, without set-up and shrinking; summed over merged shards.
    pub seconds: f64,
    /// Steps divided by that.
    pub steps_per_second: f64,
    /// The threads used; summed over merged shards.
    pub jobs: u64,
    /// Which part of the campaign this is; `None` for all of it.
    pub shard: Option<Shard>,
    /// Which transitions of the coverage were taken, four to a hexadecimal digit, for merging.
    pub(super) transitions_taken: String,
}

/// The outcome of a campaign, or of one shard of it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StressReport {
    /// The version of this layout.
    pub format: u32,
    /// The scenario's title.
    pub scenario: String,
    /// A hash of the scenario, supervisors and settings, equal in all shards of one campaign.
    pub fingerprint: String,
    /// The seed of run 0.
    pub seed: u64,
    /// The runs of the whole campaign.
    pub planned_runs: u64,
    /// The most ticks of one run.
    pub ticks_per_run: u64,
    /// The length of a tick, if the scenario gives it.
    pub tick_seconds: Option<f64>,
    /// The adversary asked for.
    pub adversary: Adversary,
    /// The most messages that a channel could lose in a row, if that was bounded.
    pub loss_budget: Option<u32>,
    /// Whether a notice fails a run.
    pub strict: bool,
    /// Whether it was interrupted.
    pub partial: bool,
    /// The runs played.
    pub runs: u64,
    /// The steered runs that were played besides, on a loop too large to map. They are not pooled,
    /// and a finding in both runs of a seed counts once.
    #[serde(default)]
    pub extra_runs: u64,
    /// The steps of both.
    pub steps: u64,
    /// One for each kind, gravest first.
    pub violations: Vec<StressFinding>,
    /// One for each kind.
    pub notices: Vec<StressFinding>,
    /// The kinds of finding that could not be looked for.
    #[serde(default)]
    pub unchecked: Vec<FindingKind>,
    /// Over the natural runs that were played to their end; `None` if there is none.
    pub failure_probability: Option<Probability>,
    /// Over all runs; `None` if H̃ is too large to build.
    pub coverage: Option<Coverage>,
    /// By automaton, where there is no table of H̃.
    #[serde(default)]
    pub automaton_coverage: Vec<AutomatonCoverage>,
    /// How the steps were checked.
    pub monitor: MonitorMode,
    /// The runs drawn from the scenario's own distributions: random, and with no loss budget.
    #[serde(flatten)]
    pub natural: Pool,
    /// All other runs. Their statistics say nothing about the real network.
    pub hostile: Pool,
    /// The only part that depends on threads and shards.
    pub timing: StressTiming,
}

impl StressReport {
    /// Whether there is a violation or, in a strict campaign, a notice.
    pub fn failed(&self) -> bool {
        !self.violations.is_empty() || self.strict && !self.notices.is_empty()
    }

    /// Adds other runs of the same campaign. The sums saturate, as a shard may be forged.
    pub(super) fn absorb(&mut self, other: Self) {
        self.partial |= other.partial;
        add(&mut self.runs, other.runs);
        add(&mut self.extra_runs, other.extra_runs);
        add(&mut self.steps, other.steps);
        pool_findings(&mut self.violations, other.violations, self.seed);
        pool_findings(&mut self.notices, other.notices, self.seed);
        let (mut failures, mut runs) = (0, 0);
        for part in self.failure_probability.iter().chain(&other.failure_probability) {
            add(&mut failures, part.failures);
            add(&mut runs, part.runs);
        }
        self.failure_probability = Probability::new(failures, runs);
        self.natural.absorb(&other.natural);
        self.hostile.absorb(&other.hostile);
        add(&mut self.timing.jobs, other.timing.jobs);
        self.timing.seconds += other.timing.seconds;
        self.add_coverage(&other.timing.transitions_taken);
    }

    pub(super) fn add_coverage(&mut self, transitions_taken: &str) {
        let bits = |digit: char| digit.to_digit(16).unwrap_or(0);
        let digits = self.timing.transitions_taken.chars().zip(transitions_taken.chars());
        let either: Vec<u32> = digits.map(|(ours, theirs)| bits(ours) | bits(theirs)).collect();
        if let Some(coverage) = &mut self.coverage {
            coverage.taken = either.iter().map(|digit| u64::from(digit.count_ones())).sum();
        }
        let mut bits =
            either.iter().flat_map(|digit| (0..4).map(move |bit| u64::from(digit >> bit & 1)));
        for automaton in &mut self.automaton_coverage {
            automaton.taken = bits.by_ref().take(automaton.total as usize).sum();
        }
        self.timing.transitions_taken = hexadecimal(either);
    }
}

/// `taken` as [`StressTiming::transitions_taken`].
pub(super) fn pack(taken: &[bool]) -> String {
    let digit = |bits: &[bool]| bits.iter().rfold(0, |sum, &bit| sum * 2 + u32::from(bit));
    hexadecimal(taken.chunks(4).map(digit))
}

fn hexadecimal(digits: impl IntoIterator<Item = u32>) -> String {
    digits.into_iter().filter_map(|digit| char::from_digit(digit, 16)).collect()
}

fn add(sum: &mut u64, more: u64) {
    *sum = sum.saturating_add(more);
}

fn pool_findings(ours: &mut Vec<StressFinding>, theirs: Vec<StressFinding>, seed: u64) {
    ours.extend(theirs);
    // Seeds wrap round, so it is the run's number that says which came first.
    ours.sort_by_key(|found| (found.first.kind, found.first_seed.wrapping_sub(seed)));
    ours.dedup_by(|later, kept| {
        let is_same = later.first.kind == kept.first.kind;
        if is_same {
            add(&mut kept.first.count, later.first.count);
        }
        is_same
    });
}

impl Pool {
    fn absorb(&mut self, other: &Self) {
        add(&mut self.runs, other.runs);
        add(&mut self.ticks, other.ticks);
        for (ours, theirs) in self.subsystems.iter_mut().zip(&other.subsystems) {
            add(&mut ours.count, theirs.count);
            add(&mut ours.idle_runs, theirs.idle_runs);
            add(&mut ours.stopped_runs, theirs.stopped_runs);
        }
        for (ours, theirs) in self.responses.iter_mut().zip(&other.responses) {
            ours.time.pool(&theirs.time, Precision::Interval);
            add(&mut ours.unanswered, theirs.unanswered);
            ours.longest_unanswered = ours.longest_unanswered.max(theirs.longest_unanswered);
        }
        for (ours, theirs) in self.channels.iter_mut().zip(&other.channels) {
            add(&mut ours.sent, theirs.sent);
            add(&mut ours.delivered, theirs.delivered);
            add(&mut ours.lost, theirs.lost);
            add(&mut ours.in_flight, theirs.in_flight);
            ours.longest_queue = ours.longest_queue.max(theirs.longest_queue);
            ours.delay.pool(&theirs.delay, Precision::Delay);
        }
        for (ours, theirs) in self.events.iter_mut().zip(&other.events) {
            add(&mut ours.count, theirs.count);
            add(&mut ours.held_back, theirs.held_back);
            ours.interval.pool(&theirs.interval, Precision::Interval);
        }
    }
}
