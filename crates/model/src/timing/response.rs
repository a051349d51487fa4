//! The time from one event to another.

use crate::automata::events::{EventId, EventSet};

/// A stopwatch on the plant's events. Neither set holds `tick`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// The name that the scenario gives it.
    pub name: String,
    /// The events that start it, unless it is running.
    pub from: EventSet,
    /// The events that stop it. One that is also in `from` then starts it again.
    pub to: EventSet,
    /// The most ticks that it may legally run. A requirement of the same name sees to that.
    pub within: Option<u64>,
}

impl Response {
    /// The stopwatch's reading after `event`, given that before it; `None` while it is not running.
    /// A running one has measured a response exactly if `event` is in [`to`](Self::to).
    #[inline]
    pub fn after(&self, reading: Option<u64>, event: EventId) -> Option<u64> {
        if event == EventId::TICK {
            return reading.map(|ticks| ticks + 1);
        }
        reading.filter(|_| !self.to.contains(event)).or(self.from.contains(event).then_some(0))
    }
}
