//! Chooses the method for a risk: exact for each independent group, exact for the whole, or sampled.

use tickwire_model::network::Step;

use super::chain::Chain;
use super::estimate::Estimate;
use super::groups::{Group, cannot_fail, groups};
use super::report::{LikelyFailure, Risk, RiskMethod, RiskProgress, RiskReport, RiskSettings};
use super::transient::Transient;
use super::walker::Walker;
use crate::error::SimError;
use crate::report::FindingKind;
use crate::shrink::shorten;
use crate::simulation::Simulation;

/// The work on a chain before a proof is tried, and before sampling takes over.
const QUICK_WORK: u64 = 1 << 22;
const FULL_WORK: u64 = 1 << 28;

/// What the exact method knows of a part of the plant.
enum Part {
    CannotFail,
    Chain(Box<(Simulation, Chain)>),
}

impl Simulation {
    /// The probability of a violation in a run of the default driver.
    ///
    /// After an interrupt the report is partial. Outside agents cannot take part.
    pub fn risk(
        &self,
        settings: &RiskSettings,
        mut progress: impl FnMut(RiskProgress),
    ) -> Result<RiskReport, SimError> {
        let tick_seconds = self.scenario().tick_length().map(|length| length.as_secs_f64());
        let mut report = RiskReport {
            scenario: self.scenario().name().to_owned(),
            ticks: settings.ticks,
            tick_seconds,
            risk: Risk::exact(0.0),
            per_hour: None,
            unchecked: self.reference.unchecked(),
            left_out: Vec::new(),
            states: 0,
            seed: None,
            runs: 0,
            failures: 0,
            likeliest: None,
            partial: false,
        };
        let parts = match settings.method {
            Some(RiskMethod::Sampled) => None,
            forced => self.exact_parts(forced.is_some(), &mut report.left_out)?,
        };
        match parts {
            Some(parts) => self.solve(&parts, &mut report, &mut progress)?,
            None => self.sample(settings, &mut report, &mut progress)?,
        }
        let hours = tick_seconds.map(|seconds| seconds * report.ticks as f64 / 3600.0);
        let per_hour =
            |hours: f64| report.risk.map(|risk| -((-risk).ln_1p() / hours).exp_m1()).rounded();
        report.per_hour = hours.filter(|&hours| hours > 0.0).map(per_hour);
        report.risk = report.risk.rounded();
        Ok(report)
    }

    /// Whether H has a state that the monitor would call blocking.
    fn may_block(&self) -> bool {
        self.model().is_some_and(|model| {
            model.plant().graph().states().any(|it| model.plant().is_blocking(it))
        })
    }

    /// Independent parts that together have the risk of the whole; `None` if they do not fit.
    fn exact_parts(
        &self,
        is_forced: bool,
        left_out: &mut Vec<String>,
    ) -> Result<Option<Vec<Part>>, SimError> {
        let groups = groups(self.scenario());
        // Whether a state is blocking depends on all groups at once.
        if groups.len() > 1
            && !self.may_block()
            && !self.has_outside_agents()
            && let Some(parts) = self.separate_parts(&groups)?
        {
            let spared =
                groups.iter().zip(&parts).filter(|(_, part)| matches!(part, Part::CannotFail));
            let subsystems = spared.flat_map(|(group, _)| &group.subsystems);
            left_out
                .extend(subsystems.map(|&index| self.scenario().subsystem_name(index).to_owned()));
            return Ok(Some(parts));
        }
        match self.part(if is_forced { u64::MAX } else { FULL_WORK }) {
            Err(SimError::Limit(_)) if !is_forced => Ok(None),
            part => Ok(part?.map(|part| vec![part])),
        }
    }

    /// One for each group, unless one is too large or the shared clock changes how one behaves.
    fn separate_parts(&self, groups: &[Group]) -> Result<Option<Vec<Part>>, SimError> {
        let mut parts = Vec::new();
        let hindrances: Vec<[bool; 2]> =
            groups.iter().map(|it| [it.may_hold_tick(self), it.may_be_stuck(self)]).collect();
        for (number, group) in groups.iter().enumerate() {
            let part = match group.alone(self)?.part(FULL_WORK) {
                Ok(Some(part)) => part,
                Ok(None) | Err(SimError::Limit(_)) => return Ok(None),
                Err(error) => return Err(error),
            };
            let others = |which: usize| {
                (0..groups.len()).any(|other| other != number && hindrances[other][which])
            };
            if let Part::Chain(part) = &part {
                let Chain { exposure, violations, .. } = &part.1;
                // Another group's steps can put these two off, or make up for them.
                let is_masked = [FindingKind::Deadlock, FindingKind::Inadmissible]
                    .iter()
                    .any(|&it| violations.contains(it));
                if is_masked
                    || exposure.races_tick && others(0)
                    || exposure.may_come_early && others(1)
                {
                    return Ok(None);
                }
            }
            parts.push(part);
        }
        Ok(Some(parts))
    }

