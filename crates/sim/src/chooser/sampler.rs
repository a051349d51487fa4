//! Draws the fates of one channel's messages from its conditions.

use super::gilbert_elliott::GilbertElliott;
use crate::conditions::{Conditions, Delay, Loss, Outages};
use crate::draws::{Bernoulli, Categorical, Draws, Source};
use crate::network::{Fate, Route};

enum Delays {
    Uniform,
    Fixed(u32),
    Weighted(Categorical),
}

impl Delays {
    fn new(source: Source, delay: &Delay, max_delay: u32) -> Self {
        match delay {
            Delay::Uniform => Self::Uniform,
            Delay::Fixed(delay) => Self::Fixed(*delay as u32),
            Delay::Weights(weights) => Self::Weighted(Categorical::weighted(source, weights)),
            Delay::Geometric(arrival) => {
                let weights = std::iter::successors(Some(1.0), |w| Some(w * (1.0 - arrival)));
                let weights: Vec<f64> = weights.take(max_delay as usize + 1).collect();
                Self::Weighted(Categorical::weighted(source, &weights))
            }
        }
    }
}

enum Losses {
    Independent(Bernoulli),
    /// With the loss when good and when bad.
    Bursts(Box<(GilbertElliott, [Bernoulli; 2])>),
    /// By the losses in a row just before, and their number now.
    Streaks(Box<[Bernoulli]>, usize),
}

impl Losses {
    fn new(source: Source, loss: &Loss) -> Self {
        let lost = |probability| Bernoulli::more(source, probability);
        match *loss {
            Loss::Probability(loss) => Self::Independent(lost(loss)),
            Loss::Burst { enter, leave, good, bad } => Self::Bursts(Box::new((
                GilbertElliott::new(source, enter, leave),
                [good, bad].map(lost),
            ))),
            Loss::Streaks(all) => {
                let needed =
                    all.windows(2).rposition(|pair| pair[0] != pair[1]).map_or(1, |at| at + 2);
                Self::Streaks(all[..needed].iter().copied().map(lost).collect(), 0)
            }
        }
    }

    #[inline(always)]
    fn draw(&mut self, draws: &mut impl Draws) -> bool {
        match self {
            Self::Independent(loss) => draws.is_yes(loss),
            Self::Bursts(bursts) => {
                let is_bad = bursts.0.is_bad_next(draws);
                draws.is_yes(&bursts.1[usize::from(is_bad)])
            }
            Self::Streaks(losses, streak) => {
                let is_lost = draws.is_yes(&losses[*streak]);
                *streak = if is_lost { (*streak + 1).min(losses.len() - 1) } else { 0 };
                is_lost
            }
        }
    }
}

/// The times at which a channel loses all that it can.
enum Downtime {
    /// With the time, which stops at the end of the last.
    Windows(Vec<[u64; 2]>, u64),
    Random(GilbertElliott),
}

pub(super) struct Sampler {
    delays: Delays,
    losses: Losses,
    downtime: Option<Box<Downtime>>,
    is_down: bool,
}

impl Sampler {
    pub(super) fn new(channel: usize, conditions: &Conditions, max_delay: u32) -> Self {
        let downtime = conditions.outages.as_ref().map(|outages| match *outages {
            Outages::Windows(ref windows) => Downtime::Windows(windows.clone(), 0),
            Outages::Random { every, lasts } => Downtime::Random(GilbertElliott::new(
                Source::Loss(channel),
                1.0 / (every - lasts),
                1.0 / lasts,
            )),
        });
        Self {
            delays: Delays::new(Source::Delay(channel), &conditions.delay, max_delay),
            losses: Losses::new(Source::Loss(channel), &conditions.loss),
            downtime: downtime.map(Box::new),
            is_down: false,
        }
    }

    pub(super) fn has_outages(&self) -> bool {
        self.downtime.is_some()
    }

    /// Adds all that it remembers to `saved`. All zeros is the initial state.
    pub(super) fn save(&self, saved: &mut Vec<u32>) {
        match &self.losses {
            Losses::Independent(_) => {}
            Losses::Bursts(bursts) => saved.push(bursts.0.bad.into()),
            Losses::Streaks(_, streak) => saved.push(*streak as u32),
        }
        match self.downtime.as_deref() {
            None => {}
            Some(Downtime::Windows(_, time)) => saved.extend([*time as u32, (time >> 32) as u32]),
            Some(Downtime::Random(link)) => saved.push(link.bad.into()),
        }
    }

    pub(super) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        match &mut self.losses {
            Losses::Independent(_) => {}
            Losses::Bursts(bursts) => bursts.0.bad = next() == 1,
            Losses::Streaks(_, streak) => *streak = next() as usize,
        }
        match self.downtime.as_deref_mut() {
            None => {}
            Some(Downtime::Windows(_, time)) => *time = u64::from(next()) | u64::from(next()) << 32,
            Some(Downtime::Random(link)) => link.bad = next() == 1,
        }
        self.look_at_downtime();
    }

    pub(super) fn tick(&mut self, draws: &mut impl Draws) {
        match self.downtime.as_deref_mut() {
            None => {}
            Some(Downtime::Windows(windows, time)) => {
                *time += u64::from(windows.iter().any(|&[_, end]| *time < end));
            }
            Some(Downtime::Random(link)) => _ = link.is_bad_next(draws),
        }
        self.look_at_downtime();
    }

    fn look_at_downtime(&mut self) {
        self.is_down = self.downtime.as_deref().is_some_and(|downtime| match downtime {
            Downtime::Windows(windows, time) => {
                windows.iter().any(|&[start, end]| (start..end).contains(time))
            }
            Downtime::Random(link) => link.bad,
        });
    }

    #[inline(always)]
    pub(super) fn fate(&mut self, route: &Route, draws: &mut impl Draws) -> Fate {
        let lost = route.lossy && (self.is_down || self.losses.draw(draws));
        let delay = match &self.delays {
            Delays::Uniform => {
                draws.uniform(Source::Delay(route.channel), route.max_delay as usize + 1)
            }
            Delays::Fixed(delay) => *delay as usize,
            Delays::Weighted(distribution) => draws.among(distribution),
        };
        Fate { lost, delay: delay as u32 }
    }
}
