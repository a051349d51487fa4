//! The exhaustive verdict on given supervisors.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::search::UNREACHABLE;
use tickwire_model::{LimitError, Limits, Model, OnSurprise, Size, Supervisors};

use crate::closed_loop::{ClosedLoop, Fault};
use crate::deadlock::why_time_stops;
use crate::error::Error;
use crate::inactivity::Inactivity;
use crate::liveness::lost_events;
use crate::witness::Witness;

/// How [`verify`] runs the supervisors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct VerifyOptions {
    /// What a surprised supervisor does.
    pub on_surprise: OnSurprise,
    /// The most messages in a row that one channel may lose; `None` for any number.
    pub loss_budget: Option<u32>,
}

/// A property of the closed loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Property {
    /// The plant never leaves H.
    Safe,
    /// No uncontrollable event is disabled, and `tick` waits only for a legal forcible event.
    Admissible,
    /// An accepted legal state is reachable from every state, illegal ones included.
    Nonblocking,
    /// No supervisor sees something that its table has no entry for.
    Unsurprised,
    /// No possible, legal event is disabled.
    Permissive,
    /// No event, `tick` included, is lost for good while H could still reach it.
    Live,
    /// Every legal state has a step. Without this, a stopped clock can hide an illegal state.
    DeadlockFree,
}

impl Property {
    /// All of them, in the order of a report.
    pub const ALL: &[Self] = &[
        Self::Safe,
        Self::Admissible,
        Self::Nonblocking,
        Self::Unsurprised,
        Self::Permissive,
        Self::Live,
        Self::DeadlockFree,
    ];

    /// Its key in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Admissible => "admissible",
            Self::Nonblocking => "nonblocking",
            Self::Unsurprised => "unsurprised",
            Self::Permissive => "permissive",
            Self::Live => "live",
            Self::DeadlockFree => "deadlock_free",
        }
    }

    /// Whether supervisors that lack it fail verification. `strict` adds `Permissive` and `Live`.
    pub fn is_required(self, strict: bool) -> bool {
        match self {
            Self::Safe
            | Self::Admissible
            | Self::Nonblocking
            | Self::Unsurprised
            | Self::DeadlockFree => true,
            Self::Permissive | Self::Live => strict,
        }
    }
}

/// What the whole closed loop can do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Its legal states and the transitions between them.
    pub closed_loop: Size,
    /// A shortest counterexample to each property that fails.
    pub counterexamples: BTreeMap<Property, Witness>,
    /// What can never happen under the supervisors.
    pub inactivity: Inactivity,
}

impl Verification {
    /// Whether `property` holds.
    pub fn holds(&self, property: Property) -> bool {
        !self.counterexamples.contains_key(&property)
    }

    /// The fewest steps to an illegal state.
    pub fn shortest_unsafe(&self) -> Option<usize> {
        self.counterexamples.get(&Property::Safe).map(|witness| witness.steps.len())
    }

    /// The first required property that fails, with its counterexample.
    pub fn first_failure(&self, strict: bool) -> Option<(Property, &Witness)> {
        let mut failures =
            self.counterexamples.iter().map(|(&property, witness)| (property, witness));
        failures.find(|(property, _)| property.is_required(strict))
    }
}

/// Explores the whole closed loop of `supervisors` on the actual network.
pub fn verify(
    model: &Model,
    supervisors: &Supervisors,
    options: VerifyOptions,
    limits: &Limits,
) -> Result<Verification, Error> {
    if !supervisors.fit(model.scenario()) {
        return Err(Error::ForeignSupervisors);
    }
    Ok(verify_fitting(model, supervisors, options, limits)?)
}

/// The same for supervisors that are known to fit the plant, on any variant of its network.
pub(crate) fn verify_fitting(
    model: &Model,
    supervisors: &Supervisors,
    options: VerifyOptions,
    limits: &Limits,
) -> Result<Verification, LimitError> {
    let limits = &limits.holding(model.plant().bytes());
    let closed =
        ClosedLoop::new(model, supervisors, options.on_surprise, options.loss_budget, limits)?;
    judge(&closed, limits)
}

