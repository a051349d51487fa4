//! Reads supervisor tables as they stream, so that names never pile up in memory.

use std::cell::Cell;
use std::fmt;
use std::io::{self, BufReader, Read};
use std::path::Path;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::supervision::{Supervisor, SupervisorError, SupervisorState};
use tickwire_model::{Limits, Scenario, Supervisors};

use super::file::SupervisorsFile;
use crate::json::Whole;
use crate::spelling::{composed, is_same_name};
use crate::text::TextReader;
use crate::{FileError, version};

/// The most text that one state may take, which also bounds every name.
const MAX_STATE_BYTES: usize = 16 << 20;

pub(super) fn read(
    path: &Path,
    source: impl Read,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<SupervisorsFile, FileError> {
    let allowance = Cell::new(MAX_STATE_BYTES);
    let context =
        Context { path, scenario, limits, allowance: &allowance, refusal: Cell::new(None) };
    let mut text = TextReader::new(source);
    let bounded = BufReader::new(Bounded { source: &mut text, allowance: &allowance });
    let mut json = serde_json::Deserializer::from_reader(bounded);
    let tables = Any(File(&context)).deserialize(&mut json);
    let tables = tables.and_then(|tables| json.end().map(|()| tables));
    let warning = text.warning(path);
    let tables = tables.map_err(|error| {
        let refusal = context.refusal.take();
        let described = refusal.unwrap_or_else(|| FileError::new(path, crate::json::cause(&error)));
        let described = described.after_guess(path, warning.is_some());
        if error.line() == 0 { described } else { described.on_line(error.line()) }
    })?;
    let warnings = warning.into_iter().collect();
    Ok(SupervisorsFile {
        supervisors: Supervisors::new(scenario, tables),
        warnings,
        inputs: Vec::new(),
    })
}

/// A reader that fails when its allowance, which each state renews, runs out.
struct Bounded<'a, R> {
    source: R,
    allowance: &'a Cell<usize>,
}

impl<R: Read> Read for Bounded<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        let left = self.allowance.get().checked_sub(count).ok_or_else(|| {
            let limit = MAX_STATE_BYTES >> 20;
            io::Error::other(format!("one state takes more than the limit of {limit} MiB"))
        })?;
        self.allowance.set(left);
        Ok(count)
    }
}

struct Context<'a> {
    path: &'a Path,
    scenario: &'a Scenario,
    limits: &'a Limits,
    allowance: &'a Cell<usize>,
    /// Serde's errors hold only text, so ours waits here for the line that serde adds.
    refusal: Cell<Option<FileError>>,
}

impl Context<'_> {
    fn refuse<E: de::Error>(&self, error: FileError) -> E {
        self.refusal.set(Some(error));
        E::custom("refused")
    }

    fn error(&self, message: impl Into<String>) -> FileError {
        FileError::new(self.path, message)
    }

    /// The index of `name` among `known`; `what` says what those are.
    fn find<'k, E: de::Error>(
        &self,
        name: &str,
        what: &str,
        known: impl Iterator<Item = &'k str> + Clone,
    ) -> Result<usize, E> {
        known.clone().position(|candidate| is_same_name(name, candidate)).ok_or_else(|| {
            self.refuse(self.error(format!("`{name}` is not {what}")).suggest(name, known))
        })
    }

    /// The next key of an object, as an index into `keys`. `seen` has an entry for each key.
    fn key<'de, M: MapAccess<'de>>(
        &self,
        map: &mut M,
        what: &str,
        keys: &[&str],
        seen: &mut [bool],
    ) -> Result<Option<usize>, M::Error> {
        let found = map.next_key_seed(Any(Name(|name: &str| {
            self.find::<de::value::Error>(name, what, keys.iter().copied()).ok()
        })))?;
        match found {
            Some(index) if std::mem::replace(&mut seen[index], true) => {
                Err(self.refuse(self.error(format!("`{}` is given twice", keys[index]))))
            }
            found => Ok(found),
        }
    }

    fn event(&self) -> Any<Name<impl FnOnce(&str) -> Option<EventId>>> {
        Any(Name(|name: &str| {
            let found =
                self.scenario.event_id(name).or_else(|| self.scenario.event_id(&composed(name)));
            found.or_else(|| {
                let error = self.error(format!("`{name}` is not an event of the scenario"));
                self.refusal.set(Some(error.suggest(name, self.scenario.event_names())));
                None
            })
        }))
    }
}

