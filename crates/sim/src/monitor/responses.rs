//! The stopwatch of one response. Its readings add up from run to run.

use tickwire_model::automata::EventId;
use tickwire_model::timing::Response;

use crate::distribution::{Precision, Recorder};
use crate::report::ResponseReport;

#[derive(Debug)]
pub(super) struct Stopwatch {
    response: Response,
    started_at: Option<u64>,
    times: Recorder,
    unanswered: u64,
    longest_unanswered: Option<u64>,
}

impl Stopwatch {
    pub(super) fn new(response: &Response) -> Self {
        let (response, times) = (response.clone(), Recorder::new(Precision::Interval));
        Self { response, started_at: None, times, unanswered: 0, longest_unanswered: None }
    }

    pub(super) fn start(&mut self) {
        self.started_at = None;
    }

    #[inline(never)]
    pub(super) fn see(&mut self, event: EventId, now: u64) {
        let reading = self.started_at.map(|start| now - start);
        if let Some(ticks) = reading.filter(|_| self.response.to.contains(event)) {
            self.times.record(ticks);
        }
        self.started_at = self.response.after(reading, event).map(|ticks| now - ticks);
    }

    /// A response that never comes would otherwise leave no mark on the statistics.
    pub(super) fn finish(&mut self, now: u64) {
        if let Some(start) = self.started_at.take() {
            self.unanswered += 1;
            self.longest_unanswered = self.longest_unanswered.max(Some(now - start));
        }
    }

    pub(super) fn report(&self) -> ResponseReport {
        ResponseReport {
            name: self.response.name.clone(),
            within: self.response.within,
            time: self.times.distribution(),
            unanswered: self.unanswered,
            longest_unanswered: self.longest_unanswered,
        }
    }
}
