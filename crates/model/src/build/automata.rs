//! From a declared automaton to its table.

use super::declared::Declared;
use crate::automata::automaton::Automaton;
use crate::automata::events::EventId;
use crate::error::ModelErrorKind;
use crate::scenario::Events;
use crate::search::explore::explore;
use crate::search::graph::{Edge, Graph};
use crate::search::limits::MAX_TABLE_CELLS;
use crate::spec::Bounds;
use crate::timing::expansion::TimedGraph;
use crate::timing::timers::Timers;
use crate::{LimitError, Limits, ModelError};

/// A finished automaton, and what rules need to refer to its states.
pub(super) struct Built<'a> {
    pub(super) automaton: Automaton,
    pub(super) declared: Declared<'a>,
    /// The declared state behind each state; `None` for a requirement's violated one.
    pub(super) origins: Vec<Option<u32>>,
}

impl<'a> Declared<'a> {
    /// The most states whose table stays within the limit.
    fn most_states(&self, events: &Events) -> usize {
        const CELLS_FOR_THE_REST_OF_A_STATE: usize = 16;
        let event_set_cells = events.names.len() / 32;
        MAX_TABLE_CELLS / (self.alphabet.len() + event_set_cells + CELLS_FOR_THE_REST_OF_A_STATE)
    }

    fn too_large(&self, events: &Events) -> ModelError {
        let (name, most) = (&self.name, self.most_states(events));
        let message = format!(
            "`{name}` has more than {most} states, the most for one automaton of its events"
        );
        self.place.error(ModelErrorKind::TooLarge, message)
    }

    fn finish(
        self,
        graph: &Graph<EventId>,
        names: Vec<String>,
        origins: Vec<Option<u32>>,
        events: &Events,
    ) -> Built<'a> {
        let is_marked =
            |origin: &Option<u32>| origin.is_some_and(|state| self.marked[state as usize]);
        let marked = origins.iter().map(is_marked).collect();
        let alphabet = self.alphabet.clone();
        let automaton =
            Automaton::new(&self.name, graph, names, marked, alphabet, events.names.len());
        let automaton = automaton.of_kind(self.kind);
        Built { automaton, declared: self, origins }
    }

    /// The names and origins of the declared states, if their table is not too large.
    fn as_declared(&self, events: &Events) -> Result<(Vec<String>, Vec<Option<u32>>), ModelError> {
        if self.names.len() > self.most_states(events) {
            return Err(self.too_large(events));
        }
        let names = self.names.iter().map(|name| name.to_string()).collect();
        Ok((names, self.graph.states().map(Some).collect()))
    }

    pub(super) fn into_plain(mut self, events: &Events) -> Result<Built<'a>, ModelError> {
        let (names, origins) = self.as_declared(events)?;
        let graph = std::mem::take(&mut self.graph);
        Ok(self.finish(&graph, names, origins, events))
    }

    /// Leads whatever the requirement blocks to one more, absorbing state.
    pub(super) fn into_requirement(self, events: &Events) -> Result<Built<'a>, ModelError> {
        let (mut names, mut origins) = self.as_declared(events)?;
        let violated = names.len() as u32;
        names.push("(violated)".to_owned());
        origins.push(None);
        let mut graph = Graph::default();
        for &origin in &origins {
            let target = |event| origin.and_then(|state| self.graph.next(state, event));
            let edge = |label| Edge { label, to: target(label).unwrap_or(violated) };
            graph.push_state(self.alphabet.iter().map(edge));
        }
        Ok(self.finish(&graph, names, origins, events))
    }

    /// Expands it with a timer for each event, if it has `bounds`.
    pub(super) fn into_timed(
        mut self,
        bounds: Option<Vec<Option<Bounds>>>,
        events: &Events,
        limits: &Limits,
    ) -> Result<Built<'a>, ModelError> {
        let Some(bounds) = bounds else { return self.into_plain(events) };
        let timed = TimedGraph::new(&self.graph, &bounds);
        let most = self.most_states(events) as u64;
        let expanded = explore(&timed, "a subsystem with its timers", &limits.capped(most))
            .map_err(|limit| match limit {
                LimitError::States { limit, .. } if limit == most => self
                    .too_large(events)
                    .with_help("count time in longer ticks, so that the bounds shrink"),
                limit => self.place.limit(limit),
            })?;
        let (mut names, mut origins) = (Vec::new(), Vec::new());
        let mut bytes = 0;
        let mut kept =
            Timers::new(self.names.iter().map(|name| name.to_string()).collect(), &bounds);
        for state in expanded.graph.states().map(|id| expanded.states.get(id)) {
            let activity = timed.activity(state);
            let timers: Vec<String> = (timed.timers_left(state).into_iter())
                .map(|(event, left)| format!("{}:{left}", events.names[event.index()]))
                .collect();
            let mut name = self.names[activity as usize].to_string();
            if !timers.is_empty() {
                name += &format!("[{}]", timers.join(" "));
            }
            bytes += name.capacity();
            limits
                .check("a subsystem with its timers", 0, bytes)
                .map_err(|limit| self.place.limit(limit))?;
            kept.push_state(activity, timed.elapsed(state));
            names.push(name);
            origins.push(Some(activity));
        }
        self.alphabet.insert(EventId::TICK);
        let built = self.finish(&expanded.graph, names, origins, events);
        Ok(Built { automaton: built.automaton.with_timers(kept), ..built })
    }
}
