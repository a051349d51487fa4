//! Whether one variant of the network is good enough.

use std::collections::HashMap;

use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, Supervisors};

use crate::analysis::{Analysis, Condition};
use crate::error::Error;
use crate::restrict::{Restricted, Restriction, restrict};
use crate::verify::{Property, VerifyOptions, verify_fitting};
use crate::witness::Witness;

/// What a network must allow in order to be tolerable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Criterion {
    /// Designed for it, the scenario is solvable.
    Exact,
    /// Designed for it, [`restrict`] finds supervisors.
    Restricted,
    /// Running on it, these supervisors pass [`verify`](crate::verify). The margins are then those
    /// of the actual network.
    Fixed {
        /// The supervisors.
        supervisors: Supervisors,
        /// How they are verified.
        options: VerifyOptions,
        /// Whether they must be permissive and live too.
        strict: bool,
    },
}

/// How a network fares. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grade {
    Fails,
    /// It passes, but some event can be lost for good.
    Stalls,
    Live,
}

#[derive(Clone, Debug)]
pub(super) struct Verdict {
    pub(super) grade: Grade,
    /// Present unless the grade is `Live`.
    pub(super) witness: Option<Witness>,
    /// Whether it fails, and must with any more delay too.
    pub(super) is_final: bool,
}

impl Verdict {
    fn passing(stall: Option<Witness>) -> Self {
        let grade = if stall.is_some() { Grade::Stalls } else { Grade::Live };
        Self { grade, witness: stall, is_final: false }
    }

    fn failing(reason: &str, witness: &Witness, is_final: bool) -> Self {
        let message = format!("{reason}: {}", witness.message);
        Self {
            grade: Grade::Fails,
            witness: Some(Witness { message, ..witness.clone() }),
            is_final,
        }
    }
}

pub(super) struct Judge<'a> {
    model: &'a Model,
    criterion: &'a Criterion,
    limits: &'a Limits,
    /// For exact solvability, the analysis whose observers the variants share.
    analysis: Option<Analysis>,
    verdicts: HashMap<Vec<Channel>, Verdict>,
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

    /// The verdict on the baseline after `edit`.
    pub(super) fn assess(&mut self, edit: impl FnOnce(&mut [Channel])) -> Result<Verdict, Error> {
        let mut channels = self.baseline().to_vec();
        edit(&mut channels);
        if let Some(verdict) = self.verdicts.get(&channels) {
            return Ok(verdict.clone());
        }
        let verdict = self.decide(&channels)?;
        self.verdicts.insert(channels, verdict.clone());
        Ok(verdict)
    }

    fn decide(&self, channels: &[Channel]) -> Result<Verdict, Error> {
        if let Some(analysis) = &self.analysis {
            let witness =
                analysis.on(channels, self.limits)?.witness(Condition::Solvable, self.limits)?;
            return Ok(match witness {
                Some(witness) => Verdict::failing("not solvable", &witness, true),
                None => Verdict::passing(None),
            });
        }
        let model = self.model.with_channels(channels.to_vec(), channels.to_vec());
        let Criterion::Fixed { supervisors, options, strict } = self.criterion else {
            return Ok(match restrict(&model, self.limits)? {
                // The whole search might have found supervisors that fare otherwise.
                Restriction::Found(Restricted { cut_short: Some(limit), .. }) => {
                    return Err(limit.into());
                }
                Restriction::Found(restricted) => Verdict::passing(restricted.stall),
                Restriction::NoneExists(why) => {
                    Verdict::failing("no supervisors exist", &why, true)
                }
                Restriction::NoneFound(why) => {
                    Verdict::failing("no supervisors found", &why, false)
                }
            });
        };
        let mut verification = verify_fitting(&model, supervisors, *options, self.limits)?;
        // More delay only adds runs. It removes no bad state, but may open a way to a good one.
        let is_final = verification.counterexamples.keys().any(|&property| {
            property.is_required(*strict)
                && !matches!(property, Property::Nonblocking | Property::Live)
        });
        Ok(match verification.first_failure(*strict) {
            Some((property, witness)) => {
                Verdict::failing(&format!("fails `{}`", property.name()), witness, is_final)
            }
            None => Verdict::passing(verification.counterexamples.remove(&Property::Live)),
        })
    }
}
