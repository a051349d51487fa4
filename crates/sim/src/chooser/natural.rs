//! The default driver: fates and durations from the scenario's distributions, and every ready step
//! as likely as the next.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::sampler::Sampler;
use super::schedule::Schedule;
use crate::arbiter::Arbiter;
use crate::draws::Draws;
use crate::network::{Fate, Route};
use crate::simulation::Simulation;

pub(crate) struct Natural {
    samplers: Vec<Sampler>,
    /// The channels that have outages.
    with_outages: Vec<usize>,
    schedule: Option<Box<Schedule>>,
    /// Whether there is neither an outage nor a duration.
    is_plain: bool,
    tick_is_drawn: bool,
}

/// The ways in which a state's next step depends on what other subsystems do in the same tick.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Exposure {
    /// An event competes with `tick`, and so is likelier if they hold `tick` up.
    pub(crate) races_tick: bool,
    /// A message or event waits, and so may come early if they are stuck.
    pub(crate) may_come_early: bool,
}

impl Natural {
    pub(crate) fn new(simulation: &Simulation) -> Self {
        let channels =
            simulation.scenario().actual().iter().zip(&simulation.conditions).enumerate();
        let samplers: Vec<Sampler> = channels
            .map(|(number, (channel, conditions))| {
                Sampler::new(number, conditions, channel.max_delay)
            })
            .collect();
        let with_outages: Vec<usize> =
            (0..samplers.len()).filter(|&i| samplers[i].has_outages()).collect();
        let schedule =
            simulation.timers.as_ref().map(|table| Schedule::new(simulation.scenario(), table));
        let is_plain = with_outages.is_empty() && schedule.is_none();
        Self {
            samplers,
            with_outages,
            schedule: schedule.map(Box::new),
            is_plain,
            tick_is_drawn: false,
        }
    }

    pub(crate) fn start(&mut self) {
        self.tick_is_drawn = false;
        self.samplers.iter_mut().for_each(|sampler| sampler.resume(&mut || 0));
        self.schedule.iter_mut().for_each(|schedule| schedule.start());
    }

    /// Adds all that it remembers to `saved`.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.push(self.tick_is_drawn.into());
        self.samplers.iter().for_each(|sampler| sampler.save(saved));
        self.schedule.iter().for_each(|schedule| schedule.save(saved));
    }

    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        self.tick_is_drawn = next() == 1;
        self.samplers.iter_mut().for_each(|sampler| sampler.resume(next));
        self.schedule.iter_mut().for_each(|schedule| schedule.resume(next));
    }

    #[inline(always)]
    pub(super) fn fate(&mut self, route: &Route, draws: &mut impl Draws) -> Fate {
        self.samplers[route.channel].fate(route, draws)
    }

    #[inline(always)]
    pub(super) fn choose(&mut self, arbiter: &mut Arbiter, draws: &mut impl Draws) -> Option<Step> {
        if self.is_plain {
            draw_step(&mut self.tick_is_drawn, None, arbiter, draws)
        } else {
            self.choose_and_keep_time(arbiter, draws)
        }
    }

    #[inline(never)]
    fn choose_and_keep_time(
        &mut self,
        arbiter: &mut Arbiter,
        draws: &mut impl Draws,
    ) -> Option<Step> {
        self.decide_timers(draws);
        let step =
            draw_step(&mut self.tick_is_drawn, self.schedule.as_deref_mut(), arbiter, draws)?;
        if let (Step::Event(event), Some(schedule)) = (step, &mut self.schedule) {
            schedule.take(event);
        }
        if step == Step::TICK {
            self.with_outages.iter().for_each(|&channel| self.samplers[channel].tick(draws));
        }
        Some(step)
    }

    /// The first thing that a choice does. Doing it beforehand changes nothing.
    pub(crate) fn decide_timers(&mut self, draws: &mut impl Draws) {
        self.schedule.iter_mut().for_each(|schedule| schedule.decide(draws));
    }

    /// That of the present state, whose timers have been decided.
    pub(crate) fn exposure(&self, arbiter: &Arbiter) -> Exposure {
        let events = || arbiter.enabled().iter().filter(|&event| event != EventId::TICK.index());
        let schedule = self.schedule.as_deref();
        let is_waiting = |event| schedule.is_some_and(|schedule| schedule.is_waiting(event));
        let is_due = |event| schedule.is_some_and(|schedule| schedule.is_due(event));
        let is_free = |event| !is_waiting(event) && !is_due(event);
        let links = &arbiter.links;
        Exposure {
            races_tick: arbiter.enables(EventId::TICK) && events().any(is_free),
            may_come_early: links.busy().iter().count() > links.due().len()
                || events().any(is_waiting),
        }
    }
}

/// Once `tick` is drawn, the due messages and events come and then it passes. Were the draw
/// repeated instead, traffic would give the other events more chances, and so a higher rate.
#[inline(always)]
fn draw_step(
    tick_is_drawn: &mut bool,
    mut schedule: Option<&mut Schedule>,
    arbiter: &mut Arbiter,
    draws: &mut impl Draws,
) -> Option<Step> {
    loop {
        let due = arbiter.links.due().len();
        // A message may make a supervisor hold `tick` back after all.
        *tick_is_drawn &= arbiter.enables(EventId::TICK);
        // The options are the ready events, then the due channels.
        let options = schedule.as_deref_mut().map(|it| it.options(arbiter, *tick_is_drawn));
        let (ready, events) = match options {
            None => (arbiter.enabled(), if *tick_is_drawn { 0 } else { arbiter.enabled().len() }),
            Some(ready) => (ready, ready.len()),
        };
        if events + due == 0 {
            if std::mem::take(tick_is_drawn) {
                return Some(Step::TICK);
            }
            let early = schedule.and_then(|schedule| schedule.early_event(arbiter, draws));
            return early.map(Step::Event).or_else(|| arbiter.links.early_step(draws));
        }
        let pick = draws.below(events + due);
        if pick < events {
            let event = EventId::new(ready.nth(pick));
            let is_tick = event == EventId::TICK;
            let has_due_event = |schedule: &Schedule| is_tick && schedule.has_due_event(arbiter);
            if is_tick & (due > 0) || schedule.as_deref().is_some_and(has_due_event) {
                *tick_is_drawn = true;
                continue;
            }
            return Some(Step::Event(event));
        }
        let channel = arbiter.links.due().nth(pick - events);
        if let Some(step) = arbiter.links.due_step(channel, draws) {
            return Some(step);
        }
    }
}
