//! One deterministic automaton of a scenario, as a table.

use crate::automata::events::{EventId, EventSet};
use crate::search::graph::{Edge, Graph};
use crate::spec::Bounds;
use crate::timing::timers::Timers;

const BLOCKED: u32 = u32::MAX;

/// How an automaton was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum AutomatonKind {
    /// As rows of transitions, or in another tool's file.
    Rows,
    /// As a counter. Its activities are named by their values.
    Counter {
        /// The largest value.
        max: u64,
    },
    /// As events that need a condition: see [`Guard`](crate::automata::Guard).
    Guard,
    /// As `one_event_per_tick`. It is the last automaton of its subsystem.
    Clock,
    /// As the `within` of a response. Its states are `idle` and the readings.
    Stopwatch {
        /// The largest legal reading.
        within: u64,
    },
}

/// A device, coupling or requirement. It starts in state 0.
///
/// Time bounds are already expanded, and a requirement has its absorbing violated state.
#[derive(Clone, Debug)]
pub struct Automaton {
    name: String,
    state_names: Vec<String>,
    marked: Vec<bool>,
    alphabet: EventSet,
    /// The column of each event of the scenario. The last column stands for all foreign events.
    column_of: Vec<u16>,
    columns: usize,
    next: Vec<u32>,
    allowed: Vec<EventSet>,
    kind: AutomatonKind,
    timers: Option<Timers>,
}

impl Automaton {
    /// `graph` is over `alphabet`, a part of the scenario's `event_count` events.
    pub(crate) fn new(
        name: &str,
        graph: &Graph<EventId>,
        state_names: Vec<String>,
        marked: Vec<bool>,
        alphabet: EventSet,
        event_count: usize,
    ) -> Self {
        let foreign_column = alphabet.len();
        let columns = foreign_column + 1;
        let mut column_of = vec![foreign_column as u16; event_count];
        for (column, event) in alphabet.iter().enumerate() {
            column_of[event.index()] = column as u16;
        }
        let foreign =
            (0..event_count).map(EventId::new).collect::<EventSet>().difference(&alphabet);
        let mut next = vec![BLOCKED; graph.state_count() * columns];
        let mut allowed = vec![foreign; graph.state_count()];
        for (state, row) in graph.states().zip(next.chunks_exact_mut(columns)) {
            row[foreign_column] = state;
            for edge in graph.edges(state) {
                row[usize::from(column_of[edge.label.index()])] = edge.to;
                allowed[state as usize].insert(edge.label);
            }
        }
        let name = name.to_owned();
        let (kind, timers) = (AutomatonKind::Rows, None);
        Self {
            name,
            state_names,
            marked,
            alphabet,
            column_of,
            columns,
            next,
            allowed,
            kind,
            timers,
        }
    }

    pub(crate) fn of_kind(self, kind: AutomatonKind) -> Self {
        Self { kind, ..self }
    }

    pub(crate) fn with_timers(self, timers: Timers) -> Self {
        Self { timers: Some(timers), ..self }
    }

    /// How it was written.
    pub fn kind(&self) -> AutomatonKind {
        self.kind
    }

    /// Whether `state` tells its author anything: that of a clock or of a met guard does not.
    pub fn is_worth_showing(&self, state: u32) -> bool {
        !matches!((self.kind, state), (AutomatonKind::Clock, _) | (AutomatonKind::Guard, 0))
    }

    /// The name of `state` without its timers.
    pub fn activity_name(&self, state: u32) -> &str {
        self.timers.as_ref().map_or(self.state_name(state), |timers| timers.activity_name(state))
    }

    /// The time bounds that it puts on `event`; `None` if it has no timer for it.
    pub fn bounds(&self, event: EventId) -> Option<Bounds> {
        self.timers.as_ref()?.bounds(event)
    }

    /// The events whose timers run in `state`, ascending, each with the ticks that it has run.
    /// With no upper bound, the count stays at the lower bound once it is there.
    #[inline]
    pub fn timers(&self, state: u32) -> &[(EventId, u32)] {
        self.timers.as_ref().map_or(&[], |timers| timers.running(state))
    }

    /// The memory held.
    pub(crate) fn bytes(&self) -> usize {
        let names: usize = self.state_names.iter().map(|name| 48 + name.len()).sum();
        let allowed: usize = self.allowed.iter().map(|events| 16 + 8 * events.word_count()).sum();
        names + allowed + size_of_val(&*self.next) + self.timers.as_ref().map_or(0, Timers::bytes)
    }

    /// The name that the scenario gives it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of states.
    pub fn state_count(&self) -> usize {
        self.state_names.len()
    }

    /// The name of `state`, with its running timers if the subsystem has time bounds.
    pub fn state_name(&self, state: u32) -> &str {
        &self.state_names[state as usize]
    }

    /// Whether `state` is marked.
    #[inline]
    pub fn is_marked(&self, state: u32) -> bool {
        self.marked[state as usize]
    }

    /// The events on which it synchronises.
    pub fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    /// The scenario's events that it does not block in `state`, foreign ones included.
    #[inline]
    pub fn allowed(&self, state: u32) -> &EventSet {
        &self.allowed[state as usize]
    }

    /// The state after `event`, or `None` if it is blocked. A foreign event changes nothing.
    #[inline]
    pub fn next(&self, state: u32, event: EventId) -> Option<u32> {
        let column = usize::from(self.column_of[event.index()]);
        Some(self.next[state as usize * self.columns + column]).filter(|&to| to != BLOCKED)
    }

    /// Its transitions on the events of its alphabet.
    pub fn graph(&self) -> Graph<EventId> {
        let mut graph = Graph::default();
        for state in 0..self.state_count() as u32 {
            let edge = |label| self.next(state, label).map(|to| Edge { label, to });
            graph.push_state(self.alphabet.iter().filter_map(edge));
        }
        graph
    }
}
