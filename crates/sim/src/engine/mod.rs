//! The two ways to carry steps between the arbiter and the parts.

pub(crate) mod feed;
mod inline;
mod memo;
mod tasks;

use tickwire_model::network::Step;

use self::memo::Memo;
use crate::arbiter::Arbiter;
use crate::board::Commands;
use crate::parts::{PlantPart, SupervisorPart};
use crate::{SimError, Simulation};

/// Whoever is told of a run as it goes. Each method says whether the run should go on.
pub(crate) trait Watcher {
    /// Takes the commands in force in the initial state.
    fn begin(&mut self, commands: &Commands) -> bool;

    /// Takes a step and the commands in force after it.
    fn step(&mut self, step: Step, commands: &Commands) -> bool;
}

/// Why an engine stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The ticks have passed, or the watcher has seen enough.
    Asked,
    /// The chooser found no step.
    Stuck,
}

/// A closed loop, ready to be run any number of times.
pub(crate) struct Rig {
    pub(crate) arbiter: Arbiter,
    pub(crate) plants: Vec<PlantPart>,
    pub(crate) supervisors: Vec<SupervisorPart>,
    memo: Memo,
}

impl Rig {
    pub(crate) fn new(simulation: &Simulation, loss_budget: Option<u32>) -> Result<Self, SimError> {
        let scenario = simulation.model.scenario();
        let (subsystems, couplings) = simulation.automata.split_at(scenario.subsystems().len());
        Ok(Self {
            arbiter: Arbiter::new(scenario, couplings, loss_budget),
            plants: subsystems.iter().map(PlantPart::new).collect(),
            supervisors: simulation.supervisor_parts()?,
            memo: Memo::default(),
        })
    }
}
