//! The paper's formula on a skeleton: disable an event wherever it might leave the target.

use tickwire_model::automata::EventId;

use crate::budget::Budget;
use crate::closed_loop::{Flaw, FragmentLoop, Problem};
use crate::table::Table;

/// Adds to the commands of `tables`, from number `given` on, until they meet the goal. Gives `None`
/// if they come to stall or to hold `tick` back in vain, as they do where subsystems race.
pub(crate) fn formula(
    problem: &Problem,
    mut tables: Vec<Table>,
    given: usize,
    budget: &Budget,
) -> Option<Vec<Table>> {
    while !budget.is_spent() {
        let closed = FragmentLoop::new(problem, &tables, budget)?;
        if closed.flaws.is_empty() {
            return Some(tables);
        }
        let cure = |&(state, flaw): &(u32, Flaw)| {
            let Flaw::Illegal(event) = flaw else { return None };
            let subsystem = problem.fragment.owners[acting(&closed, state, event)?.index()]?;
            let table = (given..tables.len()).find(|&i| tables[i].subsystem == subsystem)?;
            Some((table, closed.table_state(state, table), event))
        };
        let cures: Vec<_> = closed.flaws.iter().map(cure).collect::<Option<_>>()?;
        for (table, state, event) in cures {
            tables[table].disable[state as usize].insert(event);
        }
    }
    None
}

/// The event whose supervisor is to prevent `event`: itself, or one to force in place of `tick`.
fn acting(closed: &FragmentLoop, state: u32, event: EventId) -> Option<EventId> {
    if event != EventId::TICK {
        return Some(event);
    }
    let fragment = closed.problem().fragment;
    let legal = closed.possible(state).filter(|edge| edge.is_legal()).map(|edge| edge.label);
    let forcible = legal.filter(|&event| fragment.forcible.contains(event));
    forcible.min_by_key(|&event| !fragment.controllable.contains(event))
}
