//! Shows that a legal plant is large by walking in it. In a wide plant a step of a walk costs a
//! small part of what a state of a search does.

use std::collections::HashSet;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;

use super::state::Composition;
use super::structure::Structure;
use crate::index_set::IndexSet;
use crate::rng::Rng;

/// The walk gives up once it has taken this many steps, and two more for each state that it found.
const FREE_STEPS: usize = 4096;

/// If this is true, H has more than `states` states. Hashes that collide only make it count fewer.
pub(crate) fn finds_more_than(scenario: &Scenario, states: u64) -> bool {
    let mut plant = Composition::new(&Structure::whole(scenario));
    let (mut legal, mut rng) = (IndexSet::new(scenario.event_count()), Rng::new(0));
    let (mut seen, mut steps) = (HashSet::new(), 0);
    while seen.len() as u64 <= states && steps < FREE_STEPS + 2 * seen.len() {
        let mix = |hash: u64, &local| (hash ^ u64::from(local)).wrapping_mul(0x0100_0000_01b3);
        seen.insert(plant.locals().iter().fold(0, mix));
        for word in 0..legal.word_count() {
            plant.judge(word, u64::MAX);
            legal.set_word(word, plant.legal().word(word));
        }
        match legal.len() {
            0 => plant.resume(&mut || 0),
            count => plant.take(EventId::new(legal.nth(rng.below(count))), drop),
        }
        steps += 1;
    }
    seen.len() as u64 > states
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::fixtures::{model, production_line};

    #[test]
    fn a_walk_finds_every_state_of_a_small_plant_and_no_other() {
        let model = model(&production_line());
        let states = model.plant().graph().state_count() as u64;
        assert!(finds_more_than(model.scenario(), states - 1));
        assert!(!finds_more_than(model.scenario(), states));
    }
}
