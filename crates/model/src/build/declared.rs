//! An automaton as its author wrote it, with numbered states.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap};

use super::events::mentions;
use crate::ModelError;
use crate::automata::automaton::AutomatonKind;
use crate::automata::events::{EventId, EventSet};
use crate::error::{ModelErrorKind, Place};
use crate::scenario::Events;
use crate::search::graph::{Edge, Graph};
use crate::spec::{AutomatonSpec, CounterSpec};
use crate::timing::response::Response;

/// State 0 is the initial one.
pub(super) struct Declared<'a> {
    pub(super) name: String,
    pub(super) kind: AutomatonKind,
    pub(super) place: Place,
    pub(super) names: Vec<Cow<'a, str>>,
    /// Empty unless the states come from rows.
    ids: HashMap<&'a str, u32>,
    pub(super) graph: Graph<EventId>,
    pub(super) alphabet: EventSet,
    pub(super) marked: Vec<bool>,
    pub(super) forbidden: Option<Vec<bool>>,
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
        let alphabet: EventSet = mentioned.iter().copied().collect();
        let mut declared = if let Some(counter) = &spec.counter {
            Self::counter(spec, counter, place, &mentioned)?
        } else if spec.guard.is_some() {
            if alphabet.is_empty() {
                return Err(place.key("event").invalid(format!("`{}` names no event", spec.name)));
            }
            let names = vec!["ok".into()];
            Self::computed(&spec.name, AutomatonKind::Guard, place, names, &alphabet, |_, _| {
                Some(0)
            })
        } else {
            Self::from_rows(spec, place, &mentioned)?
        };
        declared.alphabet = alphabet;
        if let Some(marked) = &spec.marked {
            declared.marked = declared.states(marked, "marked")?;
        }
        if !spec.forbidden.is_empty() {
            declared.forbidden = Some(declared.states(&spec.forbidden, "forbidden")?);
        }
        Ok(declared)
    }

    /// An automaton with every state marked, whose transitions `next` gives.
    fn computed(
        name: &str,
        kind: AutomatonKind,
        place: Place,
        names: Vec<Cow<'a, str>>,
        alphabet: &EventSet,
        next: impl Fn(u32, EventId) -> Option<u32>,
    ) -> Self {
        let mut graph = Graph::default();
        for state in 0..names.len() as u32 {
            let edge = |label| Some(Edge { label, to: next(state, label)? });
            graph.push_state(alphabet.iter().filter_map(edge));
        }
        Self {
            name: name.to_owned(),
            kind,
            place,
            marked: vec![true; names.len()],
            names,
            ids: HashMap::new(),
            graph,
            alphabet: alphabet.clone(),
            forbidden: None,
        }
    }

    /// Lets one of `events` happen between two ticks.
    pub(super) fn clock(name: &str, place: Place, events: &EventSet) -> Self {
        let mut alphabet = events.clone();
        alphabet.insert(EventId::TICK);
        let names = vec!["ready".into(), "waiting".into()];
        Self::computed(name, AutomatonKind::Clock, place, names, &alphabet, |state, event| {
            if event == EventId::TICK { Some(0) } else { (state == 0).then_some(1) }
        })
    }

    /// Blocks the tick that would take `response` past `within`.
    pub(super) fn stopwatch(
        response: &Response,
        within: u64,
        place: Place,
    ) -> Result<Self, ModelError> {
        let mut alphabet = response.from.union(&response.to);
        alphabet.insert(EventId::TICK);
        check_cells(&response.name, within, alphabet.len(), &place)?;
        let readings = (0..=within).map(|ticks| ticks.to_string().into());
        let names = ["idle".into()].into_iter().chain(readings).collect();
        let kind = AutomatonKind::Stopwatch { within };
        Ok(Self::computed(&response.name, kind, place, names, &alphabet, |state, event| {
            match response.after(u64::from(state).checked_sub(1), event) {
                Some(ticks) => (ticks <= within).then_some(ticks as u32 + 1),
                None => Some(0),
            }
        }))
    }

    /// `mentioned` starts with the counter's `up` and then its `down`.
    fn counter(
        spec: &AutomatonSpec,
        counter: &CounterSpec,
        place: Place,
        mentioned: &[EventId],
    ) -> Result<Self, ModelError> {
        let (name, max) = (&spec.name, counter.max);
        let (up, rest) = mentioned.split_at(counter.up.len());
        let (up, down) = (up.iter().copied().collect::<EventSet>(), &rest[..counter.down.len()]);
        if let Some(index) = down.iter().position(|&event| up.contains(event)) {
            let message = format!("`{}` counts `{name}` both up and down", counter.down[index]);
            return Err(place.key("counter").key("down").index(index).invalid(message));
        }
        let initial = if spec.initial.is_empty() { Some(0) } else { spec.initial.parse().ok() };
        let initial = initial
            .filter(|&value: &u64| value <= max)
            .ok_or_else(|| place.key("initial").invalid(no_value(&spec.initial, name, max)))?;
        let alphabet = up.union(&down.iter().copied().collect());
        check_cells(name, max, alphabet.len(), &place)?;
        // The values are numbered round from the initial one.
        let (size, initial) = (max as u32 + 1, initial as u32);
        let value = |state: u32| (state + initial) % size;
        let names = (0..size).map(|state| value(state).to_string().into()).collect();
        let next = |state: u32, event| match up.contains(event) {
            true => (value(state) + 1 < size).then_some((state + 1) % size),
            false => (value(state) > 0).then_some((state + size - 1) % size),
        };
        Ok(Self::computed(name, AutomatonKind::Counter { max }, place, names, &alphabet, next))
    }

    fn from_rows(
        spec: &'a AutomatonSpec,
        place: Place,
        mentioned: &[EventId],
    ) -> Result<Self, ModelError> {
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
                names.push(Cow::from(name));
                names.len() as u32 - 1
            });
        }

        let mut rows = vec![BTreeMap::new(); names.len()];
        for (row, ([from, name, to], &event)) in spec.transitions.iter().zip(mentioned).enumerate()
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
        let (kind, no_events) = (AutomatonKind::Rows, EventSet::default());
        let empty = Self::computed(&spec.name, kind, place, names, &no_events, |_, _| None);
        Ok(Self { ids, graph, ..empty })
    }

    pub(super) fn state(&self, name: &str, place: &Place) -> Result<u32, ModelError> {
        let known = || self.names.iter().map(|name| &**name);
        let found = match self.kind {
            AutomatonKind::Rows => self.ids.get(name).copied(),
            AutomatonKind::Counter { max } => {
                let value = name.parse().ok().filter(|&value: &u64| value <= max);
                let value = value.ok_or_else(|| place.invalid(no_value(name, &self.name, max)))?;
                self.value(0).map(|initial| ((value + max + 1 - initial) % (max + 1)) as u32)
            }
            _ => known().position(|known| known == name).map(|state| state as u32),
        };
        found.ok_or_else(|| place.unknown(name, &format!("a state of `{}`", self.name), known()))
    }

    /// The number that `state` is named by.
    pub(super) fn value(&self, state: u32) -> Option<u64> {
        self.names[state as usize].parse().ok()
    }

    /// Which states are among `names`, the value of `key`.
    fn states(&self, names: &[String], key: &str) -> Result<Vec<bool>, ModelError> {
        let mut members = vec![false; self.names.len()];
        let place = self.place.key(key);
        for (index, name) in names.iter().enumerate() {
            members[self.state(name, &place.index(index))? as usize] = true;
        }
        Ok(members)
    }
}

fn no_value(value: &str, counter: &str, max: u64) -> String {
    format!("`{value}` is not a value of the counter `{counter}`, which runs from 0 to {max}")
}

/// Fails before a table is made that counts to `most` and could never be kept.
fn check_cells(name: &str, most: u64, events: usize, place: &Place) -> Result<(), ModelError> {
    let limit = (crate::search::limits::MAX_TABLE_CELLS / events.max(1)) as u64;
    if most > limit {
        let message =
            format!("`{name}` counts to {most}; with its {events} events the limit is {limit}");
        return Err(place.error(ModelErrorKind::TooLarge, message));
    }
    Ok(())
}