/// Hands whatever value comes next to a visitor.
struct Any<V>(V);

impl<'de, V: Visitor<'de>> DeserializeSeed<'de> for Any<V> {
    type Value = V::Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<V::Value, D::Error> {
        deserializer.deserialize_any(self.0)
    }
}

/// Looks a name up without copying it. The lookup leaves a refusal when it finds nothing.
struct Name<F>(F);

impl<T, F: FnOnce(&str) -> Option<T>> Visitor<'_> for Name<F> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a name")
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<T, E> {
        self.0(name).ok_or_else(|| E::custom("refused"))
    }

    fn visit_u64<E: de::Error>(self, name: u64) -> Result<T, E> {
        self.visit_str(&name.to_string())
    }
}

struct File<'a>(&'a Context<'a>);

impl<'de> Visitor<'de> for File<'_> {
    type Value = Vec<Supervisor>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object with `format` and `supervisors`")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        const KEYS: [&str; 2] = ["format", "supervisors"];
        let (context, mut seen, mut tables) = (self.0, [false; 2], Vec::new());
        while let Some(key) =
            context.key(&mut map, "a key of a supervisors file", &KEYS, &mut seen)?
        {
            if key == 1 {
                tables = map.next_value_seed(Any(Tables(context)))?;
            } else if let Some(refusal) = version::refusal(map.next_value::<Whole>()?.0) {
                return Err(context.refuse(context.error(refusal)));
            }
        }
        match seen.iter().position(|seen| !seen) {
            Some(key) => {
                Err(context.refuse(context.error(format!("the file has no `{}`", KEYS[key]))))
            }
            None => Ok(tables),
        }
    }
}

struct Tables<'a>(&'a Context<'a>);

impl<'de> Visitor<'de> for Tables<'_> {
    type Value = Vec<Supervisor>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object with a supervisor for each subsystem")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let context = self.0;
        let names: Vec<&str> = context.scenario.subsystem_names().collect();
        let (mut seen, mut tables) = (vec![false; names.len()], vec![None; names.len()]);
        let mut held_bytes = 0;
        let what = "a subsystem of the scenario";
        while let Some(subsystem) = context.key(&mut map, what, &names, &mut seen)? {
            let observed = &context.scenario.observations(subsystem);
            let table = Table { context, subsystem, observed, held_bytes };
            let supervisor = map.next_value_seed(Any(table))?;
            held_bytes += table.final_bytes(supervisor.state_count());
            tables[subsystem] = Some(supervisor);
        }
        let present = |(table, name): (Option<Supervisor>, &str)| {
            table.ok_or_else(|| {
                context.refuse(
                    context.error(format!("there is no supervisor for `{name}`")).with_help(
                        "each subsystem needs one, if only a single state that disables nothing",
                    ),
                )
            })
        };
        tables.into_iter().zip(names).map(present).collect()
    }
}

#[derive(Clone, Copy)]
struct Table<'a> {
    context: &'a Context<'a>,
    subsystem: usize,
    observed: &'a EventSet,
    /// What the tables before this one take.
    held_bytes: usize,
}

impl Table<'_> {
    fn refuse<E: de::Error>(&self, cause: impl fmt::Display) -> E {
        let name = self.context.scenario.subsystem_name(self.subsystem);
        self.context.refuse(self.context.error(format!("supervisor `{name}`: {cause}")))
    }

    fn final_bytes(&self, states: usize) -> usize {
        states * (self.observed.len() + 2) * size_of::<u32>()
    }
}

