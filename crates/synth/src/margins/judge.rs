//! Whether one variant of the network is good enough.

use std::collections::HashMap;

use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Model};

use super::Criterion;
use crate::closed_loop::ClosedLoop;
use crate::{Analysis, Condition, Error, Property, Restriction, Witness, restrict, verify};

/// How a network fares. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    Fails,
    /// It passes, but some event can be lost for good.
    Stalls,
    Live,
}

pub(super) struct Judge<'a> {
    model: &'a Model,
    criterion: &'a Criterion,
    limits: &'a Limits,
    /// For exact solvability, the analysis whose observers the variants share.
    analysis: Option<Analysis>,
    verdicts: HashMap<Vec<Channel>, (Grade, Option<Witness>)>,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        model: &'a Model,
        criterion: &'a Criterion,
        limits: &'a Limits,
    ) -> Result<Self, Error> {
        let analysis = match criterion {
            Criterion::Exact => Some(Analysis::new(model, limits)?),
            Criterion::Fixed { supervisors, .. } if !supervisors.fit(model.scenario()) => {
                return Err(Error::ForeignSupervisors);
            }
            _ => None,
        };
        Ok(Self { model, criterion, limits, analysis, verdicts: HashMap::new() })
    }

    /// The network whose margins are asked for.
    pub(super) fn baseline(&self) -> &'a [Channel] {
        match self.criterion {
            Criterion::Fixed { .. } => self.model.scenario().actual(),
            _ => self.model.scenario().designed(),
        }
    }

    /// Whether a network that fails is known to fail with any more delay too.
    pub(super) fn is_monotone(&self) -> bool {
        matches!(self.criterion, Criterion::Exact)
    }

    /// The grade of the baseline after `edit`, with a witness unless it is `Live`.
    pub(super) fn assess(
        &mut self,
        edit: impl FnOnce(&mut [Channel]),
    ) -> Result<(Grade, Option<Witness>), LimitError> {
        let mut channels = self.baseline().to_vec();
        edit(&mut channels);
        if let Some(verdict) = self.verdicts.get(&channels) {
            return Ok(verdict.clone());
        }
        let verdict = self.decide(&channels)?;
        self.verdicts.insert(channels, verdict.clone());
        Ok(verdict)
    }

    fn decide(&self, channels: &[Channel]) -> Result<(Grade, Option<Witness>), LimitError> {
        let passing = |stall: Option<Witness>| {
            (if stall.is_some() { Grade::Stalls } else { Grade::Live }, stall)
        };
        let failing = |reason: &str, witness: &Witness| {
            let message = format!("{reason}: {}", witness.message);
            (Grade::Fails, Some(Witness { message, ..witness.clone() }))
        };
        if let Some(analysis) = &self.analysis {
            let witness =
                analysis.on(channels, self.limits)?.witness(Condition::Solvable, self.limits)?;
            return Ok(
                witness.map_or((Grade::Live, None), |witness| failing("not solvable", &witness))
            );
        }
        let model = self.model.with_channels(channels.to_vec(), channels.to_vec());
        let Criterion::Fixed { supervisors, options, strict } = self.criterion else {
            return Ok(match restrict(&model, self.limits)? {
                Restriction::Found(restricted) => passing(restricted.stall),
                Restriction::NoneExists(witness) => failing("no supervisors exist", &witness),
                Restriction::NoneFound(witness) => failing("no supervisors found", &witness),
            });
        };
        let closed = ClosedLoop::new(
            &model,
            supervisors,
            options.on_surprise,
            options.loss_budget,
            self.limits,
        )?;
        let mut verification = verify::judge(&closed, self.limits)?;
        Ok(match verification.first_failure(*strict) {
            Some((property, witness)) => failing(&format!("fails `{}`", property.name()), witness),
            None => passing(verification.counterexamples.remove(&Property::Live)),
        })
    }
}
