//! What an engine asks of whoever chooses.

use tickwire_model::network::Step;

use super::natural::Natural;
use crate::arbiter::Arbiter;
use crate::draws::Draws;
use crate::network::{Fate, Fates, Route};
use crate::rng::Rng;

/// Decides each step of a run.
pub(crate) trait Chooser: Fates {
    /// The next step, which the engine then takes; `None` if there is none.
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step>;

    /// The default driver and its generator, if they make all the choices of this run.
    fn natural(&mut self) -> Option<(&mut Natural, &mut Rng)> {
        None
    }
}

/// The default driver, with whatever answers its draws.
pub(crate) struct NaturalChooser<'a, D>(pub(crate) &'a mut Natural, pub(crate) &'a mut D);

impl<D: Draws> Fates for NaturalChooser<'_, D> {
    #[inline(always)]
    fn fate(&mut self, route: &Route) -> Fate {
        self.0.fate(route, self.1)
    }
}

impl<D: Draws> Chooser for NaturalChooser<'_, D> {
    #[inline(always)]
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step> {
        self.0.choose(arbiter, self.1)
    }
}
