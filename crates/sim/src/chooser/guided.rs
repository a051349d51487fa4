//! The adversary that steers by the model: on the map of the closed loop straight to a violation,
//! off it towards the plant's illegal exits, and in both towards what this run has not yet done.

use std::sync::Arc;

use tickwire_model::Model;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::search::{Edge, ILLEGAL, UNREACHABLE};

use super::guide::{Goal, Guide, Map};
use super::hostile::Hostile;
use crate::arbiter::Arbiter;
use crate::monitor::Kinds;
use crate::rng::{Chance, Rng};

const VISIT_BITS: u32 = 12;
const LONGEST_WANDER_STEPS: usize = 256;

/// How often this run took each step in each state. A collision only blurs a preference.
struct Visits(Vec<u8>);

impl Visits {
    fn slot(state: u32, step: Step) -> usize {
        let (channel, event, position) = match step {
            Step::Event(event) => (0, event, 0),
            Step::Deliver { channel, event } => (channel, event, 1),
            Step::Lose { channel, event, position } => (channel, event, u64::from(position) + 1),
        };
        let key = u64::from(state) << 36 ^ position << 28 ^ u64::from(channel) << 12;
        ((key ^ event.index() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - VISIT_BITS))
            as usize
    }

    fn count(&self, state: u32, step: Step) -> u8 {
        self.0[Self::slot(state, step)]
    }

    fn add(&mut self, state: u32, step: Step) {
        let slot = Self::slot(state, step);
        if self.0[slot] == u8::MAX {
            self.0.iter_mut().for_each(|count| *count /= 2);
        }
        self.0[slot] += 1;
    }
}

/// What one run is after.
#[derive(Default)]
struct Plan {
    /// The goal that comes before the gravest one.
    detour: Option<usize>,
    reached: Kinds,
    wander_steps: usize,
    /// The chance of a step that merely keeps the goal within reach.
    noise: Chance,
    /// Off the map, the weight of an event that leads nearer to an illegal exit.
    pull: u64,
}

impl Plan {
    fn draw(goals: usize, rng: &mut Rng) -> Self {
        let style = rng.below(10);
        Self {
            detour: (style < 3).then(|| rng.below(goals)),
            reached: Kinds::default(),
            wander_steps: if style >= 8 { rng.below(LONGEST_WANDER_STEPS) } else { 0 },
            noise: rng.pick(&[Chance::NEVER, Chance::NEVER, Chance::one_in(16), Chance::one_in(3)]),
            pull: rng.pick(&[1, 4, 32]),
        }
    }

    fn goal<'a>(&mut self, map: &'a Map, place: u32) -> Option<&'a Goal> {
        if let Some(left) = self.wander_steps.checked_sub(1) {
            self.wander_steps = left;
            return None;
        }
        let detour = self.detour.and_then(|index| map.goals.get(index));
        detour.into_iter().chain(&map.goals).find(|goal| {
            let distance = goal.distances[place as usize];
            if distance == 0 && goal.last_steps.is_empty() {
                self.reached.insert(goal.kind);
            }
            distance != UNREACHABLE && !self.reached.contains(goal.kind)
        })
    }

    /// The next step on the map. `best` is a buffer.
    fn step(
        &mut self,
        (map, place): (&Map, u32),
        visits: &Visits,
        best: &mut Vec<Step>,
        rng: &mut Rng,
    ) -> Option<Step> {
        let goal = self.goal(map, place);
        if let Some(goal) = goal.filter(|goal| goal.distances[place as usize] == 0) {
            self.reached.insert(goal.kind);
            return goal.last_steps.get(&place).copied();
        }
        let is_noise = rng.happens(self.noise);
        let cost = |edge: &Edge<Step>| {
            let distance = goal.map_or(0, |goal| {
                goal.distances.get(edge.to as usize).copied().unwrap_or(UNREACHABLE)
            });
            let distance = if is_noise { u32::from(distance == UNREACHABLE) } else { distance };
            (distance, visits.count(place, edge.label))
        };
        let edges = map.graph.edges(place);
        let least = edges.iter().map(cost).min()?;
        best.clear();
        best.extend(edges.iter().filter(|edge| cost(edge) == least).map(|edge| edge.label));
        Some(rng.pick(best))
    }
}

pub(super) struct Guided {
    guide: Arc<Guide>,
    model: Model,
    plan: Plan,
    /// The state on the map, until the run leaves it.
    place: Option<u32>,
    /// The state of H, or `ILLEGAL`.
    plant_state: u32,
    visits: Visits,
    best: Vec<Step>,
}

impl Guided {
    /// `None` without H.
    pub(super) fn new(guide: &Arc<Guide>) -> Option<Self> {
        Some(Self {
            guide: guide.clone(),
            model: guide.model.clone()?,
            plan: Plan::default(),
            place: None,
            plant_state: 0,
            visits: Visits(vec![0; 1 << VISIT_BITS]),
            best: Vec::new(),
        })
    }

    pub(super) fn start(&mut self, rng: &mut Rng) {
        let map = self.guide.map.as_ref();
        self.plan = Plan::draw(map.map_or(0, |map| map.goals.len()), rng);
        (self.place, self.plant_state) = (map.map(|_| 0), 0);
        self.visits.0.fill(0);
    }

    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        arbiter: &mut Arbiter,
        hostile: &mut Hostile,
        rng: &mut Rng,
    ) -> Option<Step> {
        let is_right = |&(map, at): &(&Map, u32)| !self.guide.may_stray || agrees(map, at, arbiter);
        let step = match self.guide.map.as_ref().zip(self.place).filter(is_right) {
            Some((map, place)) => {
                let step = self.plan.step((map, place), &self.visits, &mut self.best, rng)?;
                self.visits.add(place, step);
                self.place = map.graph.next(place, step).filter(|&next| next != ILLEGAL);
                step
            }
            None => {
                self.place = None;
                let step = hostile.choose_favouring(arbiter, rng, |event| self.favour(event))?;
                self.visits.add(self.plant_state, step);
                step
            }
        };
        if let Step::Event(event) = step {
            self.plant_state = self.plant_state_after(event).unwrap_or(ILLEGAL);
        }
        Some(step)
    }

    fn plant_state_after(&self, event: EventId) -> Option<u32> {
        let state = Some(self.plant_state).filter(|&state| state != ILLEGAL)?;
        self.model.plant().graph().next(state, event)
    }

    fn favour(&self, event: EventId) -> u64 {
        const EXIT: u64 = 1024;
        const NOVEL: u64 = 4;
        match self.plant_state_after(event) {
            None => 1,
            Some(ILLEGAL) => EXIT,
            Some(next) => {
                let distances = self.guide.plant_distances(&self.model);
                let nears = distances[next as usize] < distances[self.plant_state as usize];
                let is_novel = self.visits.count(self.plant_state, Step::Event(event)) == 0;
                (if nears { self.plan.pull } else { 1 }) * (if is_novel { NOVEL } else { 1 })
            }
        }
    }
}

/// Whether the real supervisors allow just the events that the map shows in `place`.
fn agrees(map: &Map, place: u32, arbiter: &Arbiter) -> bool {
    let steps = map.graph.edges(place).iter().map(|edge| edge.label);
    let real = arbiter.enabled().iter().map(|event| Step::Event(EventId::new(event)));
    let real = real.filter(|&step| arbiter.allows(step));
    steps.filter(|step| matches!(step, Step::Event(_))).eq(real)
}
