//! Numbers the events, and resolves lists of them.

use super::outline::{Device, devices};
use crate::ModelError;
use crate::automata::events::{EventId, EventSet};
use crate::error::{ModelErrorKind, Place};
use crate::scenario::{Events, Subsystem};
use crate::search::limits::MAX_EVENTS;
use crate::spec::{AutomatonSpec, SubsystemSpec};

/// Where an automaton names an event. The place is made only if there is an error to report.
#[derive(Clone, Copy)]
pub(super) enum Mention {
    Row(usize),
    Listed(usize),
    Counted(&'static str, usize),
    Guarded(usize),
}

impl Mention {
    pub(super) fn place(self, automaton: &Place) -> Place {
        match self {
            Self::Row(row) => automaton.key("transitions").index(row).index(1),
            Self::Listed(index) => automaton.key("events").index(index),
            Self::Counted(key, index) => automaton.key("counter").key(key).index(index),
            Self::Guarded(index) => automaton.key("event").index(index),
        }
    }
}

pub(super) fn mentions(automaton: &AutomatonSpec) -> impl Iterator<Item = (Mention, &String)> {
    let rows = automaton.transitions.iter().enumerate().map(|(i, row)| (Mention::Row(i), &row[1]));
    let counted = automaton.counter.iter().flat_map(|counter| {
        [("up", &counter.up), ("down", &counter.down)].into_iter().flat_map(|(key, names)| {
            names.iter().enumerate().map(move |(i, name)| (Mention::Counted(key, i), name))
        })
    });
    let guarded = automaton.guard.iter().flat_map(|guard| guard.events.iter().enumerate());
    rows.chain(counted)
        .chain(guarded.map(|(i, name)| (Mention::Guarded(i), name)))
        .chain(automaton.events.iter().enumerate().map(|(i, name)| (Mention::Listed(i), name)))
}

pub(super) fn declare(subsystems: &[SubsystemSpec]) -> Result<Events, ModelError> {
    let mut events = Events::default();
    events.add("tick", None);
    for (index, subsystem) in subsystems.iter().enumerate() {
        let devices = devices(index, subsystem);
        let all = (devices.iter())
            .flat_map(|device| mentions(&device.spec.automaton).map(move |each| (device, each)));
        for (device, (mention, name)) in all {
            let place = || mention.place(&device.place);
            match events.ids.get(name).map(|event| events.owners[event.index()]) {
                Some(Some(owner)) if owner != index => {
                    let (first, second) =
                        (&subsystems[owner].automaton.name, &subsystem.automaton.name);
                    let message =
                        format!("event `{name}` belongs to both `{first}` and `{second}`");
                    return Err(place().error(ModelErrorKind::Duplicate, message).with_help(
                        "subsystems share only `tick`; rename one event, or make one automaton a [[coupling]]",
                    ));
                }
                Some(_) => {}
                None if name.is_empty() => {
                    return Err(place().invalid("an event has an empty name".to_owned()));
                }
                None if events.names.len() == MAX_EVENTS => {
                    let message = format!("a scenario may have at most {MAX_EVENTS} events");
                    return Err(place().error(ModelErrorKind::TooLarge, message));
                }
                None => events.add(name, Some(index)),
            }
        }
    }
    Ok(events)
}

/// The subsystem numbered `index`, whose automata start at `first`.
pub(super) fn subsystem(
    events: &Events,
    index: usize,
    spec: &SubsystemSpec,
    first: usize,
) -> Result<Subsystem, ModelError> {
    let own: EventSet = (0..events.names.len())
        .filter(|&event| events.owners[event] == Some(index))
        .map(EventId::new)
        .collect();
    let devices = devices(index, spec);
    let place = Place::table("subsystem", index);
    let mut tables = vec![(spec, &place, own.clone())];
    for Device { spec: device, place } in devices.iter().filter(|d| !std::ptr::eq(d.spec, spec)) {
        let mentioned = mentions(&device.automaton).filter_map(|(_, name)| events.ids.get(name));
        tables.push((device, place, own.intersection(&mentioned.copied().collect())));
    }
    let list = |key: &str, names: fn(&SubsystemSpec) -> &[String]| {
        tables.iter().try_fold(EventSet::default(), |all, (table, place, allowed)| {
            let what = format!("an event of `{}`", table.automaton.name);
            Ok(all.union(&events.resolve_all(names(table), allowed, &what, &place.key(key))?))
        })
    };
    Ok(Subsystem {
        name: spec.automaton.name.clone(),
        automata: first..first + devices.len() + usize::from(spec.one_event_per_tick),
        controllable: list("controllable", |table| &table.controllable)?,
        observable: own.difference(&list("unobservable", |table| &table.unobservable)?),
        forcible: list("forcible", |table| &table.forcible)?,
        events: own,
    })
}

impl Events {
    fn add(&mut self, name: &str, owner: Option<usize>) {
        self.ids.insert(name.to_owned(), EventId::new(self.names.len()));
        self.names.push(name.to_owned());
        self.owners.push(owner);
    }

    /// The event called `name`, which must be among `allowed`; `what` says what those are.
    pub(super) fn resolve(
        &self,
        name: &str,
        allowed: &EventSet,
        what: &str,
        place: &Place,
    ) -> Result<EventId, ModelError> {
        match self.ids.get(name) {
            Some(&event) if allowed.contains(event) => Ok(event),
            Some(&EventId::TICK) => Err(place
                .invalid("`tick` cannot be listed here".to_owned())
                .with_help("every supervisor sees `tick` at once, and may hold it back")),
            _ => Err(place.unknown(
                name,
                what,
                allowed.iter().map(|e| self.names[e.index()].as_str()),
            )),
        }
    }

    pub(super) fn resolve_all(
        &self,
        names: &[String],
        allowed: &EventSet,
        what: &str,
        place: &Place,
    ) -> Result<EventSet, ModelError> {
        let resolve = |(index, name): (usize, &String)| {
            self.resolve(name, allowed, what, &place.index(index))
        };
        names.iter().enumerate().map(resolve).collect()
    }
}
