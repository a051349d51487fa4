//! What every reader needs: places for errors, limits, and an automaton under construction.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use tickwire_model::Limits;

use super::{Automaton, Event, Transition};
use crate::FileError;

/// The largest model file that is read.
pub(super) const MAX_FILE_BYTES: u64 = 128 << 20;
/// How deep sections or elements may nest.
pub(super) const MAX_DEPTH: usize = 64;
/// What a reader holds for each byte of a file that declares many short names.
const PARSE_BYTES_PER_BYTE: usize = 32;
/// The most states of one automaton. A range or a count can ask for any number in a few bytes.
pub(super) const MAX_STATES: usize = 2_000_000;
/// How many names a message lists.
const LISTED_NAMES: usize = 5;

const MIXED_FLAGS: &str =
    "the flags of these events differ between lines, and uncontrollable and unobservable win";

/// Fails if `bytes` of text would take more memory to read than `limits` allow.
pub(super) fn check_size(path: &Path, bytes: usize, limits: &Limits) -> Result<(), FileError> {
    let bytes = bytes.saturating_mul(PARSE_BYTES_PER_BYTE);
    limits.check("reading the file", 0, bytes).map_err(|limit| FileError::limit(path, &limit))
}

/// The decoded text of a model file.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub(super) path: &'a Path,
    pub(super) text: &'a str,
}

impl<'a> Source<'a> {
    pub(super) fn error(self, offset: usize, message: impl Into<String>) -> FileError {
        FileError::new(self.path, message).at(self.text, offset)
    }

    /// An error on the last line that holds anything.
    pub(super) fn error_at_end(self, message: impl Into<String>) -> FileError {
        self.error(self.text.trim_end().len(), message)
    }

    /// Each line with its offset.
    pub(super) fn lines(self) -> impl Iterator<Item = (usize, &'a str)> {
        self.text.split('\n').scan(0, |next, line| {
            let offset = std::mem::replace(next, *next + line.len() + 1);
            Some((offset, line))
        })
    }
}

/// Collects an automaton in any order; [`finish`](Self::finish) sorts it.
#[derive(Default)]
pub(super) struct Builder {
    pub(super) automaton: Automaton,
    event_indices: HashMap<String, u32>,
    /// Each warning's text, and the first few names that it is about.
    topics: Vec<(&'static str, Vec<String>)>,
}

impl Builder {
    /// Adds a state. The caller keeps names unique, since each format refers to states its own way.
    pub(super) fn add_state(&mut self, name: String) -> Result<u32, String> {
        let index = self.automaton.states.len();
        if index >= MAX_STATES {
            return Err(too_many_states());
        }
        self.automaton.states.push(name);
        Ok(index as u32)
    }

    /// Adds a state of a file that tells states apart by `id`. `taken` has the names so far.
    pub(super) fn add_state_with_id(
        &mut self,
        name: &str,
        id: &str,
        taken: &mut HashSet<String>,
    ) -> Result<u32, String> {
        let mut name = name.to_owned();
        while !taken.insert(name.clone()) {
            self.warn_of("states that share a name get their id appended", &name);
            name = format!("{name}#{id}");
        }
        self.add_state(name)
    }

    /// The index of an event of a file that may give its flags more than once.
    pub(super) fn flagged_event(
        &mut self,
        name: &str,
        controllable: bool,
        observable: bool,
    ) -> u32 {
        let is_new = self.find_event(name).is_none();
        let index = self.intern_event(name);
        let event = self.event_mut(index);
        if is_new {
            (event.controllable, event.observable) = (controllable, observable);
        } else if (event.controllable, event.observable) != (controllable, observable) {
            event.controllable &= controllable;
            event.observable &= observable;
            self.warn_of(MIXED_FLAGS, name);
        }
        index
    }

    pub(super) fn find_event(&self, name: &str) -> Option<u32> {
        self.event_indices.get(name).copied()
    }

    /// The index of an event, which is added as [`Event::new`] makes it if it is new.
    pub(super) fn intern_event(&mut self, name: &str) -> u32 {
        self.find_event(name).unwrap_or_else(|| {
            let index = self.automaton.events.len() as u32;
            self.automaton.events.push(Event::new(name));
            self.event_indices.insert(name.to_owned(), index);
            index
        })
    }

    pub(super) fn event_mut(&mut self, index: u32) -> &mut Event {
        &mut self.automaton.events[index as usize]
    }

    pub(super) fn add_transition(&mut self, from: u32, event: u32, to: u32) {
        let transition = Transition { from, event, to };
        self.automaton.transitions.push(transition);
    }

    /// The marked states. Asking for them says that the automaton has a marking of its own.
    pub(super) fn marked(&mut self) -> &mut Vec<u32> {
        self.automaton.marked.get_or_insert_default()
    }

    /// Warns once, however often it is called.
    pub(super) fn warn(&mut self, text: &'static str) {
        self.topic(text);
    }

    /// Warns once of `text`, followed by the names that it was said of.
    pub(super) fn warn_of(&mut self, text: &'static str, name: &str) {
        let names = self.topic(text);
        if names.len() <= LISTED_NAMES && !names.iter().any(|known| known == name) {
            names.push(name.to_owned());
        }
    }

    fn topic(&mut self, text: &'static str) -> &mut Vec<String> {
        let known = self.topics.iter().position(|&(topic, _)| topic == text);
        let index = known.unwrap_or_else(|| {
            self.topics.push((text, Vec::new()));
            self.topics.len() - 1
        });
        &mut self.topics[index].1
    }

    pub(super) fn finish(self) -> Automaton {
        let mut automaton = self.automaton;
        let sets = [&mut automaton.initial, &mut automaton.forbidden];
        for set in sets.into_iter().chain(&mut automaton.marked) {
            set.sort_unstable();
            set.dedup();
        }
        automaton.transitions.sort_unstable();
        automaton.transitions.dedup();
        let warnings = self.topics.into_iter().map(|(text, names)| {
            let names = names.iter().map(String::as_str);
            about(text, names).unwrap_or_else(|| text.to_owned())
        });
        automaton.warnings = warnings.collect();
        automaton
    }
}

pub(super) fn too_many_states() -> String {
    format!("the automaton has more states than the limit of {MAX_STATES}")
}

/// `text` followed by the first few names, or `None` if there are none.
pub(crate) fn about<'a>(text: &str, mut names: impl Iterator<Item = &'a str>) -> Option<String> {
    let listed = names.by_ref().take(LISTED_NAMES);
    let listed: Vec<_> = listed.map(|name| format!("{name:?}")).collect();
    let more = names.next().map_or("", |_| " and more");
    (!listed.is_empty()).then(|| format!("{text}: {}{more}", listed.join(", ")))
}

/// Joined names are ambiguous if their parts hold commas.
pub(super) fn make_unique(names: &mut [String]) {
    let mut seen: HashSet<&str> = HashSet::with_capacity(names.len());
    for (index, name) in names.iter_mut().enumerate() {
        while seen.contains(name.as_str()) {
            *name += &format!("~{index}");
        }
        seen.insert(name);
    }
}
