//! A scenario together with its legal plant.

use std::sync::Arc;

use serde::Serialize;

use crate::automata::events::EventId;
use crate::automata::plant::Plant;
use crate::network::channel::Channel;
use crate::{LimitError, Limits, Scenario, TraceStep};

/// A scenario whose legal plant H has been built. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Model {
    scenario: Scenario,
    plant: Arc<Plant>,
}

/// An assumption of the paper that a plant may break and still be worked with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Assumption {
    /// Some event or `tick` is always possible.
    TimeNeverStops,
    /// Where `tick` is impossible, a forcible event is possible.
    DeadlinesAreForcible,
}

/// A broken assumption, with a shortest history that shows it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct AssumptionWarning {
    /// Which one.
    pub assumption: Assumption,
    /// What is wrong, in the scenario's names.
    pub message: String,
    /// The steps that lead there.
    pub witness: Vec<TraceStep>,
}

impl Model {
    /// Builds the legal plant of `scenario`.
    pub fn new(scenario: &Scenario, limits: &Limits) -> Result<Self, LimitError> {
        let plant = Arc::new(Plant::build(scenario, limits)?);
        Ok(Self { scenario: scenario.clone(), plant })
    }

    /// The scenario that it was built from.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The paper's assumptions that some legal state breaks.
    pub fn assumption_warnings(&self) -> Vec<AssumptionWarning> {
        let (plant, scenario) = (&*self.plant, &self.scenario);
        let broken = |assumption, state| {
            let possible = plant.possible(state);
            match assumption {
                Assumption::TimeNeverStops => possible.is_empty(),
                Assumption::DeadlinesAreForcible => {
                    !possible.is_empty()
                        && !possible.contains(EventId::TICK)
                        && !possible.intersects(scenario.forcible())
                }
            }
        };
        let warning = |(assumption, trouble): (Assumption, &str)| {
            let state = plant.graph().states().find(|&state| broken(assumption, state))?;
            Some(AssumptionWarning {
                assumption,
                message: format!("{trouble} in {}", self.describe(state)),
                witness: scenario.trace_of_events(&plant.graph().path_to(state)),
            })
        };
        let assumptions = [
            (Assumption::TimeNeverStops, "time stops: neither `tick` nor an event is possible"),
            (Assumption::DeadlinesAreForcible, "neither `tick` nor a forcible event is possible"),
        ];
        assumptions.into_iter().filter_map(warning).collect()
    }
}

#[doc(hidden)]
impl Model {
    /// The legal plant H.
    #[inline]
    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    /// The same plant on another network; see [`Scenario::with_channels`].
    pub fn with_channels(&self, designed: Vec<Channel>, actual: Vec<Channel>) -> Self {
        Self { scenario: self.scenario.with_channels(designed, actual), plant: self.plant.clone() }
    }

    /// A state of H in words, such as `oven = baking, deadline = t1`.
    pub fn describe(&self, state: u32) -> String {
        self.scenario.describe(&self.plant.locals(state))
    }

    /// Each automaton's state after `event`, which G allows in `state` and which may leave H.
    pub fn locals_after(&self, state: u32, event: EventId) -> Vec<u32> {
        let locals = self.plant.locals(state);
        self.scenario.locals_after(&locals, event).unwrap_or(locals)
    }

    /// What rule `event` breaks when it leaves H from `state`.
    pub fn why_illegal(&self, state: u32, event: EventId) -> String {
        self.scenario.why_illegal(&self.plant.locals(state), event)
    }
}
