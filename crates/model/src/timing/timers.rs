//! The activity and the timers behind each state of an automaton with time bounds.

use crate::automata::events::EventId;
use crate::spec::Bounds;

#[derive(Clone, Debug)]
pub(crate) struct Timers {
    activity_names: Vec<String>,
    /// By ascending event.
    bounds: Vec<(EventId, Bounds)>,
    /// By state, its activity and where its part of `elapsed` ends.
    states: Vec<(u32, usize)>,
    elapsed: Vec<(EventId, u32)>,
}

impl Timers {
    pub(crate) fn new(activity_names: Vec<String>, bounds: &[Option<Bounds>]) -> Self {
        let given =
            |(event, bounds): (usize, &Option<Bounds>)| Some((EventId::new(event), (*bounds)?));
        let bounds = bounds.iter().enumerate().filter_map(given).collect();
        Self { activity_names, bounds, states: Vec::new(), elapsed: Vec::new() }
    }

    pub(crate) fn push_state(
        &mut self,
        activity: u32,
        elapsed: impl Iterator<Item = (EventId, u32)>,
    ) {
        self.elapsed.extend(elapsed);
        self.states.push((activity, self.elapsed.len()));
    }

    pub(crate) fn activity_name(&self, state: u32) -> &str {
        &self.activity_names[self.states[state as usize].0 as usize]
    }

    pub(crate) fn bounds(&self, event: EventId) -> Option<Bounds> {
        let index = self.bounds.binary_search_by_key(&event, |&(event, _)| event).ok()?;
        Some(self.bounds[index].1)
    }

    pub(crate) fn running(&self, state: u32) -> &[(EventId, u32)] {
        let start = state.checked_sub(1).map_or(0, |before| self.states[before as usize].1);
        &self.elapsed[start..self.states[state as usize].1]
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.states) + size_of_val(&*self.elapsed)
    }
}
