//! Su and Wonham's supervisor reduction, by a control congruence. The closed loop stays the same.

use tickwire_model::automata::{EventId, EventSet};

use crate::budget::Budget;
use crate::closed_loop::{FragmentLoop, event_of};
use crate::table::Table;

/// What the closed loop asks of a set of a table's states.
#[derive(Clone, Default)]
struct Cell {
    enabled: EventSet,
    disabled: EventSet,
    /// The transitions that are ever taken.
    next: Vec<(EventId, u32)>,
}

/// A partition of a table's states that merges can be tried on.
struct Congruence {
    cells: Vec<Cell>,
    /// By state, a state that it was merged into, or itself.
    parents: Vec<u32>,
}

impl Congruence {
    fn new(closed: &FragmentLoop, index: usize) -> Self {
        let (table, fragment) = (&closed.tables()[index], closed.problem().fragment);
        let mut cells = vec![Cell::default(); table.state_count()];
        for state in closed.graph().states() {
            let own = closed.table_state(state, index);
            let cell = &mut cells[own as usize];
            for edge in closed.possible(state).filter(|edge| table.disables(own, edge.label)) {
                cell.disabled.insert(edge.label);
            }
            for edge in closed.graph().edges(state) {
                event_of(edge.label).into_iter().for_each(|event| cell.enabled.insert(event));
                if let Some(event) = fragment.seen(edge.label, table.subsystem)
                    && cell.next.iter().all(|&(known, _)| known != event)
                {
                    cell.next.push((event, table.next(own, event)));
                }
            }
        }
        Self { cells, parents: table.states().collect() }
    }

    fn root(&self, mut state: u32) -> u32 {
        while self.parents[state as usize] != state {
            state = self.parents[state as usize];
        }
        state
    }

    /// Merges two states and all that this entails, unless a command would then be in doubt.
    fn merge(&mut self, one: u32, other: u32, budget: &Budget) -> bool {
        let (mut pending, mut undo) = (vec![(one, other)], Vec::new());
        while let Some((a, b)) = pending.pop() {
            budget.spend(2);
            let (a, b) = (self.root(a), self.root(b));
            if a == b {
                continue;
            }
            let (kept, gone) = (a.min(b) as usize, a.max(b) as usize);
            let (ours, theirs) = (&self.cells[kept], &self.cells[gone]);
            if ours.enabled.intersects(&theirs.disabled)
                || ours.disabled.intersects(&theirs.enabled)
            {
                for (kept, gone, cell) in undo.into_iter().rev() {
                    self.cells[kept] = cell;
                    self.parents[gone] = gone as u32;
                }
                return false;
            }
            let mut merged = ours.clone();
            merged.enabled.union_with(&theirs.enabled);
            merged.disabled.union_with(&theirs.disabled);
            for &(event, target) in &theirs.next {
                match ours.next.iter().find(|&&(known, _)| known == event) {
                    Some(&(_, own_target)) => pending.push((own_target, target)),
                    None => merged.next.push((event, target)),
                }
            }
            undo.push((kept, gone, std::mem::replace(&mut self.cells[kept], merged)));
            self.parents[gone] = kept as u32;
        }
        true
    }

    /// The cells that the initial one leads to, breadth first.
    fn order(&self) -> Vec<u32> {
        let (mut order, mut is_listed) = (vec![0], vec![false; self.cells.len()]);
        is_listed[0] = true;
        let mut next = 0;
        while let Some(&state) = order.get(next) {
            next += 1;
            let targets = self.cells[state as usize].next.iter().map(|&(_, to)| self.root(to));
            order.extend(
                targets.filter(|&to| !std::mem::replace(&mut is_listed[to as usize], true)),
            );
        }
        order
    }
}

/// Table `index` of a closed loop without flaws, with as many states merged as the budget allows.
pub(crate) fn reduced(closed: &FragmentLoop, index: usize, budget: &Budget) -> Table {
    let mut congruence = Congruence::new(closed, index);
    budget.spend(closed.graph().legal_edge_count());
    let mut apart: Vec<u32> = Vec::new();
    for state in congruence.order() {
        if congruence.root(state) == state
            && !budget.is_spent()
            && !apart.iter().any(|&earlier| congruence.merge(earlier, state, budget))
        {
            apart.push(state);
        }
    }
    let order = congruence.order();
    let mut numbers = vec![0; congruence.cells.len()];
    (0..).zip(&order).for_each(|(number, &state)| numbers[state as usize] = number);
    let events = closed.problem().fragment.event_count();
    let mut table = Table::new(closed.tables()[index].subsystem, order.len(), events);
    for (number, &state) in (0..).zip(&order) {
        let cell = &congruence.cells[state as usize];
        table.disable[number as usize] = cell.disabled.clone();
        for &(event, target) in &cell.next {
            table.set_next(number, event, numbers[congruence.root(target) as usize]);
        }
    }
    table
}
