//! From tables that meet a goal to tables that a person can review.

use std::collections::{BTreeSet, HashSet};

use tickwire_model::automata::EventId;

use crate::budget::Budget;
use crate::closed_loop::{FragmentLoop, Problem, event_of};
use crate::reduce::reduced;
use crate::table::Table;

/// The work that polishing one set of tables may take, even after the search's own has ended.
const POLISHING_WORK: u64 = 3_000_000;

/// `tables` without those commands, from table `given` on, that the goal does not need.
pub(crate) fn relaxed(
    problem: &Problem,
    tables: Vec<Table>,
    given: usize,
    budget: &Budget,
) -> Vec<Table> {
    let budget = &budget.extra(POLISHING_WORK);
    let mut commands = BTreeSet::new();
    if let Some(closed) = FragmentLoop::new(problem, &tables, budget) {
        for state in closed.graph().states() {
            let withheld = closed.withheld(state).filter(|&(table, _)| table >= given);
            commands.extend(withheld.map(|(t, event)| (event, t, closed.table_state(state, t))));
        }
    }
    toggled(problem, tables, commands, budget)
}

/// `tables` with as many more commands as the goal bears. What is left tends to be one sequence, in
/// which every event has its turn.
pub(crate) fn tightened(problem: &Problem, tables: Vec<Table>, budget: &Budget) -> Vec<Table> {
    let mut commands = BTreeSet::new();
    if let Some(closed) = FragmentLoop::new(problem, &tables, budget) {
        for state in closed.graph().states() {
            for event in closed.graph().edges(state).iter().filter_map(|edge| event_of(edge.label))
            {
                let controls = |table: &Table| {
                    problem.fragment.roles[table.subsystem].controllable.contains(event)
                };
                commands.extend(
                    tables
                        .iter()
                        .rposition(controls)
                        .map(|t| (event, t, closed.table_state(state, t))),
                );
            }
        }
    }
    toggled(problem, tables, commands, budget)
}

/// Turns each of `commands`, an event in a table's state, the other way if the goal is still met.
fn toggled(
    problem: &Problem,
    mut tables: Vec<Table>,
    commands: BTreeSet<(EventId, usize, u32)>,
    budget: &Budget,
) -> Vec<Table> {
    for (event, table, state) in commands.into_iter().take_while(|_| !budget.is_spent()) {
        let mut changed = tables.clone();
        let disable = &mut changed[table].disable[state as usize];
        if disable.contains(event) {
            disable.remove(event)
        } else {
            disable.insert(event)
        }
        if FragmentLoop::new(problem, &changed, budget)
            .is_some_and(|closed| closed.flaws.is_empty())
        {
            tables = changed;
        }
    }
    tables
}

/// Tables with the same closed loop and fewer states and transitions, each disabling something.
pub(crate) fn simplified(problem: &Problem, mut tables: Vec<Table>, budget: &Budget) -> Vec<Table> {
    let budget = &budget.extra(POLISHING_WORK);
    for pass in [reduced, with_fewer_transitions, reduced] {
        if let Some(closed) = FragmentLoop::new(problem, &tables, budget) {
            let simpler = (0..tables.len()).map(|index| pass(&closed, index, budget));
            tables = simpler.filter(|table| !table.disables_nothing()).collect();
        }
    }
    tables
}

/// Table `index`, without each observation, and then each transition, that no command rests on.
fn with_fewer_transitions(closed: &FragmentLoop, index: usize, budget: &Budget) -> Table {
    let mut table = closed.tables()[index].clone();
    let columns = table.events().map(|event| (event, closed.tables()[index].states()));
    let cells = table
        .states()
        .flat_map(|state| closed.tables()[index].events().map(move |e| (e, state..state + 1)));
    for (event, states) in columns.chain(cells).take_while(|_| !budget.is_spent()) {
        if states.clone().any(|state| table.next(state, event) != state) {
            let mut simpler = table.clone();
            states.for_each(|state| simpler.set_next(state, event, state));
            budget.spend(table.state_count());
            if agrees(closed, index, &simpler, budget) {
                table = simpler;
            }
        }
    }
    table
}

/// Whether `other` would decide as table `index` does wherever an event is possible.
fn agrees(closed: &FragmentLoop, index: usize, other: &Table, budget: &Budget) -> bool {
    let (table, fragment) = (&closed.tables()[index], closed.problem().fragment);
    let (mut pending, mut seen) = (vec![(0, 0)], HashSet::from([(0, 0)]));
    while let Some((state, theirs)) = pending.pop() {
        let ours = closed.table_state(state, index);
        if closed
            .possible(state)
            .any(|e| table.disables(ours, e.label) != other.disables(theirs, e.label))
        {
            return false;
        }
        budget.spend(closed.graph().edges(state).len());
        for edge in closed.graph().edges(state) {
            let event = fragment.seen(edge.label, table.subsystem);
            let pair = (edge.to, event.map_or(theirs, |event| other.next(theirs, event)));
            if seen.insert(pair) {
                pending.push(pair);
            }
        }
    }
    true
}
