//! Random choices from raw ChaCha8 words. Nothing here may change without changing every trace.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// A probability in units of 2⁻⁶³.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Chance(u64);

impl Chance {
    pub(crate) const NEVER: Self = Self(0);
    pub(crate) const ALWAYS: Self = Self(1 << 63);

    /// Rounds up, so that what is possible stays possible.
    pub(crate) fn new(probability: f64) -> Self {
        Self((probability * Self::ALWAYS.0 as f64).ceil() as u64)
    }

    pub(crate) const fn one_in(count: u64) -> Self {
        Self(Self::ALWAYS.0 / count)
    }
}

/// A question to the dice.
#[derive(Debug)]
pub(crate) enum Draw {
    Below(usize),
    Among(Box<[Chance]>),
}

impl Draw {
    pub(crate) fn outcomes(&self) -> usize {
        match self {
            Self::Below(count) => (*count).max(1),
            Self::Among(cuts) => cuts.len() + 1,
        }
    }

    /// How much of the stream it uses up.
    pub(crate) fn words(&self) -> u32 {
        if let Self::Below(_) = self { 1 } else { 2 }
    }
}

/// The one random stream of a run.
#[derive(Debug)]
pub(crate) struct Dice {
    stream: ChaCha8Rng,
    /// The draws since [`Self::begin_notes`], with their outcomes.
    notes: Option<Vec<(Draw, usize)>>,
}

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self { stream: ChaCha8Rng::from_seed(key), notes: None }
    }

    pub(crate) fn begin_notes(&mut self) {
        self.notes = Some(Vec::new());
    }

    pub(crate) fn take_notes(&mut self) -> Vec<(Draw, usize)> {
        self.notes.take().unwrap_or_default()
    }

    #[inline(always)]
    fn noted(&mut self, outcome: usize, draw: impl FnOnce() -> Draw) -> usize {
        if let Some(notes) = &mut self.notes {
            notes.push((draw(), outcome));
        }
        outcome
    }

    /// Takes back draws of so many `words`.
    pub(crate) fn rewind(&mut self, words: u32) {
        self.stream.set_word_pos(self.stream.get_word_pos() - u128::from(words));
    }

    /// A number below `count`, each within 2⁻³² of equally likely; 0 if `count` is 0.
    #[inline(always)]
    pub(crate) fn below(&mut self, count: usize) -> usize {
        let outcome = self.below_unnoted(count);
        self.noted(outcome, || Draw::Below(count))
    }

    #[inline(always)]
    pub(crate) fn below_unnoted(&mut self, count: usize) -> usize {
        ((u64::from(self.stream.next_u32()) * count as u64) >> 32) as usize
    }

    /// One of `choices`, of which there is at least one.
    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// How many of the ascending `cuts` lie at or below a point between never and always, the
    /// latter excluded.
    #[inline(always)]
    pub(crate) fn among(&mut self, cuts: &[Chance]) -> usize {
        let outcome = self.among_unnoted(cuts);
        self.noted(outcome, || Draw::Among(cuts.into()))
    }

    #[inline(always)]
    pub(crate) fn among_unnoted(&mut self, cuts: &[Chance]) -> usize {
        let point = Chance(self.stream.next_u64() >> 1);
        cuts.partition_point(|&cut| cut <= point)
    }

    #[inline]
    pub(crate) fn happens(&mut self, chance: Chance) -> bool {
        self.among(&[chance]) == 0
    }

    /// One of `options`, in proportion to its weight. Only hostile drivers ask, so it is not noted.
    pub(crate) fn weighted<T: Copy>(&mut self, options: &[(T, u64)]) -> Option<T> {
        let total: u64 = options.iter().map(|&(_, weight)| weight).sum();
        let mut point = ((u128::from(self.stream.next_u64()) * u128::from(total)) >> 64) as u64;
        options.iter().find_map(|&(option, weight)| {
            let hit = point < weight;
            point = point.wrapping_sub(weight);
            hit.then_some(option)
        })
    }
}