pub(crate) fn judge(closed: &ClosedLoop, limits: &Limits) -> Result<Verification, LimitError> {
    let graph = closed.graph();
    let is_accepted = |state| closed.model().plant().is_accepted(closed.plant_state(state));
    let stuck =
        graph.distances_to(is_accepted).iter().position(|&distance| distance == UNREACHABLE);
    let stuck =
        stuck.map(|state| at(closed, state as u32, "no accepted state can be reached any more"));
    let lost =
        (0..).zip(lost_events(closed, limits)?).find_map(|(state, event)| Some((state, event?)));
    let unsafe_run = illegal_run(closed);
    let found = [
        (
            Property::Nonblocking,
            [stuck, unsafe_run.clone()].into_iter().flatten().min_by_key(|w| w.steps.len()),
        ),
        (Property::Safe, unsafe_run),
        (Property::Admissible, inadmissible_run(closed)),
        (Property::Unsurprised, surprising_run(closed)),
        (
            Property::Permissive,
            closed.nearest(Fault::OverRestriction).and_then(|state| {
                Some(withholding(
                    closed,
                    state,
                    closed.with_control(state, |c| c.over_restricted())?,
                ))
            }),
        ),
        (
            Property::Live,
            lost.map(|(state, event)| {
                let name = closed.model().scenario().event_name(event);
                at(
                    closed,
                    state,
                    &format!("`{name}` can never happen again, though the rules would allow it"),
                )
            }),
        ),
        (Property::DeadlockFree, deadlocking_run(closed)),
    ];
    let mut closed_loop = Size::default();
    closed_loop.states = graph.state_count() as u64;
    closed_loop.transitions = graph.legal_edge_count() as u64;
    let counterexamples = found.into_iter().filter_map(|(key, run)| Some((key, run?))).collect();
    let inactivity = Inactivity::of_graph(closed.model().scenario(), graph);
    Ok(Verification { closed_loop, counterexamples, inactivity })
}

/// A shortest run to `state`, where `trouble` is so.
fn at(closed: &ClosedLoop, state: u32, trouble: &str) -> Witness {
    let model = closed.model();
    let message = format!("in {}, {trouble}", model.describe(closed.plant_state(state)));
    Witness::new(message, model.scenario().trace(&closed.graph().path_to(state)))
}

/// Who disables `event` in `state`, as in "`gate` holds `tick` back".
fn disabling(closed: &ClosedLoop, state: u32, event: EventId) -> String {
    let scenario = closed.model().scenario();
    let who = closed.disablers(state, event).next().map_or("", |i| scenario.subsystem_name(i));
    match event {
        EventId::TICK => format!("`{who}` holds `tick` back"),
        _ => format!("`{who}` disables `{}`", scenario.event_name(event)),
    }
}

/// A shortest run to `state`, where the legal `event` is disabled.
pub(crate) fn withholding(closed: &ClosedLoop, state: u32, event: EventId) -> Witness {
    at(closed, state, &format!("{}, though it is legal", disabling(closed, state, event)))
}

fn illegal_run(closed: &ClosedLoop) -> Option<Witness> {
    let (model, state) = (closed.model(), closed.plant_state(closed.nearest(Fault::IllegalStep)?));
    let run = closed.shortest_run(Fault::IllegalStep)?;
    let &Step::Event(event) = run.last()? else { return None };
    let (name, harm) = (model.scenario().event_name(event), model.why_illegal(state, event));
    let message =
        format!("in {}, `{name}` can happen and is illegal ({harm})", model.describe(state));
    Some(Witness::new(message, model.scenario().trace(&run)))
}

fn inadmissible_run(closed: &ClosedLoop) -> Option<Witness> {
    let state = closed.nearest(Fault::Inadmissible)?;
    let event = closed.with_control(state, |control| control.inadmissible())?;
    let reason = match event {
        EventId::TICK => "with no legal forcible event enabled",
        _ => "which is uncontrollable",
    };
    Some(at(closed, state, &format!("{}, {reason}", disabling(closed, state, event))))
}

fn deadlocking_run(closed: &ClosedLoop) -> Option<Witness> {
    let (model, state) = (closed.model(), closed.nearest(Fault::Deadlock)?);
    let disabler =
        |event| closed.disablers(state, event).next().map(|i| model.scenario().subsystem_name(i));
    Some(at(closed, state, &why_time_stops(model, closed.plant_state(state), disabler)))
}

fn surprising_run(closed: &ClosedLoop) -> Option<Witness> {
    let scenario = closed.model().scenario();
    let state = closed.nearest(Fault::Surprise)?;
    let subsystem = closed.surprised_supervisor(state)?;
    let seen = closed.graph().path_to(state).last()?.seen_by(scenario, subsystem)?;
    let (who, what) = (scenario.subsystem_name(subsystem), scenario.event_name(seen));
    Some(at(
        closed,
        state,
        &format!("`{who}` has just seen `{what}`, for which its table has no entry"),
    ))
}
