//! A small supervisor over the events of one fragment.

use tickwire_model::automata::{EventId, EventSet};

/// A Moore machine that starts in state 0. What it does not see leaves its state as it is.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Table {
    /// Its subsystem, as the fragment numbers them.
    pub(crate) subsystem: usize,
    /// By state, the events that it disables.
    pub(crate) disable: Vec<EventSet>,
    events: usize,
    next: Vec<u32>,
}

impl Table {
    /// A table that never moves and disables nothing.
    pub(crate) fn new(subsystem: usize, states: usize, events: usize) -> Self {
        let next = (0..states as u32).flat_map(|state| std::iter::repeat_n(state, events));
        Self { subsystem, disable: vec![EventSet::default(); states], events, next: next.collect() }
    }

    pub(crate) fn state_count(&self) -> usize {
        self.disable.len()
    }

    pub(crate) fn states(&self) -> std::ops::Range<u32> {
        0..self.state_count() as u32
    }

    pub(crate) fn events(&self) -> impl Iterator<Item = EventId> + use<> {
        (0..self.events).map(EventId::new)
    }

    #[inline]
    pub(crate) fn next(&self, state: u32, event: EventId) -> u32 {
        self.next[state as usize * self.events + event.index()]
    }

    pub(crate) fn set_next(&mut self, state: u32, event: EventId, target: u32) {
        self.next[state as usize * self.events + event.index()] = target;
    }

    #[inline]
    pub(crate) fn disables(&self, state: u32, event: EventId) -> bool {
        self.disable[state as usize].contains(event)
    }

    pub(crate) fn disables_nothing(&self) -> bool {
        self.disable.iter().all(EventSet::is_empty)
    }
}
