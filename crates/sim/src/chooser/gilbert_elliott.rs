//! Gilbert and Elliott's channel, which is good or bad.

use crate::draws::{Bernoulli, Draws, Source};

#[derive(Clone, Debug)]
pub(super) struct GilbertElliott {
    /// Whether it changes, when good and when bad.
    change: [Bernoulli; 2],
    pub(super) bad: bool,
}

impl GilbertElliott {
    /// A good channel, with the probabilities of turning bad and of turning good again.
    pub(super) fn new(source: Source, enter: f64, leave: f64) -> Self {
        Self {
            change: [Bernoulli::more(source, enter), Bernoulli::less(source, leave)],
            bad: false,
        }
    }

    #[inline]
    pub(super) fn is_bad_next(&mut self, draws: &mut impl Draws) -> bool {
        self.bad ^= draws.is_yes(&self.change[usize::from(self.bad)]);
        self.bad
    }
}
