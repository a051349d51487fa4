//! The adversaries that follow strategies picked by the seed. They keep to the actual channels'
//! delay bounds and lossy events, and ignore the scenario's distributions.

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use super::gilbert_elliott::GilbertElliott;
use super::weights::Weights;
use crate::arbiter::Arbiter;
use crate::draws::Source;
use crate::index_set::IndexSet;
use crate::network::{Fate, Route, routes};
use crate::options::Adversary;
use crate::rng::{Chance, Rng};

/// The weight of an event that is neither favoured nor shunned.
const USUAL: u64 = 256;
/// The weight of a channel that waits for every other step of the tick, nearly always.
const LAZY: u64 = 1;

/// The weights of an event that comes as soon as it may, and of one that waits for its deadline.
const EXTREMES: [u64; 2] = [USUAL * 256, LAZY];

/// In a run of races, the weight of an event that comes before anything else.
const AT_ONCE: u64 = EXTREMES[0] * USUAL;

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
enum Strategy {
    Steady(Chance, Lateness),
    /// Starved while the channel is in its bad state.
    Outages,
}

impl Strategy {
    const CALM: Self = Self::Steady(Chance::NEVER, Lateness::Uniform);
    const STARVED: Self = Self::Steady(Chance::ALWAYS, Lateness::Latest);

    fn any(rng: &mut Rng) -> Self {
        use Lateness::*;
        let (never, always) = (Chance::NEVER, Chance::ALWAYS);
        if rng.below(8) == 0 {
            return Self::Outages;
        }
        let loss = rng.pick(&[never, never, always, always, Chance::one_in(2), Chance::one_in(8)]);
        Self::Steady(loss, rng.pick(&[Soonest, Latest, Uniform, Extreme]))
    }
}

pub(super) struct Hostile {
    scenario: Scenario,
    routes: Vec<Route>,
    strategies: Vec<Strategy>,
    outages: Vec<GilbertElliott>,
    /// The events that a deadline can force.
    bounded: EventSet,
    /// Whether each of them takes an extreme anew after it has happened.
    varies_extremes: bool,
    /// Events with no deadline, each waiting for a message to set out on a channel to its subsystem.
    races: Vec<(EventId, usize)>,
    event_weights: Weights,
    channel_weights: Weights,
    /// A buffer for the enabled events with their weights.
    favoured: Vec<(EventId, u64)>,
}

