//! The contents of one channel, with the paper's four operators (`Eq1` to `Eq4`).
//!
//! This is the only definition of what a channel can do. Tables are filled from it, and the
//! simulated network and the monitor each keep a queue of their own.

use std::collections::VecDeque;

use crate::automata::events::EventId;
use crate::network::channel::Channel;

/// An event on its way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message<T = ()> {
    /// What was sent.
    pub event: EventId,
    /// The time of sending. Keeping this, not the age, makes a tick cost nothing.
    pub sent_at: u64,
    /// Whatever the queue's owner wants to remember, such as a drawn delay.
    pub tag: T,
}

/// Messages in the order of sending.
#[derive(Clone, Debug)]
pub struct Queue<T = ()>(VecDeque<Message<T>>);

impl<T> Default for Queue<T> {
    fn default() -> Self {
        Self(VecDeque::new())
    }
}

impl<T> Queue<T> {
    /// The messages, oldest first.
    #[inline]
    pub fn messages(&self) -> &VecDeque<Message<T>> {
        &self.0
    }

    /// The tag of the message at `index`, from 0.
    pub fn tag_mut(&mut self, index: usize) -> Option<&mut T> {
        self.0.get_mut(index).map(|message| &mut message.tag)
    }

    /// Empties the queue for another run.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// `TIME`: whether a tick at time `now` leaves every message within the delay bound.
    #[inline]
    pub fn lets_time_pass(&self, channel: &Channel, now: u64) -> bool {
        self.0.front().is_none_or(|oldest| now - oldest.sent_at < u64::from(channel.max_delay))
    }

    /// `IN`: sends an event that the channel carries.
    #[inline]
    pub fn send(&mut self, event: EventId, now: u64, tag: T) {
        self.0.push_back(Message { event, sent_at: now, tag });
    }

    /// The one event that can be delivered now.
    #[inline]
    pub fn deliverable(&self) -> Option<EventId> {
        self.0.front().map(|message| message.event)
    }

    /// `OUT`: delivers `event` if it is first in line.
    #[inline]
    pub fn deliver(&mut self, event: EventId) -> Option<Message<T>> {
        let message = self.0.pop_front_if(|message| message.event == event);
        if self.0.is_empty() {
            // This rewinds the ring, so that a short queue keeps to one cache line.
            self.0.clear();
        }
        message
    }

    /// The messages that can be lost now, each with its position from 1.
    #[inline]
    pub fn losable<'a>(
        &'a self,
        channel: &'a Channel,
    ) -> impl Iterator<Item = (u16, &'a Message<T>)> {
        (1..=u16::MAX).zip(&self.0).filter(|(_, message)| channel.lossy.contains(message.event))
    }

    /// `LOSS`: loses the message at `position`, from 1, if it is `event` and may be lost.
    #[inline]
    pub fn lose(&mut self, channel: &Channel, position: u16, event: EventId) -> Option<Message<T>> {
        let index = usize::from(position).checked_sub(1)?;
        if self.0.get(index)?.event == event && channel.lossy.contains(event) {
            self.0.remove(index)
        } else {
            None
        }
    }
}
