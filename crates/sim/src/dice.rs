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

/// The one random stream of a run.
#[derive(Debug)]
pub(crate) struct Dice(ChaCha8Rng);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        Self(ChaCha8Rng::from_seed(key))
    }

    /// A number below `count`, each within 2⁻³² of equally likely; 0 if `count` is 0.
    #[inline]
    pub(crate) fn below(&mut self, count: usize) -> usize {
        ((u64::from(self.0.next_u32()) * count as u64) >> 32) as usize
    }

    /// One of `choices`, of which there is at least one.
    pub(crate) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    /// A point between never and always, the latter excluded.
    #[inline]
    pub(crate) fn point(&mut self) -> Chance {
        Chance(self.0.next_u64() >> 1)
    }

    #[inline]
    pub(crate) fn happens(&mut self, chance: Chance) -> bool {
        self.point() < chance
    }

    /// One of `options`, in proportion to its weight.
    pub(crate) fn weighted<T: Copy>(&mut self, options: &[(T, u64)]) -> Option<T> {
        let total: u64 = options.iter().map(|&(_, weight)| weight).sum();
        let mut point = ((u128::from(self.0.next_u64()) * u128::from(total)) >> 64) as u64;
        options.iter().find_map(|&(option, weight)| {
            let hit = point < weight;
            point = point.wrapping_sub(weight);
            hit.then_some(option)
        })
    }
}
