//! Which time bounds hold for each event of a device or coupling.

use super::declared::Declared;
use crate::ModelError;
use crate::automata::events::{EventId, EventSet};
use crate::error::{ModelErrorKind, Place};
use crate::scenario::Events;
use crate::search::limits::MAX_BOUND_TICKS;
use crate::spec::{Bounds, SubsystemSpec};

const ANY_TIME: Bounds = Bounds { lower: 0, upper: None };

/// The bounds that one table gives, checked.
pub(super) struct Given {
    listed: Vec<(EventId, Bounds)>,
    default: Option<Bounds>,
    /// The key that gives any, if one does.
    key: Option<&'static str>,
}

impl Given {
    /// The table at `place`, which is called `owner` and has the events `alphabet`.
    pub(super) fn new(
        listed: Option<&[(String, Bounds)]>,
        default: Option<Bounds>,
        (owner, alphabet): (&str, &EventSet),
        place: &Place,
        events: &Events,
    ) -> Result<Self, ModelError> {
        let what = format!("an event of `{owner}`");
        let entry = |(name, bounds): &(String, Bounds)| {
            let place = place.key("bounds").key(name);
            let event = events.resolve(name, alphabet, &what, &place)?;
            Ok((event, checked(*bounds, &format!("`{name}`"), &place)?))
        };
        let check_default =
            |bounds| checked(bounds, "`default_bounds`", &place.key("default_bounds"));
        Ok(Self {
            key: listed.map(|_| "bounds").or(default.map(|_| "default_bounds")),
            listed: listed.into_iter().flatten().map(entry).collect::<Result<_, ModelError>>()?,
            default: default.map(check_default).transpose()?,
        })
    }
}

/// The bounds of a device by event of the scenario; `None` if it has no timers. What its `own`
/// table leaves out comes from that of its subsystem, `shared`.
pub(super) fn of_device(
    device: &Declared,
    (own, shared): (&Given, &Given),
    subsystem: &SubsystemSpec,
    events: &Events,
) -> Result<Option<Vec<Option<Bounds>>>, ModelError> {
    let mut listed: Vec<(EventId, Bounds)> = shared.listed.clone();
    listed.retain(|&(event, _)| device.alphabet.contains(event));
    if device.alphabet.contains(EventId::TICK) {
        let key = own.key.or((!listed.is_empty()).then_some("bounds"));
        return key.map_or(Ok(None), |key| Err(both(device, key)));
    }
    let default = own.default.or(shared.default);
    if own.key.is_none() && listed.is_empty() && default.is_none() {
        if subsystem.one_event_per_tick {
            return Ok(None);
        }
        return Err((device.place)
            .invalid(format!("`{}` has neither `tick` transitions nor time bounds", device.name))
            .with_help("add `default_bounds = [1, inf]`, or `bounds` for each event"));
    }
    listed.extend(&own.listed);
    let default = default.or(subsystem.one_event_per_tick.then_some(ANY_TIME));
    by_event(device, &listed, default, events).map(Some)
}

/// The bounds of a coupling by event of the scenario; `None` if it has no timers.
pub(super) fn of_coupling(
    coupling: &Declared,
    given: &Given,
    events: &Events,
) -> Result<Option<Vec<Option<Bounds>>>, ModelError> {
    match given.key {
        None => Ok(None),
        Some(key) if coupling.alphabet.contains(EventId::TICK) => Err(both(coupling, key)),
        Some(_) => by_event(coupling, &given.listed, Some(ANY_TIME), events).map(Some),
    }
}

fn both(automaton: &Declared, key: &str) -> ModelError {
    (automaton.place.key(key))
        .invalid(format!("`{}` has both `tick` transitions and time bounds", automaton.name))
        .with_help("the bounds say when `tick` happens: keep one or the other")
}

fn by_event(
    automaton: &Declared,
    listed: &[(EventId, Bounds)],
    default: Option<Bounds>,
    events: &Events,
) -> Result<Vec<Option<Bounds>>, ModelError> {
    let mut by_event = vec![None; events.names.len()];
    listed.iter().for_each(|&(event, bounds)| by_event[event.index()] = Some(bounds));
    for edge in automaton.graph.states().flat_map(|state| automaton.graph.edges(state)) {
        let bounds = &mut by_event[edge.label.index()];
        *bounds = bounds.or(default);
        if bounds.is_none() {
            let name = &events.names[edge.label.index()];
            return Err((automaton.place.key("bounds"))
                .invalid(format!("event `{name}` of `{}` has no time bounds", automaton.name))
                .with_help(format!(
                    "add `{name} = [1, inf]` to `bounds`, or give `default_bounds`"
                )));
        }
    }
    Ok(by_event)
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
