//! The adversaries that follow habits picked by the seed. They keep to the actual channels'
//! delay bounds and lossy events, and ignore the scenario's distributions.

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::hurry;
use super::natural::Weather;
use crate::Adversary;
use crate::arbiter::{Arbiter, Route, routes};
use crate::dice::{Chance, Dice};
use crate::wire::Fate;

/// The weight of an event that is neither favoured nor shunned.
const USUAL: u64 = 256;
/// The weight of a channel that waits for every other step of the tick, nearly always.
const LAZY: u64 = 1;

#[derive(Clone, Copy)]
enum Lateness {
    Soonest,
    Latest,
    Uniform,
    /// Soonest or latest, at random.
    Extreme,
}

/// How the messages of one route are treated.
#[derive(Clone, Copy)]
enum Habit {
    Steady(Chance, Lateness),
    /// Starved while the channel's weather is bad.
    Outages,
}

impl Habit {
    const CALM: Self = Self::Steady(Chance::NEVER, Lateness::Uniform);
    const STARVED: Self = Self::Steady(Chance::ALWAYS, Lateness::Latest);

    fn any(dice: &mut Dice) -> Self {
        use Lateness::*;
        let (never, always) = (Chance::NEVER, Chance::ALWAYS);
        if dice.below(8) == 0 {
            return Self::Outages;
        }
        let loss = dice.pick(&[never, never, always, always, Chance::one_in(2), Chance::one_in(8)]);
        Self::Steady(loss, dice.pick(&[Soonest, Latest, Uniform, Extreme]))
    }
}

#[derive(Clone, Copy)]
enum Mover {
    Event(EventId),
    Channel(usize),
}

pub(super) struct Hostile {
    routes: Vec<Route>,
    habits: Vec<Habit>,
    weather: Vec<Weather>,
    event_weights: Vec<u64>,
    channel_weights: Vec<u64>,
    options: Vec<(Mover, u64)>,
}

impl Hostile {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let (routes, channels) = (routes(scenario), scenario.actual().len());
        Self {
            habits: vec![Habit::CALM; routes.len()],
            routes,
            weather: vec![Weather { change: [Chance::NEVER; 2], bad: false }; channels],
            event_weights: vec![USUAL; scenario.event_count()],
            channel_weights: vec![USUAL; channels],
            options: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, adversary: Adversary, dice: &mut Dice) {
        let weights: &[u64] = dice.pick(&[&[USUAL][..], &[USUAL / 8, USUAL, USUAL, USUAL * 8]]);
        self.event_weights.fill_with(|| dice.pick(weights));
        self.channel_weights.fill(USUAL);
        for weather in &mut self.weather {
            let change = [(); 2].map(|()| Chance::one_in(dice.pick(&[2, 4, 8, 16, 32])));
            *weather = Weather { change, bad: false };
        }
        match adversary {
            Adversary::Latest => {
                self.habits.fill(Habit::Steady(Chance::NEVER, Lateness::Latest));
                self.channel_weights.fill(LAZY);
            }
            Adversary::Drop => self.habits.fill(Habit::Steady(Chance::ALWAYS, Lateness::Uniform)),
            Adversary::Burst => self.habits.fill(Habit::Outages),
            Adversary::Starve => self.starve_one(dice),
            _ => {
                self.habits.fill_with(|| Habit::any(dice));
                self.channel_weights.fill_with(|| dice.pick(&[LAZY, USUAL, USUAL * 8]));
            }
        }
    }

    fn starve_one(&mut self, dice: &mut Dice) {
        let Some(victim) = self.routes.get(dice.below(self.routes.len())) else { return };
        let whole_channel = dice.below(2) == 0;
        for (route, habit) in self.routes.iter().zip(&mut self.habits) {
            let hit = match whole_channel {
                true => route.channel == victim.channel,
                false => route.event == victim.event,
            };
            *habit = if hit { Habit::STARVED } else { Habit::CALM };
            if hit {
                self.channel_weights[route.channel] = LAZY;
            }
        }
    }

    #[inline(never)]
    pub(super) fn fate(&mut self, route: &Route, dice: &mut Dice) -> Fate {
        let (loss, lateness) = match self.habits[route.index] {
            Habit::Steady(loss, lateness) => (loss, lateness),
            Habit::Outages if self.weather[route.channel].is_bad_next(dice) => {
                (Chance::ALWAYS, Lateness::Latest)
            }
            Habit::Outages => (Chance::NEVER, Lateness::Soonest),
        };
        let delay = match lateness {
            Lateness::Soonest => 0,
            Lateness::Latest => route.max_delay,
            Lateness::Uniform => dice.below(route.max_delay as usize + 1) as u32,
            Lateness::Extreme => dice.pick(&[0, route.max_delay]),
        };
        Fate { lost: route.lossy && dice.happens(loss), delay }
    }

    /// Chooses by this run's weights, each event's multiplied by `favour`, which is at least 1.
    #[inline(never)]
    pub(super) fn choose(
        &mut self,
        arbiter: &mut Arbiter,
        dice: &mut Dice,
        favour: impl Fn(EventId) -> u64,
    ) -> Option<Step> {
        let now = arbiter.now();
        loop {
            self.options.clear();
            for (channel, wire) in arbiter.wires.iter().enumerate() {
                if wire.is_due(now) {
                    self.options.push((Mover::Channel(channel), self.channel_weights[channel]));
                }
            }
            let tick_waits = !self.options.is_empty();
            for event in arbiter.enabled().iter() {
                if !(tick_waits && event == EventId::TICK) {
                    let weight = self.event_weights[event.index()] * favour(event);
                    self.options.push((Mover::Event(event), weight));
                }
            }
            let step = match dice.weighted(&self.options) {
                None => return hurry(arbiter, dice),
                Some(Mover::Event(event)) => Some(Step::Event(event)),
                Some(Mover::Channel(channel)) => arbiter.wires[channel].due_step(now, dice),
            };
            if step.is_some() {
                return step;
            }
        }
    }
}