    fn part(&self, max_work: u64) -> Result<Option<Part>, SimError> {
        let mut walker = Walker::new(self)?;
        let mut build = |work| Chain::build(&mut walker, work, &self.limits);
        let chain = match build(QUICK_WORK) {
            Ok(Some(chain)) => Some(chain),
            _ if !self.may_block() && cannot_fail(self) => return Ok(Some(Part::CannotFail)),
            _ => build(max_work)?,
        };
        // A proof holds whatever the other groups do, where a chain may rest on nothing coming early.
        let is_safe = |chain: &Chain| {
            chain.violations == Default::default() && self.model().is_none() && cannot_fail(self)
        };
        Ok(chain.map(|chain| match is_safe(&chain) {
            true => Part::CannotFail,
            false => Part::Chain(Box::new((self.clone(), chain))),
        }))
    }

    fn solve(
        &self,
        parts: &[Part],
        report: &mut RiskReport,
        progress: &mut dyn FnMut(RiskProgress),
    ) -> Result<(), SimError> {
        let chains: Vec<_> = parts
            .iter()
            .filter_map(|part| if let Part::Chain(it) = part { Some(&**it) } else { None })
            .collect();
        let (mut either, mut likeliest) = (0.0, (0.0, None));
        for &(simulation, chain) in &chains {
            let transient = Transient::new(chain)
                .ok_or_else(|| SimError::Setting("the plant has a loop without `tick`".into()))?;
            let total = report.ticks;
            let (probability, ticks) = transient.failure_within(total, |done| {
                if done % 64 == 0 {
                    progress(RiskProgress { units: "ticks", done, total });
                }
                !self.limits.is_interrupted()
            });
            if ticks < total && chains.len() > 1 {
                return Err(SimError::Interrupted);
            }
            (report.ticks, report.partial) = (ticks, ticks < total);
            report.states += chain.state_count() as u64;
            let steps = chain.likeliest_failure(ticks);
            // What is possible is never given as 0, however far below the smallest number it is.
            let probability =
                if steps.is_some() { probability.max(f64::MIN_POSITIVE) } else { probability };
            either += probability * (1.0 - either);
            if probability > likeliest.0 {
                likeliest = (probability, steps.map(|steps| (simulation, steps)));
            }
        }
        report.risk = Risk::exact(either);
        if let Some((part, steps)) = likeliest.1 {
            let in_part =
                || Ok(part.failure(&steps)?.map(|it| LikelyFailure { is_whole: false, ..it }));
            report.likeliest =
                self.failure(&steps)?.map_or_else(in_part, |it| Ok::<_, SimError>(Some(it)))?;
        }
        Ok(())
    }

    fn sample(
        &self,
        settings: &RiskSettings,
        report: &mut RiskReport,
        progress: &mut dyn FnMut(RiskProgress),
    ) -> Result<(), SimError> {
        let estimate = Estimate::new(self, settings, &mut |done| {
            progress(RiskProgress { units: "runs", done, total: 0 })
        })?;
        (report.risk, report.partial, report.seed) =
            (estimate.risk(), estimate.is_partial, Some(settings.seed));
        (report.runs, report.failures) = (estimate.sums.runs, estimate.sums.failures);
        if let Some(example) = &estimate.sums.example {
            let short = shorten(self, example.kind, &example.steps)?;
            if !self.limits.is_interrupted() {
                report.likeliest = self.failure(short.as_ref().unwrap_or(&example.steps))?;
            }
        }
        Ok(())
    }

    /// What a replay finds at the end of `steps`; `None` if they do not fit.
    fn failure(&self, steps: &[Step]) -> Result<Option<LikelyFailure>, SimError> {
        let steps = self.scenario().trace(steps);
        let found = self.replay_all(&steps)?.violations.into_iter().min_by_key(|found| found.kind);
        let found = found.filter(|found| found.kind != FindingKind::ModelMismatch);
        Ok(found.map(|found| LikelyFailure {
            kind: found.kind,
            message: found.message,
            steps,
            is_whole: true,
        }))
    }
}
