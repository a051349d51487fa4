//! Reduces supervisors that were found in another way.

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::budget::Budget;
use crate::closed_loop::Problem;
use crate::cluster::Structure;
use crate::fragment::{Fragment, MOST_STATES};
use crate::goal::Goal;
use crate::names::Names;
use crate::simplify::simplified;

/// Supervisors with fewer states that give the same closed loop as the sound `supervisors` on the
/// designed network. `None` if the plant is too large. The caller verifies them.
pub fn reduce(
    scenario: &Scenario,
    supervisors: &Supervisors,
    limits: &Limits,
) -> Option<Supervisors> {
    let (structure, budget) = (Structure::new(scenario), Budget::new(u64::MAX, limits));
    let whole = structure.whole();
    let (fragment, place) = Fragment::new(scenario, &whole, MOST_STATES, &budget)?;
    let goal = Goal::legality(&fragment);
    let queues = goal.channels(&fragment, &budget)?;
    let tables = supervisors.tables().iter().filter_map(|table| place.table(table)).collect();
    let tables = simplified(&Problem::new(&fragment, &goal, &queues), tables, &budget);
    let mut names = Names::default();
    let named = |table| names.give(scenario, &structure, &whole, place.supervisor(scenario, table));
    Some(Supervisors::new(scenario, tables.iter().map(named).collect()))
}
