//! From an automaton's rows to its table.

use std::collections::{BTreeMap, HashMap};

use super::events::mentions;
use crate::automata::automaton::Automaton;
use crate::automata::events::{EventId, EventSet};
use crate::error::{ModelErrorKind, Place};
use crate::scenario::Events;
use crate::search::explore::explore;
use crate::search::graph::{Edge, Graph};
use crate::search::limits::{MAX_BOUND_TICKS, MAX_TABLE_CELLS};
use crate::spec::{AutomatonSpec, Bounds, SubsystemSpec};
use crate::timing::TimedGraph;
use crate::{LimitError, Limits, ModelError};

/// An automaton as its author wrote it, with numbered states. State 0 is the initial one.
pub(super) struct Declared<'a> {
    pub(super) spec: &'a AutomatonSpec,
    pub(super) place: Place,
    names: Vec<&'a str>,
    ids: HashMap<&'a str, u32>,
    graph: Graph<EventId>,
    alphabet: EventSet,
    marked: Vec<bool>,
}

/// A finished automaton, and what rules need to refer to its states.
pub(super) struct Built<'a> {
    pub(super) automaton: Automaton,
    pub(super) declared: Declared<'a>,
    /// The declared state behind each state; `None` for a requirement's violated one.
    pub(super) origins: Vec<Option<u32>>,
}

impl<'a> Declared<'a> {
    pub(super) fn new(
        spec: &'a AutomatonSpec,
        place: Place,
        events: &Events,
    ) -> Result<Self, ModelError> {
        let mut mentioned = Vec::new();
        for (mention, name) in mentions(spec) {
            mentioned.push(*events.ids.get(name).ok_or_else(|| {
                let known = events.names.iter().map(String::as_str);
                mention.place(&place).unknown(name, "an event of any subsystem", known)
            })?);
        }
        let ends =
            || spec.transitions.iter().flat_map(|[from, _, to]| [from, to]).chain(&spec.states);
        if !spec.transitions.is_empty() && !ends().any(|state| *state == spec.initial) {
            let what = format!("a state of `{}`", spec.name);
            let mut known: Vec<&str> = ends().map(String::as_str).collect();
            known.sort_unstable();
            known.dedup();
            return Err(place.key("initial").unknown(&spec.initial, &what, known));
        }
        let (mut names, mut ids) = (Vec::new(), HashMap::new());
        for name in [&spec.initial].into_iter().chain(ends()) {
            ids.entry(name.as_str()).or_insert_with(|| {
                names.push(name.as_str());
                names.len() as u32 - 1
            });
        }

        let mut rows = vec![BTreeMap::new(); names.len()];
        for (row, ([from, name, to], &event)) in spec.transitions.iter().zip(&mentioned).enumerate()
        {
            let target = ids[to.as_str()];
            let earlier = *rows[ids[from.as_str()] as usize].entry(event).or_insert(target);
            if earlier != target {
                let message = format!(
                    "`{}` is not deterministic: `{name}` leads from `{from}` to both `{}` and `{to}`",
                    spec.name, names[earlier as usize]
                );
                return Err(place
                    .key("transitions")
                    .index(row)
                    .error(ModelErrorKind::Duplicate, message));
            }
        }
        let mut graph = Graph::default();
        for row in rows {
            graph.push_state(row.into_iter().map(|(label, to)| Edge { label, to }));
        }

        let marked = vec![true; names.len()];
        let alphabet = mentioned.into_iter().collect();
        let mut declared = Self { spec, place, names, ids, graph, alphabet, marked };
        if let Some(marked) = &spec.marked {
            declared.marked = declared.states(marked, "marked")?;
        }
        Ok(declared)
    }

    pub(super) fn state(&self, name: &str, place: &Place) -> Result<u32, ModelError> {
        self.ids.get(name).copied().ok_or_else(|| {
            place.unknown(
                name,
                &format!("a state of `{}`", self.spec.name),
                self.names.iter().copied(),
            )
        })
    }

    /// Which states are among `names`, the value of `key`.
    pub(super) fn states(&self, names: &[String], key: &str) -> Result<Vec<bool>, ModelError> {
        let mut members = vec![false; self.names.len()];
        let place = self.place.key(key);
        for (index, name) in names.iter().enumerate() {
            members[self.state(name, &place.index(index))? as usize] = true;
        }
        Ok(members)
    }

    /// The most states whose table stays within the limit.
    fn most_states(&self, events: &Events) -> usize {
        const CELLS_FOR_THE_REST_OF_A_STATE: usize = 16;
        let event_set_cells = events.names.len() / 32;
        MAX_TABLE_CELLS / (self.alphabet.len() + event_set_cells + CELLS_FOR_THE_REST_OF_A_STATE)
    }

