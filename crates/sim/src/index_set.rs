//! Sets of small numbers, by which a step finds the few things that it concerns.

/// A set of the numbers below a fixed count.
#[derive(Clone, Debug)]
pub(crate) struct IndexSet {
    /// Each word of the bitmap with its number of members.
    words: Box<[(u64, u32)]>,
    len: usize,
}

impl IndexSet {
    pub(crate) fn new(count: usize) -> Self {
        Self { words: vec![(0, 0); count.div_ceil(64).max(1)].into(), len: 0 }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, is_member: bool) {
        let (bits, count) = &mut self.words[index / 64];
        let (was, is) = (*bits >> (index % 64) & 1, u64::from(is_member));
        *bits ^= (was ^ is) << (index % 64);
        *count = *count + is as u32 - was as u32;
        self.len = self.len + is as usize - was as usize;
    }

    #[inline(always)]
    pub(crate) fn set_word(&mut self, word: usize, bits: u64) {
        let count = bits.count_ones();
        let (_, before) = std::mem::replace(&mut self.words[word], (bits, count));
        self.len = self.len + count as usize - before as usize;
    }

    #[inline(always)]
    pub(crate) fn word(&self, word: usize) -> u64 {
        self.words[word].0
    }

    #[inline(always)]
    pub(crate) fn word_count(&self) -> usize {
        self.words.len()
    }

    #[inline(always)]
    pub(crate) fn contains(&self, index: usize) -> bool {
        self.word(index / 64) >> (index % 64) & 1 == 1
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The members in ascending order.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.word_count()).flat_map(|word| members(word, self.word(word)))
    }

    /// The member that has `rank` smaller ones. `rank` is below the length.
    #[inline(always)]
    pub(crate) fn nth(&self, rank: usize) -> usize {
        // The rank is random, so a loop that stopped at its word would end in a misprediction.
        let (mut word, mut total, mut before) = (0, 0, 0);
        for &(_, count) in &self.words[..self.words.len() - 1] {
            total += count as usize;
            word += usize::from(total <= rank);
            before = std::hint::select_unpredictable(total <= rank, total, before);
        }
        word * 64 + nth_bit(self.word(word), rank - before)
    }
}

/// The same without the counts, for a set that changes often and is only walked through.
#[derive(Clone, Debug)]
pub(crate) struct Bitmap(Box<[u64]>);

impl Bitmap {
    pub(crate) fn new(count: usize) -> Self {
        Self(vec![0; count.div_ceil(64).max(1)].into())
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, is_member: bool) {
        let bits = &mut self.0[index / 64];
        *bits = *bits & !(1 << (index % 64)) | u64::from(is_member) << (index % 64);
    }

    #[inline(always)]
    pub(crate) fn set_word(&mut self, word: usize, bits: u64) {
        self.0[word] = bits;
    }

    #[inline(always)]
    pub(crate) fn word(&self, word: usize) -> u64 {
        self.0[word]
    }

    #[inline(always)]
    pub(crate) fn word_count(&self) -> usize {
        self.0.len()
    }

    /// The members in ascending order.
    #[inline]
    pub(crate) fn iter(&self) -> impl Iterator<Item = usize> {
        self.0.iter().enumerate().flat_map(|(word, &bits)| members(word, bits))
    }
}

/// The members that `bits` stands for as word number `word` of a bitmap, ascending.
#[inline(always)]
pub(crate) fn members(word: usize, mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (bits != 0).then(|| word * 64 + bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        place
    })
}

/// Those of the [`members`] that pass `test`, as the same word. It does not branch on the outcome.
#[inline(always)]
pub(crate) fn filtered(word: usize, bits: u64, mut test: impl FnMut(usize) -> bool) -> u64 {
    members(word, bits).fold(0, |kept, member| kept | u64::from(test(member)) << (member % 64))
}

/// By byte, the places of its set bits, then 8s.
const PLACES: [[u8; 8]; 256] = {
    let mut places = [[8; 8]; 256];
    let mut cell = 0;
    while cell < 256 * 8 {
        let (byte, place) = (cell / 8, cell % 8);
        if byte >> place & 1 == 1 {
            places[byte][usize::count_ones(byte % (1 << place)) as usize] = place as u8;
        }
        cell += 1;
    }
    places
};

/// The place of the set bit that has `rank` lower ones.
#[inline(always)]
fn nth_bit(bits: u64, rank: usize) -> usize {
    const ONES: u64 = u64::MAX / 255;
    if let Some(&place @ ..8) = PLACES[bits as usize % 256].get(rank) {
        return place.into();
    }
    let pairs = bits - ((bits >> 1) & (0x55 * ONES));
    let nibbles = (pairs & (0x33 * ONES)) + ((pairs >> 2) & (0x33 * ONES));
    // Each byte of `sums` counts the bits up to the end of that byte.
    let sums = ((nibbles + (nibbles >> 4)) & (0x0f * ONES)).wrapping_mul(ONES);
    let passed = ((((rank as u64 | 0x80) * ONES) - sums) >> 7) & ONES;
    let shift = 8 * (passed.wrapping_mul(ONES) >> 56) as usize;
    let before = (sums << 8 >> shift) as usize % 256;
    shift + usize::from(PLACES[(bits >> shift) as usize % 256][rank - before])
}

/// The words of a set of events that have changed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Changed(u64);

impl Changed {
    pub(crate) const ALL: Self = Self(u64::MAX);

    /// A scenario has at most 64 words of events.
    #[inline(always)]
    pub(crate) fn mark(&mut self, word: usize) {
        self.0 |= 1 << (word % 64);
    }

    #[inline(always)]
    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// Those from 1 up to, not including, `count`. Word 0 holds `tick`, and is always looked at.
    #[inline(always)]
    pub(crate) fn high_words(self, count: usize) -> impl Iterator<Item = usize> {
        members(0, self.0 & !1 & u64::MAX >> (64 - count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn members_are_found_by_rank_across_words() {
        let mut set = IndexSet::new(300);
        [0, 7, 8, 63, 64, 130, 299, 7].into_iter().for_each(|index| set.set(index, true));
        [130, 131].into_iter().for_each(|index| set.set(index, false));
        let ranked: Vec<usize> = (0..set.len()).map(|rank| set.nth(rank)).collect();
        assert_eq!(ranked, [0, 7, 8, 63, 64, 299]);
        assert!(set.iter().eq(ranked));
    }

    #[test]
    fn every_bit_of_a_word_is_found_by_its_rank() {
        let scrambled = (1..200u64).map(|number| number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let sparse = scrambled.clone().map(|bits| bits & bits << 7 & bits >> 13);
        for bits in scrambled.chain(sparse).chain([u64::MAX, 1 << 63]) {
            for (rank, place) in members(0, bits).enumerate() {
                assert_eq!(nth_bit(bits, rank), place, "{bits:#x}");
            }
        }
    }

    #[test]
    fn no_changed_word_is_missed() {
        let mut changed = Changed::default();
        [0, 3, 63].into_iter().for_each(|word| changed.mark(word));
        assert_eq!(changed.high_words(64).collect::<Vec<_>>(), [3, 63]);
        assert_eq!(Changed::ALL.high_words(3).collect::<Vec<_>>(), [1, 2]);
    }
}
