//! What one search for supervisors works on, and the count of its work.

use std::cell::Cell;

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::search::{Graph, ILLEGAL};
use tickwire_model::{LimitError, Limits, Model, OnSurprise};

use super::supremal::Supremal;
use crate::closed_loop::ClosedLoop;
use crate::machine::Machine;
use crate::observer::tabulate;
use crate::verify::{Property, Verification};

/// Closed-loop states that may be explored to improve on supervisors already found. Counting
/// states, not seconds, keeps the result the same on every machine.
const IMPROVEMENT_BUDGET_STATES: usize = 4_000_000;

/// Each subsystem's supervisor while its decisions are still open.
pub(super) type Machines = Vec<Machine<EventSet>>;

/// What the whole search may use. Past it, the search stops as at a limit on states.
pub(crate) struct Allowance {
    /// The states that are left for all its closed loops together.
    pub(crate) loop_states: Cell<usize>,
    /// The most states of one observer.
    pub(crate) observer_states: u64,
}

pub(super) struct Problem<'a> {
    /// The scenario on its designed network.
    pub(super) model: &'a Model,
    pub(super) limits: Limits,
    /// The supremal part of H: no supervisors can do more.
    pub(super) target: Graph<EventId>,
    in_target: Vec<bool>,
    /// Whether supervisors that deadlock count as sound.
    pub(super) time_may_stop: bool,
    /// Closed-loop states explored since the budget was last renewed.
    spent: Cell<usize>,
    pub(super) allowance: &'a Allowance,
    /// Whether a repair has come to choose who holds `tick` back.
    pub(super) had_choice_of_holder: Cell<bool>,
}

impl<'a> Problem<'a> {
    pub(super) fn new(
        model: &'a Model,
        supremal: Supremal<EventId>,
        time_may_stop: bool,
        allowance: &'a Allowance,
        limits: &Limits,
    ) -> Self {
        let target = supremal.target();
        Self {
            model,
            limits: limits.holding(target.bytes()),
            target,
            in_target: supremal.kept(),
            time_may_stop,
            spent: Cell::new(0),
            allowance,
            had_choice_of_holder: Cell::new(false),
        }
    }

    pub(super) fn is_in_target(&self, plant_state: u32) -> bool {
        plant_state != ILLEGAL && self.in_target[plant_state as usize]
    }

    /// The first property that sound supervisors have and `verification` denies.
    pub(super) fn first_failure(&self, verification: &Verification) -> Option<Property> {
        let (property, _) = verification.first_failure(false)?;
        // Deadlock comes last in the order, so it hides no other failure.
        (property != Property::DeadlockFree || !self.time_may_stop).then_some(property)
    }

    pub(super) fn with_closed_loop<T>(
        &self,
        machines: &Machines,
        work: impl FnOnce(&ClosedLoop) -> Result<T, LimitError>,
    ) -> Result<T, LimitError> {
        let left = &self.allowance.loop_states;
        if left.get() == 0 {
            self.limits.check("the search for permissive supervisors", usize::MAX, 0)?;
        }
        // The search holds a few variants of the machines, and their tables.
        let limits =
            self.limits.holding(4 * machines.iter().map(|each| each.bytes()).sum::<usize>());
        let supervisors = tabulate(self.model.scenario(), machines);
        let closed = ClosedLoop::new(self.model, &supervisors, OnSurprise::Halt, None, &limits)?;
        limits.check("the closed loop", 0, closed.bytes() + 2 * Supremal::bytes(closed.graph()))?;
        // Setting up costs about as much as this many states, however small the loop.
        const SETUP_STATES: usize = 200;
        let tables: usize = machines.iter().map(|machine| machine.outputs.len()).sum();
        let states = closed.graph().state_count() + tables + SETUP_STATES;
        self.spent.set(self.spent.get() + states);
        left.set(left.get().saturating_sub(states));
        work(&closed)
    }

    pub(super) fn has_budget(&self) -> bool {
        self.spent.get() < IMPROVEMENT_BUDGET_STATES
    }

    pub(super) fn renew_budget(&self) {
        self.spent.set(0);
    }
}
