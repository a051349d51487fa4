//! One run of the whole system, chosen step by step. The same seed gives the same run.

use tickwire_model::network::Step;

use crate::system::components::{LabelId, System, TICK};

/// The most steps taken to clear the way for one tick, for each component.
const STEPS_BEFORE_A_TICK: usize = 16;

/// SplitMix64.
#[derive(Debug)]
pub(crate) struct Rng(u64);

impl Rng {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((mixed >> 32) * bound as u64) >> 32) as usize
    }

    pub(crate) fn percent(&mut self, chance: usize) -> bool {
        self.below(100) < chance
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> Option<T> {
        items.get(self.below(items.len())).copied()
    }
}

/// How readily a walk takes the steps that nothing forces, in percent.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub(crate) steps: usize,
    pub(crate) losses: usize,
}

impl Pace {
    /// Eager and lossless first, then slower and lossier in turn.
    pub(crate) fn of_attempt(attempt: u64) -> Self {
        let paces = [(100, 0), (50, 10), (90, 50), (20, 0), (60, 100), (5, 30), (70, 0)];
        let (steps, losses) = paces[attempt as usize % paces.len()];
        Self { steps, losses }
    }
}

#[derive(Debug)]
pub(crate) struct Walk<'a> {
    pub(crate) system: &'a System,
    pub(crate) state: Vec<u32>,
    pub(crate) run: Vec<LabelId>,
    pub(crate) rng: Rng,
    /// The components looked at so far: the measure of its cost.
    pub(crate) work: u64,
}

impl<'a> Walk<'a> {
    pub(crate) fn new(system: &'a System, state: &[u32], seed: u64) -> Self {
        Self { system, state: state.to_vec(), run: Vec::new(), rng: Rng::new(seed), work: 0 }
    }

    /// Takes `label` if it is allowed.
    pub(crate) fn take(&mut self, label: LabelId) -> bool {
        self.work += self.system.label(label).movers.len() as u64 + 1;
        let is_allowed = self.system.allows(&self.state, label);
        if is_allowed {
            self.system.apply(&mut self.state, label);
            self.run.push(label);
        }
        is_allowed
    }

    /// Takes `label` or not, as `pace` has it.
    pub(crate) fn offer(&mut self, label: LabelId, pace: Pace) -> bool {
        let is_loss = self.system.label(label).is_loss();
        self.work += 1;
        self.rng.percent(if is_loss { pace.losses } else { pace.steps }) && self.take(label)
    }

    /// Takes a step that `is_usable` towards a tick: the tick itself, or else a step of a component
    /// that stands in its way. Returns it, unless there is none.
    pub(crate) fn towards_tick(&mut self, is_usable: impl Fn(LabelId) -> bool) -> Option<LabelId> {
        let system = self.system;
        let movers = &system.label(TICK).movers;
        let start = self.rng.below(movers.len());
        let in_turn = movers[start..].iter().chain(&movers[..start]);
        let allowed = |labels: &[LabelId], state: &[u32], only_deliveries: bool| {
            let fits = |&id: &LabelId| match system.label(id).step {
                Step::Event(_) => !only_deliveries,
                Step::Deliver { .. } => true,
                Step::Lose { .. } => false,
            };
            let usable = labels.iter().copied().filter(|id| fits(id) && is_usable(*id));
            usable.filter(|&id| system.allows(state, id)).collect::<Vec<_>>()
        };
        let mut choices = Vec::new();
        for (at, effect) in in_turn {
            self.work += 1;
            if effect.next(&system.queues, self.state[*at]).is_none() {
                let is_queue = system.components[*at].is_queue();
                choices = allowed(&system.touching[*at], &self.state, is_queue);
                if !choices.is_empty() {
                    break;
                }
            }
        }
        if choices.is_empty() {
            if self.take(TICK) {
                return Some(TICK);
            }
            self.work += system.actions.len() as u64;
            choices = allowed(&system.actions, &self.state, false);
        }
        self.rng.pick(&choices).filter(|&label| self.take(label))
    }

