//! The Markov chain in plain numbers, for a model checker to solve.

use tickwire_model::network::Step;

use super::chain::{Chain, FAILED};
use super::walker::Walker;
use crate::error::SimError;
use crate::simulation::Simulation;

/// The target, or `None` for a violation; whether the step is `tick`; and its probability.
type Transition = (Option<u32>, bool, f64);

#[doc(hidden)]
impl Simulation {
    /// The transitions of each state of the default driver's chain. State 0 is the initial one.
    pub fn markov_chain(&self) -> Result<Vec<Vec<Transition>>, SimError> {
        let chain =
            Chain::build(&mut Walker::new(self)?, u64::MAX, &self.limits)?.unwrap_or_default();
        let row = |state| {
            let transitions = chain.transitions(state).iter();
            transitions
                .map(|it| {
                    ((it.to != FAILED).then_some(it.to), it.step == Step::TICK, it.probability)
                })
                .collect()
        };
        Ok((0..chain.state_count() as u32).map(row).collect())
    }
}