    fn too_large(&self, events: &Events) -> ModelError {
        let (name, most) = (&self.spec.name, self.most_states(events));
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
            Automaton::new(&self.spec.name, graph, names, marked, alphabet, events.names.len());
        Built { automaton, declared: self, origins }
    }

    /// The names and origins of the declared states, if their table is not too large.
    fn as_declared(&self, events: &Events) -> Result<(Vec<String>, Vec<Option<u32>>), ModelError> {
        if self.names.len() > self.most_states(events) {
            return Err(self.too_large(events));
        }
        let names = self.names.iter().map(|&name| name.to_owned()).collect();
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

    pub(super) fn into_subsystem(
        mut self,
        subsystem: &SubsystemSpec,
        events: &Events,
        limits: &Limits,
    ) -> Result<Built<'a>, ModelError> {
        let name = &self.spec.name;
        let has_bounds = subsystem.bounds.is_some() || subsystem.default_bounds.is_some();
        match (self.alphabet.contains(EventId::TICK), has_bounds) {
            (true, false) => return self.into_plain(events),
            (false, true) => {}
            (true, true) => {
                let key = if subsystem.bounds.is_some() { "bounds" } else { "default_bounds" };
                return Err((self.place.key(key))
                    .invalid(format!("`{name}` has both `tick` transitions and time bounds"))
                    .with_help("the bounds say when `tick` happens: keep one or the other"));
            }
            (false, false) => {
                return Err((self.place)
                    .invalid(format!("`{name}` has neither `tick` transitions nor time bounds"))
                    .with_help("add `default_bounds = [1, inf]`, or `bounds` for each event"));
            }
        }
        let timed = TimedGraph::new(&self.graph, &self.bounds(subsystem, events)?);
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
        for state in expanded.graph.states().map(|id| expanded.states.get(id)) {
            let activity = timed.activity(state);
            let timers: Vec<String> = (timed.timers_left(state).into_iter())
                .map(|(event, left)| format!("{}:{left}", events.names[event.index()]))
                .collect();
            let mut name = self.names[activity as usize].to_owned();
            if !timers.is_empty() {
                name += &format!("[{}]", timers.join(" "));
            }
            bytes += name.capacity();
            limits
                .check("a subsystem with its timers", 0, bytes)
                .map_err(|limit| self.place.limit(limit))?;
            names.push(name);
            origins.push(Some(activity));
        }
        self.alphabet.insert(EventId::TICK);
        Ok(self.finish(&expanded.graph, names, origins, events))
    }

    /// The time bounds by event of the scenario.
    fn bounds(
        &self,
        subsystem: &SubsystemSpec,
        events: &Events,
    ) -> Result<Vec<Option<Bounds>>, ModelError> {
        let mut by_event = vec![None; events.names.len()];
        let what = format!("an event of `{}`", self.spec.name);
        for (name, bounds) in subsystem.bounds.iter().flatten() {
            let place = self.place.key("bounds").key(name);
            let event = events.resolve(name, &self.alphabet, &what, &place)?;
            by_event[event.index()] = Some(checked(*bounds, &format!("`{name}`"), &place)?);
        }
        let place = self.place.key("default_bounds");
        let default =
            subsystem.default_bounds.map(|b| checked(b, "`default_bounds`", &place)).transpose()?;
        for edge in self.graph.states().flat_map(|state| self.graph.edges(state)) {
            let bounds = &mut by_event[edge.label.index()];
            *bounds = bounds.or(default);
            if bounds.is_none() {
                let name = &events.names[edge.label.index()];
                return Err((self.place.key("bounds"))
                    .invalid(format!("event `{name}` of `{}` has no time bounds", self.spec.name))
                    .with_help(format!(
                        "add `{name} = [1, inf]` to `bounds`, or give `default_bounds`"
                    )));
            }
        }
        Ok(by_event)
    }
}

fn checked(bounds: Bounds, owner: &str, place: &Place) -> Result<Bounds, ModelError> {
    let (lower, longest) = (bounds.lower, bounds.upper.unwrap_or(bounds.lower));
    if longest < lower {
        Err(place.invalid(format!(
            "the lower bound of {owner}, {lower}, is above its upper bound, {longest}"
        )))
    } else if longest > MAX_BOUND_TICKS {
        let message =
            format!("a time bound of {owner} is {longest}; the limit is {MAX_BOUND_TICKS} ticks");
        Err(place.error(ModelErrorKind::TooLarge, message))
    } else {
        Ok(bounds)
    }
}