    /// Lets one tick pass, with no steps before it but those that it needs and that are usable.
    pub(crate) fn tick_with(&mut self, is_usable: impl Fn(LabelId) -> bool) -> bool {
        let most = STEPS_BEFORE_A_TICK * (self.system.members.len() + 4);
        (0..most).map_while(|_| self.towards_tick(&is_usable)).any(|label| label == TICK)
    }

    pub(crate) fn tick(&mut self) -> bool {
        self.tick_with(|_| true)
    }

    /// Offers every step once or twice, from a random place on, and lets a tick pass. Returns whether
    /// anything happened.
    pub(crate) fn round(&mut self, pace: Pace) -> bool {
        let (actions, before) = (&self.system.actions, self.run.len());
        let start = self.rng.below(actions.len());
        for _ in 0..if self.rng.percent(25) { 2 } else { 1 } {
            for &label in actions[start..].iter().chain(&actions[..start]) {
                self.offer(label, pace);
            }
        }
        self.tick();
        self.run.len() > before
    }
}

/// The state after `run`, which `system` allows from its initial state.
pub(crate) fn end_of(system: &System, run: &[LabelId]) -> Vec<u32> {
    let mut state = system.initial.clone();
    run.iter().for_each(|&label| system.apply(&mut state, label));
    state
}

/// Work enough for a walk to pass a part from one end of `system` to the other a few times.
pub(crate) fn crossing_work(system: &System) -> u64 {
    let size = (system.actions.len() + system.members.len()) as u64;
    // A timer takes as many ticks as it has states, and each tick costs a look at everything.
    let tables = system.members.iter().map(|&at| &system.components[at]).filter(|c| !c.is_queue());
    let longest = tables.map(|component| component.size as u64).max().unwrap_or(0);
    1_000 + 8 * size * (size + longest).min(2_000)
}

/// What random runs from one state were seen to reach.
#[derive(Debug)]
pub(crate) struct Survey {
    /// By label, whether it was taken.
    pub(crate) taken: Vec<bool>,
    pub(crate) accepted: bool,
}

impl Survey {
    /// Walks from `state` until it has seen every event and an accepted state, or has done `work`.
    pub(crate) fn new(system: &System, state: &[u32], loses: bool, work: u64) -> Self {
        Self::seeking(system, state, loses, work, false)
    }

    /// The same from the initial state, where only the events matter.
    pub(crate) fn of_events(system: &System, work: u64) -> Self {
        Self::seeking(system, &system.initial, true, work, true)
    }

    fn seeking(system: &System, state: &[u32], loses: bool, work: u64, accepted: bool) -> Self {
        let mut survey = Self { taken: vec![false; system.labels.len()], accepted };
        let events = system.scenario.event_count() as LabelId;
        let mut missing: Vec<LabelId> = system.actions.iter().copied().chain([TICK]).collect();
        missing.retain(|&label| label < events);
        let (accepted, mut done) = (system.accepted(), 0);
        for attempt in 0.. {
            let mut walk = Walk::new(system, state, attempt);
            let mut pace = Pace::of_attempt(attempt);
            pace.losses *= usize::from(loses);
            // Short walks come between the long ones, for the choices that cannot be undone.
            let most = if attempt % 8 == 0 { work / 4 } else { work / 64 };
            while walk.work < most {
                survey.accepted |= system.holds(&accepted, &walk.state);
                if missing.is_empty() {
                    // Left alone, most plants return to their marked states.
                    pace.steps = if survey.accepted { break } else { pace.steps * 3 / 4 };
                }
                for &label in &missing {
                    if walk.rng.percent(70) && walk.take(label) {
                        survey.accepted |= system.holds(&accepted, &walk.state);
                    }
                }
                let has_moved = walk.round(pace);
                walk.run.drain(..).for_each(|label| survey.taken[label as usize] = true);
                missing.retain(|&label| !survey.taken[label as usize]);
                if !has_moved {
                    break;
                }
            }
            survey.accepted |= system.holds(&accepted, &walk.state);
            done += walk.work + 1;
            if done >= work || missing.is_empty() && survey.accepted {
                break;
            }
        }
        survey
    }
}
