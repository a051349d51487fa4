//! The clock, couplings and channels: what can happen next, and what follows when it does.
//!
//! It makes no choice. A chooser does, and an engine carries the outcome to the parts.

use std::ops::Range;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::internal::{Automaton, EventId, EventSet, Step};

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

/// What the parts' posts come to in one joint state.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outlook {
    enabled: u64,
    enabled_count: u8,
    disabled: u64,
}

impl Outlook {
    /// It holds one word of each set.
    pub(crate) const MAX_EVENTS: usize = 64;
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
    enabled_count: usize,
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
            enabled_count: 0,
            controllable: scenario.controllable().clone(),
            effects,
            receivers: scenario.actual().iter().map(|channel| channel.to).collect(),
        }
    }

    /// Begins a run. Every part must then post, as after a step.
    pub(crate) fn start(&mut self) {
        self.now = 0;
        self.wires.iter_mut().for_each(Wire::clear);
        self.board.begin_run();
        self.resume_couplings(std::iter::repeat(0));
    }

    pub(crate) fn couplings(&self) -> &[PlantPart] {
        &self.couplings
    }

    pub(crate) fn resume_couplings(&mut self, states: impl Iterator<Item = u32>) {
        for ((row, coupling), state) in self.couplings.iter_mut().enumerate().zip(states) {
            self.offers.post(row, coupling.resume(state));
        }
    }

    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.now
    }

    /// The first half of a step: what it does to the clock and the channels.
    #[inline(always)]
    pub(crate) fn carry(&mut self, step: Step, fates: &mut impl Fates) {
        self.board.begin_step();
        match step {
            Step::TICK => self.now += 1,
            Step::Event(event) => {
                for route in &self.effects[event.index()].routes {
                    self.wires[route.channel].send(event, self.now, fates.fate(route));
                }
            }
            Step::Deliver { channel, event } => self.wires[usize::from(channel)].deliver(event),
            Step::Lose { channel, event, position } => {
                self.wires[usize::from(channel)].lose(position, event);
            }
        }
    }

    /// The second half: moves the couplings, and names the parts that must be told of the step
    /// and post their answers before [`Self::settle`] is called.
    #[inline]
    pub(crate) fn announce(&mut self, step: Step) -> Audience {
        match step {
            Step::Event(event) => {
                for (row, coupling) in self.couplings.iter_mut().enumerate() {
                    self.offers.post(row, coupling.take(event));
                }
                self.effects[event.index()].audience.clone()
            }
            Step::Deliver { channel, event } => {
                let receiver = self.receivers[usize::from(channel)];
                Audience { event, plants: 0..0, supervisors: receiver..receiver + 1 }
            }
            Step::Lose { event, .. } => Audience { event, plants: 0..0, supervisors: 0..0 },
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
        self.enabled_count = self.enabled.len();
    }

    pub(crate) fn outlook(&self) -> Outlook {
        Outlook {
            enabled: self.enabled.word(0),
            enabled_count: self.enabled_count as u8,
            disabled: self.board.commands().disabled.word(0),
        }
    }

    /// Settles on what the parts were found to post earlier.
    #[inline(always)]
    pub(crate) fn adopt(&mut self, outlook: Outlook) {
        self.enabled.set_word(0, outlook.enabled);
        self.enabled_count = outlook.enabled_count.into();
        self.board.adopt(outlook.disabled);
    }

    #[inline]
    pub(crate) fn enabled_count(&self) -> usize {
        self.enabled_count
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
