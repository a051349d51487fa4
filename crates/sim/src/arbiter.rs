//! The clock, couplings and channels: what can happen next, and what follows when it does.
//!
//! It makes no choice. A chooser does, and an engine carries the outcome to the parts.

use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;

use crate::composition::{Composition, Structure};
use crate::index_set::{Changed, IndexSet};
use crate::lists::Lists;
use crate::network::{Fates, Links, Route, routes};
use crate::observer::Commands;
use crate::parts::{Answers, Decisions};

/// The parts that must be told of a step.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Recipients {
    /// Those that need to hear of `tick`.
    OfTick,
    Of {
        event: EventId,
        plant: Option<u16>,
        supervisor: Option<u16>,
    },
}

#[derive(Debug)]
pub(crate) struct Arbiter {
    couplings: Option<Composition>,
    pub(crate) links: Links,
    /// What the subsystems refuse.
    pub(crate) refusals: Answers,
    pub(crate) decisions: Decisions,
    enabled: IndexSet,
    /// The high words of `enabled` that may have changed since they were last asked for.
    changed: Changed,
    all_events: EventSet,
    controllable: EventSet,
    /// By event.
    recipients: Vec<Recipients>,
    routes: Lists<Route>,
    receivers: Vec<u16>,
}

impl Arbiter {
    pub(crate) fn new(
        scenario: &Scenario,
        couplings: Option<&Arc<Structure>>,
        loss_budget: Option<u32>,
    ) -> Self {
        let recipients_of = |event| {
            scenario.owner(event).map_or(Recipients::OfTick, |owner| {
                let supervisor = Step::Event(event).seen_by(scenario, owner).map(|_| owner as u16);
                Recipients::Of { event, plant: Some(owner as u16), supervisor }
            })
        };
        let mut by_event = vec![Vec::new(); scenario.event_count()];
        routes(scenario).into_iter().for_each(|route| by_event[route.event.index()].push(route));
        Self {
            couplings: couplings.map(Composition::new),
            links: Links::new(scenario, loss_budget),
            refusals: Answers::new(scenario),
            decisions: Decisions::new(scenario),
            enabled: IndexSet::new(scenario.event_count()),
            changed: Changed::ALL,
            all_events: scenario.events().collect(),
            controllable: scenario.controllable().clone(),
            recipients: scenario.events().map(recipients_of).collect(),
            routes: by_event.into(),
            receivers: scenario.actual().iter().map(|channel| channel.to as u16).collect(),
        }
    }

    /// Begins a run. Every part must then post, as after a step.
    pub(crate) fn start(&mut self) {
        self.decisions.begin_run();
        self.resume_couplings(&mut || 0);
        self.links.resume(0, &mut || 0);
    }

    /// Adds the state of the couplings to `saved`. All zeros is the initial one.
    pub(crate) fn save_couplings(&self, saved: &mut Vec<u32>) {
        self.couplings.iter().for_each(|couplings| couplings.save(saved));
    }

    pub(crate) fn resume_couplings(&mut self, next: &mut impl FnMut() -> u32) {
        self.couplings.iter_mut().for_each(|couplings| couplings.resume(next));
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> u64 {
        self.links.now()
    }

    #[inline(always)]
    pub(crate) fn commands(&self) -> &Commands {
        self.decisions.commands()
    }

    /// Moves the clock, couplings and channels, and names the parts that must be told of `step`
    /// and post their answers before [`Self::settle`] is called.
    #[inline(always)]
    pub(crate) fn carry(&mut self, step: Step, fates: &mut impl Fates) -> Recipients {
        self.refusals.begin_step();
        self.decisions.begin_step();
        self.move_links(step, fates);
        match step {
            Step::Event(event) => {
                if let Some(couplings) = &mut self.couplings {
                    couplings.take(event, drop);
                }
                self.recipients[event.index()]
            }
            Step::Deliver { channel, event } => {
                let supervisor = Some(self.receivers[usize::from(channel)]);
                Recipients::Of { event, plant: None, supervisor }
            }
            Step::Lose { event, .. } => Recipients::Of { event, plant: None, supervisor: None },
        }
    }

    /// Moves the clock and channels alone, where the first words of the `enabled` and `disabled`
    /// events after `step` are known. Couplings and parts must resume before the next `carry`.
    #[inline(always)]
    pub(crate) fn carry_known(
        &mut self,
        step: Step,
        fates: &mut impl Fates,
        [enabled, disabled]: [u64; 2],
    ) {
        self.move_links(step, fates);
        self.decisions.recall(disabled);
        self.enabled.set_word(0, enabled);
    }

    #[inline(always)]
    fn move_links(&mut self, step: Step, fates: &mut impl Fates) {
        match step {
            Step::Event(event) => {
                let now = self.links.now();
                if event == EventId::TICK {
                    self.links.tick();
                }
                for route in &self.routes[event.index()] {
                    let fate = fates.fate(route);
                    self.links.change(route.channel, |link| link.send(event, now, fate));
                }
            }
            Step::Deliver { channel, event } => {
                self.links.change(channel.into(), |link| link.deliver(event));
            }
            Step::Lose { channel, event, position } => {
                self.links.change(channel.into(), |link| link.lose(position, event));
            }
        }
    }

    /// Works out what is enabled from what has been posted.
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        self.settle_word(0);
        if self.enabled.word_count() > 1 {
            self.settle_high_words();
        }
    }

    #[inline]
    fn settle_high_words(&mut self) {
        let coupled = self.couplings.as_mut().map_or(Changed::default(), Composition::take_changed);
        let changed = coupled.with(self.refusals.changed()).with(self.commands().changed);
        changed.high_words(self.enabled.word_count()).for_each(|word| self.settle_word(word));
        self.changed = self.changed.with(changed);
    }

    /// The high words of [`Self::enabled`] that may have changed since the last call.
    #[inline(always)]
    pub(crate) fn take_changed(&mut self) -> Changed {
        std::mem::take(&mut self.changed)
    }

    #[inline(always)]
    fn settle_word(&mut self, word: usize) {
        let coupled = self.couplings.as_ref().map_or(&self.all_events, Composition::possible);
        let held = self.commands().disabled.word(word) & self.controllable.word(word);
        self.enabled.set_word(word, coupled.word(word) & !self.refusals.union().word(word) & !held);
    }

    /// The events that the plant and the supervisors allow. The channels may still hold `tick`.
    #[inline(always)]
    pub(crate) fn enabled(&self) -> &IndexSet {
        &self.enabled
    }

    #[inline(always)]
    pub(crate) fn enables(&self, event: EventId) -> bool {
        self.enabled.contains(event.index())
    }

    /// Whether the closed loop has `step` now, whatever the messages' fates.
    pub(crate) fn allows(&self, step: Step) -> bool {
        match step {
            Step::TICK if !self.links.lets_time_pass() => false,
            Step::Event(event) => self.enables(event),
            Step::Deliver { channel, event } => {
                self.links.get(channel.into()).deliverable() == Some(event)
            }
            Step::Lose { channel, event, position } => {
                self.links.get(channel.into()).losable(event).any(|place| place == position)
            }
        }
    }
}
