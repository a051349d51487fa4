//! What the guided and steered adversaries and the shrinker know of the model. It is built once and shared.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::search::Graph;
use tickwire_model::{Limits, Model, OnSurprise, Scenario, Supervisors};
use tickwire_prove::{Place, RuleMap, WholeState};
use tickwire_synth::closed_loop::{ClosedLoop, Fault};

use crate::report::FindingKind;
use crate::simulation::Simulation;

/// Fixed, not taken from the user's limits: a seed must give the same run whatever those are.
const MAX_STATES: u64 = 1 << 18;
const MAX_PLANT_STATES: usize = 1 << 15;
const MAX_NEIGHBOURHOOD_STATES: u64 = 1 << 18;
const MAX_BYTES: u64 = 256 << 20;

const GOALS: [(FindingKind, Fault); 7] = [
    (FindingKind::IllegalState, Fault::IllegalStep),
    (FindingKind::Deadlock, Fault::Deadlock),
    (FindingKind::Inadmissible, Fault::Inadmissible),
    (FindingKind::Blocking, Fault::Blocking),
    (FindingKind::Surprise, Fault::Surprise),
    (FindingKind::OverRestriction, Fault::OverRestriction),
    (FindingKind::AssumptionBreach, Fault::BreachingStep),
];

/// A kind of finding that the closed loop can reach.
pub(super) struct Goal {
    pub(super) kind: FindingKind,
    /// By state, the fewest steps to one that has the fault.
    pub(super) distances: Vec<u32>,
    /// For a fault that is a step, that step in each state that has it.
    pub(super) last_steps: HashMap<u32, Step>,
    shortest_run: Vec<Step>,
}

/// The whole closed loop of the built-in supervisors.
pub(super) struct Map {
    pub(super) graph: Graph<Step>,
    /// Gravest first.
    pub(super) goals: Vec<Goal>,
}

impl Map {
    fn build(simulation: &Simulation, loss_budget: Option<u32>) -> Option<Self> {
        let (model, (tables, on_surprise)) =
            (simulation.model()?, simulation.supervisors.as_ref()?);
        if model.plant().graph().state_count() > MAX_PLANT_STATES {
            return None;
        }
        let mut limits = simulation.limits.clone();
        (limits.max_states, limits.max_memory_bytes) = (MAX_STATES, MAX_BYTES);
        let closed = ClosedLoop::new(model, tables, *on_surprise, loss_budget, &limits).ok()?;
        let goal = |(kind, fault)| {
            let faulty = closed.graph().states().filter(|&state| closed.has(state, fault));
            Some(Goal {
                kind,
                shortest_run: closed.shortest_run(fault)?,
                distances: closed.distances_to(fault),
                last_steps: faulty
                    .filter_map(|s| Some((s, closed.faulty_step(s, fault)?)))
                    .collect(),
            })
        };
        let goals = GOALS.into_iter().filter_map(goal).collect();
        Some(Self { graph: closed.graph().clone(), goals })
    }
}

pub(crate) struct Guide {
    pub(super) model: Option<Model>,
    /// `None` if the closed loop is too large.
    pub(super) map: Option<Map>,
    /// Whether an outside agent may decide otherwise than the map says.
    pub(super) may_stray: bool,
    plant_distances: OnceLock<Vec<u32>>,
    scenario: Scenario,
    supervisors: Option<(Supervisors, OnSurprise)>,
    limits: Limits,
    rule_maps: OnceLock<Vec<(RuleMap, Option<Place>)>>,
}

/// The initial state of the closed loop of these supervisors.
struct Initial<'a>(&'a Supervisors);

impl WholeState for Initial<'_> {
    fn local(&self, _: usize) -> u32 {
        0
    }

    fn supervisor(&self, table: usize) -> u32 {
        self.0.tables()[table].initial()
    }

    fn queue(&self, _: usize) -> impl Iterator<Item = (EventId, u32)> {
        std::iter::empty()
    }
}

impl Guide {
    pub(crate) fn new(simulation: &Simulation, loss_budget: Option<u32>) -> Arc<Self> {
        let map = Map::build(simulation, loss_budget);
        tracing::debug!(
            states = map.as_ref().map(|map| map.graph.state_count()),
            "built the guide"
        );
        Arc::new(Self {
            model: simulation.model().cloned(),
            map,
            may_stray: simulation.has_outside_agents(),
            plant_distances: OnceLock::new(),
            scenario: simulation.scenario().clone(),
            supervisors: simulation.supervisors.clone(),
            limits: simulation.limits.clone(),
            rule_maps: OnceLock::new(),
        })
    }

    /// Whether the guided adversary has H to go by, but no map of the closed loop.
    pub(crate) fn has_only_the_plant(&self) -> bool {
        self.model.is_some() && self.map.is_none() && self.supervisors.is_some()
    }

    /// The neighbourhood of each rule that may be broken, with the initial state's place in it.
    pub(super) fn rule_maps(&self) -> &[(RuleMap, Option<Place>)] {
        self.rule_maps.get_or_init(|| {
            let Some((supervisors, on_surprise)) = &self.supervisors else { return Vec::new() };
            let mut limits = self.limits.clone();
            (limits.max_states, limits.max_memory_bytes) = (MAX_NEIGHBOURHOOD_STATES, MAX_BYTES);
            let maps = RuleMap::all(
                &self.scenario,
                supervisors,
                *on_surprise,
                MAX_NEIGHBOURHOOD_STATES,
                &limits,
            );
            let located = |map: RuleMap| {
                let start = map.locate(&Initial(supervisors));
                (map, start)
            };
            maps.unwrap_or_default().into_iter().map(located).collect()
        })
    }

    /// By state of H, the fewest events to one from which an event leaves H.
    pub(super) fn plant_distances(&self, model: &Model) -> &[u32] {
        let plant = model.plant();
        self.plant_distances.get_or_init(|| {
            plant.graph().distances_to(|state| plant.possible(state) != plant.legal(state))
        })
    }

    /// A shortest run of the built-in supervisors with a finding of `kind`, if the map has one.
    pub(crate) fn shortest_run(&self, kind: FindingKind) -> Option<&[Step]> {
        let goal = self.map.as_ref()?.goals.iter().find(|goal| goal.kind == kind)?;
        Some(&goal.shortest_run)
    }
}
