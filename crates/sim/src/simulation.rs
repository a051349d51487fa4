//! A plant, its supervisors and its network, ready to be run.

use std::fmt;
use std::sync::Arc;

use tickwire_model::automata::Automaton;
use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, OnSurprise, Supervisors};

use crate::monitor::Table;
use crate::parts::{ControllerFactory, Seat, SupervisorPart};
use crate::{Conditions, SimError};

/// Everything that runs, replays and campaigns have in common. Cloning it is cheap.
#[derive(Clone)]
pub struct Simulation {
    pub(crate) model: Model,
    pub(crate) limits: Limits,
    /// The subsystems, then the couplings, each apart so that a part holds nothing else.
    pub(crate) automata: Vec<Arc<Automaton>>,
    pub(crate) conditions: Vec<Conditions>,
    pub(crate) supervisors: Option<(Supervisors, OnSurprise)>,
    pub(crate) seats: Vec<Seat>,
    pub(crate) designed_table: Option<Table>,
    pub(crate) actual_table: Option<Table>,
}

impl Simulation {
    /// `model` with no supervisors, uniform delays and a loss probability of 0.1.
    ///
    /// This builds the monitor's table if it is small, and within `limits`. The interrupt flag of
    /// `limits` stops every later run and campaign, which then gives a partial report.
    pub fn new(model: &Model, limits: &Limits) -> Self {
        let scenario = model.scenario();
        let physical = &scenario.automata()[..scenario.physical_count()];
        let designed_table = Table::build(model, scenario.designed(), limits);
        let designed = Self {
            model: model.clone(),
            limits: limits.clone(),
            automata: physical.iter().cloned().map(Arc::new).collect(),
            conditions: vec![Conditions::default(); scenario.actual().len()],
            supervisors: None,
            seats: vec![Seat::Empty; scenario.subsystems().len()],
            designed_table,
            actual_table: None,
        };
        designed.with_actual(scenario.actual())
    }

    /// The same on other actual channels. The conditions must be checked again.
    pub(crate) fn with_actual(mut self, actual: &[Channel]) -> Self {
        let designed = self.model.scenario().designed().to_vec();
        self.actual_table = match designed == actual {
            true => self.designed_table.clone(),
            false => Table::build(&self.model, actual, &self.limits),
        };
        tracing::debug!(table = self.actual_table.is_some(), "prepared the monitor");
        self.model = self.model.with_channels(designed, actual.to_vec());
        self
    }

    /// Closes the loop with `supervisors`. Subsystems given to an outside agent stay with it.
    pub fn with_supervisors(
        mut self,
        supervisors: &Supervisors,
        on_surprise: OnSurprise,
    ) -> Result<Self, SimError> {
        if !supervisors.fit(self.model.scenario()) {
            return Err(SimError::ForeignSupervisors);
        }
        for (seat, table) in self.seats.iter_mut().zip(supervisors.tables()) {
            if !matches!(seat, Seat::Outside(_)) {
                *seat = Seat::Table(Arc::new(table.clone()), on_surprise);
            }
        }
        self.supervisors = Some((supervisors.clone(), on_surprise));
        Ok(self)
    }

    /// Sets the delay and loss of each channel, in the scenario's order.
    pub fn with_conditions(mut self, conditions: &[Conditions]) -> Result<Self, SimError> {
        let scenario = self.model.scenario();
        let (given, channels) = (conditions.len(), scenario.actual());
        if given != channels.len() {
            let needed = channels.len();
            let message = format!("there are {needed} channels, but conditions for {given}");
            return Err(SimError::Setting(message));
        }
        for (channel, Conditions { delay, loss }) in channels.iter().zip(conditions) {
            delay.check(channel.max_delay).and(loss.check()).map_err(|cause| {
                let name = |end| scenario.subsystem_name(end).to_owned();
                SimError::Conditions { from: name(channel.from), to: name(channel.to), cause }
            })?;
        }
        self.conditions = conditions.to_vec();
        Ok(self)
    }

    /// Has controllers from `factory` supervise `subsystem`, in place of any table.
    pub(crate) fn with_controller(mut self, subsystem: usize, factory: ControllerFactory) -> Self {
        self.seats[subsystem] = Seat::Outside(factory);
        self
    }

    pub(crate) fn has_outside_agents(&self) -> bool {
        self.seats.iter().any(|seat| matches!(seat, Seat::Outside(_)))
    }

    pub(crate) fn supervisor_parts(&self) -> Result<Vec<SupervisorPart>, SimError> {
        let seats = self.model.scenario().subsystem_names().zip(&self.seats);
        seats.map(|(name, seat)| SupervisorPart::new(name, seat)).collect()
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("scenario", &self.model.scenario().name())
            .field("conditions", &self.conditions)
            .finish_non_exhaustive()
    }
}
