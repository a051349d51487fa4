//! The engine that calls the parts directly.

use std::ops::ControlFlow::{self, Break, Continue};

use tickwire_model::network::Step;

use super::{Rig, Stop, Watcher};
use crate::SimError;
use crate::chooser::{Chooser, Fates, Natural};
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
        let mut flow = match watcher.begin(self.arbiter.board.commands()) {
            true => self.play_from_memo(chooser, watcher, ticks)?,
            false => Break(Stop::Asked),
        };
        while flow.is_continue() && self.arbiter.now() < ticks {
            flow = self.play_step(chooser, watcher)?.map_continue(drop);
        }
        self.end()?;
        Ok(flow.break_value().unwrap_or(Stop::Asked))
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

    /// Carries `step` out, and hears the parts' answers.
    #[inline(always)]
    pub(crate) fn take(&mut self, step: Step, fates: &mut impl Fates) -> Result<(), Box<SimError>> {
        let audience = self.arbiter.carry(step, fates);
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

    #[inline(always)]
    fn play_step(
        &mut self,
        chooser: &mut impl Chooser,
        watcher: &mut impl Watcher,
    ) -> Result<ControlFlow<Stop, Step>, Box<SimError>> {
        let Some(step) = chooser.choose(&mut self.arbiter) else { return Ok(Break(Stop::Stuck)) };
        let taken = self.take(step, chooser);
        // If a supervisor fails, the step has happened all the same: the trace must have it.
        let goes_on = watcher.step(step, self.arbiter.board.commands());
        taken.map(|()| if goes_on { Continue(step) } else { Break(Stop::Asked) })
    }

    /// Plays for as long as the memo knows the steps, or has room to learn them.
    #[inline(never)]
    fn play_from_memo(
        &mut self,
        chooser: &mut impl Chooser,
        watcher: &mut impl Watcher,
        ticks: u64,
    ) -> Result<ControlFlow<Stop>, Box<SimError>> {
        let mut known = chooser.natural().and_then(|(natural, _)| self.save(natural));
        while let Some((state, (natural, dice))) = known.zip(chooser.natural()) {
            let mut now = self.arbiter.now();
            let Some(state) = self.memo.coast(state, dice, watcher, &mut now, ticks) else {
                return Ok(Break(Stop::Asked));
            };
            self.resume(state, now, natural);
            if self.memo.is_full() {
                break;
            }
            dice.begin_notes();
            let flow = self.play_step(chooser, watcher);
            let Some((natural, dice)) = chooser.natural() else { break };
            let draws = dice.take_notes();
            let step = match flow? {
                Continue(step) => step,
                Break(stop) => return Ok(Break(stop)),
            };
            known = self.save(natural);
            if let Some(next) = known {
                self.memo.learn(state, draws, (step, self.arbiter.board.commands()), next);
            }
        }
        Ok(Continue(()))
    }

    /// The memo's number for the present state. That of an outside agent cannot be saved.
    fn save(&mut self, natural: &Natural) -> Option<u32> {
        let mut saved: Vec<u32> =
            self.supervisors.iter().map(SupervisorPart::saved).collect::<Option<_>>()?;
        saved.extend(self.plants.iter().map(PlantPart::state));
        self.arbiter.save(&mut saved);
        natural.save(&mut saved);
        Some(self.memo.number(&saved))
    }

    /// Puts everything into a state that the memo has led to by the time `now`.
    fn resume(&mut self, state: u32, now: u64, natural: &mut Natural) {
        let mut saved = self.memo.saved(state).iter().copied();
        let mut next = || saved.next().unwrap_or_default();
        for (index, supervisor) in self.supervisors.iter_mut().enumerate() {
            if let Some(decision) = supervisor.resume(next()) {
                self.arbiter.board.post(index, decision);
            }
        }
        for (index, plant) in self.plants.iter_mut().enumerate() {
            self.arbiter.offer(index, plant.resume(next()));
        }
        self.arbiter.resume(now, &mut next);
        natural.resume(&mut next);
        self.arbiter.settle();
    }
}
