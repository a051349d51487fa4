//! Whether one variant of the network is good enough.

use std::collections::HashMap;

use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Supervisors};
use tickwire_prove::Claim;

use crate::analysis::{Analysis, Condition};
use crate::decider::Decider;
use crate::decision::LoopDecision;
use crate::error::Error;
use crate::proofs;
use crate::restrict::{Restricted, Restriction, restrict};
use crate::verify::{Property, VerifyOptions};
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
    /// It passes, and whether it is live was not decided.
    Passes,
    Live,
}

#[derive(Clone, Debug)]
pub(super) struct Verdict {
    pub(super) grade: Grade,
    /// Present if it fails or stalls.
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
    decider: &'a Decider,
    criterion: &'a Criterion,
    limits: &'a Limits,
    /// For exact solvability, the analysis whose observers the variants share.
    analysis: Option<Analysis>,
    /// Why the network as it stands was not enumerated, if it was not. Its variants then are not.
    too_large: Option<Option<LimitError>>,
    /// A network that is proved live with its own delay bounds and with any smaller ones.
    envelope: Option<Vec<Channel>>,
    verdicts: HashMap<Vec<Channel>, Verdict>,
}

impl<'a> Judge<'a> {
    /// `up_to` is the largest delay bound that it will be asked about.
    pub(super) fn new(
        decider: &'a Decider,
        criterion: &'a Criterion,
        up_to: u32,
        limits: &'a Limits,
    ) -> Result<Self, Error> {
        let (analysis, too_large, envelope, verdicts) = (None, None, None, HashMap::new());
        let mut judge =
            Self { decider, criterion, limits, analysis, too_large, envelope, verdicts };
        match criterion {
            Criterion::Exact => match decider.analysis(limits)? {
                Ok(analysis) => judge.analysis = Some(analysis),
                Err(limit) => judge.too_large = Some(limit),
            },
            Criterion::Restricted => drop(decider.built_model(limits)?),
            Criterion::Fixed { supervisors, options, strict } => {
                if !supervisors.fit(decider.scenario()) {
                    return Err(Error::ForeignSupervisors);
                }
                let decision =
                    decider.verify_fitting(supervisors, &judge.asked(*options), *strict, limits)?;
                let is_large = decision.closed_loop.is_none();
                judge.too_large = is_large.then(|| decision.verdicts.limit.clone());
                let verdict = judge.of_decision(decision, *strict)?;
                if is_large && verdict.grade == Grade::Live {
                    judge.envelope = judge.envelope(up_to)?;
                }
                judge.verdicts.insert(judge.baseline().to_vec(), verdict);
            }
        }
        Ok(judge)
    }

