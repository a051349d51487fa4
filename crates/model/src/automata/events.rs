//! Events as small integers, and sets of them.

/// An event of one scenario. Event 0 is `tick`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct EventId(u16);

impl EventId {
    /// The clock event that all subsystems share.
    pub const TICK: Self = Self(0);

    /// The event numbered `index`, which is below `MAX_EVENTS`.
    #[inline]
    pub const fn new(index: usize) -> Self {
        Self(index as u16)
    }

    /// The event's number.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }
}

/// A set of events. The first 64 sit inline, so that the usual scenario never allocates.
#[derive(Clone, Debug, Default)]
pub struct EventSet {
    low: u64,
    high: Box<[u64]>,
}

impl EventSet {
    /// Word `index` of the set as a bitmap; zero past its end.
    #[inline]
    pub fn word(&self, index: usize) -> u64 {
        match index {
            0 => self.low,
            _ => self.high.get(index - 1).copied().unwrap_or(0),
        }
    }

    /// The number of words that may hold members.
    #[inline]
    pub fn word_count(&self) -> usize {
        1 + self.high.len()
    }

    /// The memory that it holds outside itself, with the allocator's share.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        if self.high.is_empty() { 0 } else { size_of_val(&*self.high) + 16 }
    }

    /// Overwrites word `index` of the bitmap.
    #[inline]
    pub fn set_word(&mut self, index: usize, word: u64) {
        if index == 0 {
            self.low = word;
        } else if let Some(high) = self.high.get_mut(index - 1) {
            *high = word;
        } else {
            self.widen(index);
            self.high[index - 1] = word;
        }
    }

    #[cold]
    fn widen(&mut self, high_words: usize) {
        if self.high.len() < high_words {
            let mut words = self.high.to_vec();
            words.resize(high_words, 0);
            self.high = words.into();
        }
    }

    /// Whether `event` is a member.
    #[inline]
    pub fn contains(&self, event: EventId) -> bool {
        self.word(event.index() / 64) >> (event.index() % 64) & 1 == 1
    }

    /// Adds `event`.
    #[inline]
    pub fn insert(&mut self, event: EventId) {
        let index = event.index() / 64;
        self.set_word(index, self.word(index) | 1 << (event.index() % 64));
    }

    /// Takes `event` out.
    #[inline]
    pub fn remove(&mut self, event: EventId) {
        let index = event.index() / 64;
        self.set_word(index, self.word(index) & !(1 << (event.index() % 64)));
    }

    /// Whether there are no members.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.low == 0 && self.high.iter().all(|&word| word == 0)
    }

    /// The number of members.
    #[inline]
    pub fn len(&self) -> usize {
        self.high.iter().fold(self.low.count_ones(), |sum, word| sum + word.count_ones()) as usize
    }

    /// Whether the sets share a member.
    #[inline]
    pub fn intersects(&self, other: &Self) -> bool {
        self.low & other.low != 0 || self.high.iter().zip(&other.high).any(|(a, b)| a & b != 0)
    }

    /// Whether every member is in `other`.
    #[inline]
    pub fn is_subset(&self, other: &Self) -> bool {
        (0..self.word_count()).all(|index| self.word(index) & !other.word(index) == 0)
    }

    #[inline]
    fn combine(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        self.low = operation(self.low, other.low);
        if self.high.len() | other.high.len() != 0 {
            self.combine_high(other, operation);
        }
    }

    #[inline(never)]
    fn combine_high(&mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) {
        self.widen(other.high.len());
        for (index, word) in self.high.iter_mut().enumerate() {
            *word = operation(*word, other.word(index + 1));
        }
    }

    /// Becomes a copy of `other`, reusing the storage.
    #[inline]
    pub fn assign(&mut self, other: &Self) {
        self.combine(other, |_, theirs| theirs);
    }

    /// Adds the members of `other`.
    #[inline]
    pub fn union_with(&mut self, other: &Self) {
        self.combine(other, |ours, theirs| ours | theirs);
    }

    /// Keeps only the members of `other`.
    #[inline]
    pub fn intersect_with(&mut self, other: &Self) {
        self.combine(other, |ours, theirs| ours & theirs);
    }

    /// Takes out the members of `other`.
    #[inline]
    fn subtract(&mut self, other: &Self) {
        self.combine(other, |ours, theirs| ours & !theirs);
    }

    /// The members of either set.
    pub fn union(&self, other: &Self) -> Self {
        let mut result = self.clone();
        result.union_with(other);
        result
    }

    /// The members of both sets.
    pub fn intersection(&self, other: &Self) -> Self {
        let mut result = self.clone();
        result.intersect_with(other);
        result
    }

    /// The members that are not in `other`.
    pub fn difference(&self, other: &Self) -> Self {
        let mut result = self.clone();
        result.subtract(other);
        result
    }

    /// The members in ascending order.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = EventId> + '_ {
        let (mut word, mut index) = (self.low, 0);
        std::iter::from_fn(move || {
            while word == 0 {
                word = *self.high.get(index)?;
                index += 1;
            }
            let bit = word.trailing_zeros() as usize;
            word &= word - 1;
            Some(EventId::new(index * 64 + bit))
        })
    }
}

impl PartialEq for EventSet {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        // Not as slices: `memcmp` is slow on two empty ones, and building H compares a pair a state.
        (0..self.word_count().max(other.word_count())).all(|at| self.word(at) == other.word(at))
    }
}

impl Eq for EventSet {}

impl std::hash::Hash for EventSet {
    #[inline]
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        // Equal sets may differ in trailing zeros.
        let used = self.high.iter().rposition(|&word| word != 0).map_or(0, |last| last + 1);
        (self.low, &self.high[..used]).hash(state);
    }
}

impl FromIterator<EventId> for EventSet {
    fn from_iter<I: IntoIterator<Item = EventId>>(events: I) -> Self {
        let mut set = Self::default();
        events.into_iter().for_each(|event| set.insert(event));
        set
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(members: &[usize]) -> EventSet {
        members.iter().map(|&index| EventId::new(index)).collect()
    }

    #[test]
    fn sets_of_different_widths_combine() {
        let (narrow, wide) = (set(&[0, 63]), set(&[63, 64, 200]));
        assert_eq!(narrow.union(&wide), set(&[0, 63, 64, 200]));
        assert_eq!(wide.intersection(&narrow), set(&[63]));
        assert_eq!(wide.difference(&narrow), set(&[64, 200]));
        assert_eq!(wide.iter().map(EventId::index).collect::<Vec<_>>(), [63, 64, 200]);
        assert!(set(&[200]).is_subset(&wide) && !wide.is_subset(&narrow));
        assert!(!set(&[64]).intersects(&narrow) && set(&[64]).intersects(&wide));
        assert_eq!(wide.len(), 3);
    }
}
