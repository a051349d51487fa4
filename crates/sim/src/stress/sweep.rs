//! Campaigns over a grid of delay bounds and loss rates, with the supervisors fixed.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use tickwire_model::Scenario;
use tickwire_model::network::UnknownName;

use super::campaign::Campaign;
use super::settings::StressSettings;
use super::worker::Totals;
use crate::conditions::{Delay, Loss};
use crate::error::SimError;
use crate::interval::{Estimate, Probability};
use crate::options::Adversary;
use crate::report::{FindingKind, ResponseReport, SubsystemReport};
use crate::risk::{Risk, RiskSettings};
use crate::simulation::Simulation;

const MAX_CELLS: usize = 10_000;

/// What to sweep. Start from `default()` and set what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepSettings {
    /// The actual delay bounds to try; 0 to 4 by default. A geometric delay keeps its shape, a
    /// fixed one becomes the bound, and any other becomes uniform.
    pub delays: Vec<u32>,
    /// The loss probabilities to try; 0, 0.05, 0.1 and 0.2 by default.
    pub losses: Vec<f64>,
    /// The sender and receiver of each channel to vary; empty for all.
    pub channels: Vec<(String, String)>,
    /// Whether those channels may lose any event, not only their `lossy` ones.
    pub all_lossy: bool,
    /// Run k of every cell has this seed plus k; 1 by default.
    pub seed: u64,
    /// The runs of each cell, at least 2; 200 by default.
    pub runs: u64,
    /// The most ticks of one run, at least 1; 1,000 by default.
    pub ticks: u64,
    /// Whether a notice fails a run.
    pub strict: bool,
    /// The threads to use; `None` for one on each core.
    pub jobs: Option<NonZeroUsize>,
    /// Whether to find each cell's [risk](Simulation::risk) too.
    pub risk: bool,
}

impl Default for SweepSettings {
    fn default() -> Self {
        Self {
            delays: vec![0, 1, 2, 3, 4],
            losses: vec![0.0, 0.05, 0.1, 0.2],
            channels: Vec::new(),
            all_lossy: false,
            seed: 1,
            runs: 200,
            ticks: 1000,
            strict: false,
            jobs: None,
            risk: false,
        }
    }
}

/// A channel that a sweep varies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweptChannel {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// The events that the loss rate applies to. With none, it has no effect on this channel.
    pub lossy: Vec<String>,
}

/// One event in one cell. Rates are per planned tick, so a run that ends early adds nothing more.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepEvent {
    /// Its name.
    pub event: String,
    /// Its occurrences per tick.
    pub throughput: Estimate,
    /// The share of ticks for which it was legal but held back.
    pub waiting: Estimate,
}

/// The campaign at one delay bound and loss rate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepCell {
    /// The delay bound.
    pub max_delay: u32,
    /// The loss probability.
    pub loss: f64,
    /// The probability that a run fails.
    pub failure_probability: Probability,
    /// The probability of a violation, however rare, if that was asked for.
    pub risk: Option<Risk>,
    /// Each kind of finding, with the number of runs that had it.
    pub findings: Vec<(FindingKind, u64)>,
    /// The waiting of all events together.
    pub waiting: Estimate,
    /// Every event but `tick`, in the scenario's order.
    pub events: Vec<SweepEvent>,
    /// Those that have events, over all runs.
    #[serde(default)]
    pub subsystems: Vec<SubsystemReport>,
    /// Over all runs.
    #[serde(default)]
    pub responses: Vec<ResponseReport>,
}

/// The outcome of a sweep. None of it depends on the clock or the number of threads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepReport {
    /// The scenario's title.
    pub scenario: String,
    /// The seed of each cell's first run.
    pub seed: u64,
    /// The runs of each cell.
    pub runs: u64,
    /// The most ticks of one run.
    pub ticks_per_run: u64,
    /// The length of a tick, if the scenario gives it.
    pub tick_seconds: Option<f64>,
    /// The kinds of finding that could not be looked for.
    #[serde(default)]
    pub unchecked: Vec<FindingKind>,
    /// Whether a notice fails a run.
    pub strict: bool,
    /// The channels that were varied.
    pub channels: Vec<SweptChannel>,
    /// Whether it was interrupted, so that only the finished cells are here.
    pub partial: bool,
    /// By delay bound, then by loss rate.
    pub cells: Vec<SweepCell>,
}

impl SweepSettings {
    fn check(&self) -> Result<(), String> {
        let cells = self.delays.len().saturating_mul(self.losses.len());
        if !(1..=MAX_CELLS).contains(&cells) {
            return Err(format!("a sweep has from 1 to {MAX_CELLS} cells, not {cells}"));
        }
        if self.runs < 2 || self.ticks == 0 {
            return Err("a sweep needs at least 2 runs of at least 1 tick for its intervals".into());
        }
        if let Some(delay) =
            self.delays.iter().find(|&&delay| u64::from(delay) > Scenario::MAX_DELAY_TICKS)
        {
            return Err(format!(
                "a delay bound is {delay}; the limit is {} ticks",
                Scenario::MAX_DELAY_TICKS
            ));
        }
        let check = |&loss| Loss::Probability(loss).check().map_err(|error| error.to_string());
        self.losses.iter().try_for_each(check)
    }
}

