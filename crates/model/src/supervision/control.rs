//! What the supervisors' commands amount to in one legal state. The monitor and the exhaustive
//! search both judge by this.

use crate::Scenario;
use crate::automata::events::{EventId, EventSet};

/// The events that any supervisor disables, set against a state of H̃.
#[derive(Clone, Copy, Debug)]
pub struct Control<'a> {
    /// The plant and its rules.
    pub scenario: &'a Scenario,
    /// The events that G allows.
    pub possible: &'a EventSet,
    /// The events that H allows.
    pub legal: &'a EventSet,
    /// The union of the supervisors' commands.
    pub disabled: &'a EventSet,
    /// Whether every channel's delay bound allows a tick.
    pub time_may_pass: bool,
}

impl Control<'_> {
    /// Word `index` of the set of uncontrollable events that are disabled, possible or not.
    #[inline]
    fn uncontrollable_word(&self, index: usize) -> u64 {
        self.disabled.word(index) & self.scenario.uncontrollable().word(index)
    }

    /// An uncontrollable event that is disabled. That has no effect, and is inadmissible.
    #[inline]
    fn disabled_uncontrollable(&self) -> Option<EventId> {
        first_member(self.disabled, |index| self.uncontrollable_word(index))
    }

    /// Whether a possible `tick` is held back.
    #[inline]
    pub fn holds_tick(&self) -> bool {
        self.disabled.contains(EventId::TICK)
            && self.time_may_pass
            && self.possible.contains(EventId::TICK)
    }

    /// Whether a legal forcible event can happen.
    #[inline]
    pub fn can_force(&self) -> bool {
        let (scenario, legal) = (self.scenario, self.legal);
        let enabled = |index| !self.disabled.word(index) | self.uncontrollable_word(index);
        let forced = |index| legal.word(index) & scenario.forcible().word(index) & enabled(index);
        first_member(legal, forced).is_some()
    }

    /// The event, perhaps `tick`, whose disabling makes the commands inadmissible.
    #[inline]
    pub fn inadmissible(&self) -> Option<EventId> {
        self.disabled_uncontrollable()
            .or_else(|| (self.holds_tick() && !self.can_force()).then_some(EventId::TICK))
    }

    /// Word `index` of the set of possible, legal events that the commands keep from happening.
    #[inline]
    pub fn withheld_word(&self, index: usize) -> u64 {
        let late_tick = u64::from(index == 0 && !self.time_may_pass);
        self.legal.word(index)
            & self.disabled.word(index)
            & self.scenario.controllable().word(index)
            & !late_tick
    }

    /// The first possible, legal event that the commands keep from happening.
    #[inline]
    pub fn over_restricted(&self) -> Option<EventId> {
        first_member(self.disabled, |index| self.withheld_word(index))
    }

    /// Every possible, legal event that the commands keep from happening.
    pub fn withheld(&self) -> EventSet {
        let mut events = EventSet::default();
        (0..self.disabled.word_count()).for_each(|i| events.set_word(i, self.withheld_word(i)));
        events
    }
}

/// The first member of a subset of `within`, given word by word.
#[inline]
fn first_member(within: &EventSet, word: impl Fn(usize) -> u64) -> Option<EventId> {
    (0..within.word_count()).find_map(|index| {
        let bits = word(index);
        (bits != 0).then(|| EventId::new(index * 64 + bits.trailing_zeros() as usize))
    })
}
