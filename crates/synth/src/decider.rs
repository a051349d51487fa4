//! The one front to the methods: small models are enumerated, and large ones proved.

use std::cell::OnceCell;

use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Model, Scenario, Supervisors};
use tickwire_prove::{Method, Options, states_at_least};

use crate::analysis::{Analysis, Condition};
use crate::decision::{DesignDecision, LoopDecision, ResponseTime, Verdicts};
use crate::error::Error;
use crate::inactivity::Inactivity;
use crate::proofs;
use crate::verify::{Property, VerifyOptions, verify_fitting};

/// A closed loop of up to so many states is enumerated, which gives shortest counterexamples.
const SMALL_LOOP_STATES: u64 = 16_000_000;
/// Response times are sought in the whole of a closed loop of up to so many states first.
const TIMED_LOOP_STATES: u64 = 500_000;

/// Answers questions about one scenario, by whichever [`Method`] can.
///
/// It builds the legal plant H only for a model that is small enough to enumerate, and keeps it.
#[derive(Clone, Debug)]
pub struct Decider {
    scenario: Scenario,
    model: OnceCell<Model>,
    method: Option<Method>,
    small_loop_states: u64,
}

/// What an attempt at enumeration came to.
enum Enumerated<T> {
    Done(T),
    /// The limit, and whether a search with the caller's own limits might still finish.
    TooLarge(Option<LimitError>, bool),
}

impl Decider {
    /// With a `method`, no other is used.
    pub fn new(scenario: &Scenario, method: Option<Method>) -> Self {
        let (scenario, model) = (scenario.clone(), OnceCell::new());
        Self { scenario, model, method, small_loop_states: SMALL_LOOP_STATES }
    }

    /// The same for a scenario whose legal plant has been built.
    pub fn of_model(model: &Model, method: Option<Method>) -> Self {
        Self { model: model.clone().into(), ..Self::new(model.scenario(), method) }
    }

    /// Makes it enumerate every closed loop that the limits allow, even where a proof would be
    /// quicker. Only enumeration gives a loop's size and shortest counterexamples.
    pub fn enumerate_all_that_fits(&mut self) {
        self.small_loop_states = u64::MAX;
    }

    /// The scenario that it is about.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The legal plant, if some question has needed it.
    pub fn model(&self) -> Option<&Model> {
        self.model.get()
    }

    /// The legal plant, unless it has more than `most_states`. They are counted first, which shows
    /// that quickly for most plants. `limits` may stop this, but never change its answer.
    pub fn model_within(&self, most_states: u64, limits: &Limits) -> Result<Option<&Model>, Error> {
        let mut own = limits.clone();
        (own.max_states, own.max_memory_bytes) = (most_states, Limits::default().max_memory_bytes);
        let least = states_at_least(&self.scenario, None, &Options::default(), &own)?;
        tracing::info!(least, "counted the legal plant");
        if least.is_some_and(|least| least > most_states) {
            return Ok(None);
        }
        match self.built_model(&limits.capped(most_states)) {
            Err(LimitError::States { limit, .. }) if limit == most_states => Ok(None),
            built => Ok(Some(built?)),
        }
    }

    pub(crate) fn built_model(&self, limits: &Limits) -> Result<&Model, LimitError> {
        if let Some(model) = self.model.get() {
            return Ok(model);
        }
        let model = Model::new(&self.scenario, limits)?;
        Ok(self.model.get_or_init(|| model))
    }

    /// The same plant, designed for and running on `channels`.
    pub(crate) fn on(&self, channels: &[Channel]) -> Self {
        let [designed, actual] = [(); 2].map(|()| channels.to_vec());
        match self.model.get() {
            Some(model) => Self::of_model(&model.with_channels(designed, actual), self.method),
            None => Self::new(&self.scenario.with_channels(designed, actual), self.method),
        }
    }

    pub(crate) fn proof_options(&self, options: VerifyOptions) -> Options {
        let mut same = Options::default();
        (same.on_surprise, same.loss_budget) = (options.on_surprise, options.loss_budget);
        same.method = self.method;
        same
    }

