//! How a simulated channel delays and loses messages, within what the scenario allows it.

/// The distribution of the delay drawn for each message, in ticks.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Delay {
    /// Every delay from 0 to `max_delay` is equally likely.
    #[default]
    Uniform,
    /// Always this delay.
    Fixed(u64),
    /// A message arrives in each tick with this probability, given that it does by `max_delay`.
    Geometric(f64),
    /// The relative weights of the delays 0, 1, 2 and so on.
    Weights(Vec<f64>),
}

impl Delay {
    /// Fails unless this is a distribution over the delays from 0 to `max_delay`.
    pub fn check(&self, max_delay: u32) -> Result<(), ConditionsError> {
        match self {
            Self::Uniform => Ok(()),
            Self::Fixed(delay) => within_bound(*delay, max_delay),
            Self::Geometric(0.0) => Err(ConditionsError::NeverArrives),
            Self::Geometric(arrival) => probability("geometric", *arrival),
            Self::Weights(weights) => {
                if let Some(delay) = weights.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
                    return Err(ConditionsError::Weight { delay, weight: weights[delay] });
                }
                let longest = weights.iter().rposition(|&weight| weight > 0.0);
                within_bound(longest.ok_or(ConditionsError::NoDelay)? as u64, max_delay)
            }
        }
    }
}

/// Which of the messages that may be lost are lost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loss {
    /// Each one independently, with this probability.
    Probability(f64),
    /// Gilbert and Elliott's two-state model. The channel starts good, and may change state
    /// before each message that can be lost.
    Burst {
        /// The probability of turning from good to bad.
        enter: f64,
        /// The probability of turning from bad to good.
        leave: f64,
        /// The probability of loss in the good state.
        good: f64,
        /// The probability of loss in the bad state.
        bad: f64,
    },
    /// The probability of loss after 0, 1, 2 and so on losses in a row. The last holds from then on.
    Streaks([f64; 16]),
}

impl Default for Loss {
    fn default() -> Self {
        Self::Probability(0.1)
    }
}

impl Loss {
    /// Fails unless every number is a probability.
    pub(crate) fn check(&self) -> Result<(), ConditionsError> {
        match *self {
            Self::Probability(loss) => probability("loss", loss),
            Self::Burst { enter, leave, good, bad } => {
                [("enter", enter), ("leave", leave), ("good", good), ("bad", bad)]
                    .into_iter()
                    .try_for_each(|(key, value)| probability(key, value))
            }
            Self::Streaks(all) => all.into_iter().try_for_each(|loss| probability("loss", loss)),
        }
    }
}

/// The times at which a channel loses every message that it may lose.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Outages {
    /// Each from its first tick up to, not including, its second.
    Windows(Vec<[u64; 2]>),
    /// At random, with geometric lengths. The channel starts in order.
    Random {
        /// The mean ticks from the start of one to the start of the next.
        every: f64,
        /// The mean ticks that one lasts.
        lasts: f64,
    },
}

impl Outages {
    /// Fails unless each outage, and each time between random ones, takes a tick or more.
    pub fn check(&self) -> Result<(), ConditionsError> {
        match *self {
            Self::Windows(ref windows) => match windows.iter().find(|[start, end]| start >= end) {
                Some(&[start, end]) => Err(ConditionsError::EmptyOutage { start, end }),
                None => Ok(()),
            },
            Self::Random { every, lasts }
                if lasts >= 1.0 && every >= lasts + 1.0 && every.is_finite() =>
            {
                Ok(())
            }
            Self::Random { .. } => Err(ConditionsError::OutageMeans),
        }
    }
}

/// The delay and loss of one channel.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Conditions {
    /// How long its messages take.
    pub delay: Delay,
    /// How often it loses one.
    pub loss: Loss,
    /// When it is out of order, on top of that.
    pub outages: Option<Outages>,
}

impl Conditions {
    /// Pairs the two. A simulation checks them against the channel's actual `max_delay`.
    pub fn new(delay: Delay, loss: Loss) -> Self {
        Self { delay, loss, outages: None }
    }

    pub(crate) fn check(&self, max_delay: u32) -> Result<(), ConditionsError> {
        self.delay.check(max_delay).and(self.loss.check())?;
        self.outages.iter().try_for_each(Outages::check)
    }
}

/// Why a delay or loss model does not suit its channel.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ConditionsError {
    /// A number is no probability.
    #[error("`{key}` is {value}, but a probability lies between 0 and 1")]
    Probability {
        /// The setting at fault.
        key: &'static str,
        /// Its value.
        value: f64,
    },
    /// A delay is past the channel's bound.
    #[error("a delay of {delay} ticks is past the channel's actual `max_delay` of {max_delay}")]
    TooLate {
        /// The delay asked for.
        delay: u64,
        /// The bound.
        max_delay: u32,
    },
    /// A weight is negative or not finite.
    #[error("the weight of delay {delay} is {weight}, but a weight is a finite number from 0 up")]
    Weight {
        /// Its place in the list.
        delay: usize,
        /// Its value.
        weight: f64,
    },
    /// No weight is above 0.
    #[error("no delay has a weight above 0")]
    NoDelay,
    /// A geometric delay with probability 0.
    #[error("`geometric` is the probability of arriving in each tick, so it must be above 0")]
    NeverArrives,
    /// An outage ends before it has begun.
    #[error("the outage from tick {start} up to, not including, tick {end} is empty")]
    EmptyOutage {
        /// Its first tick.
        start: u64,
        /// The first tick after it.
        end: u64,
    },
    /// The means of random outages do not fit.
    #[error("`lasts` must be a tick or more, and `every` a tick or more above that")]
    OutageMeans,
}

fn probability(key: &'static str, value: f64) -> Result<(), ConditionsError> {
    (0.0..=1.0).contains(&value).then_some(()).ok_or(ConditionsError::Probability { key, value })
}

fn within_bound(delay: u64, max_delay: u32) -> Result<(), ConditionsError> {
    (delay <= max_delay.into()).then_some(()).ok_or(ConditionsError::TooLate { delay, max_delay })
}
