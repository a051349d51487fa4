//! A checked scenario, in which every name has become a small integer.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use crate::automata::automaton::Automaton;
use crate::automata::events::{EventId, EventSet};
use crate::automata::rules::{Forbid, Guard};
use crate::network::channel::Channel;
use crate::timing::response::Response;
use crate::timing::words;

/// The events of one subsystem and what its supervisor may do with them. None holds `tick`.
#[derive(Clone, Debug)]
pub struct Subsystem {
    /// The name that the scenario gives it.
    pub name: String,
    /// The numbers of its automata.
    pub automata: Range<usize>,
    /// All its events. Their numbers are consecutive.
    pub events: EventSet,
    /// Those that its supervisor may disable.
    pub controllable: EventSet,
    /// Those that its supervisor sees.
    pub observable: EventSet,
    /// Those that may pre-empt `tick`.
    pub forcible: EventSet,
}

/// The part of a scenario that does not depend on the network.
#[derive(Clone, Debug)]
pub(crate) struct Parts {
    pub(crate) name: String,
    pub(crate) events: Events,
    pub(crate) subsystems: Vec<Subsystem>,
    /// Subsystems, then couplings, then requirements.
    pub(crate) automata: Vec<Automaton>,
    pub(crate) physical_count: usize,
    pub(crate) forbids: Vec<Forbid>,
    pub(crate) guards: Vec<Guard>,
    pub(crate) responses: Vec<Response>,
    pub(crate) tick_length: Option<Duration>,
    pub(crate) parameters: Vec<(String, String)>,
    pub(crate) controllable: EventSet,
    pub(crate) uncontrollable: EventSet,
    pub(crate) forcible: EventSet,
}

/// The events' names and owners.
#[derive(Clone, Debug, Default)]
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
    /// The scenario's title.
    pub fn name(&self) -> &str {
        &self.parts.name
    }

    /// The length of a tick, if the scenario gives it.
    pub fn tick_length(&self) -> Option<Duration> {
        self.parts.tick_length
    }

    /// The names of its parameters, each with its value in TOML.
    pub fn parameters(&self) -> &[(String, String)] {
        &self.parts.parameters
    }

    /// The subsystems' names, in the order given.
    pub fn subsystem_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.subsystems.iter().map(|subsystem| subsystem.name.as_str())
    }

    /// The events' names: `tick`, then each subsystem's in the order of first mention.
    pub fn event_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.parts.events.names.iter().map(String::as_str)
    }
}

#[doc(hidden)]
impl Scenario {
    /// The most subsystems in one scenario.
    pub const MAX_SUBSYSTEMS: usize = crate::search::limits::MAX_SUBSYSTEMS;
    /// The largest time bound of an event.
    pub const MAX_BOUND_TICKS: u64 = crate::search::limits::MAX_BOUND_TICKS;
    /// The largest delay bound of a channel.
    pub const MAX_DELAY_TICKS: u64 = crate::search::limits::MAX_DELAY_TICKS;
    /// The largest value of a counter.
    pub const MAX_COUNT: u64 = crate::search::limits::MAX_COUNT;

    /// The time that `ticks` take, such as `2.5 s`, if a tick has a length.
    pub fn time_of(&self, ticks: u64) -> Option<String> {
        self.tick_length().map(|tick| words::time_in_words(ticks, tick))
    }

    /// `25 ticks`, or `25 ticks (2.5 s)` if a tick has a length.
    pub fn ticks_in_words(&self, ticks: u64) -> String {
        words::ticks_in_words(ticks, self.tick_length())
    }

    /// The stopwatches, in the order given.
    pub fn responses(&self) -> &[Response] {
        &self.parts.responses
    }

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

    /// The subsystems' events and automata.
    #[inline]
    pub fn subsystems(&self) -> &[Subsystem] {
        &self.parts.subsystems
    }

    /// The name of subsystem `index`.
    pub fn subsystem_name(&self, index: usize) -> &str {
        &self.parts.subsystems[index].name
    }

    /// The number of the subsystem called `name`.
    pub fn subsystem_index(&self, name: &str) -> Option<usize> {
        self.subsystem_names().position(|known| known == name)
    }

    /// The subsystems' automata, then the couplings, then the requirements.
    #[inline]
    pub fn automata(&self) -> &[Automaton] {
        &self.parts.automata
    }

    /// The number of devices and couplings: the automata that can block an event.
    pub fn physical_count(&self) -> usize {
        self.parts.physical_count
    }

    /// The numbers of the couplings.
    pub fn couplings(&self) -> Range<usize> {
        self.parts.subsystems.last().map_or(0, |last| last.automata.end)..self.parts.physical_count
    }

    /// The guards of couplings and requirements, by ascending automaton.
    pub fn guards(&self) -> &[Guard] {
        &self.parts.guards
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
        let all = self.automata().iter().zip(locals);
        all.filter(|(automaton, local)| automaton.is_worth_showing(**local))
            .map(describe)
            .collect::<Vec<_>>()
            .join(", ")
    }
}
