//! What the monitor counts about channels, events and subsystems. It adds up from run to run.

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::network::{Channel, Queue};

use super::activity::Activity;
use super::responses::Stopwatch;
use crate::distribution::{Precision, Recorder};
use crate::report::{ChannelReport, EventReport, ResponseReport, SubsystemReport};

/// The monitor's own copy of one channel, with its traffic.
#[derive(Debug)]
pub(super) struct ChannelTally {
    pub(super) actual: Channel,
    pub(super) designed: Channel,
    pub(super) queue: Queue,
    sent: u64,
    lost: u64,
    longest_queue: usize,
    delays: Recorder,
}

impl ChannelTally {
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
    pub(super) fn lets_time_pass(&self, now: u64) -> bool {
        self.queue.lets_time_pass(&self.actual, now)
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
    last: Option<u64>,
    owner: usize,
    /// Those that it starts or stops.
    stopwatches: Vec<usize>,
    intervals: Recorder,
}

#[derive(Debug)]
pub(crate) struct Tallies {
    /// By event, over all runs so far.
    pub(crate) events: Vec<EventTally>,
    subsystems: Vec<Activity>,
    stopwatches: Vec<Stopwatch>,
}

impl Tallies {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let tally = |event| EventTally {
            count: 0,
            held_back: 0,
            last: None,
            owner: scenario.owner(event).unwrap_or(0),
            stopwatches: Vec::new(),
            intervals: Recorder::new(Precision::Interval),
        };
        let mut events: Vec<EventTally> = scenario.events().map(tally).collect();
        for (number, response) in scenario.responses().iter().enumerate() {
            for event in response.from.union(&response.to).iter() {
                events[event.index()].stopwatches.push(number);
            }
        }
        Self {
            events,
            subsystems: vec![Activity::default(); scenario.subsystems().len()],
            stopwatches: scenario.responses().iter().map(Stopwatch::new).collect(),
        }
    }

    pub(super) fn start(&mut self) {
        self.events.iter_mut().for_each(|tally| tally.last = None);
        self.subsystems.iter_mut().for_each(Activity::start);
        self.stopwatches.iter_mut().for_each(Stopwatch::start);
    }

    #[inline(always)]
    pub(super) fn tick(&mut self, now: u64, was_withheld: bool) {
        let tally = &mut self.events[EventId::TICK.index()];
        (tally.count, tally.last) = (tally.count + 1, Some(now));
        tally.held_back += u64::from(was_withheld);
    }

    #[inline(always)]
    pub(super) fn occur(&mut self, event: EventId, now: u64) {
        let tally = &mut self.events[event.index()];
        tally.count += 1;
        if let Some(last) = tally.last.replace(now) {
            tally.intervals.record(now - last);
        }
        self.subsystems[tally.owner].occur(now);
        tally.stopwatches.iter().for_each(|&number| self.stopwatches[number].see(event, now));
    }

    /// `tick` counts the times that it waited instead.
    #[inline]
    pub(super) fn hold_back(&mut self, event: EventId, ticks: u64) {
        self.events[event.index()].held_back += if event == EventId::TICK { 0 } else { ticks };
    }

    /// Ends a run at the time `now`. It is whole unless a violation ended it.
    pub(super) fn finish(&mut self, now: u64, is_whole: bool) {
        self.stopwatches.iter_mut().for_each(|stopwatch| stopwatch.finish(now));
        self.subsystems.iter_mut().filter(|_| is_whole).for_each(|activity| activity.finish(now));
    }

    pub(crate) fn event_reports(&self, scenario: &Scenario) -> Vec<EventReport> {
        let report = |(tally, name): (&EventTally, &str)| EventReport {
            event: name.to_owned(),
            count: tally.count,
            last: tally.last,
            held_back: tally.held_back,
            interval: tally.intervals.distribution(),
        };
        self.events.iter().zip(scenario.event_names()).map(report).collect()
    }

    pub(crate) fn subsystem_reports(&self, scenario: &Scenario) -> Vec<SubsystemReport> {
        let subsystems = self.subsystems.iter().enumerate();
        subsystems.filter_map(|(index, activity)| activity.report(scenario, index)).collect()
    }

    pub(crate) fn response_reports(&self) -> Vec<ResponseReport> {
        self.stopwatches.iter().map(Stopwatch::report).collect()
    }
}
