//! The engine that calls the parts directly.

use tickwire_model::internal::Step;

use super::memo::JointState;
use super::{Rig, Stop, Watcher};
use crate::SimError;
use crate::chooser::{Chooser, Fates};
use crate::parts::{PlantPart, SupervisorPart};

impl Rig {
    /// Plays one run of at most `ticks`.
    pub(crate) fn play_inline(
        &mut self,
        chooser: &mut impl Chooser,
        watcher: &mut impl Watcher,
        ticks: u64,
    ) -> Result<Stop, Box<SimError>> {
        self.start()?;
        // While this is known, the memo stands in for the parts, whose own states lag behind.
        let mut joint_state = self.joint_state();
        let mut stop = Stop::Asked;
        let mut goes_on = watcher.begin(self.arbiter.board.commands());
        while goes_on && self.arbiter.now() < ticks {
            let Some(step) = chooser.choose(&mut self.arbiter) else {
                stop = Stop::Stuck;
                break;
            };
            self.arbiter.carry(step, chooser);
            if !self.recall(&mut joint_state, step) {
                // If a supervisor fails, the step has happened all the same: the trace must have it.
                joint_state = self.ask(joint_state, step).inspect_err(|_| {
                    watcher.step(step, self.arbiter.board.commands());
                })?;
            }
            goes_on = watcher.step(step, self.arbiter.board.commands());
        }
        self.end()?;
        Ok(stop)
    }

    pub(crate) fn start(&mut self) -> Result<(), Box<SimError>> {
        self.arbiter.start();
        for (index, plant) in self.plants.iter_mut().enumerate() {
            self.arbiter.offer(index, plant.resume(0));
        }
        for (index, supervisor) in self.supervisors.iter_mut().enumerate() {
            self.arbiter.board.post(index, supervisor.start()?);
        }
        self.arbiter.settle();
        Ok(())
    }

    /// Takes one step of a script.
    pub(crate) fn take(&mut self, step: Step, fates: &mut impl Fates) -> Result<(), Box<SimError>> {
        self.arbiter.carry(step, fates);
        self.tell(step)
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        self.supervisors.iter_mut().try_for_each(SupervisorPart::end)
    }

    fn tell(&mut self, step: Step) -> Result<(), Box<SimError>> {
        let audience = self.arbiter.announce(step);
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

    /// Takes the parts' answer to `step` from the memo, and says whether it was there.
    #[inline(always)]
    fn recall(&mut self, joint_state: &mut Option<JointState>, step: Step) -> bool {
        let Some(state) = joint_state else { return false };
        let Some(cell) = self.memo.cell(*state, step) else { return true };
        let Some((next, outlook)) = self.memo.recall(cell) else { return false };
        *state = next;
        self.arbiter.adopt(outlook);
        true
    }

    /// Tells the parts of `step`, and keeps their answer if there is room.
    #[inline(never)]
    fn ask(
        &mut self,
        from: Option<JointState>,
        step: Step,
    ) -> Result<Option<JointState>, Box<SimError>> {
        let Some(state) = from else { return self.tell(step).map(|()| None) };
        self.catch_up(state);
        self.tell(step)?;
        let next = self.joint_state();
        // The monitor must hear of a surprise, which the memo does not hold.
        if let Some((cell, next)) = self.memo.cell(state, step).zip(next)
            && self.arbiter.board.commands().newly_surprised.is_empty()
        {
            self.memo.learn(cell, next, self.arbiter.outlook());
        }
        Ok(next)
    }

    /// The memo's name for the parts' present states. An outside agent has none.
    fn joint_state(&mut self) -> Option<JointState> {
        self.scratch.clear();
        for supervisor in &self.supervisors {
            self.scratch.push(supervisor.saved()?);
        }
        let plants = self.plants.iter().chain(self.arbiter.couplings());
        self.scratch.extend(plants.map(PlantPart::state));
        self.memo.joint_state(&self.scratch)
    }

    /// Puts the parts into a joint state that the memo has led to.
    fn catch_up(&mut self, joint_state: JointState) {
        let mut states = self.memo.parts(joint_state).iter().copied();
        for ((index, supervisor), state) in self.supervisors.iter_mut().enumerate().zip(&mut states)
        {
            if let Some(decision) = supervisor.resume(state) {
                self.arbiter.board.post(index, decision);
            }
        }
        for ((index, plant), state) in self.plants.iter_mut().enumerate().zip(&mut states) {
            self.arbiter.offer(index, plant.resume(state));
        }
        self.arbiter.resume_couplings(states);
    }
}
