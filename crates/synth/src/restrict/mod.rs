//! Supervisors that give up exactness, for scenarios that have no exact solution.

mod repair;
mod sacrifice;
mod search;
mod supremal;

use serde::Serialize;
use tickwire_model::network::Step;
use tickwire_model::{LimitError, Limits, Model, OnSurprise, Supervisors, TraceStep};

pub use self::sacrifice::Sacrifice;
use self::search::Search;
use self::supremal::{Cause, Supremal};
use crate::closed_loop::ClosedLoop;
use crate::observer::tabulate;
use crate::verify::judge;
use crate::{Analysis, Condition, Property, Witness};

/// The outcome of [`restrict`].
#[derive(Clone, Debug)]
pub enum Restriction {
    /// Safe, admissible, nonblocking and unsurprised supervisors.
    Found(Restricted),
    /// Proved impossible: not even one supervisor that saw everything at once would do.
    NoneExists(Witness),
    /// The search failed, which proves nothing: the general problem is undecidable.
    NoneFound(Witness),
}

/// Supervisors that are safe, admissible, nonblocking and unsurprised on the designed network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restricted {
    /// The supervisors, as minimal machines.
    pub supervisors: Supervisors,
    /// Why they can be trusted.
    pub assurance: Assurance,
    /// The legal events that they sometimes make wait.
    pub given_up: Vec<Sacrifice>,
    /// A shortest run after which some event is lost for good; `None` if they are live.
    pub stall: Option<Witness>,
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
}

/// Looks for supervisors that are sound on the designed network, as permissive as it can make
/// them, and live where it can.
pub fn restrict(model: &Model, limits: &Limits) -> Result<Restriction, LimitError> {
    let (scenario, plant) = (model.scenario(), model.plant());
    let mut supremal =
        Supremal::new(scenario, plant.graph(), |state| plant.is_accepted(state), |_| false);
    supremal.prune([], limits)?;
    if !supremal.keeps(0) {
        let witness =
            downfall(model, &supremal, |state| state, |events| scenario.trace_of_events(events));
        return Ok(Restriction::NoneExists(witness));
    }
    let in_target: Vec<bool> = plant.graph().states().map(|state| supremal.keeps(state)).collect();
    if !in_target.contains(&false) {
        let analysis = Analysis::new(model, limits)?;
        // Closure only says which states count as accepted; it has no bearing on the closed loop.
        if analysis.holds(Condition::Coobservable) {
            let (supervisors, assurance) = (analysis.supervisors(), Assurance::Construction);
            return Ok(Restriction::Found(Restricted {
                supervisors,
                assurance,
                given_up: Vec::new(),
                stall: None,
            }));
        }
    }

    let designed = model.with_channels(scenario.designed().to_vec(), scenario.designed().to_vec());
    let target = supremal.target();
    let draft = match Search::new(&designed, &target, in_target, limits).run()? {
        Ok(draft) => draft,
        Err(witness) => return Ok(Restriction::NoneFound(witness)),
    };
    let supervisors =
        tabulate(scenario, &draft.iter().map(|machine| machine.minimized()).collect::<Vec<_>>());
    // What is handed out is judged afresh, so that no fault of the search can pass as safe.
    let closed = ClosedLoop::new(&designed, &supervisors, OnSurprise::Halt, None, limits)?;
    let mut verification = judge(&closed, limits)?;
    if let Some((_, witness)) = verification.first_failure(false) {
        return Ok(Restriction::NoneFound(witness.clone()));
    }
    let is_avoidable = |state, event| target.legal_edges(state).any(|edge| edge.label == event);
    Ok(Restriction::Found(Restricted {
        assurance: Assurance::Verification { states: verification.closed_loop.states },
        given_up: sacrifice::sacrifices(&closed, is_avoidable),
        stall: verification.counterexamples.remove(&Property::Live),
        supervisors: supervisors.clone(),
    }))
}

/// Why nothing is left of a graph whose states have a `plant_state` each.
fn downfall<L: Copy + Into<Step>>(
    model: &Model,
    supremal: &Supremal<L>,
    plant_state: impl Fn(u32) -> u32,
    trace: impl Fn(&[L]) -> Vec<TraceStep>,
) -> Witness {
    let (path, state, cause) = supremal.downfall();
    let (state, place) = (plant_state(state), model.describe(plant_state(state)));
    let last_step = if let Cause::Step(edge) = cause { Some(edge.label.into()) } else { None };
    let trouble = match (last_step, cause) {
        (Some(Step::Event(event)), _) => {
            let name = model.scenario().event_name(event);
            format!(
                "in {place}, `{name}` can happen and is illegal ({})",
                model.why_illegal(state, event)
            )
        }
        (_, Cause::Stuck) => format!("in {place}, no safe way leads to an accepted state"),
        _ => format!("in {place}, the supervisors know too little to keep control"),
    };
    let lead = if path.is_empty() { "" } else { "none of these steps can safely be prevented: " };
    Witness::new(format!("{lead}{trouble}"), trace(&path))
}
