//! The default driver: fates from the scenario's distributions, and every ready step as likely.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::gilbert_elliott::GilbertElliott;
use crate::arbiter::Arbiter;
use crate::conditions::{Delay, Loss};
use crate::draws::{Categorical, Draws, Source};
use crate::network::{Fate, Route};
use crate::simulation::Simulation;

enum Delays {
    Uniform(Source),
    Fixed(u32),
    Weighted(Categorical),
}

impl Delays {
    fn new(source: Source, delay: &Delay, max_delay: u32) -> Self {
        match delay {
            Delay::Uniform => Self::Uniform(source),
            Delay::Fixed(delay) => Self::Fixed(*delay as u32),
            Delay::Weights(weights) => Self::Weighted(Categorical::weighted(source, weights)),
            Delay::Geometric(arrival) => {
                let weights = std::iter::successors(Some(1.0), |w| Some(w * (1.0 - arrival)));
                let weights: Vec<f64> = weights.take(max_delay as usize + 1).collect();
                Self::Weighted(Categorical::weighted(source, &weights))
            }
        }
    }

    #[inline]
    fn draw(&self, max_delay: u32, draws: &mut impl Draws) -> u32 {
        match self {
            Self::Uniform(source) => draws.uniform(*source, max_delay as usize + 1) as u32,
            Self::Fixed(delay) => *delay,
            Self::Weighted(distribution) => draws.among(distribution) as u32,
        }
    }
}

struct Sampler {
    delays: Delays,
    bursts: Option<GilbertElliott>,
    /// Whether a message is lost, when good and when bad.
    loss: [Categorical; 2],
}

pub(crate) struct Natural {
    samplers: Vec<Sampler>,
    tick_is_drawn: bool,
}

impl Natural {
    pub(crate) fn new(simulation: &Simulation) -> Self {
        let channels = simulation.scenario().actual().iter().zip(&simulation.conditions);
        let samplers = channels.map(|(channel, conditions)| {
            let (change, loss) = match conditions.loss {
                Loss::Probability(loss) => (None, [loss; 2]),
                Loss::Burst { enter, leave, good, bad } => (Some([enter, leave]), [good, bad]),
            };
            Sampler {
                delays: Delays::new(Source(0), &conditions.delay, channel.max_delay),
                bursts: change.map(|change| GilbertElliott::new([Source(0); 2], change)),
                loss: loss.map(|loss| Categorical::bernoulli(Source(0), loss)),
            }
        });
        Self { samplers: samplers.collect(), tick_is_drawn: false }
    }

    pub(crate) fn start(&mut self) {
        self.resume(&mut || 0);
    }

    /// Adds all that it remembers to `saved`.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.push(self.tick_is_drawn.into());
        saved.extend(self.samplers.iter().flat_map(|s| &s.bursts).map(|b| u32::from(b.bad)));
    }

    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        self.tick_is_drawn = next() == 1;
        self.samplers.iter_mut().flat_map(|s| &mut s.bursts).for_each(|b| b.bad = next() == 1);
    }

    #[inline(always)]
    pub(super) fn fate(&mut self, route: &Route, _now: u64, draws: &mut impl Draws) -> Fate {
        let sampler = &mut self.samplers[route.channel];
        let lost = route.lossy && {
            let bad = sampler.bursts.as_mut().is_some_and(|bursts| bursts.is_bad_next(draws));
            draws.happens(&sampler.loss[usize::from(bad)])
        };
        Fate { lost, delay: sampler.delays.draw(route.max_delay, draws) }
    }

    /// Once `tick` is drawn, the due messages meet their fates and then it passes. Were the draw
    /// repeated instead, traffic would give the plant's events more chances, and so a higher rate.
    #[inline(always)]
    pub(super) fn choose(&mut self, arbiter: &mut Arbiter, draws: &mut impl Draws) -> Option<Step> {
        loop {
            let (enabled, due) = (arbiter.enabled(), arbiter.links.due().len());
            // A message may make a supervisor hold `tick` back after all.
            self.tick_is_drawn &= arbiter.enables(EventId::TICK);
            // The options are the enabled events, then the due channels.
            let events = if self.tick_is_drawn { 0 } else { enabled.len() };
            if events + due == 0 {
                let ticks = std::mem::take(&mut self.tick_is_drawn);
                return if ticks { Some(Step::TICK) } else { arbiter.links.early_step(draws) };
            }
            let pick = draws.below(events + due);
            if pick < events {
                let event = EventId::new(enabled.nth(pick));
                self.tick_is_drawn = (event == EventId::TICK) & (due > 0);
                if self.tick_is_drawn {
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
}
