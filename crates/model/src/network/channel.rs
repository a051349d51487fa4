//! What a channel carries and what it may do to a message.

use crate::automata::events::EventSet;

/// One direction between two supervisors, as designed or as it really is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    /// The sending subsystem.
    pub from: usize,
    /// The receiving subsystem.
    pub to: usize,
    /// The events that are sent.
    pub events: EventSet,
    /// The events that may be lost.
    pub lossy: EventSet,
    /// The most ticks that a message may stay.
    pub max_delay: u32,
}
