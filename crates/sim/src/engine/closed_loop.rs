//! The arbiter with every plant and supervisor, ready to be run any number of times.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::answer_memo::AnswerMemo;
use super::memo::Memo;
use crate::arbiter::{Arbiter, Recipients};
use crate::chooser::Natural;
use crate::error::SimError;
use crate::index_set::{filtered, members};
use crate::network::Fates;
use crate::parts::{PlantPart, SupervisorPart};
use crate::simulation::Simulation;

pub(crate) struct ClosedLoop {
    pub(crate) arbiter: Arbiter,
    pub(crate) plants: Vec<PlantPart>,
    pub(crate) supervisors: Vec<SupervisorPart>,
    /// Only where states come back often enough, and can be saved.
    pub(super) memo: Option<Memo>,
    pub(super) answer_memo: Option<AnswerMemo>,
}

impl ClosedLoop {
    pub(crate) fn new(simulation: &Simulation, loss_budget: Option<u32>) -> Result<Self, SimError> {
        let scenario = simulation.scenario();
        let may_repeat = simulation.model().is_some() && !simulation.has_outside_agents();
        Ok(Self {
            arbiter: Arbiter::new(scenario, simulation.couplings.as_ref(), loss_budget),
            plants: simulation.plants.to_vec(),
            supervisors: simulation.supervisor_parts()?,
            memo: may_repeat.then(Memo::default),
            answer_memo: may_repeat.then(|| AnswerMemo::new(scenario)).flatten(),
        })
    }

    pub(crate) fn start(&mut self) -> Result<(), Box<SimError>> {
        self.arbiter.start();
        for (index, plant) in self.plants.iter_mut().enumerate() {
            self.arbiter.refusals.post(index, plant.resume(&mut || 0));
        }
        for (index, supervisor) in self.supervisors.iter_mut().enumerate() {
            self.arbiter.decisions.post(index, supervisor.start()?);
        }
        self.arbiter.settle();
        Ok(())
    }

    /// Carries `step` out, and hears the parts' answers.
    #[inline(always)]
    pub(crate) fn take(&mut self, step: Step, fates: &mut impl Fates) -> Result<(), Box<SimError>> {
        match self.arbiter.carry(step, fates) {
            Recipients::OfTick => {
                for word in 0..self.arbiter.refusals.needing_tick().word_count() {
                    let plants = self.arbiter.refusals.needing_tick().word(word);
                    let changed = filtered(word, plants, |index| self.plants[index].tick());
                    for index in members(word, changed) {
                        self.arbiter.refusals.post(index, self.plants[index].refused());
                    }
                    let supervisors = self.arbiter.decisions.answers().needing_tick().word(word);
                    for index in members(word, supervisors) {
                        self.tell_supervisor(index, EventId::TICK)?;
                    }
                }
            }
            Recipients::Of { event, plant, supervisor } => {
                if let Some(index) = plant {
                    self.arbiter
                        .refusals
                        .post(index.into(), self.plants[usize::from(index)].take(event));
                }
                if let Some(index) = supervisor {
                    self.tell_supervisor(index.into(), event)?;
                }
            }
        }
        self.arbiter.settle();
        Ok(())
    }

    #[inline(always)]
    fn tell_supervisor(&mut self, index: usize, event: EventId) -> Result<(), Box<SimError>> {
        let answer = self.supervisors[index].observe(self.arbiter.now(), event)?;
        self.arbiter.decisions.post(index, answer);
        Ok(())
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        self.supervisors.iter_mut().try_for_each(SupervisorPart::end)
    }

    /// Adds to `saved` all that bears on the rest of a run of `natural`, outside agents aside.
    pub(crate) fn save(&self, natural: &Natural, saved: &mut Vec<u32>) {
        self.save_parts(saved);
        self.arbiter.links.save(saved);
        natural.save(saved);
    }

    /// Puts everything into a saved state at the time `now`.
    pub(crate) fn resume(
        &mut self,
        natural: &mut Natural,
        now: u64,
        next: &mut impl FnMut() -> u32,
    ) {
        self.resume_parts(next);
        self.arbiter.links.resume(now, next);
        natural.resume(next);
    }

    /// Adds the states of the supervisors, plants and couplings to `saved`.
    pub(super) fn save_parts(&self, saved: &mut Vec<u32>) {
        saved.extend(self.supervisors.iter().flat_map(SupervisorPart::states));
        saved.extend(self.plants.iter().flat_map(PlantPart::states));
        self.arbiter.save_couplings(saved);
    }

    pub(super) fn resume_parts(&mut self, next: &mut impl FnMut() -> u32) {
        self.arbiter.decisions.begin_run();
        for (index, supervisor) in self.supervisors.iter_mut().enumerate() {
            self.arbiter.decisions.post(index, supervisor.resume(next));
        }
        for (index, plant) in self.plants.iter_mut().enumerate() {
            self.arbiter.refusals.post(index, plant.resume(next));
        }
        self.arbiter.resume_couplings(next);
        self.arbiter.settle();
    }
}
