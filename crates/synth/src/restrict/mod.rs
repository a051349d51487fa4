//! Supervisors that give up exactness, for scenarios that have no exact solution.

mod problem;
mod repair;
mod search;
mod supremal;
mod withheld;

use std::cell::Cell;

use serde::Serialize;
use tickwire_model::automata::EventId;
use tickwire_model::search::Graph;
use tickwire_model::{LimitError, Limits, Model, OnSurprise, Size, Supervisors};

pub(crate) use self::problem::Allowance;
use self::problem::Problem;
use self::search::Outcome;
use self::supremal::Supremal;
pub use self::withheld::{Sacrifice, WithheldEvent};
use crate::analysis::{Analysis, Condition};
use crate::closed_loop::ClosedLoop;
use crate::inactivity::Inactivity;
use crate::observer::tabulate;
use crate::verify::{Property, Verification, judge};
use crate::witness::Witness;

/// How [`restrict_with`] searches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct RestrictOptions {
    /// Find the supervisors that "restricted" stands for in a trace with no fingerprint. They may
    /// stop the clock, so they serve only to replay such a trace.
    pub for_unfingerprinted_trace: bool,
}

/// The outcome of [`restrict`].
#[derive(Clone, Debug)]
pub enum Restriction {
    /// Safe, admissible, nonblocking, unsurprised and deadlock-free supervisors.
    Found(Restricted),
    /// Proved impossible: not even one supervisor that saw everything at once would do.
    NoneExists(Witness),
    /// The search failed, which proves nothing: the general problem is undecidable.
    NoneFound(Witness),
}

/// Supervisors that are safe, admissible, nonblocking, unsurprised and deadlock-free on the
/// designed network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restricted {
    /// The supervisors.
    pub supervisors: Supervisors,
    /// Why they can be trusted.
    pub assurance: Assurance,
    /// The legal events that they sometimes make wait. Under [`Assurance::Proof`] none are listed.
    pub given_up: Vec<WithheldEvent>,
    /// A shortest run after which some event is lost for good; `None` if none is known.
    pub stall: Option<Witness>,
    /// Whether they are live; `None` if that was not decided.
    pub live: Option<bool>,
    /// What can never happen under them, as far as is known.
    pub inactivity: Inactivity,
    /// Whether `inactivity` leaves nothing out. It may where the closed loop was not enumerated.
    pub knows_inactivity: bool,
    /// The limit that ended the search early. They are sound, but a larger one may give others.
    pub cut_short: Option<LimitError>,
}

/// The grounds on which supervisors are handed out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "by", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Assurance {
    /// The conditions of the theorem hold, so the formula supervisors achieve H̃ exactly.
    Construction,
    /// Their whole closed loop was explored.
    #[non_exhaustive]
    Verification {
        /// Its number of states.
        states: u64,
    },
    /// The closed loop is too large to explore, and was proved sound part by part.
    Proof,
}

/// Looks for supervisors that are sound on the designed network, as permissive as it can make
/// them, and live where it can.
pub fn restrict(model: &Model, limits: &Limits) -> Result<Restriction, LimitError> {
    restrict_with(model, RestrictOptions::default(), limits)
}

/// [`restrict`] with options.
pub fn restrict_with(
    model: &Model,
    options: RestrictOptions,
    limits: &Limits,
) -> Result<Restriction, LimitError> {
    let allowance = Allowance { loop_states: Cell::new(usize::MAX), observer_states: u64::MAX };
    restrict_within(model, options, &allowance, limits)
}

