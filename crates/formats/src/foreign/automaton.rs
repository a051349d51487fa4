//! An automaton as another tool's file declares it, before any meaning is given to its names.

use std::path::PathBuf;

/// The warning on a TCT automaton whose event 0 looks like a clock.
pub(crate) const MAYBE_TIMED: &str = "event 0 is read as an ordinary event. If it is timed TCT's \
                                      clock, add `tick_event = 0` beside `file`, in format 2";

/// What a model file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The automata in the file's order; at least one.
    pub automata: Vec<Automaton>,
    /// The other files that were read: the modules that a `.wmod` has instances of.
    pub inputs: Vec<PathBuf>,
    /// Doubts about the file as a whole, each starting with its path.
    pub warnings: Vec<String>,
}

/// The part that a file says an automaton plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// What can happen.
    Plant,
    /// What should happen.
    Specification,
    /// A controller, usually the saved result of a synthesis.
    Supervisor,
}

/// An event of an automaton's alphabet.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Event {
    /// Unique within the automaton.
    pub name: String,
    /// A supervisor may disable it.
    pub controllable: bool,
    /// A supervisor sees it.
    pub observable: bool,
    /// It may pre-empt `tick`.
    pub forcible: bool,
}

impl Event {
    /// An event that is observable, and neither controllable nor forcible.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), controllable: false, observable: true, forcible: false }
    }

    /// Whether it is the clock, which supervisors may hold back only for a forcible event.
    pub(super) fn is_preemptible_tick(&self) -> bool {
        self.controllable && self.name == "tick"
    }
}

/// A transition, as indices into [`Automaton::states`] and [`Automaton::events`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Transition {
    /// The state it leaves.
    pub from: u32,
    /// Its label.
    pub event: u32,
    /// The state it enters.
    pub to: u32,
}

/// Everything declared, reachable or not. It may be nondeterministic or empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Automaton {
    /// The name in the file, if it gives one.
    pub name: Option<String>,
    /// The part it plays, if the file says.
    pub role: Option<Role>,
    /// Unique state names. A state that has only a number is named by it.
    pub states: Vec<String>,
    /// The initial states, sorted.
    pub initial: Vec<u32>,
    /// The marked states, sorted. `None` if the automaton leaves marking to others, so that all
    /// its states count as marked.
    pub marked: Option<Vec<u32>>,
    /// The states to avoid, sorted.
    pub forbidden: Vec<u32>,
    /// The alphabet, which may hold events that are on no transition.
    pub events: Vec<Event>,
    /// The transitions, sorted and without repeats.
    pub transitions: Vec<Transition>,
    /// What the file says that is not honoured, or that is doubtful.
    pub warnings: Vec<String>,
}

impl Automaton {
    /// Whether it has at most one initial state, and at most one target per state and event.
    pub fn is_deterministic(&self) -> bool {
        self.initial.len() <= 1 && self.ambiguous_transitions().is_none()
    }

    /// Why a scenario cannot use it, as a sentence that starts with "it". `None` means that it is
    /// deterministic and has exactly one initial state.
    pub fn obstacle(&self) -> Option<String> {
        let state = |index: u32| self.states.get(index as usize).map_or("?", String::as_str);
        if self.states.is_empty() {
            return Some("it has no states".to_owned());
        }
        match self.initial[..] {
            [] => Some("it has no initial state".to_owned()),
            [first, second, ..] => Some(format!(
                "it is nondeterministic: both {:?} and {:?} are initial",
                state(first),
                state(second)
            )),
            [_] => self.ambiguous_transitions().map(|[first, second]| {
                let event = self.events.get(first.event as usize);
                format!(
                    "it is nondeterministic: in state {:?}, {:?} leads to both {:?} and {:?}",
                    state(first.from),
                    event.map_or("?", |event| &event.name),
                    state(first.to),
                    state(second.to)
                )
            }),
        }
    }

    /// Makes the event called `name` the clock, or says why it cannot be.
    pub(crate) fn take_as_tick(&mut self, name: &str) -> Result<(), String> {
        if name != "tick" && self.events.iter().any(|event| event.name == "tick") {
            return Err("it has a `tick` already".to_owned());
        }
        let event = self.events.iter_mut().find(|event| event.name == name);
        *event.ok_or_else(|| format!("it has no event `{name}`"))? = Event::new("tick");
        self.warnings.retain(|warning| warning != MAYBE_TIMED);
        Ok(())
    }

    /// The events that are on no transition, and so are disabled for ever.
    pub(super) fn unused_events(&self) -> impl Iterator<Item = &Event> {
        let mut used = vec![false; self.events.len()];
        for transition in &self.transitions {
            used[transition.event as usize] = true;
        }
        let events = self.events.iter().zip(used);
        events.filter_map(|(event, used)| (!used).then_some(event))
    }

    pub(crate) fn leaving(&self, state: u32) -> &[Transition] {
        let rest = &self.transitions[self.transitions.partition_point(|t| t.from < state)..];
        &rest[..rest.iter().take_while(|transition| transition.from == state).count()]
    }

    pub(crate) fn is_forbidden(&self, state: u32) -> bool {
        self.forbidden.binary_search(&state).is_ok()
    }

    pub(crate) fn is_marked(&self, state: u32) -> bool {
        let marked = self.marked.as_ref();
        marked.is_none_or(|marked| marked.binary_search(&state).is_ok())
    }

    pub(super) fn is_well_formed(&self) -> bool {
        let is_state = |&index: &u32| (index as usize) < self.states.len();
        let marked = self.marked.as_deref().unwrap_or_default();
        let sets = [&self.initial, marked, &self.forbidden];
        sets.iter().all(|set| set.is_sorted() && set.iter().all(is_state))
            && self.transitions.is_sorted()
            && self.transitions.iter().all(|Transition { from, event, to }| {
                is_state(from) && is_state(to) && (*event as usize) < self.events.len()
            })
    }

    fn ambiguous_transitions(&self) -> Option<[Transition; 2]> {
        let mut pairs = self.transitions.array_windows().copied();
        pairs.find(|[first, second]| (first.from, first.event) == (second.from, second.event))
    }
}
