//! An automaton or supervisor in motion, on tables that all of its shape share.
//!
//! A step of a large plant costs what its cache misses cost. So a table is written relative to its
//! machine's own events, and 200 machines of one kind need only one.

use std::sync::Arc;

use tickwire_model::automata::{Automaton, EventId};

use crate::interner::Interner;

/// What a machine answers in one state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Output {
    /// The events that it refuses or disables, as `Span::relative` gives them.
    pub(crate) events: u64,
    pub(crate) has_tick: bool,
    pub(crate) is_surprised: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Row {
    output: Output,
    after_tick: u32,
    /// Whether the next state answers alike, and needs `tick` if this one does.
    is_steady: bool,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Table {
    rows: Vec<Row>,
    /// By state and column. Column 0 stands for all foreign events.
    next: Vec<u32>,
    columns: usize,
}

/// Makes machines that share their tables.
#[derive(Default)]
pub(crate) struct Machines {
    tables: Interner<Table>,
    columns: Interner<[u16]>,
}

impl Machines {
    /// A machine in state 0 that takes `tick` and the ascending events of `alphabet` as `next` says,
    /// and ignores all others. `answer_alike` compares two states by more than their outputs hold.
    pub(crate) fn make(
        &mut self,
        states: u32,
        alphabet: &[EventId],
        next: &dyn Fn(u32, EventId) -> u32,
        output: &dyn Fn(u32) -> Output,
        answer_alike: &dyn Fn(u32, u32) -> bool,
    ) -> Machine {
        let events = alphabet.strip_prefix(&[EventId::TICK]).unwrap_or(alphabet);
        let first_event = events.first().copied().unwrap_or_default();
        let mut column_of = Vec::new();
        for (column, event) in (1..).zip(events) {
            column_of.resize(event.index() - first_event.index(), 0);
            column_of.push(column);
        }
        let mut table = Table { rows: Vec::new(), next: Vec::new(), columns: 1 + events.len() };
        for state in 0..states {
            let after_tick = next(state, EventId::TICK);
            let is_steady = after_tick == state
                || next(after_tick, EventId::TICK) != after_tick && answer_alike(state, after_tick);
            table.rows.push(Row { output: output(state), after_tick, is_steady });
            table.next.push(state);
            table.next.extend(events.iter().map(|&event| next(state, event)));
        }
        Machine {
            state: 0,
            first_event,
            column_of: self.columns.intern(column_of.into()),
            table: self.tables.intern(table.into()),
        }
    }

    /// An event that `automaton` blocks leaves the state as it is.
    pub(crate) fn of_automaton(
        &mut self,
        automaton: &Automaton,
        output: &dyn Fn(u32) -> Output,
    ) -> Machine {
        let alphabet: Vec<EventId> = automaton.alphabet().iter().collect();
        let next = |state, event| automaton.next(state, event).unwrap_or(state);
        let allow_alike = |a, b| automaton.allowed(a) == automaton.allowed(b);
        self.make(automaton.state_count() as u32, &alphabet, &next, output, &allow_alike)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub(crate) state: u32,
    first_event: EventId,
    /// By event from the first.
    column_of: Arc<[u16]>,
    table: Arc<Table>,
}

impl Machine {
    #[inline(always)]
    pub(crate) fn take(&mut self, event: EventId) {
        if event == EventId::TICK {
            self.tick();
            return;
        }
        let place = event.index().wrapping_sub(self.first_event.index());
        let column = self.column_of.get(place).copied().map_or(0, usize::from);
        self.state = self.table.next[self.state as usize * self.table.columns + column];
    }

    /// Takes `tick`, and says whether its answer is sure to be as before.
    #[inline(always)]
    pub(crate) fn tick(&mut self) -> bool {
        let row = &self.table.rows[self.state as usize];
        self.state = row.after_tick;
        row.is_steady
    }

    #[inline(always)]
    pub(crate) fn output(&self) -> Output {
        self.table.rows[self.state as usize].output
    }

    /// Whether `tick` would move it.
    #[inline(always)]
    pub(crate) fn needs_tick(&self) -> bool {
        self.table.rows[self.state as usize].after_tick != self.state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// It counts `up` to 2, `down` takes it back to 0, and `tick` leaves it as it is.
    fn counter(machines: &mut Machines, up: usize, down: usize) -> Machine {
        let next = |state: u32, event: EventId| match event.index() {
            0 => state,
            event if event == up => (state + 1).min(2),
            _ => 0,
        };
        machines.make(3, &[up, down].map(EventId::new), &next, &|_| Output::default(), &|_, _| true)
    }

    #[test]
    fn machines_of_one_shape_share_a_table_and_keep_their_own_events() {
        let mut machines = Machines::default();
        let mut both = [counter(&mut machines, 3, 5), counter(&mut machines, 70, 200)];
        assert!(Arc::ptr_eq(&both[0].table, &both[1].table));
        let states = [3, 70, 4, 3, 1, 200, 300, 5].map(|event| {
            both.iter_mut().for_each(|machine| machine.take(EventId::new(event)));
            (both[0].state, both[1].state)
        });
        assert_eq!(states, [(1, 0), (1, 1), (1, 1), (2, 1), (2, 1), (2, 0), (2, 0), (0, 0)]);
    }
}