impl<'de> Visitor<'de> for Table<'_> {
    type Value = Supervisor;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object with `initial` and `states`")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<Supervisor, M::Error> {
        const KEYS: [&str; 2] = ["initial", "states"];
        let (mut seen, mut initial, mut rows) = ([false; 2], 0, Rows::default());
        while let Some(key) =
            self.context.key(&mut map, "a key of a supervisor", &KEYS, &mut seen)?
        {
            match key {
                0 => initial = map.next_value::<Whole>()?.as_state()?,
                _ => map.next_value_seed(Any(States(self, &mut rows)))?,
            }
        }
        if let Some(key) = seen.iter().position(|seen| !seen) {
            return Err(self.refuse(format!("it has no `{}`", KEYS[key])));
        }
        Supervisor::new(self.context.scenario, self.subsystem, initial, rows.states())
            .map_err(|error| self.refuse(error))
    }
}

/// The states read so far, end to end.
#[derive(Default)]
struct Rows {
    disable: Vec<EventId>,
    next: Vec<(EventId, u32)>,
    /// Where each state's part of the two lists ends.
    ends: Vec<[usize; 2]>,
}

impl Rows {
    fn states(&self) -> impl ExactSizeIterator<Item = SupervisorState> {
        (0..self.ends.len()).map(|state| {
            let start = state.checked_sub(1).map_or([0; 2], |before| self.ends[before]);
            let end = self.ends[state];
            SupervisorState {
                disable: self.disable[start[0]..end[0]].iter().copied().collect(),
                next: self.next[start[1]..end[1]].to_vec(),
            }
        })
    }

    /// With room for the lists to double.
    fn bytes(&self) -> usize {
        2 * (size_of_val(&*self.disable) + size_of_val(&*self.next) + size_of_val(&*self.ends))
    }
}

struct States<'a>(Table<'a>, &'a mut Rows);

impl<'de> Visitor<'de> for States<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of states")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut states: S) -> Result<(), S::Error> {
        let Self(table, rows) = self;
        let context = table.context;
        while states.next_element_seed(Any(State(table, rows)))?.is_some() {
            rows.ends.push([rows.disable.len(), rows.next.len()]);
            context.allowance.set(MAX_STATE_BYTES);
            let bytes = table.held_bytes + rows.bytes() + table.final_bytes(rows.ends.len());
            (context.limits.check("a supervisor", rows.ends.len(), bytes))
                .map_err(|limit| context.refuse(FileError::limit(context.path, &limit)))?;
        }
        Ok(())
    }
}

struct State<'a>(Table<'a>, &'a mut Rows);

impl<'de> Visitor<'de> for State<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a state: an object with `disable` and `next`")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let (Self(table, rows), mut seen) = (self, [false; 2]);
        let keys = ["disable", "next"];
        while let Some(key) = table.context.key(&mut map, "a key of a state", &keys, &mut seen)? {
            match key {
                0 => map.next_value_seed(Any(Disable(table, rows)))?,
                _ => map.next_value_seed(Any(Next(table, rows)))?,
            }
        }
        Ok(())
    }
}

struct Disable<'a>(Table<'a>, &'a mut Rows);

impl<'de> Visitor<'de> for Disable<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a list of events")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut events: S) -> Result<(), S::Error> {
        let Self(table, rows) = self;
        let scenario = table.context.scenario;
        while let Some(event) = events.next_element_seed(table.context.event())? {
            if scenario.owner(event).is_some_and(|owner| owner != table.subsystem) {
                let (state, event) = (rows.ends.len(), scenario.event_name(event).to_owned());
                return Err(table.refuse(SupervisorError::ForeignEvent { state, event }));
            }
            rows.disable.push(event);
        }
        Ok(())
    }
}

struct Next<'a>(Table<'a>, &'a mut Rows);

impl<'de> Visitor<'de> for Next<'_> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object from events to state numbers")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        let Self(table, rows) = self;
        let (state, start) = (rows.ends.len(), rows.next.len());
        while let Some(event) = map.next_key_seed(table.context.event())? {
            let name = || table.context.scenario.event_name(event).to_owned();
            if !table.observed.contains(event) {
                return Err(table.refuse(SupervisorError::Unseen { state, event: name() }));
            }
            if rows.next[start..].iter().any(|&(earlier, _)| earlier == event) {
                return Err(table.refuse(format!("state {state} has two entries for `{}`", name())));
            }
            rows.next.push((event, map.next_value::<Whole>()?.as_state()?));
        }
        Ok(())
    }
}
