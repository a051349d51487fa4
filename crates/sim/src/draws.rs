//! The questions that the default driver puts to chance.
//!
//! A run answers them from its seed. The same driver is also given every answer in turn, to make
//! its Markov chain, and biased answers, to sample rare failures.

use crate::rng::{Chance, Rng};

/// What a draw decides, so that a bias can single it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// Whether a message of this channel is lost, or the channel bad or out.
    Loss(usize),
    /// How long a message of this channel takes.
    Delay(usize),
    /// How long this timer runs.
    Duration(usize),
}

/// A yes or a no.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bernoulli {
    pub(crate) source: Source,
    /// Whether yes is the side of more loss or more time.
    pub(crate) yes_is_more: bool,
    /// Of yes and of no, as given: `cut` cannot tell probabilities below 2⁻⁶³ apart.
    pub(crate) probabilities: [f64; 2],
    pub(crate) cut: Chance,
}

impl Bernoulli {
    pub(crate) fn more(source: Source, yes: f64) -> Self {
        Self { source, yes_is_more: true, probabilities: [yes, 1.0 - yes], cut: Chance::new(yes) }
    }

    pub(crate) fn less(source: Source, yes: f64) -> Self {
        Self { yes_is_more: false, ..Self::more(source, yes) }
    }
}

/// A distribution over the numbers from 0.
#[derive(Clone, Debug)]
pub(crate) struct Categorical {
    pub(crate) source: Source,
    pub(crate) probabilities: Box<[f64]>,
    /// By outcome, the chance of at most that one.
    pub(crate) cuts: Box<[Chance]>,
}

impl Categorical {
    /// Uses only the four operations, which round alike on every machine.
    pub(crate) fn weighted(source: Source, weights: &[f64]) -> Self {
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let sums = weights.iter().scan(0.0, |sum, weight| {
            *sum += weight / largest;
            Some(*sum)
        });
        let sums: Vec<f64> = sums.collect();
        let total = sums.last().copied().unwrap_or(1.0);
        Self {
            source,
            probabilities: weights.iter().map(|weight| weight / largest / total).collect(),
            cuts: sums.iter().map(|sum| Chance::new(sum / total)).collect(),
        }
    }
}

/// Whoever answers the default driver's draws.
pub(crate) trait Draws {
    /// Which of `count` ready steps comes first, each as likely; 0 if `count` is 0.
    fn below(&mut self, count: usize) -> usize;

    fn among(&mut self, distribution: &Categorical) -> usize;

    fn is_yes(&mut self, question: &Bernoulli) -> bool;

    /// A number below `count`, each as likely.
    #[inline(always)]
    fn uniform(&mut self, _: Source, count: usize) -> usize {
        self.below(count)
    }
}

impl Draws for Rng {
    #[inline(always)]
    fn below(&mut self, count: usize) -> usize {
        Rng::below(self, count)
    }

    #[inline(always)]
    fn among(&mut self, distribution: &Categorical) -> usize {
        Rng::among(self, &distribution.cuts)
    }

    #[inline(always)]
    fn is_yes(&mut self, question: &Bernoulli) -> bool {
        self.happens(question.cut)
    }
}
