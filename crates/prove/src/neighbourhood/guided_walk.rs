//! Looks for a run of the whole system into a hazard, steered by the map of a neighbourhood.
//!
//! The kept components go downhill on the map wherever the rest lets them. The rest moves at
//! random, so that it sooner or later supplies what they wait for.

use tickwire_model::Limits;

use crate::neighbourhood::map::Map;
use crate::proof::{Error, unless_too_large};
use crate::runs::walk::{Pace, Walk};
use crate::system::components::{LabelId, System, TICK};

/// A run from `start` to a state that `is_goal`, if one turns up within `work`.
pub(crate) fn guided_walk(
    (system, start): (&System, &[u32]),
    map: &Map,
    is_goal: &impl Fn(&[u32]) -> bool,
    work: u64,
    limits: &Limits,
) -> Result<Option<Vec<LabelId>>, Error> {
    let mut outside = system.actions.clone();
    outside.retain(|&label| !map.follows(label));
    let mut done = 0;
    for attempt in 0.. {
        unless_too_large(limits.check_interrupt())?;
        // The first attempt is long enough to fill a line; later ones are of all lengths.
        let most = work >> [1, 4, 6, 3, 8, 5][attempt as usize % 6];
        let walk = Walk::new(system, start, work + attempt);
        let noise = [0, 2, 0, 10, 30][attempt as usize % 5];
        let mut guided =
            GuidedWalk { walk, map, outside: &outside, pace: Pace::of_attempt(attempt), noise };
        if guided.pursue(is_goal, most) {
            return Ok(Some(guided.walk.run));
        }
        done += guided.walk.work + system.members.len() as u64;
        if done >= work {
            break;
        }
    }
    Ok(None)
}

struct GuidedWalk<'a> {
    walk: Walk<'a>,
    map: &'a Map,
    /// The labels that the map does not follow.
    outside: &'a [LabelId],
    pace: Pace,
    /// How often the map is ignored, in percent.
    noise: usize,
}

impl GuidedWalk<'_> {
    fn pursue(&mut self, is_goal: &impl Fn(&[u32]) -> bool, work: u64) -> bool {
        let mut has_stirred = false;
        while !is_goal(&self.walk.state) {
            self.walk.work += 16;
            let here = self.map.locate(|at| Some(self.walk.state[at]));
            let (Some(here), true) = (here, self.walk.work < work) else { return false };
            let distance = self.map.distance(here).unwrap_or(0);
            let rise = |to| Some(i64::from(self.map.distance(to)?) - i64::from(distance));
            let edges = self.map.graph.edges(here).iter();
            let mut choices: Vec<(i64, LabelId)> =
                edges.filter_map(|edge| Some((rise(edge.to)?, edge.label))).collect();
            let start = self.walk.rng.below(choices.len());
            choices.rotate_left(start);
            let is_noisy = self.walk.rng.percent(self.noise);
            let mut downhill = choices.iter().filter(|&&(rise, _)| rise < 0 && !is_noisy);
            let wants_tick = downhill.clone().any(|&(_, label)| label == TICK);
            if downhill.any(|&(_, label)| label != TICK && self.walk.take(label)) {
                continue;
            }
            // The rest gets a turn before each step that lets time pass or loses ground.
            has_stirred = !has_stirred;
            if has_stirred {
                for &label in self.outside {
                    if self.walk.offer(label, self.pace) && is_goal(&self.walk.state) {
                        return true;
                    }
                }
            } else if !(wants_tick && self.tick() || self.yield_ground(&choices)) {
                return is_goal(&self.walk.state);
            }
        }
        true
    }

    fn tick(&mut self) -> bool {
        self.walk.tick_with(|label| !self.map.follows(label))
    }

    /// Takes a step of the map, the likelier the less it raises the distance, or else of the rest.
    fn yield_ground(&mut self, choices: &[(i64, LabelId)]) -> bool {
        let spread = 2 + self.noise;
        let mut drawn: Vec<(i64, LabelId)> = (choices.iter())
            .map(|&(rise, label)| (rise.min(3) + self.walk.rng.below(2 * spread) as i64, label))
            .collect();
        drawn.sort_by_key(|&(key, _)| key);
        drawn
            .iter()
            .any(|&(_, label)| if label == TICK { self.tick() } else { self.walk.take(label) })
            || self.outside.iter().any(|&label| self.walk.take(label))
    }
}
