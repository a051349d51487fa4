//! What is asked of the methods, and what they answer.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::automata::EventSet;
use tickwire_model::network::Step;
use tickwire_model::{LimitError, OnSurprise};

/// Something that may be true of a closed loop or of the legal plant H.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Claim {
    /// The closed loop never leaves H.
    Safe,
    /// No uncontrollable event is disabled, and `tick` waits only for a legal forcible event.
    Admissible,
    /// An accepted legal state is reachable from every state.
    Nonblocking,
    /// No supervisor sees something that its table has no entry for.
    Unsurprised,
    /// No possible, legal event is disabled.
    Permissive,
    /// No event, `tick` included, is lost for good while H could still reach it.
    Live,
    /// Every legal state has a step.
    DeadlockFree,
    /// Whatever would leave H can be disabled or, for `tick`, pre-empted.
    Controllable,
    /// Every marked state of H is accepted.
    Closed,
}

impl Claim {
    /// All of them.
    pub const ALL: &[Self] = &[
        Self::Safe,
        Self::Admissible,
        Self::Nonblocking,
        Self::Unsurprised,
        Self::Permissive,
        Self::Live,
        Self::DeadlockFree,
        Self::Controllable,
        Self::Closed,
    ];
}

/// A way to decide a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Method {
    /// Every state is listed. `tickwire-synth` does that; here it decides only response times.
    Enumeration,
    /// The components near each hazard are explored, while the rest may do anything.
    Neighbourhoods,
    /// The plant is shown to come to rest, and then searched from rest to rest. It builds on
    /// neighbourhoods.
    Settling,
    /// The reachable states are held exactly, as a decision diagram.
    Diagrams,
}

impl Method {
    /// All of them, in the order in which they are tried.
    pub const ALL: &[Self] =
        &[Self::Enumeration, Self::Neighbourhoods, Self::Settling, Self::Diagrams];

    /// Its name in JSON and in flags.
    pub fn name(self) -> &'static str {
        match self {
            Self::Enumeration => "enumeration",
            Self::Neighbourhoods => "neighbourhoods",
            Self::Settling => "settling",
            Self::Diagrams => "diagrams",
        }
    }
}

/// What to decide, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// What a surprised supervisor does.
    pub on_surprise: OnSurprise,
    /// The most messages in a row that one channel may lose; `None` for any number.
    pub loss_budget: Option<u32>,
    /// The only method to use; `None` tries one after another.
    pub method: Option<Method>,
    /// The claims to decide. Others are decided only where these rest on them.
    pub claims: Vec<Claim>,
    /// Whether to leave the rest undecided once a claim other than `Permissive` or `Live` has failed.
    pub stop_at_failure: bool,
    /// For response times: whether `Unsurprised` is known to hold, which keeps neighbourhoods small.
    pub is_unsurprised: bool,
    /// Whether to find the events that can [never](Proof::never) happen.
    pub finds_unused_events: bool,
    /// Whether to prove only what also holds with any smaller delay bounds.
    pub covers_faster_networks: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            on_surprise: OnSurprise::default(),
            loss_budget: None,
            method: None,
            claims: Claim::ALL.to_vec(),
            stop_at_failure: false,
            is_unsurprised: false,
            finds_unused_events: false,
            covers_faster_networks: false,
        }
    }
}

/// A run that refutes a claim. It has been replayed on the whole model, and need not be shortest.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The steps from the initial state. A run of H has no deliveries.
    pub steps: Vec<Step>,
    /// What is wrong at the end, in the scenario's names.
    pub message: String,
}

/// The claims that were decided.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Proof {
    decided: BTreeMap<Claim, (Method, Option<Counterexample>)>,
    pub(crate) never: Option<EventSet>,
}

impl Proof {
    /// Whether `claim` holds; `None` if that was not decided.
    pub fn holds(&self, claim: Claim) -> Option<bool> {
        self.decided.get(&claim).map(|(_, counterexample)| counterexample.is_none())
    }

    /// The method that decided `claim`.
    pub fn method(&self, claim: Claim) -> Option<Method> {
        self.decided.get(&claim).map(|&(method, _)| method)
    }

    /// Why `claim` fails.
    pub fn counterexample(&self, claim: Claim) -> Option<&Counterexample> {
        self.decided.get(&claim)?.1.as_ref()
    }

    /// The events other than `tick` that no legal run has, if they were asked for and found.
    pub fn never(&self) -> Option<&EventSet> {
        self.never.as_ref()
    }

    pub(crate) fn prove(&mut self, claim: Claim, method: Method) {
        self.decided.entry(claim).or_insert((method, None));
    }

    pub(crate) fn refute(&mut self, claim: Claim, method: Method, run: Option<Counterexample>) {
        if run.is_some() {
            self.decided.entry(claim).or_insert((method, run));
        }
    }

    pub(crate) fn has_failed(&self) -> bool {
        let is_required = |claim| !matches!(claim, Claim::Permissive | Claim::Live);
        self.decided.iter().any(|(&claim, (_, run))| is_required(claim) && run.is_some())
    }
}

/// Why there is no [`Proof`]. A limit is no error: it leaves claims undecided.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The supervisors were made for another scenario.
    #[error("the supervisors were made for another scenario")]
    ForeignSupervisors,
    /// The work was interrupted.
    #[error("interrupted")]
    Interrupted,
}

/// `None` where a search ran into a limit.
pub(crate) fn unless_too_large<T>(result: Result<T, LimitError>) -> Result<Option<T>, Error> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(LimitError::Interrupted) => Err(Error::Interrupted),
        Err(_) => Ok(None),
    }
}
