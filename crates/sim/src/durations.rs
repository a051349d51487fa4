//! How long an event takes under the default driver, within its time bounds.

use tickwire_model::spec::Bounds;

/// The distribution of the ticks from the start of an event's timer to the event.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DurationModel {
    /// Every time within the bounds is equally likely.
    Uniform,
    /// Always the lower bound.
    Earliest,
    /// Always the upper bound.
    Latest,
    /// Always this many ticks.
    Fixed(u64),
    /// The relative weights of the lower bound, one tick more, and so on.
    Weights(Vec<f64>),
    /// Geometric from the lower bound, and cut off at any upper one, with this mean in the end.
    Mean(f64),
}

/// The duration of one event by the timer of one automaton.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct EventDuration {
    /// The subsystem, device or coupling that has the timer.
    pub automaton: String,
    /// The event.
    pub event: String,
    /// How long it takes.
    pub model: DurationModel,
}

impl EventDuration {
    /// A simulation checks it against the bounds that `automaton` gives `event`.
    pub fn new(automaton: &str, event: &str, model: DurationModel) -> Self {
        Self { automaton: automaton.to_owned(), event: event.to_owned(), model }
    }
}

/// Why a duration does not suit its time bounds.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum DurationError {
    /// The model needs an upper bound.
    #[error("it has no upper bound; give a number, `weights` or a `mean`")]
    Unbounded,
    /// A time lies outside the bounds.
    #[error("{ticks} ticks is outside its bounds, {lower} to {}", upper.map_or("inf".into(), |upper| upper.to_string()))]
    #[non_exhaustive]
    OutOfBounds {
        /// The time asked for.
        ticks: f64,
        /// The lower bound.
        lower: u64,
        /// The upper bound.
        upper: Option<u64>,
    },
    /// A weight is negative or not finite, or none is above 0.
    #[error("its weights must be finite numbers from 0 up, and not all 0")]
    Weights,
}

/// A duration as the chance that it ends at each tick, given that it has not ended before.
#[derive(Debug, PartialEq)]
pub(crate) struct Hazards {
    /// The ticks before the first of `chances`.
    pub(crate) least: u64,
    /// Of ending and of going on. The last pair holds for all later ticks.
    pub(crate) chances: Vec<[f64; 2]>,
}

impl DurationModel {
    /// Fails unless this is a distribution over the times that `bounds` allow.
    pub fn check(&self, bounds: Bounds) -> Result<(), DurationError> {
        let Bounds { lower, upper } = bounds;
        let ticks = match self {
            Self::Earliest => return Ok(()),
            Self::Uniform | Self::Latest => return upper.map(drop).ok_or(DurationError::Unbounded),
            Self::Fixed(ticks) => *ticks as f64,
            Self::Mean(mean) => *mean,
            Self::Weights(weights) => {
                let last = weights.iter().rposition(|&weight| weight > 0.0);
                let are_weights = weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0);
                lower as f64 + last.filter(|_| are_weights).ok_or(DurationError::Weights)? as f64
            }
        };
        let is_within =
            (lower as f64..=upper.map_or(f64::MAX, |upper| upper as f64)).contains(&ticks);
        is_within.then_some(()).ok_or(DurationError::OutOfBounds { ticks, lower, upper })
    }

    pub(crate) fn hazards(&self, bounds: Bounds) -> Result<Hazards, DurationError> {
        self.check(bounds)?;
        let Bounds { lower, upper } = bounds;
        let fixed = |least| Hazards { least, chances: vec![[1.0, 0.0]] };
        let count = |upper: u64| upper.saturating_sub(lower) as usize + 1;
        Ok(match (self, upper) {
            (Self::Fixed(ticks), _) => fixed(*ticks),
            (Self::Latest, Some(upper)) => fixed(upper),
            (Self::Uniform, Some(upper)) => Hazards::of(lower, &vec![1.0; count(upper)]),
            (Self::Weights(weights), _) => Hazards::of(lower, weights),
            (Self::Mean(mean), Some(upper)) => {
                Hazards::of(lower, &truncated_geometric(count(upper), mean - lower as f64))
            }
            (Self::Mean(mean), None) => {
                let excess = mean - lower as f64;
                Hazards {
                    least: lower,
                    chances: vec![[1.0, excess].map(|part| part / (excess + 1.0))],
                }
            }
            _ => fixed(lower),
        })
    }
}

impl Hazards {
    fn of(least: u64, weights: &[f64]) -> Self {
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let scaled = weights.iter().rev().map(|weight| weight / largest);
        let from_last = scaled.skip_while(|&weight| weight == 0.0).scan(0.0, |later, weight| {
            let chances = [weight, *later].map(|part| part / (weight + *later));
            *later += weight;
            Some(chances)
        });
        let mut chances: Vec<[f64; 2]> = from_last.collect();
        chances.reverse();
        Self { least, chances }
    }
}

/// `count` weights in a constant ratio, whose mean place is `mean`.
fn truncated_geometric(count: usize, mean: f64) -> Vec<f64> {
    let last = (count - 1) as f64;
    let powers =
        |ratio: f64| std::iter::successors(Some(1.0), move |w| Some(w * ratio)).take(count);
    // Past the middle the weights grow. They are those of the mirrored mean, and cannot overflow.
    let (mut low, mut high, wanted) = (0.0, 1.0, mean.min(last - mean));
    for _ in 0..64 {
        let ratio = (low + high) / 2.0;
        let excess: f64 = powers(ratio).zip(0..).map(|(w, at)| w * (f64::from(at) - wanted)).sum();
        *(if excess < 0.0 { &mut low } else { &mut high }) = ratio;
    }
    let mut weights: Vec<f64> = powers(low).collect();
    if mean > last / 2.0 {
        weights.reverse();
    }
    weights
}
