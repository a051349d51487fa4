//! Biased draws, and the weight that undoes the bias.
//!
//! An unbiased run is played. At each tick a biased run may branch off it, and at each later tick
//! that may be given up. A failure counts with its probability, divided by how often all these
//! runs together are expected to meet it: the balance heuristic of multiple importance sampling.
//! So a bias that is no use costs time, but adds no error.

use crate::draws::{Bernoulli, Categorical, Draws, Source};
use crate::rng::{Chance, Rng};

/// The outcome that a bias favours.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Towards {
    /// No loss, or the shortest time.
    Less,
    /// Loss, or the longest time.
    More,
}

/// The draws that a bias changes, by ascending source.
pub(super) type Leanings = Vec<(Source, Towards)>;

/// One kind of biased run.
#[derive(Clone, Debug)]
pub(super) struct Bias {
    pub(super) leanings: Leanings,
    /// The probability that the favoured outcome takes the place of a draw.
    pub(super) strength: f64,
    /// The mean length of such a run.
    pub(super) ticks: f64,
    /// The probability that one branches off at a tick.
    pub(super) rate: f64,
}

fn place(source: Source) -> usize {
    match source {
        Source::Loss(number) => 3 * number,
        Source::Delay(number) => 3 * number + 1,
        Source::Duration(number) => 3 * number + 2,
    }
}

pub(super) struct BiasedDraws<'a> {
    biases: &'a [Bias],
    /// By the place of a source, the biases that change it.
    by_source: Vec<Vec<(usize, Towards)>>,
    pub(super) rng: Rng,
    /// The bias of the run being played; `None` for the unbiased one.
    pub(super) current: Option<usize>,
    /// By bias, how often its runs are expected to meet the path so far, over its probability.
    pub(super) ratios: Vec<f64>,
}

impl<'a> BiasedDraws<'a> {
    pub(super) fn new(biases: &'a [Bias], rng: Rng) -> Self {
        let mut by_source = Vec::new();
        for (number, bias) in biases.iter().enumerate() {
            for &(source, towards) in &bias.leanings {
                by_source.resize(by_source.len().max(place(source) + 1), Vec::new());
                by_source[place(source)].push((number, towards));
            }
        }
        Self { biases, by_source, rng, current: None, ratios: vec![0.0; biases.len()] }
    }

    /// A tick begins: earlier branches may be given up, and new ones start.
    pub(super) fn begin_tick(&mut self) {
        for (ratio, bias) in self.ratios.iter_mut().zip(self.biases) {
            *ratio = *ratio * (1.0 - 1.0 / bias.ticks) + bias.rate;
        }
    }

    /// What a failure at the end of the path so far counts for.
    pub(super) fn weight(&self) -> f64 {
        1.0 / (1.0 + self.ratios.iter().sum::<f64>())
    }

    /// `extremes` are the outcomes that `Less` and `More` favour, where both are possible.
    #[inline]
    fn draw(
        &mut self,
        source: Source,
        extremes: impl FnOnce() -> [usize; 2],
        probability: impl FnOnce(usize) -> f64,
        unbiased: impl FnOnce(&mut Rng) -> usize,
    ) -> usize {
        let Some(leanings) = self.by_source.get(place(source)).filter(|it| !it.is_empty()) else {
            return unbiased(&mut self.rng);
        };
        let extremes = extremes();
        let own = leanings.iter().find(|&&(number, _)| Some(number) == self.current);
        let outcome = match own {
            Some(&(number, towards))
                if self.rng.happens(Chance::new(self.biases[number].strength)) =>
            {
                extremes[towards as usize]
            }
            _ => unbiased(&mut self.rng),
        };
        let probability = probability(outcome);
        for &(number, towards) in leanings {
            let strength = self.biases[number].strength;
            let gain =
                if outcome == extremes[towards as usize] { strength / probability } else { 0.0 };
            self.ratios[number] *= 1.0 - strength + gain;
        }
        outcome
    }
}

impl Draws for BiasedDraws<'_> {
    #[inline]
    fn below(&mut self, count: usize) -> usize {
        self.rng.below(count)
    }

    fn among(&mut self, distribution: &Categorical) -> usize {
        let Categorical { source, probabilities, cuts } = distribution;
        let extremes = || {
            let ends = [
                probabilities.iter().position(|&p| p > 0.0),
                probabilities.iter().rposition(|&p| p > 0.0),
            ];
            ends.map(Option::unwrap_or_default)
        };
        self.draw(*source, extremes, |outcome| probabilities[outcome], |rng| rng.among(cuts))
    }

    fn is_yes(&mut self, question: &Bernoulli) -> bool {
        let &Bernoulli { source, yes_is_more, probabilities, cut } = question;
        let extremes = || match probabilities {
            [0.0, _] => [1, 1],
            [_, 0.0] => [0, 0],
            _ => [usize::from(yes_is_more), usize::from(!yes_is_more)],
        };
        self.draw(source, extremes, |outcome| probabilities[outcome], |rng| rng.among(&[cut])) == 0
    }

    fn uniform(&mut self, source: Source, count: usize) -> usize {
        self.draw(source, || [0, count - 1], |_| 1.0 / count as f64, |rng| rng.below(count))
    }
}
