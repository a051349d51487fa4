//! The questions that the default driver puts to chance.
//!
//! A run answers them from its seed. The same driver is also asked for every answer in turn, to
//! make its Markov chain, and answered with a bias, to sample rare failures.

use crate::rng::{Chance, Rng};

/// What a draw decides, so that a bias can single it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Source(pub(crate) usize);

/// A distribution over the numbers from 0.
#[derive(Clone, Debug)]
#[expect(dead_code)]
pub(crate) struct Categorical {
    pub(crate) source: Source,
    /// As given: `cuts` cannot tell probabilities below 2⁻⁶³ apart.
    pub(crate) probabilities: Box<[f64]>,
    /// By outcome, the chance of at most that one. The last may be left out.
    pub(crate) cuts: Box<[Chance]>,
}

impl Categorical {
    /// Outcome 0 has `probability`, and outcome 1 the rest.
    pub(crate) fn bernoulli(source: Source, probability: f64) -> Self {
        let cuts = [Chance::new(probability)].into();
        Self { source, probabilities: [probability, 1.0 - probability].into(), cuts }
    }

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

    /// A number below `count`, each as likely.
    #[inline(always)]
    fn uniform(&mut self, _: Source, count: usize) -> usize {
        self.below(count)
    }

    /// Whether a [`Categorical::bernoulli`] gives its first outcome.
    #[inline(always)]
    fn happens(&mut self, distribution: &Categorical) -> bool {
        self.among(distribution) == 0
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
}
