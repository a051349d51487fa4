//! All that the monitor is told of a run.

use tickwire_model::automata::EventSet;
use tickwire_model::network::Step;

use crate::index_set::Changed;

/// What the supervisors have decided after a step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Commands {
    /// The events that any of them disables.
    pub(crate) disabled: EventSet,
    /// The words of `disabled` that this step may have changed.
    pub(crate) changed: Changed,
    /// Those that this step surprised, ascending.
    pub(crate) newly_surprised: Vec<usize>,
}

/// Whoever is told of a run as it goes. Each method says whether the run should go on.
pub(crate) trait Observer {
    /// Takes the commands in force in the initial state.
    fn begin(&mut self, commands: &Commands) -> bool;

    /// Takes a step and the commands in force after it.
    fn step(&mut self, step: Step, commands: &Commands) -> bool;
}

/// Why an engine stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    /// The ticks have passed, or the observer has seen enough.
    Asked,
    /// The chooser found no step.
    Stuck,
}
