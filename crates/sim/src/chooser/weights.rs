//! A weighted choice among the members of a set that changes little from step to step.

use crate::index_set::{IndexSet, members};

pub(super) struct Weights {
    weights: Vec<u64>,
    /// Each word of the set as it was last seen, with its members' total weight.
    words: Vec<(u64, u64)>,
}

impl Weights {
    pub(super) fn new(count: usize) -> Self {
        Self { weights: vec![0; count], words: vec![(0, 0); count.div_ceil(64).max(1)] }
    }

    #[inline(always)]
    pub(super) fn of(&self, member: usize) -> u64 {
        self.weights[member]
    }

    pub(super) fn change(&mut self) -> &mut [u64] {
        self.words.fill((0, 0));
        &mut self.weights
    }

    pub(super) fn set(&mut self, member: usize, weight: u64) {
        let before = std::mem::replace(&mut self.weights[member], weight);
        let (seen, sum) = &mut self.words[member / 64];
        if *seen >> (member % 64) & 1 == 1 {
            *sum = *sum + weight - before;
        }
    }

    /// Catches up with `set`, less the bits `except` of its first word, and gives its weight.
    #[inline(always)]
    pub(super) fn total(&mut self, set: &IndexSet, mut except: u64) -> u64 {
        let mut total = 0;
        for (word, (seen, sum)) in self.words.iter_mut().enumerate() {
            let bits = set.word(word) & !std::mem::take(&mut except);
            for member in members(word, std::mem::replace(seen, bits) ^ bits) {
                let (weight, joins) = (self.weights[member], bits >> (member % 64) & 1);
                *sum = *sum + 2 * weight * joins - weight;
            }
            total += *sum;
        }
        total
    }

    /// The member at `point`, when they lie side by side in ascending order, each as wide as its
    /// weight. `None` past the total.
    #[inline(always)]
    pub(super) fn member_at(&self, mut point: u64) -> Option<usize> {
        let mut is_hit = |width: u64| point.checked_sub(width).map(|rest| point = rest).is_none();
        let word = self.words.iter().position(|&(_, sum)| is_hit(sum))?;
        members(word, self.words[word].0).find(|&member| is_hit(self.weights[member]))
    }
}
