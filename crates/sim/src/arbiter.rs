//! The clock, couplings and channels: what can happen next, and what follows when it does.
//!
//! It makes no choice. A chooser does, and an engine carries the outcome to the parts.

use std::ops::Range;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId, EventSet};
use tickwire_model::network::Step;

use crate::board::{Board, Rows};
use crate::chooser::Fates;
use crate::parts::PlantPart;
use crate::wire::Wire;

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

/// The parts that must be told of a step.
#[derive(Clone, Debug)]
pub(crate) struct Audience {
    pub(crate) event: EventId,
    pub(crate) plants: Range<usize>,
    pub(crate) supervisors: Range<usize>,
}

/// What follows from one event.
#[derive(Debug)]
struct Effects {
    audience: Audience,
    routes: Vec<Route>,
}

#[derive(Debug)]
pub(crate) struct Arbiter {
    now: u64,
    couplings: Vec<PlantPart>,
    pub(crate) wires: Vec<Wire>,
    /// What the couplings, then the subsystems, allow.
    offers: Rows,
    pub(crate) board: Board,
    enabled: EventSet,
    controllable: EventSet,
    effects: Vec<Effects>,
    receivers: Vec<usize>,
}

impl Arbiter {
    pub(crate) fn new(
        scenario: &Scenario,
        couplings: &[Arc<Automaton>],
        loss_budget: Option<u32>,
    ) -> Self {
        let (subsystems, event_count) = (scenario.subsystems().len(), scenario.event_count());
        let effects_of = |event| {
            let plants = scenario.owner(event).map_or(0..subsystems, |owner| owner..owner + 1);
            let seen = plants.clone().all(|i| Step::Event(event).seen_by(scenario, i).is_some());
            let supervisors = if seen { plants.clone() } else { 0..0 };
            Effects { audience: Audience { event, plants, supervisors }, routes: Vec::new() }
        };
        let mut effects: Vec<Effects> = scenario.events().map(effects_of).collect();
        for route in routes(scenario) {
            effects[route.event.index()].routes.push(route);
        }
        let wire = |(channel, number)| Wire::new(channel, number, loss_budget);
        Self {
            now: 0,
            couplings: couplings.iter().map(PlantPart::new).collect(),
            wires: scenario.actual().iter().zip(0..).map(wire).collect(),
            offers: Rows::new(couplings.len() + subsystems, event_count),
            board: Board::new(subsystems, event_count),
            enabled: EventSet::default(),
            controllable: scenario.controllable().clone(),
            effects,
            receivers: scenario.actual().iter().map(|channel| channel.to).collect(),
        }
    }

    /// Begins a run. Every part must then post, as after a step.
    pub(crate) fn start(&mut self) {
        self.board.begin_run();
        self.resume(0, &mut || 0);
    }

    /// Adds the state of the couplings and channels to `saved`. All zeros is the initial one.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.extend(self.couplings.iter().map(PlantPart::state));
        self.wires.iter().for_each(|wire| wire.save(self.now, saved));
    }

    /// Takes up a saved state at the time `now`.
    pub(crate) fn resume(&mut self, now: u64, next: &mut impl FnMut() -> u32) {
        self.now = now;
        for (row, coupling) in self.couplings.iter_mut().enumerate() {
            self.offers.post(row, coupling.resume(next()));
        }
        self.wires.iter_mut().for_each(|wire| wire.resume(now, next));
    }

    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.now
    }

    /// Moves the clock, couplings and channels, and names the parts that must be told of `step`
    /// and post their answers before [`Self::settle`] is called.
    #[inline(always)]
    pub(crate) fn carry(&mut self, step: Step, fates: &mut impl Fates) -> Audience {
        self.board.begin_step();
        match step {
            Step::Event(event) => {
                let effects = &self.effects[event.index()];
                self.now += u64::from(event == EventId::TICK);
                for route in &effects.routes {
                    self.wires[route.channel].send(event, self.now, fates.fate(route));
                }
                for (row, coupling) in self.couplings.iter_mut().enumerate() {
                    self.offers.post(row, coupling.take(event));
                }
                effects.audience.clone()
            }
            Step::Deliver { channel, event } => {
                self.wires[usize::from(channel)].deliver(event);
                let receiver = self.receivers[usize::from(channel)];
                Audience { event, plants: 0..0, supervisors: receiver..receiver + 1 }
            }
            Step::Lose { channel, event, position } => {
                self.wires[usize::from(channel)].lose(position, event);
                Audience { event, plants: 0..0, supervisors: 0..0 }
            }
        }
    }

    /// Notes the events that a subsystem allows.
    #[inline(always)]
    pub(crate) fn offer(&mut self, subsystem: usize, allowed: &EventSet) {
        self.offers.post(self.couplings.len() + subsystem, allowed);
    }

    /// Works out what is enabled from what has been posted.
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        self.board.settle();
        let disabled = &self.board.commands().disabled;
        self.offers.fold(&mut self.enabled, |index, offers| {
            let held = disabled.word(index) & self.controllable.word(index);
            offers.iter().fold(!held, |all, offer| all & offer)
        });
    }

    /// The events that the plant and the supervisors allow. The channels may still hold `tick`.
    #[inline]
    pub(crate) fn enabled(&self) -> &EventSet {
        &self.enabled
    }

    /// Whether the closed loop has `step` now, whatever the messages' fates.
    pub(crate) fn allows(&self, step: Step) -> bool {
        match step {
            Step::TICK if !self.wires.iter().all(|wire| wire.lets_time_pass(self.now)) => false,
            Step::Event(event) => self.enabled.contains(event),
            Step::Deliver { channel, event } => {
                self.wires[usize::from(channel)].deliverable() == Some(event)
            }
            Step::Lose { channel, event, position } => {
                self.wires[usize::from(channel)].losable(event).any(|place| place == position)
            }
        }
    }
}
