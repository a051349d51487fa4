//! The default driver: fates from the scenario's distributions, and every ready step as likely.

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use super::hurry;
use crate::arbiter::{Arbiter, Route};
use crate::dice::{Chance, Dice};
use crate::wire::Fate;
use crate::{Conditions, Delay, Loss};

enum Delays {
    Uniform,
    Fixed(u32),
    /// By delay, the chance of at most that delay.
    Cumulative(Vec<Chance>),
}

impl Delays {
    fn new(delay: &Delay, max_delay: u32) -> Self {
        match delay {
            Delay::Uniform => Self::Uniform,
            Delay::Fixed(delay) => Self::Fixed(*delay as u32),
            Delay::Weights(weights) => Self::weighted(weights),
            Delay::Geometric(arrival) => {
                let weights = std::iter::successors(Some(1.0), |w| Some(w * (1.0 - arrival)));
                Self::weighted(&weights.take(max_delay as usize + 1).collect::<Vec<_>>())
            }
        }
    }

    /// Uses only the four operations, which round alike on every machine.
    fn weighted(weights: &[f64]) -> Self {
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let sums = weights.iter().scan(0.0, |sum, weight| {
            *sum += weight / largest;
            Some(*sum)
        });
        let sums: Vec<f64> = sums.collect();
        let total = sums.last().copied().unwrap_or(1.0);
        Self::Cumulative(sums.iter().map(|sum| Chance::new(sum / total)).collect())
    }

    #[inline]
    fn draw(&self, max_delay: u32, dice: &mut Dice) -> u32 {
        match self {
            Self::Uniform => dice.below(max_delay as usize + 1) as u32,
            Self::Fixed(delay) => *delay,
            Self::Cumulative(chances) => dice.among(chances) as u32,
        }
    }
}

/// A channel that is good or bad, and loses messages accordingly.
#[derive(Clone, Copy)]
pub(super) struct Weather {
    /// The chance of a change, when good and when bad.
    pub(super) change: [Chance; 2],
    pub(super) bad: bool,
}

impl Weather {
    pub(super) fn is_bad_next(&mut self, dice: &mut Dice) -> bool {
        self.bad ^= dice.happens(self.change[usize::from(self.bad)]);
        self.bad
    }
}

struct Sampler {
    delays: Delays,
    weather: Option<Weather>,
    /// The chance of loss, when good and when bad.
    loss: [Chance; 2],
}

pub(crate) struct Natural {
    samplers: Vec<Sampler>,
    tick_is_drawn: bool,
}

impl Natural {
    pub(super) fn new(scenario: &Scenario, conditions: &[Conditions]) -> Self {
        let samplers = scenario.actual().iter().zip(conditions).map(|(channel, conditions)| {
            let (change, loss) = match conditions.loss {
                Loss::Probability(loss) => (None, [loss; 2]),
                Loss::Burst { enter, leave, good, bad } => (Some([enter, leave]), [good, bad]),
            };
            Sampler {
                delays: Delays::new(&conditions.delay, channel.max_delay),
                weather: change.map(|p| Weather { change: p.map(Chance::new), bad: false }),
                loss: loss.map(Chance::new),
            }
        });
        Self { samplers: samplers.collect(), tick_is_drawn: false }
    }

    pub(super) fn start(&mut self) {
        self.resume(&mut || 0);
    }

    /// Adds all that it remembers to `saved`.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.push(self.tick_is_drawn.into());
        saved.extend(self.samplers.iter().flat_map(|s| s.weather).map(|w| u32::from(w.bad)));
    }

    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        self.tick_is_drawn = next() == 1;
        self.samplers.iter_mut().flat_map(|s| &mut s.weather).for_each(|w| w.bad = next() == 1);
    }

    #[inline(always)]
    pub(super) fn fate(&mut self, route: &Route, dice: &mut Dice) -> Fate {
        let sampler = &mut self.samplers[route.channel];
        let lost = route.lossy && {
            let bad = sampler.weather.as_mut().is_some_and(|weather| weather.is_bad_next(dice));
            dice.happens(sampler.loss[usize::from(bad)])
        };
        Fate { lost, delay: sampler.delays.draw(route.max_delay, dice) }
    }

    /// Once `tick` is drawn, the due messages meet their fates and then it passes. Were the draw
    /// repeated instead, traffic would give the plant's events more chances, and so a higher rate.
    ///
    /// Branches here are random, so each costs a misprediction: counting takes their place.
    #[inline(always)]
    pub(super) fn choose(&mut self, arbiter: &mut Arbiter, dice: &mut Dice) -> Option<Step> {
        loop {
            let (now, enabled) = (arbiter.now(), arbiter.enabled());
            let due = arbiter.wires.iter().filter(|wire| wire.is_due(now)).count();
            // A message may make a supervisor hold `tick` back after all.
            self.tick_is_drawn &= enabled.contains(EventId::TICK);
            // The options are the enabled events, then the due channels.
            let events = if self.tick_is_drawn { 0 } else { enabled.len() };
            if events + due == 0 {
                let ticks = std::mem::take(&mut self.tick_is_drawn);
                return if ticks { Some(Step::TICK) } else { hurry(arbiter, dice) };
            }
            let pick = dice.below(events + due);
            if pick < events {
                let event = nth(enabled, pick);
                self.tick_is_drawn = (event == EventId::TICK) & (due > 0);
                if self.tick_is_drawn {
                    continue;
                }
                return Some(Step::Event(event));
            }
            let (mut passed, mut channel) = (events, 0);
            for wire in &arbiter.wires {
                passed += usize::from(wire.is_due(now));
                channel += usize::from(passed <= pick);
            }
            if let Some(step) = arbiter.wires[channel].due_step(now, dice) {
                return Some(step);
            }
        }
    }
}

/// By byte, the places of its set bits, then 8s.
const PLACES: [[u8; 8]; 256] = {
    let mut places = [[8; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let (byte, place) = (cell / 8, cell % 8);
        if byte >> place & 1 == 1 {
            places[byte][usize::count_ones(byte % (1 << place)) as usize] = place as u8;
        }
        cell += 1;
    }
    places
};

/// The member of `events` that has `rank` smaller ones.
#[inline(always)]
fn nth(events: &EventSet, rank: usize) -> EventId {
    match PLACES[events.word(0) as usize % 256].get(rank) {
        Some(&place) if place < 8 => EventId::new(place.into()),
        _ => nth_by_counting(events, rank),
    }
}

#[inline(never)]
fn nth_by_counting(events: &EventSet, rank: usize) -> EventId {
    events.iter().nth(rank).unwrap_or(EventId::TICK)
}
