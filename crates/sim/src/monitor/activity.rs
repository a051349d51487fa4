//! Whether each subsystem keeps working. A plant that does nothing breaks no rule.

use tickwire_model::Scenario;

use crate::report::SubsystemReport;

/// No shorter silence counts as having stopped.
const SHORTEST_STOP_TICKS: u64 = 16;
/// Nor does one that is at most so many times the longest before it, unless it is half the run.
const USUAL_SILENCES: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(super) struct Activity {
    count: u64,
    idle_runs: u64,
    stopped_runs: u64,
    /// The rest is of this run.
    count_at_start: u64,
    last: u64,
    longest_silence: u64,
}

impl Activity {
    pub(super) fn start(&mut self) {
        (self.count_at_start, self.last, self.longest_silence) = (self.count, 0, 0);
    }

    #[inline(always)]
    pub(super) fn occur(&mut self, now: u64) {
        self.count += 1;
        self.longest_silence = self.longest_silence.max(now - self.last);
        self.last = now;
    }

    /// Judges a run that no violation cut short.
    pub(super) fn finish(&mut self, now: u64) {
        let silence = now - self.last;
        let is_unusual = silence / USUAL_SILENCES > self.longest_silence || silence >= self.last;
        if self.count == self.count_at_start {
            self.idle_runs += 1;
        } else if silence >= SHORTEST_STOP_TICKS && is_unusual {
            self.stopped_runs += 1;
        }
    }

    /// `None` for a subsystem that has no events.
    pub(super) fn report(&self, scenario: &Scenario, index: usize) -> Option<SubsystemReport> {
        let subsystem = &scenario.subsystems()[index];
        (!subsystem.events.is_empty()).then(|| SubsystemReport {
            subsystem: subsystem.name.clone(),
            count: self.count,
            last: (self.count > self.count_at_start).then_some(self.last),
            idle_runs: self.idle_runs,
            stopped_runs: self.stopped_runs,
        })
    }
}
