//! Turns names into integers, refusing whatever the theory does not allow.

mod automata;
mod bounds;
mod channels;
mod declared;
mod events;
mod loops;
mod outline;
mod rules;

use std::sync::Arc;

use self::automata::Built;
use self::bounds::Given;
use self::declared::Declared;
use self::outline::Device;
use self::rules::Resolver;
use crate::automata::events::{EventId, EventSet};
use crate::error::Place;
use crate::scenario::{Events, Parts, Subsystem};
use crate::spec::{ResponseSpec, ScenarioSpec, SubsystemSpec};
use crate::timing::response::Response;
use crate::{Limits, ModelError, Scenario};

impl Scenario {
    /// Checks `spec` and expands its time bounds.
    pub fn new(spec: &ScenarioSpec, limits: &Limits) -> Result<Self, ModelError> {
        scenario(spec, limits)
    }
}

fn scenario(spec: &ScenarioSpec, limits: &Limits) -> Result<Scenario, ModelError> {
    outline::check(spec)?;
    if spec.tick.is_some_and(|length| length.is_zero()) {
        return Err(Place::default().key("tick").invalid("a tick must take some time".to_owned()));
    }
    let events = events::declare(&spec.subsystems)?;
    let mut builder = Builder { events: &events, limits, built: Vec::new(), bytes: 0 };
    let subsystems = (spec.subsystems.iter().enumerate())
        .map(|(index, subsystem)| builder.subsystem(index, subsystem))
        .collect::<Result<Vec<_>, _>>()?;
    for (index, coupling) in spec.couplings.iter().enumerate() {
        let declared = Declared::new(coupling, Place::table("coupling", index), &events)?;
        let owner = (declared.name.as_str(), &declared.alphabet);
        let given = Given::new(coupling.bounds.as_deref(), None, owner, &declared.place, &events)?;
        let bounds = bounds::of_coupling(&declared, &given, &events)?;
        builder.add(declared.into_timed(bounds, &events, limits)?)?;
    }
    let physical_count = builder.built.len();
    for (index, requirement) in spec.requirements.iter().enumerate() {
        if requirement.never.is_none() {
            let declared = Declared::new(requirement, Place::table("requirement", index), &events)?;
            builder.add(declared.into_requirement(&events)?)?;
        }
    }
    let responses = (spec.responses.iter().enumerate())
        .map(|(index, response)| builder.response(index, response))
        .collect::<Result<_, _>>()?;
    let built = builder.built;
    let mut resolver = Resolver::new(&built, limits);
    let (guards, forbids) = (resolver.guards(spec)?, resolver.forbids(spec, physical_count)?);
    let (designed, actual) = channels::channels(spec, &events, &subsystems)?;

    let mut controllable = EventSet::from_iter([EventId::TICK]);
    let mut forcible = EventSet::default();
    for subsystem in &subsystems {
        controllable.union_with(&subsystem.controllable);
        forcible.union_with(&subsystem.forcible);
    }
    let all: EventSet = (0..events.names.len()).map(EventId::new).collect();
    let (automata, places): (_, Vec<Place>) =
        built.into_iter().map(|built| (built.automaton, built.declared.place)).unzip();
    let parts = Parts {
        name: spec.name.clone(),
        events,
        subsystems,
        automata,
        physical_count,
        forbids,
        guards,
        responses,
        tick_length: spec.tick,
        parameters: spec.parameters.clone(),
        uncontrollable: all.difference(&controllable),
        controllable,
        forcible,
    };
    let scenario =
        Scenario { parts: Arc::new(parts), designed: designed.into(), actual: actual.into() };
    loops::refuse_tickless_loop(&scenario, &places, limits)?;
    Ok(scenario)
}

/// The automata built so far, in the order of their numbers.
struct Builder<'a, 'e> {
    events: &'e Events,
    limits: &'e Limits,
    built: Vec<Built<'a>>,
    bytes: usize,
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, built: Built<'a>) -> Result<(), ModelError> {
        self.bytes += built.automaton.bytes();
        (self.limits.check("the scenario with its timers", 0, self.bytes))
            .map_err(|limit| built.declared.place.limit(limit))?;
        self.built.push(built);
        Ok(())
    }

    fn subsystem(
        &mut self,
        index: usize,
        spec: &'a SubsystemSpec,
    ) -> Result<Subsystem, ModelError> {
        let (events, place) = (self.events, Place::table("subsystem", index));
        let subsystem = events::subsystem(events, index, spec, self.built.len())?;
        let given = |table: &SubsystemSpec, alphabet: &EventSet, place: &Place| {
            let owner = (table.automaton.name.as_str(), alphabet);
            Given::new(table.bounds.as_deref(), table.default_bounds, owner, place, events)
        };
        let shared = given(spec, &subsystem.events, &place)?;
        for Device { spec: device, place } in outline::devices(index, spec) {
            let declared = Declared::new(&device.automaton, place, events)?;
            // Beside devices, the subsystem's bounds may name events that its own automaton lacks.
            let alphabet =
                if std::ptr::eq(device, spec) { &subsystem.events } else { &declared.alphabet };
            let own = given(device, alphabet, &declared.place)?;
            let bounds = bounds::of_device(&declared, (&own, &shared), spec, events)?;
            self.add(declared.into_timed(bounds, events, self.limits)?)?;
        }
        if spec.one_event_per_tick {
            let clock = Declared::clock(&outline::clock_name(spec), place, &subsystem.events);
            self.add(clock.into_plain(events)?)?;
        }
        Ok(subsystem)
    }

    fn response(&mut self, index: usize, spec: &ResponseSpec) -> Result<Response, ModelError> {
        let (events, place) = (self.events, Place::table("response", index));
        let all: EventSet = (1..events.names.len()).map(EventId::new).collect();
        let list = |key: &str, names: &[String]| match names {
            [] => Err(place.key(key).invalid(format!("`{key}` names no event"))),
            _ => events.resolve_all(names, &all, "an event of any subsystem", &place.key(key)),
        };
        let (from, to) = (list("from", &spec.from)?, list("to", &spec.to)?);
        let response = Response { name: spec.name.clone(), from, to, within: spec.within };
        if let Some(within) = spec.within {
            self.add(Declared::stopwatch(&response, within, place)?.into_requirement(events)?)?;
        }
        Ok(response)
    }
}
