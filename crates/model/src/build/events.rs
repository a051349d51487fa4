//! Numbers the events, and resolves lists of them.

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
}

impl Mention {
    pub(super) fn place(self, automaton: &Place) -> Place {
        match self {
            Self::Row(row) => automaton.key("transitions").index(row).index(1),
            Self::Listed(index) => automaton.key("events").index(index),
        }
    }
}

pub(super) fn mentions(automaton: &AutomatonSpec) -> impl Iterator<Item = (Mention, &String)> {
    let rows = automaton.transitions.iter().enumerate().map(|(i, row)| (Mention::Row(i), &row[1]));
    rows.chain(automaton.events.iter().enumerate().map(|(i, name)| (Mention::Listed(i), name)))
}

pub(super) fn declare(subsystems: &[SubsystemSpec]) -> Result<Events, ModelError> {
    let mut events = Events::default();
    events.add("tick", None);
    for (index, subsystem) in subsystems.iter().enumerate() {
        for (mention, name) in mentions(&subsystem.automaton) {
            let place = || mention.place(&Place::table("subsystem", index));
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

pub(super) fn subsystem(
    events: &Events,
    index: usize,
    spec: &SubsystemSpec,
) -> Result<Subsystem, ModelError> {
    let own: EventSet = (0..events.names.len())
        .filter(|&event| events.owners[event] == Some(index))
        .map(EventId::new)
        .collect();
    let what = format!("an event of `{}`", spec.automaton.name);
    let list = |key: &str, names: &[String]| {
        events.resolve_all(names, &own, &what, &Place::table("subsystem", index).key(key))
    };
    Ok(Subsystem {
        name: spec.automaton.name.clone(),
        automata: index..index + 1,
        controllable: list("controllable", &spec.controllable)?,
        observable: own.difference(&list("unobservable", &spec.unobservable)?),
        forcible: list("forcible", &spec.forcible)?,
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
