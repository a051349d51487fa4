//! A plant, its supervisors and its network, ready to be run.

use std::fmt;
use std::sync::Arc;

use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, OnSurprise, Scenario, Supervisors};

use crate::composition::{Structure, finds_more_than};
use crate::conditions::Conditions;
use crate::durations::EventDuration;
use crate::error::SimError;
use crate::monitor::Reference;
use crate::parts::{PlantPart, Supervision, SupervisorPart, Tables};
use crate::timers::TimerTable;

/// What may be spent on H where it is not given. This is fixed, not taken from the user's limits:
/// the guided adversary steers by H, and a seed must give the same run whatever those are.
const MAX_PLANT_STATES: u64 = 1 << 19;
const MAX_STATES_TIMES_AUTOMATA: u64 = 1 << 23;
const MAX_PLANT_BYTES: u64 = 96 << 20;
/// With more automata than this, a walk is the quicker way to learn that H is too large.
const NARROW_AUTOMATA: usize = 32;

/// Everything that runs, replays and campaigns have in common. Cloning it is cheap.
#[derive(Clone)]
pub struct Simulation {
    pub(crate) reference: Reference,
    pub(crate) limits: Limits,
    pub(crate) plants: Arc<[PlantPart]>,
    pub(crate) couplings: Option<Arc<Structure>>,
    pub(crate) conditions: Vec<Conditions>,
    pub(crate) durations: Vec<EventDuration>,
    pub(crate) timers: Option<Arc<TimerTable>>,
    pub(crate) supervisors: Option<(Supervisors, OnSurprise)>,
    pub(crate) supervision: Vec<Supervision>,
}

impl Simulation {
    /// `model` with no supervisors, uniform delays and a loss probability of 0.1.
    ///
    /// This builds the monitor's table if it is small, and within `limits`. The interrupt flag of
    /// `limits` stops every later run and campaign, which then gives a partial report.
    pub fn new(model: &Model, limits: &Limits) -> Self {
        Self::with_reference(Reference::new(model.scenario(), Some(model), limits), limits)
    }

    /// The same for a plant of any size. H is built only if that takes a fraction of a second.
    pub fn of_scenario(scenario: &Scenario, limits: &Limits) -> Self {
        let mut budget = limits.clone();
        let affordable = MAX_STATES_TIMES_AUTOMATA / scenario.automata().len().max(1) as u64;
        budget.max_states = affordable.min(MAX_PLANT_STATES);
        budget.max_memory_bytes = MAX_PLANT_BYTES;
        let is_large = scenario.automata().len() > NARROW_AUTOMATA
            && finds_more_than(scenario, budget.max_states);
        let model = if is_large { None } else { Model::new(scenario, &budget).ok() };
        Self::with_reference(Reference::new(scenario, model.as_ref(), limits), limits)
    }

    /// The same without H, however small. Its reports list `blocking` under `unchecked`.
    pub fn without_model(scenario: &Scenario, limits: &Limits) -> Self {
        Self::with_reference(Reference::new(scenario, None, limits), limits)
    }

    fn with_reference(reference: Reference, limits: &Limits) -> Self {
        let scenario = reference.scenario.clone();
        Self {
            reference,
            limits: limits.clone(),
            plants: PlantPart::all(&scenario).into(),
            couplings: Structure::couplings(&scenario),
            conditions: vec![Conditions::default(); scenario.actual().len()],
            durations: Vec::new(),
            timers: None,
            supervisors: None,
            supervision: vec![Supervision::none(); scenario.subsystems().len()],
        }
    }

    /// The plant, its rules and its network.
    pub fn scenario(&self) -> &Scenario {
        &self.reference.scenario
    }

    /// The legal plant H, if it was given or is small.
    pub fn model(&self) -> Option<&Model> {
        self.reference.model.as_ref()
    }

    /// The same on other actual channels. The conditions must be checked again.
    pub(crate) fn with_actual(mut self, actual: &[Channel]) -> Self {
        self.reference = self.reference.with_actual(actual, &self.limits);
        self
    }

    /// Closes the loop with `supervisors`. Subsystems given to an outside agent stay with it.
    pub fn with_supervisors(
        mut self,
        supervisors: &Supervisors,
        on_surprise: OnSurprise,
    ) -> Result<Self, SimError> {
        if !supervisors.fit(self.scenario()) {
            return Err(SimError::ForeignSupervisors);
        }
        for (own, tables) in self.supervision.iter_mut().zip(Tables::all(supervisors, on_surprise))
        {
            if !own.is_outside() {
                *own = Supervision::Tables(tables);
            }
        }
        self.supervisors = Some((supervisors.clone(), on_surprise));
        Ok(self)
    }

    /// Sets the delay and loss of each channel, in the scenario's order.
    pub fn with_conditions(mut self, conditions: &[Conditions]) -> Result<Self, SimError> {
        let scenario = self.scenario();
        let (given, channels) = (conditions.len(), scenario.actual());
        if given != channels.len() {
            let needed = channels.len();
            let message = format!("there are {needed} channels, but conditions for {given}");
            return Err(SimError::Setting(message));
        }
        for (channel, conditions) in channels.iter().zip(conditions) {
            conditions.check(channel.max_delay).map_err(|cause| {
                let name = |end| scenario.subsystem_name(end).to_owned();
                SimError::Conditions { from: name(channel.from), to: name(channel.to), cause }
            })?;
        }
        self.conditions = conditions.to_vec();
        Ok(self)
    }

    /// Sets how long events take under the default driver. Any other event is as likely as the next
    /// tick once it may happen.
    pub fn with_durations(mut self, durations: &[EventDuration]) -> Result<Self, SimError> {
        self.timers = TimerTable::new(self.scenario(), durations)?.map(Arc::new);
        self.durations = durations.to_vec();
        Ok(self)
    }

    /// Has controllers from `factory` supervise `subsystem`, in place of any table.
    #[cfg(any(unix, test))]
    pub(crate) fn with_controller(
        mut self,
        subsystem: usize,
        factory: crate::parts::ControllerFactory,
    ) -> Self {
        self.supervision[subsystem] = Supervision::Outside(factory);
        self
    }

    pub(crate) fn has_outside_agents(&self) -> bool {
        self.supervision.iter().any(Supervision::is_outside)
    }

    pub(crate) fn supervisor_parts(&self) -> Result<Vec<SupervisorPart>, SimError> {
        let subsystems = self.scenario().subsystems().iter().zip(&self.supervision);
        subsystems.map(|(subsystem, own)| SupervisorPart::new(subsystem, own)).collect()
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("scenario", &self.scenario().name())
            .field("conditions", &self.conditions)
            .finish_non_exhaustive()
    }
}