impl Hostile {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let (routes, channels) = (routes(scenario), scenario.actual().len());
        Self {
            strategies: vec![Strategy::CALM; routes.len()],
            scenario: scenario.clone(),
            routes,
            outages: Vec::new(),
            bounded: bounded_events(scenario),
            varies_extremes: false,
            races: Vec::new(),
            event_weights: Weights::new(scenario.event_count()),
            channel_weights: Weights::new(channels),
            favoured: Vec::new(),
        }
    }

    pub(super) fn start(&mut self, adversary: Adversary, rng: &mut Rng) {
        let weights: &[u64] = rng.pick(&[&[USUAL][..], &[USUAL / 8, USUAL, USUAL, USUAL * 8]]);
        self.event_weights.change().fill_with(|| rng.pick(weights));
        let channel_weights = self.channel_weights.change();
        channel_weights.fill(USUAL);
        self.outages.clear();
        self.outages.extend((0..channel_weights.len()).map(|channel| {
            let [enter, leave] = [(); 2].map(|()| 1.0 / rng.pick(&[2.0, 4.0, 8.0, 16.0, 32.0]));
            GilbertElliott::new(Source::Loss(channel), enter, leave)
        }));
        match adversary {
            Adversary::Latest => {
                self.strategies.fill(Strategy::Steady(Chance::NEVER, Lateness::Latest));
                channel_weights.fill(LAZY);
            }
            Adversary::Drop => {
                self.strategies.fill(Strategy::Steady(Chance::ALWAYS, Lateness::Uniform))
            }
            Adversary::Burst => self.strategies.fill(Strategy::Outages),
            Adversary::Starve => self.starve_one(rng),
            _ => {
                self.strategies.fill_with(|| Strategy::any(rng));
                channel_weights.fill_with(|| rng.pick(&[LAZY, USUAL, USUAL * 8]));
            }
        }
        if adversary == Adversary::Steered {
            self.take_extremes(rng);
        }
    }

    /// Has the events keep to the ends of their time bounds: all to one, or each to its own.
    fn take_extremes(&mut self, rng: &mut Rng) {
        let extremes = rng.pick(&[&EXTREMES[..1], &EXTREMES[1..], &EXTREMES, &EXTREMES, &EXTREMES]);
        self.races.clear();
        self.varies_extremes = extremes.len() > 1 && rng.below(2) == 0;
        let weights = self.event_weights.change();
        // An event with no deadline would never come if it were lazy.
        let unbounded: &[u64] =
            rng.pick(&[&[USUAL][..], &EXTREMES[..1], &[EXTREMES[0], USUAL, USUAL / 8]]);
        for (event, weight) in weights.iter_mut().enumerate() {
            *weight = rng.pick(if self.bounded.contains(EventId::new(event)) {
                extremes
            } else {
                unbounded
            });
        }
        weights[EventId::TICK.index()] = USUAL;
        if rng.below(3) == 0 {
            let loss = rng.pick(&[Chance::NEVER, Chance::one_in(2)]);
            self.strategies
                .fill(Strategy::Steady(loss, rng.pick(&[Lateness::Latest, Lateness::Extreme])));
            self.channel_weights.change().fill(LAZY);
        }
    }

    /// Has one subsystem act only while a message is on its way to it, and so on stale knowledge.
    /// The more kinds of message a subsystem gets, the likelier it is picked.
    pub(super) fn start_races(&mut self, rng: &mut Rng) {
        let Some(picked) = self.routes.get(rng.below(self.routes.len())) else { return };
        let channels = self.scenario.actual();
        let receiver = channels[picked.channel].to;
        let inbound: Vec<usize> =
            (0..channels.len()).filter(|&it| channels[it].to == receiver).collect();
        let weights = self.event_weights.change();
        // A waiting event must yield even to a lazy one at its deadline, so the rest is scaled up.
        weights.iter_mut().for_each(|weight| *weight *= USUAL);
        self.varies_extremes = false;
        for event in self.scenario.events().skip(1).filter(|&event| !self.bounded.contains(event)) {
            let races = self.scenario.owner(event) == Some(receiver);
            weights[event.index()] = if races { LAZY } else { AT_ONCE };
            self.races.extend(races.then(|| (event, rng.pick(&inbound))));
        }
        let loss = Chance::one_in(rng.pick(&[3, 4, 6]));
        self.strategies.fill(Strategy::Steady(loss, Lateness::Latest));
        self.channel_weights.change().fill(USUAL);
    }

    fn follow_races(&mut self, step: Step, rng: &mut Rng) {
        for &(event, watched) in &self.races {
            let is_sent = |other| self.scenario.actual()[watched].events.contains(other);
            let weight = match step {
                Step::Event(other) if other == event => LAZY,
                Step::Event(other) if is_sent(other) => rng.pick(&[AT_ONCE, LAZY]),
                Step::Deliver { channel, .. } | Step::Lose { channel, .. }
                    if usize::from(channel) == watched =>
                {
                    LAZY
                }
                _ => continue,
            };
            self.event_weights.set(event.index(), weight);
        }
    }

    /// Chooses by this run's weights, and may have the event take another extreme next time.
    pub(super) fn choose_at_extremes(
        &mut self,
        arbiter: &mut Arbiter,
        rng: &mut Rng,
    ) -> Option<Step> {
        let step = self.choose(arbiter, rng)?;
        self.follow_races(step, rng);
        if let (Step::Event(event), true) = (step, self.varies_extremes)
            && self.bounded.contains(event)
        {
            self.event_weights.set(event.index(), rng.pick(&EXTREMES));
        }
        Some(step)
    }

    fn starve_one(&mut self, rng: &mut Rng) {
        let Some(victim) = self.routes.get(rng.below(self.routes.len())) else { return };
        let whole_channel = rng.below(2) == 0;
        for (route, strategy) in self.routes.iter().zip(&mut self.strategies) {
            let hit = match whole_channel {
                true => route.channel == victim.channel,
                false => route.event == victim.event,
            };
            *strategy = if hit { Strategy::STARVED } else { Strategy::CALM };
            if hit {
                self.channel_weights.change()[route.channel] = LAZY;
            }
        }
    }

    #[inline(never)]
    pub(super) fn fate(&mut self, route: &Route, rng: &mut Rng) -> Fate {
        let (loss, lateness) = match self.strategies[route.index] {
            Strategy::Steady(loss, lateness) => (loss, lateness),
            Strategy::Outages if self.outages[route.channel].is_bad_next(rng) => {
                (Chance::ALWAYS, Lateness::Latest)
            }
            Strategy::Outages => (Chance::NEVER, Lateness::Soonest),
        };
        let delay = match lateness {
            Lateness::Soonest => 0,
            Lateness::Latest => route.max_delay,
            Lateness::Uniform => rng.below(route.max_delay as usize + 1) as u32,
            Lateness::Extreme => rng.pick(&[0, route.max_delay]),
        };
        Fate { lost: route.lossy && rng.happens(loss), delay }
    }

    /// Chooses by this run's weights.
    #[inline(never)]
    pub(super) fn choose(&mut self, arbiter: &mut Arbiter, rng: &mut Rng) -> Option<Step> {
        choose(arbiter, rng, &mut self.channel_weights, &mut Plain(&mut self.event_weights))
    }

    /// The same with each event's weight multiplied by `favour`, which is at least 1.
    #[inline(never)]
    pub(super) fn choose_favouring(
        &mut self,
        arbiter: &mut Arbiter,
        rng: &mut Rng,
        favour: impl Fn(EventId) -> u64,
    ) -> Option<Step> {
        let weight = |event: EventId| self.event_weights.of(event.index()) * favour(event);
        choose(arbiter, rng, &mut self.channel_weights, &mut Listed(&mut self.favoured, weight))
    }
}

