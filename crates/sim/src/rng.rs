//! Random choices from raw ChaCha8 words. Nothing here may change without changing every trace.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng as _, SeedableRng};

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

/// The one random stream of a run.
#[derive(Debug)]
pub(crate) struct Rng(ChaCha8Rng);

impl Rng {
    pub(crate) fn new(seed: u64) -> Self {
        Self::numbered(seed, 0)
    }

    /// One of many independent streams of one seed.
    pub(crate) fn numbered(seed: u64, number: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&number.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// Takes back draws of so many 32-bit `words`.
    pub(crate) fn rewind(&mut self, words: u32) {
        self.0.set_word_pos(self.0.get_word_pos() - u128::from(words));
    }

    /// A number below `count`, each within 2⁻³² of equally likely; 0 if `count` is 0.
    #[inline(always)]
    pub(crate) fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.0.next_u32()) * count as u64) >> 32) as usize
    }

    /// The same from 64 bits.
    #[inline(always)]
    pub(crate) fn below_wide(&mut self, count: u64) -> u64 {
        ((u128::from(self.0.next_u64()) * u128::from(count)) >> 64) as u64
    }

    /// One of `choices`, of which there is at least one.
    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// How many of the ascending `cuts` lie at or below a point between never and always, the
    /// latter excluded.
    #[inline(always)]
    pub(crate) fn among(&mut self, cuts: &[Chance]) -> usize {
        let point = Chance(self.0.next_u64() >> 1);
        cuts.partition_point(|&cut| cut <= point)
    }

    #[inline]
    pub(crate) fn happens(&mut self, chance: Chance) -> bool {
        self.among(&[chance]) == 0
    }
}
