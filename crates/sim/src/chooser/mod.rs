//! Who decides what happens next, apart from what can happen.

mod guide;
mod guided;
mod hostile;
mod natural;

use std::sync::Arc;

use tickwire_model::network::Step;

pub(crate) use self::guide::Guide;
use self::guided::Guided;
use self::hostile::Hostile;
pub(crate) use self::natural::Natural;
use crate::arbiter::{Arbiter, Route};
use crate::dice::Dice;
use crate::wire::Fate;
use crate::{Adversary, Simulation};

/// Decides what becomes of each message.
pub(crate) trait Fates {
    fn fate(&mut self, route: &Route) -> Fate;
}

/// Decides each step of a run.
pub(crate) trait Chooser: Fates {
    /// The next step, which the engine then takes; `None` if there is none.
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step>;

    /// The default driver and its dice, if they make all the choices of this run.
    fn natural(&mut self) -> Option<(&mut Natural, &mut Dice)> {
        None
    }
}

/// Every adversary, with buffers that last from run to run.
pub(crate) struct Driver {
    adversary: Adversary,
    dice: Dice,
    natural: Natural,
    hostile: Hostile,
    guided: Option<Guided>,
}

impl Driver {
    /// The guided adversary needs a `guide`.
    pub(crate) fn new(simulation: &Simulation, guide: Option<&Arc<Guide>>) -> Self {
        let scenario = simulation.model.scenario();
        Self {
            adversary: Adversary::Random,
            dice: Dice::new(0),
            natural: Natural::new(scenario, &simulation.conditions),
            hostile: Hostile::new(scenario),
            guided: guide.map(Guided::new),
        }
    }

    /// Prepares the run with `seed`. Nothing of an earlier run carries over.
    pub(crate) fn start(&mut self, adversary: Adversary, seed: u64) {
        self.adversary = adversary.for_seed(seed);
        self.dice = Dice::new(seed);
        match self.adversary {
            Adversary::Random => self.natural.start(),
            hostile => self.hostile.start(hostile, &mut self.dice),
        }
        if let (Adversary::Guided, Some(guided)) = (self.adversary, &mut self.guided) {
            guided.start(&mut self.dice);
        }
    }
}

impl Fates for Driver {
    #[inline(always)]
    fn fate(&mut self, route: &Route) -> Fate {
        match self.adversary {
            Adversary::Random => self.natural.fate(route, &mut self.dice),
            _ => self.hostile.fate(route, &mut self.dice),
        }
    }
}

impl Chooser for Driver {
    fn natural(&mut self) -> Option<(&mut Natural, &mut Dice)> {
        (self.adversary == Adversary::Random).then_some((&mut self.natural, &mut self.dice))
    }

    #[inline(always)]
    fn choose(&mut self, arbiter: &mut Arbiter) -> Option<Step> {
        match (self.adversary, &mut self.guided) {
            (Adversary::Random, _) => self.natural.choose(arbiter, &mut self.dice),
            (Adversary::Guided, Some(guided)) => {
                guided.choose(arbiter, &mut self.hostile, &mut self.dice)
            }
            _ => self.hostile.choose(arbiter, &mut self.dice, |_| 1),
        }
    }
}

/// When nothing else can move, the first message of some channel meets its fate early.
#[cold]
fn hurry(arbiter: &mut Arbiter, dice: &mut Dice) -> Option<Step> {
    let busy = arbiter.wires.iter().filter(|wire| wire.deliverable().is_some()).count();
    let mut wires = arbiter.wires.iter_mut().filter(|wire| wire.deliverable().is_some());
    let wire = wires.nth(dice.below(busy))?;
    wire.early_step().or_else(|| wire.early_step())
}