/// The events that some automaton allows in a state in which it does not allow `tick`, but for
/// those that have no upper bound there.
fn bounded_events(scenario: &Scenario) -> EventSet {
    let mut events = EventSet::default();
    for automaton in &scenario.automata()[..scenario.physical_count()] {
        let is_bounded =
            |&event: &EventId| automaton.bounds(event).is_none_or(|it| it.upper.is_some());
        let bounded: EventSet = automaton.alphabet().iter().filter(is_bounded).collect();
        let allowed = (0..automaton.state_count() as u32).map(|state| automaton.allowed(state));
        for due in allowed.filter(|allowed| !allowed.contains(EventId::TICK)) {
            events.union_with(&due.intersection(&bounded));
        }
    }
    events
}

/// The enabled events side by side, each as wide as its weight.
trait Events {
    fn total(&mut self, enabled: &IndexSet, tick_waits: bool) -> u64;
    fn at(&self, point: u64) -> Option<EventId>;
}

/// With weights that stay the same throughout a run.
struct Plain<'a>(&'a mut Weights);

impl Events for Plain<'_> {
    #[inline(always)]
    fn total(&mut self, enabled: &IndexSet, tick_waits: bool) -> u64 {
        self.0.total(enabled, tick_waits.into())
    }

    #[inline(always)]
    fn at(&self, point: u64) -> Option<EventId> {
        self.0.member_at(point).map(EventId::new)
    }
}

/// With weights that are worked out at each step.
struct Listed<'a, F>(&'a mut Vec<(EventId, u64)>, F);

impl<F: Fn(EventId) -> u64> Events for Listed<'_, F> {
    fn total(&mut self, enabled: &IndexSet, tick_waits: bool) -> u64 {
        let events = enabled.iter().map(EventId::new);
        let mut total = 0;
        self.0.clear();
        for event in events.filter(|&event| !(tick_waits && event == EventId::TICK)) {
            total += self.1(event);
            self.0.push((event, total));
        }
        total
    }

    fn at(&self, point: u64) -> Option<EventId> {
        self.0.iter().find(|&&(_, end)| point < end).map(|&(event, _)| event)
    }
}

/// The options are the due channels, then the events. `tick` waits for the former.
#[inline(always)]
fn choose(
    arbiter: &mut Arbiter,
    rng: &mut Rng,
    channels: &mut Weights,
    events: &mut impl Events,
) -> Option<Step> {
    loop {
        let traffic = channels.total(arbiter.links.due(), 0);
        let point = rng.below_wide(traffic + events.total(arbiter.enabled(), traffic > 0));
        if point >= traffic {
            let event = events.at(point - traffic);
            return event.map(Step::Event).or_else(|| arbiter.links.early_step(rng));
        }
        if let Some(step) = arbiter.links.due_step(channels.member_at(point)?, rng) {
            return Some(step);
        }
    }
}
