//! All simulated channels, with those picked out that hold a message or have one due.

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use super::link::{Fate, Link};
use crate::draws::Draws;
use crate::index_set::{Bitmap, IndexSet, filtered};

/// One event on one channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Route {
    /// Its place in [`routes`].
    pub(crate) index: usize,
    pub(crate) channel: usize,
    pub(crate) event: EventId,
    pub(crate) lossy: bool,
    pub(crate) max_delay: u32,
}

/// Every event of every actual channel.
pub(crate) fn routes(scenario: &Scenario) -> Vec<Route> {
    let mut routes = Vec::new();
    for (channel, actual) in scenario.actual().iter().enumerate() {
        for event in actual.events.iter() {
            let (lossy, max_delay) = (actual.lossy.contains(event), actual.max_delay);
            routes.push(Route { index: routes.len(), channel, event, lossy, max_delay });
        }
    }
    routes
}

/// Decides what becomes of each message.
pub(crate) trait Fates {
    fn fate(&mut self, route: &Route) -> Fate;
}

#[derive(Debug)]
pub(crate) struct Links {
    now: u64,
    links: Vec<Link>,
    busy: Bitmap,
    due: IndexSet,
}

impl Links {
    pub(crate) fn new(scenario: &Scenario, loss_budget: Option<u32>) -> Self {
        let link = |(channel, number)| Link::new(channel, number, loss_budget);
        let count = scenario.actual().len();
        let links = scenario.actual().iter().zip(0..=u16::MAX).map(link).collect();
        Self { now: 0, links, busy: Bitmap::new(count), due: IndexSet::new(count) }
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.now
    }

    pub(crate) fn get(&self, channel: usize) -> &Link {
        &self.links[channel]
    }

    /// The channels that hold a message.
    pub(crate) fn busy(&self) -> &Bitmap {
        &self.busy
    }

    /// The channels in which a message must meet its fate before the next tick.
    #[inline(always)]
    pub(crate) fn due(&self) -> &IndexSet {
        &self.due
    }

    /// Does something to one channel.
    #[inline(always)]
    pub(crate) fn change<T>(&mut self, channel: usize, change: impl FnOnce(&mut Link) -> T) -> T {
        let link = &mut self.links[channel];
        let outcome = change(link);
        self.busy.set(channel, link.deliverable().is_some());
        self.due.set(channel, link.is_due(self.now));
        outcome
    }

    #[inline(always)]
    pub(crate) fn tick(&mut self) {
        self.now += 1;
        for word in 0..self.busy.word_count() {
            let is_due = |channel: usize| self.links[channel].is_due(self.now);
            self.due.set_word(word, filtered(word, self.busy.word(word), is_due));
        }
    }

    pub(crate) fn lets_time_pass(&self) -> bool {
        self.busy.iter().all(|channel| self.links[channel].lets_time_pass(self.now))
    }

    /// The step by which a due message of `channel` meets its fate. `None` means that one was
    /// spared instead, so that the caller should choose again.
    #[inline(always)]
    pub(crate) fn due_step(&mut self, channel: usize, draws: &mut impl Draws) -> Option<Step> {
        let link = &mut self.links[channel];
        let step = link.due_step(self.now, draws);
        if step.is_none() {
            self.due.set(channel, link.is_due(self.now));
        }
        step
    }

    /// When nothing else can move, the first message of some channel meets its fate early.
    #[cold]
    pub(crate) fn early_step(&mut self, draws: &mut impl Draws) -> Option<Step> {
        let rank = draws.below(self.busy.iter().count());
        let channel = self.busy.iter().nth(rank)?;
        self.change(channel, |link| link.early_step().or_else(|| link.early_step()))
    }

    /// Adds their state to `saved`. All zeros is the initial one.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        self.links.iter().for_each(|link| link.save(self.now, saved));
    }

    /// Takes up a saved state at the time `now`.
    pub(crate) fn resume(&mut self, now: u64, next: &mut impl FnMut() -> u32) {
        self.now = now;
        for channel in 0..self.links.len() {
            self.change(channel, |link| link.resume(now, next));
        }
    }
}