    /// Enumerates at once what is tiny, and the rest unless `count` shows more than `small` states.
    fn enumerate<T>(
        &self,
        (what, small): (&'static str, u64),
        count: impl FnOnce() -> Result<Option<u64>, tickwire_prove::Error>,
        search: impl Fn(&Limits) -> Result<T, LimitError>,
        limits: &Limits,
    ) -> Result<Enumerated<T>, Error> {
        let attempt = |most: u64| match search(&limits.capped(most)) {
            Ok(found) => Ok(Enumerated::Done(found)),
            Err(LimitError::Interrupted) => Err(Error::Limit(LimitError::Interrupted)),
            Err(limit) => {
                let is_own_cap =
                    matches!(limit, LimitError::States { .. }) && most < limits.max_states;
                Ok(Enumerated::TooLarge(Some(limit), is_own_cap))
            }
        };
        match self.method {
            Some(Method::Enumeration) => return Ok(Enumerated::Done(search(limits)?)),
            Some(_) => return Ok(Enumerated::TooLarge(None, false)),
            None => {}
        }
        // A state costs about the square of the scenario's width: so many steps, each so wide.
        let width = (self.scenario.event_count() + self.scenario.automata().len()) as u64;
        let first = attempt((600_000_000 / (width * width)).clamp(5_000, 4_000_000))?;
        if !matches!(first, Enumerated::TooLarge(_, true)) {
            return Ok(first);
        }
        let least = count()?;
        tracing::info!(what, least, "counted states");
        // A wide model that cannot be counted is taken to be large.
        match least.unwrap_or(if width > 200 { u64::MAX } else { 0 }) {
            least if least <= small.min(limits.max_states) => attempt(small),
            least => {
                let may_fit = least <= limits.max_states;
                Ok(Enumerated::TooLarge(Some(limits.capped(least - 1).exceeded(what)), may_fit))
            }
        }
    }

    /// Decides what it can of the closed loop of `supervisors` on the actual network. `strict` says
    /// which properties are worth a long search.
    ///
    /// A limit is an error only if it leaves everything undecided.
    pub fn verify(
        &self,
        supervisors: &Supervisors,
        options: VerifyOptions,
        strict: bool,
        limits: &Limits,
    ) -> Result<LoopDecision, Error> {
        if !supervisors.fit(&self.scenario) {
            return Err(Error::ForeignSupervisors);
        }
        let mut asked = self.proof_options(options);
        asked.finds_unused_events = true;
        self.verify_fitting(supervisors, &asked, strict, limits)
    }

    /// The same for supervisors that fit the plant, on any variant of its network.
    pub(crate) fn verify_fitting(
        &self,
        supervisors: &Supervisors,
        asked: &Options,
        strict: bool,
        limits: &Limits,
    ) -> Result<LoopDecision, Error> {
        let options =
            VerifyOptions { on_surprise: asked.on_surprise, loss_budget: asked.loss_budget };
        let search = |limits: &Limits| {
            let mut found =
                verify_fitting(self.built_model(limits)?, supervisors, options, limits)?;
            let mut verdicts =
                Verdicts { inactivity: Some(found.inactivity), ..Verdicts::default() };
            for key in Property::ALL {
                verdicts.enter(*key, Method::Enumeration, found.counterexamples.remove(key));
            }
            Ok(LoopDecision { verdicts, closed_loop: Some(found.closed_loop) })
        };
        // Supervisors are checked against the scenario that they name, which may send more.
        let supervisors = &Supervisors::new(&self.scenario, supervisors.tables().to_vec());
        let count = || states_at_least(&self.scenario, Some(supervisors), asked, limits);
        let size = ("the closed loop", self.small_loop_states);
        let (mut limit, may_fit) = match self.enumerate(size, count, search, limits)? {
            Enumerated::Done(decision) => return Ok(decision),
            Enumerated::TooLarge(limit, may_fit) => (limit, may_fit),
        };
        let mut decision = proofs::of_loop(&self.scenario, supervisors, asked, limits)?;
        if may_fit && decision.passed(strict).is_none() {
            match search(limits) {
                Ok(decision) => return Ok(decision),
                Err(LimitError::Interrupted) => return Err(LimitError::Interrupted.into()),
                Err(last) => limit = Some(last),
            }
        }
        decision.verdicts = unless_empty(decision.verdicts, limit)?;
        Ok(decision)
    }

    /// The response times of the closed loop that `decision` is about.
    pub fn response_times(
        &self,
        supervisors: &Supervisors,
        options: VerifyOptions,
        decision: &LoopDecision,
        limits: &Limits,
    ) -> Result<Vec<ResponseTime>, Error> {
        let mut asked = self.proof_options(options);
        asked.is_unsurprised = decision.verdicts.holds(Property::Unsurprised) == Some(true);
        let methods: &[Method] = match (self.method, decision.closed_loop) {
            (Some(Method::Enumeration), _) => &[Method::Enumeration],
            (_, None) => &[Method::Neighbourhoods],
            (_, Some(size)) if size.states <= TIMED_LOOP_STATES => {
                &[Method::Enumeration, Method::Neighbourhoods]
            }
            _ => &[Method::Neighbourhoods, Method::Enumeration],
        };
        proofs::response_times(&self.scenario, supervisors, asked, methods, limits)
    }

    /// Decides what it can of whether exact supervisors exist on the designed network, and finds
    /// the changes that would make them.
    ///
    /// A limit is an error only if it leaves everything undecided.
    pub fn check(&self, limits: &Limits) -> Result<DesignDecision, Error> {
        match self.analysis(limits)? {
            Ok(analysis) => Ok(DesignDecision::of(&analysis, limits)?),
            Err(limit) => {
                let (verdicts, doubters) = self.prove_design(limits)?;
                let advice = proofs::advice(&self.scenario, &verdicts, &doubters, limits)?;
                Ok(DesignDecision { verdicts: unless_empty(verdicts, limit)?, advice })
            }
        }
    }

    /// The observers, or the limit that keeps them from being built.
    pub(crate) fn analysis(
        &self,
        limits: &Limits,
    ) -> Result<Result<Analysis, Option<LimitError>>, Error> {
        let count = || states_at_least(&self.scenario, None, &Options::default(), limits);
        let build = |limits: &Limits| self.built_model(limits);
        Ok(match self.enumerate(("the legal plant", u64::MAX), count, build, limits)? {
            Enumerated::TooLarge(limit, _) => Err(limit),
            Enumerated::Done(model) => match Analysis::new(model, limits) {
                Err(limit) if limit == LimitError::Interrupted || self.method.is_some() => {
                    return Err(limit.into());
                }
                result => result.map_err(Some),
            },
        })
    }

    /// The conditions without enumeration, and the subsystems found to doubt their own events.
    pub(crate) fn prove_design(
        &self,
        limits: &Limits,
    ) -> Result<(Verdicts<Condition>, Vec<usize>), Error> {
        proofs::of_design(&self.scenario, self.proof_options(VerifyOptions::default()), limits)
    }
}

fn unless_empty<K>(verdicts: Verdicts<K>, limit: Option<LimitError>) -> Result<Verdicts<K>, Error> {
    match limit {
        Some(limit) if verdicts.methods.is_empty() => Err(limit.into()),
        _ => Ok(Verdicts { limit, ..verdicts }),
    }
}

impl DesignDecision {
    /// All that `analysis` has decided, with its witnesses and advice.
    pub fn of(analysis: &Analysis, limits: &Limits) -> Result<Self, LimitError> {
        let inactivity = Some(Inactivity::of_legal_plant(&analysis.model));
        let mut verdicts = Verdicts { inactivity, ..Verdicts::default() };
        for &condition in Condition::ALL {
            verdicts.enter(condition, Method::Enumeration, analysis.witness(condition, limits)?);
        }
        Ok(Self { verdicts, advice: analysis.advice(limits)? })
    }
}
