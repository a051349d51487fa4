//! A scenario in its author's own names, before anything is checked.
//!
//! The fields are those of a scenario file. Start from `default()` and set what you need.

use std::time::Duration;

pub use crate::condition::{Condition, Relation};

/// Everything that [`Scenario::new`](crate::Scenario::new) needs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScenarioSpec {
    /// A title for reports.
    pub name: String,
    /// The parts of the plant, each with its own supervisor.
    pub subsystems: Vec<SubsystemSpec>,
    /// Physics that ties subsystems together: what a coupling blocks cannot happen.
    pub couplings: Vec<AutomatonSpec>,
    /// What a requirement blocks can happen, and is illegal.
    pub requirements: Vec<AutomatonSpec>,
    /// Lists of `(automaton, state)` pairs: a plant state that matches a whole list is illegal.
    pub forbids: Vec<Vec<(String, String)>>,
    /// The network between the supervisors.
    pub channels: Vec<ChannelSpec>,
    /// Stopwatches on the plant's events.
    pub responses: Vec<ResponseSpec>,
    /// The length of a tick, by which reports give times.
    pub tick: Option<Duration>,
    /// The names and values, in TOML, that it was made with. They are only kept, for the files
    /// and reports that go with it.
    pub parameters: Vec<(String, String)>,
}

/// A deterministic automaton. Its states are those that its fields name.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct AutomatonSpec {
    /// Unique among the scenario's automata.
    pub name: String,
    /// The state it starts in.
    pub initial: String,
    /// Rows of source, event and target.
    pub transitions: Vec<[String; 3]>,
    /// The marked states; `None` marks them all.
    pub marked: Option<Vec<String>>,
    /// Events of its alphabet beyond those of the rows.
    pub events: Vec<String>,
    /// States beyond the initial one and those of the rows.
    pub states: Vec<String>,
    /// States that it is illegal to enter.
    pub forbidden: Vec<String>,
    /// In place of `transitions`. An empty `initial` then stands for 0.
    pub counter: Option<CounterSpec>,
    /// Of a coupling or requirement, in place of all but `name`: what some events need.
    pub guard: Option<GuardSpec>,
    /// Of a requirement, in place of all but `name`: what holds in no legal state.
    pub never: Option<Condition>,
    /// Of a coupling: time bounds by event. The events left out may occur at any time.
    pub bounds: Option<Vec<(String, Bounds)>>,
}

/// States 0 to `max`. It blocks `up` at `max` and `down` at 0.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CounterSpec {
    /// The events that add one.
    pub up: Vec<String>,
    /// The events that take one away.
    pub down: Vec<String>,
    /// The largest value.
    pub max: u64,
}

/// Blocks some events unless a condition holds just before them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct GuardSpec {
    /// The events.
    pub events: Vec<String>,
    /// The condition.
    pub needs: Condition,
}

impl GuardSpec {
    /// Each of `events` needs `needs`.
    pub fn new(events: Vec<String>, needs: Condition) -> Self {
        Self { events, needs }
    }
}

/// A stopwatch that starts at `from` unless it is running, and stops at the next `to`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ResponseSpec {
    /// Unique among the scenario's responses.
    pub name: String,
    /// The events that start it.
    pub from: Vec<String>,
    /// The events that stop it.
    pub to: Vec<String>,
    /// Makes it a requirement: the `tick` that would take it past this is illegal.
    pub within: Option<u64>,
}

impl AutomatonSpec {
    /// An automaton with every state marked.
    pub fn new(name: &str, initial: &str, transitions: &[[&str; 3]]) -> Self {
        Self {
            name: name.to_owned(),
            initial: initial.to_owned(),
            transitions: transitions.iter().map(|row| row.map(str::to_owned)).collect(),
            ..Self::default()
        }
    }
}

/// A part of the plant. It either has `tick` transitions or gives time bounds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SubsystemSpec {
    /// Its behaviour; an activity graph if there are bounds. With `devices`, a name will do.
    pub automaton: AutomatonSpec,
    /// Events that its supervisor may disable.
    pub controllable: Vec<String>,
    /// Events that its supervisor does not see.
    pub unobservable: Vec<String>,
    /// Events that may pre-empt `tick`.
    pub forcible: Vec<String>,
    /// Time bounds by event.
    pub bounds: Option<Vec<(String, Bounds)>>,
    /// Time bounds of the events that `bounds` leaves out.
    pub default_bounds: Option<Bounds>,
    /// More automata under the same supervisor, which may share events. An event is controllable,
    /// unobservable or forcible if any lists it so, and the bounds here fill the gaps in theirs.
    pub devices: Vec<SubsystemSpec>,
    /// After one of its events, `tick` comes before the next. It then needs no other timing.
    pub one_event_per_tick: bool,
}

/// When an event may occur, in ticks since it became possible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    /// The earliest time.
    pub lower: u64,
    /// The deadline; `None` for no deadline.
    pub upper: Option<u64>,
}

/// A FIFO channel from one supervisor to another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelSpec {
    /// The sending subsystem.
    pub from: String,
    /// The receiving subsystem.
    pub to: String,
    /// The sender's observable events that are sent.
    pub events: Vec<String>,
    /// The events that the design allows to be lost.
    pub lossy: Vec<String>,
    /// The longest delay that the design allows, in ticks.
    pub max_delay: u64,
    /// The events that really can be lost; `None` for as designed.
    pub actual_lossy: Option<Vec<String>>,
    /// The real longest delay; `None` for as designed.
    pub actual_max_delay: Option<u64>,
}
