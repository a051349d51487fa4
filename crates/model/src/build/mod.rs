//! Turns names into integers, refusing whatever the theory does not allow.

mod automata;
mod channels;
mod events;
mod rules;

use std::collections::HashSet;
use std::sync::Arc;

use self::automata::Declared;
use crate::automata::events::{EventId, EventSet};
use crate::error::{ModelErrorKind, Place};
use crate::scenario::Parts;
use crate::search::limits::{MAX_AUTOMATA, MAX_SUBSYSTEMS};
use crate::spec::{AutomatonSpec, ScenarioSpec};
use crate::{Limits, ModelError, Scenario};

impl Scenario {
    /// Checks `spec` and expands its time bounds.
    pub fn new(spec: &ScenarioSpec, limits: &Limits) -> Result<Self, ModelError> {
        scenario(spec, limits)
    }
}

fn scenario(spec: &ScenarioSpec, limits: &Limits) -> Result<Scenario, ModelError> {
    let listed = list_automata(spec)?;
    let events = events::declare(&spec.subsystems)?;
    let subsystems = (spec.subsystems.iter().enumerate())
        .map(|(index, subsystem)| events::subsystem(&events, index, subsystem))
        .collect::<Result<Vec<_>, _>>()?;

    let physical_count = spec.subsystems.len() + spec.couplings.len();
    let mut built = Vec::new();
    for (index, (place, automaton)) in listed.into_iter().enumerate() {
        let declared = Declared::new(automaton, place, &events)?;
        built.push(match spec.subsystems.get(index) {
            Some(subsystem) => declared.into_subsystem(subsystem, &events, limits)?,
            None if index < physical_count => declared.into_plain(&events)?,
            None => declared.into_requirement(&events)?,
        });
    }
    let forbids = rules::forbids(spec, &built, physical_count)?;
    let (designed, actual) = channels::channels(spec, &events, &subsystems)?;

    let mut controllable = EventSet::from_iter([EventId::TICK]);
    let mut forcible = EventSet::default();
    for subsystem in &subsystems {
        controllable.union_with(&subsystem.controllable);
        forcible.union_with(&subsystem.forcible);
    }
    let all: EventSet = (0..events.names.len()).map(EventId::new).collect();
    let parts = Parts {
        name: spec.name.clone(),
        events,
        subsystems,
        automata: built.into_iter().map(|built| built.automaton).collect(),
        physical_count,
        forbids,
        guards: Vec::new(),
        uncontrollable: all.difference(&controllable),
        controllable,
        forcible,
    };
    let scenario =
        Scenario { parts: Arc::new(parts), designed: designed.into(), actual: actual.into() };
    rules::refuse_tickless_loop(&scenario, limits)?;
    Ok(scenario)
}

/// The subsystems, couplings and requirements in that order, once their names are known to differ.
fn list_automata(spec: &ScenarioSpec) -> Result<Vec<(Place, &AutomatonSpec)>, ModelError> {
    if spec.subsystems.is_empty() {
        return Err(Place::default()
            .invalid("the scenario has no subsystem".to_owned())
            .with_help("add a [[subsystem]] table"));
    }
    if spec.subsystems.len() > MAX_SUBSYSTEMS {
        let message = format!("a scenario may have at most {MAX_SUBSYSTEMS} subsystems");
        return Err(
            Place::table("subsystem", MAX_SUBSYSTEMS).error(ModelErrorKind::TooLarge, message)
        );
    }
    let tables: [(&str, Vec<&AutomatonSpec>); 3] = [
        ("subsystem", spec.subsystems.iter().map(|subsystem| &subsystem.automaton).collect()),
        ("coupling", spec.couplings.iter().collect()),
        ("requirement", spec.requirements.iter().collect()),
    ];
    let mut listed = Vec::new();
    let mut names = HashSet::new();
    for (table, automata) in tables {
        for (index, automaton) in automata.into_iter().enumerate() {
            let place = Place::table(table, index);
            let name = &automaton.name;
            if name.is_empty() {
                return Err(place.key("name").invalid(format!("this {table} has an empty name")));
            }
            if !names.insert(name) {
                let message = format!("two automata are called `{name}`");
                return Err(place.key("name").error(ModelErrorKind::Duplicate, message));
            }
            if listed.len() == MAX_AUTOMATA {
                let message = format!("a scenario may have at most {MAX_AUTOMATA} automata");
                return Err(place.error(ModelErrorKind::TooLarge, message));
            }
            listed.push((place, automaton));
        }
    }
    Ok(listed)
}
