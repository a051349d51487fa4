//! Exact sets of states that number their members in order of arrival.

use std::hash::{BuildHasher, Hash};

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::search::growth::make_room;

const VACANT: u32 = u32::MAX;
/// More states than a search adds between two looks at its limits, as a rule.
const NEXT_BATCH_STATES: usize = 1024;

/// Packed states of one width.
///
/// The table is open-addressed by hand because a batch must be able to touch its slots ahead of
/// use: a search of millions of states otherwise waits on one cache miss at a time.
#[derive(Clone, Debug)]
pub struct StateStore {
    words: usize,
    len: usize,
    states: Vec<u64>,
    slots: Vec<u32>,
    /// Turns a hash into a slot.
    shift: u32,
}

impl StateStore {
    pub(crate) fn new(words: usize) -> Self {
        Self { words, len: 0, states: Vec::new(), slots: vec![VACANT; 16], shift: 60 }
    }

    /// The number of states.
    pub fn count(&self) -> usize {
        self.len
    }

    /// The state numbered `id`.
    #[inline]
    pub fn get(&self, id: u32) -> &[u64] {
        &self.states[id as usize * self.words..][..self.words]
    }

    /// The states numbered `ids`, end to end.
    pub(crate) fn range(&self, ids: std::ops::Range<usize>) -> &[u64] {
        &self.states[ids.start * self.words..ids.end * self.words]
    }

    /// What a state takes just after both the list and the table have grown.
    pub(crate) fn most_bytes_per_state(words: usize) -> usize {
        size_of::<u64>() * words * 5 / 4 + 4 * size_of::<u32>()
    }

    /// The memory held, with the table's next doubling if that is near.
    pub fn bytes(&self) -> usize {
        let is_nearly_full = 2 * (self.len + NEXT_BATCH_STATES) > self.slots.len();
        let slots = self.slots.len() << usize::from(is_nearly_full);
        size_of::<u64>() * self.states.capacity() + size_of::<u32>() * slots
    }

    #[inline]
    fn home(&self, state: &[u64]) -> usize {
        let hash = state.iter().fold(0, |hash: u64, &word| {
            let mixed = (hash ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
        });
        (hash >> self.shift) as usize
    }

    /// Makes room for `more` states at a load of at most a half.
    fn reserve(&mut self, more: usize) {
        let wanted = (2 * (self.len + more)).next_power_of_two();
        if wanted <= self.slots.len() {
            return;
        }
        // Freed first, so that the old and new tables never add up.
        self.slots = Vec::new();
        self.slots = vec![VACANT; wanted];
        self.shift = u64::BITS - wanted.trailing_zeros();
        for id in 0..self.len as u32 {
            let mut slot = self.home(self.get(id));
            while self.slots[slot] != VACANT {
                slot = (slot + 1) & (wanted - 1);
            }
            self.slots[slot] = id;
        }
    }

    /// Adds the states laid end to end in `batch`, and leaves their numbers in `ids`.
    pub(crate) fn insert_all(&mut self, batch: &[u64], ids: &mut Vec<u32>) {
        // A constant width lets the compiler drop the inner loops of the common cases.
        match self.words {
            1 => self.insert_all_of_width(1, batch, ids),
            2 => self.insert_all_of_width(2, batch, ids),
            words => self.insert_all_of_width(words, batch, ids),
        }
    }

    #[inline(always)]
    fn insert_all_of_width(&mut self, words: usize, batch: &[u64], ids: &mut Vec<u32>) {
        self.reserve(batch.len() / words);
        // Two passes of independent loads bring the slots, then their states, into the cache.
        ids.clear();
        ids.extend(batch.chunks_exact(words).map(|state| self.slots[self.home(state)]));
        let last = self.len.saturating_sub(1);
        let touch = |&id: &u32| self.states.get((id as usize).min(last) * words).copied();
        std::hint::black_box(ids.iter().filter_map(touch).fold(0, |sum, word| sum ^ word));

        for (state, id) in batch.chunks_exact(words).zip(ids) {
            let mut slot = self.home(state);
            *id = loop {
                let found = self.slots[slot];
                if found == VACANT {
                    self.slots[slot] = self.len as u32;
                    make_room(&mut self.states, words);
                    self.states.extend_from_slice(state);
                    self.len += 1;
                    break self.slots[slot];
                }
                let stored = &self.states[found as usize * words..][..words];
                if stored.iter().zip(state).all(|(a, b)| a == b) {
                    break found;
                }
                slot = (slot + 1) & (self.slots.len() - 1);
            };
        }
    }
}

/// Slices of any length, such as queues and state estimates.
#[derive(Clone, Debug)]
pub struct SliceSet<T> {
    items: Vec<T>,
    ends: Vec<usize>,
    /// Each number with its hash, so that growth does not read the slices again.
    table: HashTable<(u32, u64)>,
    hasher: DefaultHashBuilder,
}

impl<T> Default for SliceSet<T> {
    fn default() -> Self {
        Self {
            items: Vec::new(),
            ends: vec![0],
            table: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl<T: Copy + Eq + Hash> SliceSet<T> {
    /// The number of slices.
    pub fn count(&self) -> usize {
        self.ends.len() - 1
    }

    /// The slice numbered `id`.
    #[inline]
    pub fn get(&self, id: u32) -> &[T] {
        &self.items[self.ends[id as usize]..self.ends[id as usize + 1]]
    }

    /// The number of `slice`, which is added if it is new.
    pub fn intern(&mut self, slice: &[T]) -> u32 {
        let hash = self.hasher.hash_one(slice);
        let known = self.table.find(hash, |&(id, other)| other == hash && self.get(id) == slice);
        if let Some(&(id, _)) = known {
            return id;
        }
        let id = self.count() as u32;
        make_room(&mut self.items, slice.len());
        make_room(&mut self.ends, 1);
        self.items.extend_from_slice(slice);
        self.ends.push(self.items.len());
        self.table.insert_unique(hash, (id, hash), |&(_, hash)| hash);
        id
    }

    /// The memory held.
    pub fn bytes(&self) -> usize {
        size_of::<T>() * self.items.capacity()
            + size_of::<usize>() * self.ends.capacity()
            + self.table.allocation_size()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn states_of_every_width_are_numbered_once() {
        for words in 1..=3 {
            let mut store = StateStore::new(words);
            // The states differ in their last word only.
            let state = |n: u64| (1..words).map(|_| 7).chain([n % 1000]);
            let batch: Vec<u64> = (0..3000).flat_map(state).collect();
            let mut ids = Vec::new();
            let mut all = Vec::new();
            for part in batch.chunks(words * 300) {
                store.insert_all(part, &mut ids);
                all.extend_from_slice(&ids);
            }
            assert_eq!(store.count(), 1000);
            assert!(all.iter().copied().eq((0..3000).map(|n| n % 1000)));
        }
    }
}
