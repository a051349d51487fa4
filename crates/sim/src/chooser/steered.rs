//! The adversary for loops that are too large to map. It steers by the map of one rule's
//! neighbourhood, and leaves the rest to a hostile driver that plays the extremes of time bounds.

use std::sync::Arc;

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_prove::{Place, RuleMap};

use super::guide::Guide;
use super::hostile::Hostile;
use crate::arbiter::Arbiter;
use crate::rng::{Chance, Rng};

/// The weight of an event that stays on the map, against one that leaves it.
const ON_THE_MAP: u64 = 64;

pub(super) struct Steered {
    guide: Arc<Guide>,
    /// The map of this run.
    map: usize,
    /// How much of the map's own run has been played, while this run keeps to that.
    scripted: Option<usize>,
    place: Option<Place>,
    /// The chance of leaving a step to the hostile driver, so that the rest of the plant moves.
    noise: Chance,
    options: Vec<Step>,
}

impl Steered {
    pub(super) fn new(guide: &Arc<Guide>) -> Self {
        let guide = guide.clone();
        Self {
            guide,
            map: 0,
            scripted: None,
            place: None,
            noise: Chance::NEVER,
            options: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, hostile: &mut Hostile, rng: &mut Rng) {
        let maps = self.guide.rule_maps();
        (self.map, self.scripted, self.place) = (rng.below(maps.len()), None, None);
        self.noise = rng.pick(&[Chance::NEVER, Chance::one_in(16), Chance::one_in(2)]);
        // Some runs go without a map, for the faults that none shows. Most do if mapping, which
        // tries the maps itself, has led to no failing run.
        let of_eight = if maps.iter().any(|(map, _)| map.run().is_some()) { 6 } else { 1 };
        if let Some((_, start)) = maps.get(self.map).filter(|_| rng.below(8) < of_eight) {
            (self.scripted, self.place) = ((rng.below(2) == 0).then_some(0), *start);
        } else if rng.below(4) > 0 {
            hostile.start_races(rng);
        }
    }

    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        arbiter: &mut Arbiter,
        hostile: &mut Hostile,
        rng: &mut Rng,
    ) -> Option<Step> {
        let Some((map, _)) = self.guide.rule_maps().get(self.map) else {
            return hostile.choose_at_extremes(arbiter, rng);
        };
        let planned = self
            .scripted
            .and_then(|at| map.run()?.get(at).copied())
            .filter(|&step| arbiter.allows(step));
        self.scripted = self.scripted.zip(planned).map(|(at, _)| at + 1);
        let step = match (planned, self.place) {
            (Some(step), _) => step,
            (None, None) => return hostile.choose_at_extremes(arbiter, rng),
            (None, Some(place)) => {
                downhill(map, place, arbiter, &mut self.options);
                if self.options.is_empty() || rng.happens(self.noise) {
                    // From distance 0 it is the faulty step that leaves the map.
                    let is_wanted = |event| {
                        map.after(place, Step::Event(event)).is_some() == (map.distance(place) > 0)
                    };
                    hostile.choose_favouring(arbiter, rng, |event| {
                        if is_wanted(event) { ON_THE_MAP } else { 1 }
                    })?
                } else {
                    rng.pick(&self.options)
                }
            }
        };
        self.place = self.place.and_then(|place| map.after(place, step));
        Some(step)
    }
}

/// Lists the steps that the closed loop has and that lead nearer to the hazard.
fn downhill(map: &RuleMap, place: Place, arbiter: &Arbiter, steps: &mut Vec<Step>) {
    steps.clear();
    steps.extend(arbiter.enabled().iter().map(|event| Step::Event(EventId::new(event))));
    for number in arbiter.links.busy().iter() {
        if let (Some(event), channel) = (arbiter.links.get(number).deliverable(), number as u16) {
            steps.extend([
                Step::Deliver { channel, event },
                Step::Lose { channel, event, position: 1 },
            ]);
        }
    }
    let is_nearer = |next| map.distance(next) < map.distance(place);
    steps.retain(|&step| map.after(place, step).is_some_and(is_nearer) && arbiter.allows(step));
}
