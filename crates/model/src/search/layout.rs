//! States packed as bit fields of a few 64-bit words.

/// One bounded integer inside a packed state. It never straddles two words.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u64,
}

impl Field {
    /// The field's value in `state`.
    #[inline]
    pub fn get(self, state: &[u64]) -> u32 {
        (state[self.word as usize] >> self.shift & self.mask) as u32
    }

    /// Overwrites the field's value in `state`.
    #[inline]
    pub fn set(self, state: &mut [u64], value: u32) {
        let word = &mut state[self.word as usize];
        *word = *word & !(self.mask << self.shift) | u64::from(value) << self.shift;
    }
}

/// Hands out the fields of a packed state.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    word: u32,
    used_bits: u32,
}

impl Layout {
    /// A new field for the values below `count`, which fits 32 bits.
    pub fn field(&mut self, count: usize) -> Field {
        let bits = usize::BITS - count.saturating_sub(1).leading_zeros();
        if self.used_bits + bits > u64::BITS {
            self.word += 1;
            self.used_bits = 0;
        }
        let shift = if bits == 0 { 0 } else { self.used_bits };
        self.used_bits += bits;
        Field { word: self.word, shift, mask: (1 << bits) - 1 }
    }

    /// The words that a state takes.
    pub fn words(&self) -> usize {
        self.word as usize + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fields_keep_their_values_across_word_ends() {
        let mut layout = Layout::default();
        let counts = [1 << 31, 1 << 31, 4, 1, 3, 1 << 20];
        let fields = counts.map(|count| layout.field(count));
        let mut state = vec![0; layout.words()];
        for (field, count) in fields.iter().zip(counts) {
            field.set(&mut state, count as u32 - 1);
        }
        assert_eq!(layout.words(), 2);
        assert_eq!(fields.map(|field| field.get(&state) as usize + 1), counts);
    }
}