    /// The network whose margins are asked for.
    pub(super) fn baseline(&self) -> &'a [Channel] {
        match self.criterion {
            Criterion::Fixed { .. } => self.decider.scenario().actual(),
            _ => self.decider.scenario().designed(),
        }
    }

    fn asked(&self, options: VerifyOptions) -> tickwire_prove::Options {
        let mut asked = self.decider.proof_options(options);
        let is_strict = matches!(self.criterion, Criterion::Fixed { strict: true, .. });
        asked.claims.retain(|&claim| is_strict || claim != Claim::Permissive);
        asked.stop_at_failure = true;
        asked
    }

    /// The baseline with all its bounds raised as far as one proof goes. That proof stands for
    /// those of every channel and every pair of channels, of which a large plant has thousands.
    fn envelope(&self, up_to: u32) -> Result<Option<Vec<Channel>>, Error> {
        let Criterion::Fixed { supervisors, options, strict } = self.criterion else {
            return Ok(None);
        };
        let mut asked = self.asked(*options);
        asked.covers_faster_networks = true;
        let least = self.baseline().iter().map(|channel| channel.max_delay).min().unwrap_or(0);
        let (mut low, mut high, mut envelope) = (least.min(up_to), up_to + 1, None);
        let mut bound = up_to;
        while low < high {
            let mut channels = self.baseline().to_vec();
            channels
                .iter_mut()
                .for_each(|channel| channel.max_delay = channel.max_delay.max(bound));
            let decision = proofs::of_loop(
                self.decider.on(&channels).scenario(),
                supervisors,
                &asked,
                self.limits,
            )?;
            if [decision.passed(*strict), decision.verdicts.holds(Property::Live)]
                == [Some(true); 2]
            {
                (low, envelope) = (bound + 1, Some(channels));
            } else {
                high = bound;
            }
            bound = low.midpoint(high);
        }
        Ok(envelope)
    }

    /// Whether a proof already covers `pair` of channels with any bounds up to `delay`.
    pub(super) fn covers(&self, pair: [usize; 2], delay: u32) -> bool {
        self.envelope.as_ref().is_some_and(|all| pair.iter().all(|&at| all[at].max_delay >= delay))
    }

    /// The verdict on the baseline after `edit`.
    pub(super) fn assess(&mut self, edit: impl FnOnce(&mut [Channel])) -> Result<Verdict, Error> {
        let mut channels = self.baseline().to_vec();
        edit(&mut channels);
        let is_within = |(channel, slowest): (&Channel, &Channel)| {
            channel.max_delay <= slowest.max_delay
                && (&channel.events, &channel.lossy) == (&slowest.events, &slowest.lossy)
        };
        if self
            .envelope
            .as_ref()
            .is_some_and(|envelope| channels.iter().zip(envelope).all(is_within))
        {
            return Ok(Verdict::passing(None));
        }
        if let Some(verdict) = self.verdicts.get(&channels) {
            return Ok(verdict.clone());
        }
        let verdict = self.decide(&channels)?;
        self.verdicts.insert(channels, verdict.clone());
        Ok(verdict)
    }

    /// Whether some network that passed was left undecided as to whether it is live.
    pub(super) fn has_left_liveness_open(&self) -> bool {
        self.verdicts.values().any(|verdict| verdict.grade == Grade::Passes)
    }

    fn undecided(&self, limit: Option<LimitError>) -> Error {
        limit.or(self.too_large.clone().flatten()).map_or(Error::Undecided, Error::Limit)
    }

    fn decide(&self, channels: &[Channel]) -> Result<Verdict, Error> {
        let (variant, limits) = (self.decider.on(channels), self.limits);
        match self.criterion {
            Criterion::Fixed { supervisors, options, strict } => {
                let asked = self.asked(*options);
                let decision = match self.too_large {
                    Some(_) => {
                        let tables =
                            Supervisors::new(variant.scenario(), supervisors.tables().to_vec());
                        proofs::of_loop(variant.scenario(), &tables, &asked, limits)?
                    }
                    None => variant.verify_fitting(supervisors, &asked, *strict, limits)?,
                };
                self.of_decision(decision, *strict)
            }
            Criterion::Restricted => Ok(match restrict(variant.built_model(limits)?, limits)? {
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
            }),
            Criterion::Exact => {
                let witness = match &self.analysis {
                    Some(analysis) => {
                        analysis.on(channels, limits)?.witness(Condition::Solvable, limits)?
                    }
                    None => {
                        let (mut verdicts, _) = variant.prove_design(limits)?;
                        verdicts.holds(Condition::Solvable).ok_or_else(|| self.undecided(None))?;
                        verdicts.witnesses.remove(&Condition::Solvable)
                    }
                };
                Ok(witness.map_or(Verdict::passing(None), |why| {
                    Verdict::failing("not solvable", &why, true)
                }))
            }
        }
    }

    fn of_decision(&self, decision: LoopDecision, strict: bool) -> Result<Verdict, Error> {
        let verdicts = &decision.verdicts;
        // More delay only adds runs. It removes no bad state, but may open a way to a good one.
        let is_final = verdicts.witnesses.keys().any(|&property| {
            property.is_required(strict)
                && !matches!(property, Property::Nonblocking | Property::Live)
        });
        Ok(match (decision.first_failure(strict), verdicts.holds(Property::Live)) {
            (Some((property, witness)), _) => {
                Verdict::failing(&format!("fails `{}`", property.name()), witness, is_final)
            }
            _ if decision.passed(strict).is_none() => {
                return Err(self.undecided(verdicts.limit.clone()));
            }
            (None, None) => Verdict { grade: Grade::Passes, witness: None, is_final: false },
            (None, Some(_)) => Verdict::passing(verdicts.witnesses.get(&Property::Live).cloned()),
        })
    }
}
