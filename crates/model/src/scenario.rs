//! A checked scenario, in which every name has become a small integer.

use std::collections::HashMap;
use std::sync::Arc;

use crate::automaton::Automaton;
use crate::channel::Channel;
use crate::events::{EventId, EventSet};
use crate::spec::ScenarioSpec;
use crate::{Limits, ModelError};

/// The events of one subsystem and what its supervisor may do with them. None holds `tick`.
#[derive(Clone, Debug)]
pub struct Subsystem {
    /// All its events.
    pub events: EventSet,
    /// Those that its supervisor may disable.
    pub controllable: EventSet,
    /// Those that its supervisor sees.
    pub observable: EventSet,
    /// Those that may pre-empt `tick`.
    pub forcible: EventSet,
}

/// A set of illegal plant states: a forbid rule, or a requirement's violated state.
#[derive(Clone, Debug)]
pub struct Forbid {
    /// Automata by number, each with the states of it that match.
    pub(crate) patterns: Vec<(usize, Vec<bool>)>,
    /// The rule in words.
    pub(crate) reason: String,
}

impl Forbid {
    /// The automata that the rule looks at.
    pub fn automata(&self) -> impl Iterator<Item = usize> {
        self.patterns.iter().map(|&(automaton, _)| automaton)
    }

    #[inline]
    pub(crate) fn matches(&self, state_of: impl Fn(usize) -> u32) -> bool {
        self.patterns.iter().all(|(automaton, states)| states[state_of(*automaton) as usize])
    }
}

/// The part of a scenario that does not depend on the network.
#[derive(Debug)]
pub(crate) struct Parts {
    pub(crate) name: String,
    pub(crate) events: Events,
    pub(crate) subsystems: Vec<Subsystem>,
    /// Subsystems, then couplings, then requirements.
    pub(crate) automata: Vec<Automaton>,
    pub(crate) physical_count: usize,
    pub(crate) forbids: Vec<Forbid>,
    pub(crate) controllable: EventSet,
    pub(crate) uncontrollable: EventSet,
    pub(crate) forcible: EventSet,
}

/// The events' names and owners.
#[derive(Debug, Default)]
pub(crate) struct Events {
    pub(crate) names: Vec<String>,
    pub(crate) ids: HashMap<String, EventId>,
    pub(crate) owners: Vec<Option<usize>>,
}

/// A plant, its rules and its network, checked and ready for use. Cloning it is cheap.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) parts: Arc<Parts>,
    pub(crate) designed: Arc<[Channel]>,
    pub(crate) actual: Arc<[Channel]>,
}

impl Scenario {
    /// Checks `spec` and expands its time bounds.
    pub fn new(spec: &ScenarioSpec, limits: &Limits) -> Result<Self, ModelError> {
        crate::build::scenario(spec, limits)
    }

    /// The scenario's title.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// The subsystems' names, in the order given.
    pub fn subsystem_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.automata[..self.parts.subsystems.len()].iter().map(Automaton::name)
    }

    /// The events' names: `tick`, then each subsystem's in the order of first mention.
    pub fn event_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.events.names.iter().map(String::as_str)
    }
}

#[doc(hidden)]
impl Scenario {
    /// The number of events, `tick` included.
    #[inline]
    pub fn event_count(&self) -> usize {
        self.parts.events.names.len()
    }

    /// Every event, `tick` first.
    pub fn events(&self) -> impl Iterator<Item = EventId> + use<> {
        (0..self.event_count()).map(EventId::new)
    }

    /// The name of `event`.
    pub fn event_name(&self, event: EventId) -> &str {
        &self.parts.events.names[event.index()]
    }

    /// The names of `events`, in the scenario's order.
    pub fn names_of(&self, events: &EventSet) -> Vec<String> {
        events.iter().map(|event| self.event_name(event).to_owned()).collect()
    }

    /// The event called `name`.
    pub fn event_id(&self, name: &str) -> Option<EventId> {
        self.parts.events.ids.get(name).copied()
    }

    /// The subsystem that `event` belongs to; `None` for `tick`.
    #[inline]
    pub fn owner(&self, event: EventId) -> Option<usize> {
        self.parts.events.owners[event.index()]
    }

    /// The subsystems' events. Subsystem `i` is automaton `i`.
    #[inline]
    pub fn subsystems(&self) -> &[Subsystem] {
        &self.parts.subsystems
    }

    /// The name of subsystem `index`.
    pub fn subsystem_name(&self, index: usize) -> &str {
        self.parts.automata[index].name()
    }

    /// The number of the subsystem called `name`.
    pub fn subsystem_index(&self, name: &str) -> Option<usize> {
        self.subsystem_names().position(|known| known == name)
    }

    /// The subsystems, then the couplings, then the requirements.
    #[inline]
    pub fn automata(&self) -> &[Automaton] {
        &self.parts.automata
    }

    /// The number of subsystems and couplings: the automata that can block an event.
    pub fn physical_count(&self) -> usize {
        self.parts.physical_count
    }

    /// The couplings.
    pub fn couplings(&self) -> &[Automaton] {
        &self.parts.automata[self.parts.subsystems.len()..self.parts.physical_count]
    }

    /// Every rule that makes a state illegal.
    #[inline]
    pub fn forbids(&self) -> &[Forbid] {
        &self.parts.forbids
    }

    /// The events that disabling has an effect on: the controllable ones and `tick`.
    #[inline]
    pub fn controllable(&self) -> &EventSet {
        &self.parts.controllable
    }

    /// The other events.
    #[inline]
    pub fn uncontrollable(&self) -> &EventSet {
        &self.parts.uncontrollable
    }

    /// The events that may pre-empt `tick`.
    #[inline]
    pub fn forcible(&self) -> &EventSet {
        &self.parts.forcible
    }

    /// The channels that the supervisors are designed for.
    #[inline]
    pub fn designed(&self) -> &[Channel] {
        &self.designed
    }

    /// The same channels as they really behave.
    #[inline]
    pub fn actual(&self) -> &[Channel] {
        &self.actual
    }

    /// The same plant on another network. The lists may differ in delay and loss only.
    pub fn with_channels(&self, designed: Vec<Channel>, actual: Vec<Channel>) -> Self {
        Self { parts: self.parts.clone(), designed: designed.into(), actual: actual.into() }
    }

    /// What the supervisor of `subsystem` can see: `tick`, its observable events and deliveries.
    pub fn observations(&self, subsystem: usize) -> EventSet {
        let mut seen = self.parts.subsystems[subsystem].observable.clone();
        seen.insert(EventId::TICK);
        let inbound = self.designed.iter().filter(|channel| channel.to == subsystem);
        inbound.for_each(|channel| seen.union_with(&channel.events));
        seen
    }

    /// Each automaton's state in words, such as `oven = baking, deadline = t1`.
    pub fn describe(&self, locals: &[u32]) -> String {
        let describe = |(automaton, &local): (&Automaton, &u32)| {
            format!("{} = {}", automaton.name(), automaton.state_name(local))
        };
        self.automata().iter().zip(locals).map(describe).collect::<Vec<_>>().join(", ")
    }
}