/// The same within an `allowance`.
pub(crate) fn restrict_within(
    model: &Model,
    options: RestrictOptions,
    allowance: &Allowance,
    limits: &Limits,
) -> Result<Restriction, LimitError> {
    let scenario = model.scenario();
    let with_plant = &limits.holding(model.plant().bytes());
    let supremal = Supremal::of_legal_plant(model, options.for_unfingerprinted_trace, with_plant)?;
    if !supremal.keeps(0) {
        let witness =
            supremal.why_empty(model, |state| state, |events| scenario.trace_of_events(events));
        return Ok(Restriction::NoneExists(witness));
    }
    let kept = supremal.kept();
    if !kept.contains(&false) {
        let analysis = Analysis::new(model, limits)?;
        // Closure only says which states count as accepted; it has no bearing on the closed loop.
        if analysis.holds(Condition::Coobservable) {
            return Ok(Restriction::Found(Restricted {
                supervisors: analysis.supervisors(),
                assurance: Assurance::Construction,
                given_up: Vec::new(),
                stall: None,
                live: Some(true),
                knows_inactivity: true,
                inactivity: Inactivity::of_legal_plant(model),
                cut_short: None,
            }));
        }
    }

    let designed = model.with_channels(scenario.designed().to_vec(), scenario.designed().to_vec());
    let problem =
        Problem::new(&designed, supremal, options.for_unfingerprinted_trace, allowance, with_plant);
    if options.for_unfingerprinted_trace {
        return Ok(solve(&problem, &problem.target)?.0);
    }
    // Stored seeds rest on what the search finds when it lets time stop. So that comes first, and
    // stands unless time does stop.
    let supremal = Supremal::of_legal_plant(model, true, &problem.limits)?;
    let has_same_target = supremal.kept() == kept;
    let lenient = Problem::new(&designed, supremal, true, allowance, &problem.limits);
    let cut_short = match solve(&lenient, &problem.target)? {
        (Restriction::Found(found), true) => found.cut_short,
        (Restriction::NoneFound(_), _) if !has_same_target => None,
        (restriction, _) => return Ok(restriction),
    };
    drop(lenient);
    Ok(match (solve(&problem, &problem.target)?.0, cut_short) {
        (restriction, None) => restriction,
        (Restriction::Found(found), cut_short) => {
            Restriction::Found(Restricted { cut_short, ..found })
        }
        (_, Some(limit)) => return Err(limit),
    })
}

/// The reachable supremal controllable, nonblocking and deadlock-free part of H: what one supervisor
/// that saw everything at once could allow. It has no states if no supervisors exist.
pub fn supremal_size(model: &Model, limits: &Limits) -> Result<Size, LimitError> {
    Ok(Supremal::of_legal_plant(model, false, &limits.holding(model.plant().bytes()))?.size())
}

/// What the search makes of `problem`, and whether time can stop under it. What is withheld of
/// `best` counts as avoidable.
fn solve(problem: &Problem, best: &Graph<EventId>) -> Result<(Restriction, bool), LimitError> {
    let (machines, cut_short) = match problem.search()? {
        Outcome::Found(machines, cut_short) => (machines, cut_short),
        Outcome::Failed(witness) => return Ok((Restriction::NoneFound(witness), false)),
    };
    let minimal: Vec<_> = machines.into_iter().map(|machine| machine.minimized()).collect();
    let supervisors = tabulate(problem.model.scenario(), &minimal);
    // What is handed out is judged afresh, so that no fault of the search can pass as safe.
    let closed =
        ClosedLoop::new(problem.model, &supervisors, OnSurprise::Halt, None, &problem.limits)?;
    let verification = judge(&closed, &problem.limits)?;
    if let Some(property) = problem.first_failure(&verification) {
        let witness = verification.counterexamples[&property].clone();
        return Ok((Restriction::NoneFound(witness), false));
    }
    let time_stops = !verification.holds(Property::DeadlockFree);
    let restricted = Restricted::explored(&supervisors, &closed, verification, best);
    Ok((Restriction::Found(Restricted { cut_short, ..restricted }), time_stops))
}

impl Restricted {
    fn explored(
        supervisors: &Supervisors,
        closed: &ClosedLoop,
        mut verification: Verification,
        best: &Graph<EventId>,
    ) -> Self {
        let is_avoidable = |state, event| best.legal_edges(state).any(|edge| edge.label == event);
        let stall = verification.counterexamples.remove(&Property::Live);
        Self {
            supervisors: supervisors.clone(),
            assurance: Assurance::Verification { states: verification.closed_loop.states },
            given_up: withheld::withheld_events(closed, is_avoidable),
            live: Some(stall.is_none()),
            stall,
            inactivity: verification.inactivity,
            knows_inactivity: true,
            cut_short: None,
        }
    }
}

/// Explores the closed loop of `supervisors`, from wherever they come, on the designed network.
/// Gives `None` unless they are sound.
pub(crate) fn if_sound(
    model: &Model,
    supervisors: &Supervisors,
    limits: &Limits,
) -> Result<Option<Restricted>, LimitError> {
    let (channels, limits) = (model.scenario().designed(), &limits.holding(model.plant().bytes()));
    let designed = model.with_channels(channels.to_vec(), channels.to_vec());
    let closed = ClosedLoop::new(&designed, supervisors, OnSurprise::Halt, None, limits)?;
    let verification = judge(&closed, limits)?;
    if verification.first_failure(false).is_some() {
        return Ok(None);
    }
    let best = Supremal::of_legal_plant(model, false, limits)?.target();
    Ok(Some(Restricted::explored(supervisors, &closed, verification, &best)))
}
