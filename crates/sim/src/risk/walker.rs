//! The closed loop, the default driver and the monitor of a run, as one state that can be saved.

use tickwire_model::network::Step;

use crate::chooser::{Chooser, Exposure, Natural, NaturalChooser};
use crate::draws::Draws;
use crate::engine::ClosedLoop;
use crate::error::SimError;
use crate::monitor::{Kinds, Monitor};
use crate::observer::{Observer, Stop};
use crate::report::FindingKind;
use crate::simulation::Simulation;

/// Saved states know ages, not times. They are taken up at a time that no message is older than.
const RESUMED_AT: u64 = 1 << 32;

pub(super) struct Walker {
    closed_loop: ClosedLoop,
    natural: Natural,
    monitor: Monitor,
}

impl Walker {
    /// Outside agents cannot be saved. Without them, none of the parts can fail.
    pub(super) fn new(simulation: &Simulation) -> Result<Self, SimError> {
        if simulation.has_outside_agents() {
            return Err(SimError::Setting(
                "a risk needs supervisors that are tables, not agents".into(),
            ));
        }
        let mut monitor = Monitor::new(&simulation.reference.without_tables());
        monitor.wanted = Kinds::default();
        Ok(Self {
            closed_loop: ClosedLoop::new(simulation, None)?,
            natural: Natural::new(simulation),
            monitor,
        })
    }

    pub(super) fn start(&mut self) {
        self.natural.start();
        let _ = self.closed_loop.start();
        self.monitor.begin(self.closed_loop.arbiter.commands());
    }

    /// Takes the step that `draws` lead to; `None` at a deadlock.
    #[inline]
    pub(super) fn step(&mut self, draws: &mut impl Draws) -> Option<Step> {
        let mut chooser = NaturalChooser(&mut self.natural, draws);
        let Some(step) = chooser.choose(&mut self.closed_loop.arbiter) else {
            self.monitor.finish(Stop::Stuck);
            return None;
        };
        let _ = self.closed_loop.take(step, &mut chooser);
        self.monitor.step(step, self.closed_loop.arbiter.commands());
        Some(step)
    }

    pub(super) fn exposure(&mut self, draws: &mut impl Draws) -> Exposure {
        self.natural.decide_timers(draws);
        self.natural.exposure(&self.closed_loop.arbiter)
    }

    /// Judges the present state as the last of a run. It must then be started or resumed.
    pub(super) fn finish(&mut self) {
        self.monitor.finish(Stop::Asked);
    }

    /// The gravest kind since it was started or resumed.
    #[inline]
    pub(super) fn violation(&self) -> Option<FindingKind> {
        self.monitor.kinds().gravest_violation()
    }

    pub(super) fn save(&self, saved: &mut Vec<u32>) {
        saved.clear();
        self.closed_loop.save(&self.natural, saved);
        self.monitor.position.save(saved);
    }

    pub(super) fn resume(&mut self, saved: &[u32]) {
        let mut saved = saved.iter().copied();
        let mut next = || saved.next().unwrap_or_default();
        self.closed_loop.resume(&mut self.natural, RESUMED_AT, &mut next);
        self.monitor.resume(RESUMED_AT, &mut next, self.closed_loop.arbiter.commands());
    }
}
