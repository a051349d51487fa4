//! Every adversary behind one chooser, with buffers that last from run to run.

use std::sync::Arc;

use tickwire_model::network::Step;

use super::choice::Chooser;
use super::guide::Guide;
use super::guided::Guided;
use super::hostile::Hostile;
use super::natural::Natural;
use super::steered::Steered;
use crate::arbiter::Arbiter;
use crate::network::{Fate, Fates, Route};
use crate::options::Adversary;
use crate::rng::Rng;
use crate::simulation::Simulation;

pub(crate) struct Driver {
    adversary: Adversary,
    rng: Rng,
    natural: Natural,
    hostile: Hostile,
    guided: Option<Guided>,
    steered: Option<Steered>,
}

impl Driver {
    /// The guided and steered adversaries need a `guide`.
    pub(crate) fn new(simulation: &Simulation, guide: Option<&Arc<Guide>>) -> Self {
        Self {
            adversary: Adversary::Random,
            rng: Rng::new(0),
            natural: Natural::new(simulation),
            hostile: Hostile::new(simulation.scenario()),
            guided: guide.and_then(Guided::new),
            steered: guide.map(Steered::new),
        }
    }

    /// Prepares the run with `seed`. Nothing of an earlier run carries over.
    pub(crate) fn start(&mut self, adversary: Adversary, seed: u64) {
        self.adversary = adversary.for_seed(seed);
        if self.adversary == Adversary::Guided && self.guided.is_none() {
            self.adversary = Adversary::Steered;
        }
        self.rng = Rng::new(seed);
        match self.adversary {
            Adversary::Random => self.natural.start(),
            hostile => self.hostile.start(hostile, &mut self.rng),
        }
        if let (Adversary::Guided, Some(guided)) = (self.adversary, &mut self.guided) {
            guided.start(&mut self.rng);
        }
        if let (Adversary::Steered, Some(steered)) = (self.adversary, &mut self.steered) {
            steered.start(&mut self.hostile, &mut self.rng);
        }
    }
}

impl Fates for Driver {
    #[inline(always)]
    fn fate(&mut self, route: &Route) -> Fate {
        match self.adversary {
            Adversary::Random => self.natural.fate(route, &mut self.rng),
            _ => self.hostile.fate(route, &mut self.rng),
        }
    }
}

impl Chooser for Driver {
    fn natural(&mut self) -> Option<(&mut Natural, &mut Rng)> {
        (self.adversary == Adversary::Random).then_some((&mut self.natural, &mut self.rng))
    }

    #[inline(always)]
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step> {
        match (self.adversary, &mut self.guided, &mut self.steered) {
            (Adversary::Random, ..) => self.natural.choose(arbiter, &mut self.rng),
            (Adversary::Guided, Some(guided), _) => {
                guided.choose(arbiter, &mut self.hostile, &mut self.rng)
            }
            (Adversary::Steered, _, Some(steered)) => {
                steered.choose(arbiter, &mut self.hostile, &mut self.rng)
            }
            _ => self.hostile.choose(arbiter, &mut self.rng),
        }
    }
}
