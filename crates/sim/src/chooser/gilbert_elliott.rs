//! Gilbert and Elliott's channel, which is good or bad.

use crate::draws::{Categorical, Draws, Source};

#[derive(Clone, Debug)]
pub(super) struct GilbertElliott {
    /// Whether it changes, when good and when bad.
    change: [Categorical; 2],
    pub(super) bad: bool,
}

impl GilbertElliott {
    /// A good channel. `change` has the probabilities of turning bad and of turning good.
    pub(super) fn new(sources: [Source; 2], change: [f64; 2]) -> Self {
        Self { change: [0, 1].map(|i| Categorical::bernoulli(sources[i], change[i])), bad: false }
    }

    #[inline]
    pub(super) fn is_bad_next(&mut self, draws: &mut impl Draws) -> bool {
        self.bad ^= draws.happens(&self.change[usize::from(self.bad)]);
        self.bad
    }
}
