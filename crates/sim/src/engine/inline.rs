//! The engine that calls the parts directly.

use tickwire_model::internal::Step;

use super::{Rig, Stop, Watcher};
use crate::SimError;
use crate::chooser::{Chooser, Fates};
use crate::parts::SupervisorPart;

impl Rig {
    /// Plays one run of at most `ticks`.
    pub(crate) fn play_inline(
        &mut self,
        chooser: &mut impl Chooser,
        watcher: &mut impl Watcher,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        self.start()?;
        let mut stop = Stop::Asked;
        let mut goes_on = watcher.begin(self.arbiter.board.commands());
        while goes_on && self.arbiter.now() < ticks {
            let Some(step) = chooser.choose(&mut self.arbiter) else {
                stop = Stop::Stuck;
                break;
            };
            // The step has happened even if a supervisor fails on it, so the trace must have it.
            let answered = self.take(step, chooser);
            goes_on = watcher.step(step, self.arbiter.board.commands());
            answered?;
        }
        self.end()?;
        Ok(stop)
    }

    pub(crate) fn start(&mut self) -> Result<(), Box<SimError>> {
        self.arbiter.start();
        for (index, plant) in self.plants.iter_mut().enumerate() {
            self.arbiter.offer(index, plant.start());
        }
        for (index, supervisor) in self.supervisors.iter_mut().enumerate() {
            self.arbiter.board.post(index, supervisor.start()?);
        }
        self.arbiter.settle();
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn take(&mut self, step: Step, fates: &mut impl Fates) -> Result<(), Box<SimError>> {
        let audience = self.arbiter.apply(step, fates);
        for index in audience.plants {
            self.arbiter.offer(index, self.plants[index].take(audience.event));
        }
        for index in audience.supervisors {
            let decision = self.supervisors[index].observe(self.arbiter.now(), audience.event)?;
            self.arbiter.board.post(index, decision);
        }
        self.arbiter.settle();
        Ok(())
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        self.supervisors.iter_mut().try_for_each(SupervisorPart::end)
    }
}