impl Simulation {
    /// Plays a campaign of random runs for each pair of delay bound and loss rate.
    ///
    /// `progress` is told the runs done so far in all cells.
    pub fn sweep(
        &self,
        settings: &SweepSettings,
        mut progress: impl FnMut(u64),
    ) -> Result<SweepReport, SimError> {
        settings.check().map_err(SimError::Setting)?;
        let scenario = self.scenario();
        let swept = self.swept(&settings.channels).map_err(SimError::Setting)?;
        let mut actual = scenario.actual().to_vec();
        for &channel in swept.iter().filter(|_| settings.all_lossy) {
            actual[channel].lossy = actual[channel].events.clone();
        }
        let SweepSettings { seed, runs, ticks, strict, jobs, .. } = *settings;
        let describe = |&channel: &usize| SweptChannel {
            from: scenario.subsystem_name(actual[channel].from).to_owned(),
            to: scenario.subsystem_name(actual[channel].to).to_owned(),
            lossy: scenario.names_of(&actual[channel].lossy),
        };
        let mut report = SweepReport {
            scenario: scenario.name().to_owned(),
            seed,
            runs,
            ticks_per_run: ticks,
            tick_seconds: scenario.tick_length().map(|length| length.as_secs_f64()),
            unchecked: self.reference.unchecked(),
            strict,
            channels: swept.iter().map(describe).collect(),
            partial: false,
            cells: Vec::new(),
        };
        let (adversary, loss_budget, shard) = (Adversary::Random, None, None);
        let each =
            StressSettings { seed, runs, ticks, adversary, loss_budget, strict, jobs, shard };
        for &max_delay in &settings.delays {
            swept.iter().for_each(|&channel| actual[channel].max_delay = max_delay);
            let mut varied = self.clone().with_actual(&actual);
            for &loss in &settings.losses {
                for &channel in &swept {
                    let conditions = &mut varied.conditions[channel];
                    conditions.loss = Loss::Probability(loss);
                    conditions.delay = match conditions.delay {
                        Delay::Geometric(arrival) => Delay::Geometric(arrival),
                        Delay::Fixed(_) => Delay::Fixed(max_delay.into()),
                        Delay::Uniform | Delay::Weights(_) => Delay::Uniform,
                    };
                }
                let before = runs.saturating_mul(report.cells.len() as u64);
                let campaign = Campaign::new(&varied, &each, true);
                let mut found =
                    cell(max_delay, loss, campaign.play(&mut |done| progress(before + done))?);
                if let Some(cell) = found.as_mut().filter(|_| settings.risk) {
                    match varied.risk(&RiskSettings { ticks, method: None, seed, jobs }, drop) {
                        Ok(risk) if !risk.partial => cell.risk = Some(risk.risk),
                        Ok(_) | Err(SimError::Interrupted) => found = None,
                        Err(error) => return Err(error),
                    }
                }
                match found {
                    Some(cell) => report.cells.push(cell),
                    None => return Ok(SweepReport { partial: true, ..report }),
                }
            }
        }
        Ok(report)
    }

    /// The numbers of the channels named, or of all.
    fn swept(&self, names: &[(String, String)]) -> Result<Vec<usize>, String> {
        let scenario = self.scenario();
        if scenario.actual().is_empty() {
            return Err("the scenario has no channel to vary".into());
        }
        let named = names.iter().map(|(from, to)| scenario.channel_between(from, to));
        let named =
            named.collect::<Result<Vec<_>, UnknownName>>().map_err(crate::error::explain)?;
        Ok((0..scenario.actual().len()).filter(|c| named.is_empty() || named.contains(c)).collect())
    }
}

/// `None` if the campaign was interrupted.
fn cell(max_delay: u32, loss: f64, Totals { report, measures }: Totals) -> Option<SweepCell> {
    let failure_probability = report.failure_probability.filter(|_| !report.partial)?;
    let findings = report.violations.iter().chain(&report.notices);
    let events = report.natural.events.into_iter().zip(measures.events).skip(1);
    let events = events.map(|(named, [count, held_back])| SweepEvent {
        event: named.event,
        throughput: count.per_tick(report.ticks_per_run),
        waiting: held_back.per_tick(report.ticks_per_run),
    });
    Some(SweepCell {
        max_delay,
        loss,
        failure_probability,
        risk: None,
        findings: findings.map(|found| (found.first.kind, found.first.count)).collect(),
        waiting: measures.waiting.per_tick(report.ticks_per_run),
        events: events.collect(),
        subsystems: report.natural.subsystems,
        responses: report.natural.responses,
    })
}
