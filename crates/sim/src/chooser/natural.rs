//! The default driver: fates from the scenario's distributions, and every ready step as likely.

use tickwire_model::Scenario;
use tickwire_model::internal::{EventId, EventSet, Step};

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
            Self::Cumulative(chances) => {
                let point = dice.point();
                chances.partition_point(|&chance| chance <= point) as u32
            }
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

pub(super) struct Natural {
    samplers: Vec<Sampler>,
    /// The channels that are due come first.
    due: Vec<usize>,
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
        Self { samplers: samplers.collect(), due: vec![0; conditions.len()] }
    }

    pub(super) fn start(&mut self) {
        self.samplers.iter_mut().flat_map(|s| &mut s.weather).for_each(|w| w.bad = false);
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

    #[inline(always)]
    pub(super) fn choose(&mut self, arbiter: &mut Arbiter, dice: &mut Dice) -> Option<Step> {
        loop {
            let now = arbiter.now();
            let mut due = 0;
            for (channel, wire) in arbiter.wires.iter().enumerate() {
                self.due[due] = channel;
                due += usize::from(wire.is_due(now));
            }
            let enabled = arbiter.enabled();
            // `tick` is the first member, and waits for due messages.
            let skipped = usize::from(due > 0) & usize::from(enabled.contains(EventId::TICK));
            let options = due + enabled.len() - skipped;
            if options == 0 {
                return hurry(arbiter, dice);
            }
            let pick = dice.below(options);
            if pick >= due {
                return nth(enabled, pick - due + skipped).map(Step::Event);
            }
            if let Some(step) = arbiter.wires[self.due[pick]].due_step(now, dice) {
                return Some(step);
            }
        }
    }
}

/// The member of `events` with `rank` smaller ones.
#[inline(always)]
fn nth(events: &EventSet, rank: usize) -> Option<EventId> {
    // A loop of random length would be mispredicted, so the usual few turns are always taken.
    const UNROLLED: usize = 3;
    let mut word = events.word(0);
    for turn in 0..UNROLLED {
        word &= word.wrapping_sub(u64::from(turn < rank));
    }
    if rank <= UNROLLED && word != 0 {
        Some(EventId::new(word.trailing_zeros() as usize))
    } else {
        events.iter().nth(rank)
    }
}
