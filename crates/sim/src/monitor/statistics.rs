//! What the monitor counts about channels and events. It adds up from run to run.

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Queue};

use crate::distribution::{Precision, Recorder};
use crate::{ChannelReport, EventReport};

/// The monitor's own copy of one channel, with its traffic.
#[derive(Debug)]
pub(super) struct Lane {
    pub(super) actual: Channel,
    pub(super) designed: Channel,
    pub(super) queue: Queue,
    sent: u64,
    lost: u64,
    longest_queue: usize,
    delays: Recorder,
}

impl Lane {
    pub(super) fn new((actual, designed): (&Channel, &Channel)) -> Self {
        Self {
            actual: actual.clone(),
            designed: designed.clone(),
            queue: Queue::default(),
            sent: 0,
            lost: 0,
            longest_queue: 0,
            delays: Recorder::new(Precision::Delay),
        }
    }

    #[inline]
    pub(super) fn send(&mut self, event: EventId, now: u64) {
        self.queue.send(event, now, ());
        self.sent += 1;
        self.longest_queue = self.longest_queue.max(self.queue.messages().len());
    }

    #[inline]
    pub(super) fn deliver(&mut self, event: EventId, now: u64) -> Option<()> {
        self.queue.deliver(event).map(|message| self.delays.record(now - message.sent_at))
    }

    pub(super) fn lose(&mut self, position: u16, event: EventId) -> Option<()> {
        self.queue.lose(&self.actual, position, event).map(|_| self.lost += 1)
    }

    pub(super) fn report(&self, scenario: &Scenario) -> ChannelReport {
        let delay = self.delays.distribution();
        ChannelReport {
            from: scenario.subsystem_name(self.actual.from).to_owned(),
            to: scenario.subsystem_name(self.actual.to).to_owned(),
            max_delay: self.actual.max_delay,
            sent: self.sent,
            delivered: delay.count,
            lost: self.lost,
            in_flight: self.sent - delay.count - self.lost,
            longest_queue: self.longest_queue as u64,
            delay,
        }
    }
}

/// The occurrences of one event.
#[derive(Debug)]
pub(crate) struct EventTally {
    pub(crate) count: u64,
    pub(crate) held_back: u64,
    /// In this run.
    pub(super) last: Option<u64>,
    /// The channels that carry it.
    pub(super) carriers: Vec<usize>,
    intervals: Recorder,
}

impl EventTally {
    pub(super) fn new(scenario: &Scenario, event: EventId) -> Self {
        let channels = scenario.actual().iter().enumerate();
        let carriers = channels.filter(|(_, channel)| channel.events.contains(event));
        Self {
            count: 0,
            held_back: 0,
            last: None,
            carriers: carriers.map(|(number, _)| number).collect(),
            intervals: Recorder::new(Precision::Interval),
        }
    }

    #[inline]
    pub(super) fn occur(&mut self, now: u64) {
        self.count += 1;
        if let Some(last) = self.last.replace(now) {
            self.intervals.record(now - last);
        }
    }

    pub(super) fn report(&self, name: &str) -> EventReport {
        EventReport {
            event: name.to_owned(),
            count: self.count,
            last: self.last,
            held_back: self.held_back,
            interval: self.intervals.distribution(),
        }
    }
}
