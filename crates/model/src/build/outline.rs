//! Lists a scenario's automata in the order of their numbers, each with its place and its role.

use std::collections::HashSet;

use crate::ModelError;
use crate::error::{ModelErrorKind, Place};
use crate::search::limits::{MAX_AUTOMATA, MAX_COUNT, MAX_COUNTED_STATES, MAX_SUBSYSTEMS};
use crate::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};

/// An automaton of a subsystem: its own, or a device.
pub(super) struct Device<'a> {
    pub(super) spec: &'a SubsystemSpec,
    pub(super) place: Place,
}

/// The automata that `subsystem`, the one numbered `index`, spells out.
pub(super) fn devices(index: usize, subsystem: &SubsystemSpec) -> Vec<Device<'_>> {
    let place = Place::table("subsystem", index);
    let mut only_a_name = AutomatonSpec::default();
    only_a_name.name.clone_from(&subsystem.automaton.name);
    let has_own = subsystem.devices.is_empty() || subsystem.automaton != only_a_name;
    let own = has_own.then(|| Device { spec: subsystem, place: place.clone() });
    let listed = (subsystem.devices.iter().enumerate())
        .map(|(index, spec)| Device { spec, place: place.key("device").index(index) });
    own.into_iter().chain(listed).collect()
}

/// The name of the automaton that keeps `subsystem` to one event a tick.
pub(super) fn clock_name(subsystem: &SubsystemSpec) -> String {
    format!("{}.clock", subsystem.automaton.name)
}

/// The names and sizes met so far.
#[derive(Default)]
struct Inventory {
    names: HashSet<String>,
    counted_states: u64,
}

impl Inventory {
    fn name(&mut self, name: &str, table: &str, place: &Place) -> Result<(), ModelError> {
        if name.is_empty() {
            return Err(place.key("name").invalid(format!("this {table} has an empty name")));
        }
        if !self.names.insert(name.to_owned()) {
            let message = format!("two automata are called `{name}`");
            return Err(place.key("name").error(ModelErrorKind::Duplicate, message));
        }
        if self.names.len() > MAX_AUTOMATA {
            let message = format!("a scenario may have at most {MAX_AUTOMATA} automata");
            return Err(place.error(ModelErrorKind::TooLarge, message));
        }
        Ok(())
    }

    fn count(&mut self, most: u64, key: &str, place: &Place) -> Result<(), ModelError> {
        self.counted_states = self.counted_states.saturating_add(most);
        let message = if most > MAX_COUNT {
            format!("`{key}` is {most}; the limit is {MAX_COUNT}")
        } else if self.counted_states > MAX_COUNTED_STATES {
            format!("every `max` and `within` together pass the limit of {MAX_COUNTED_STATES}")
        } else {
            return Ok(());
        };
        Err(place.key(key).error(ModelErrorKind::TooLarge, message))
    }

    fn automaton(
        &mut self,
        spec: &AutomatonSpec,
        table: &str,
        place: &Place,
    ) -> Result<(), ModelError> {
        self.name(&spec.name, table, place)?;
        check_kind(spec, table, place)?;
        spec.counter
            .iter()
            .try_for_each(|counter| self.count(counter.max, "max", &place.key("counter")))
    }
}

/// Checks the names, kinds and numbers of the automata, before any is built.
pub(super) fn check(spec: &ScenarioSpec) -> Result<(), ModelError> {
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
    let mut inventory = Inventory::default();
    for (index, subsystem) in spec.subsystems.iter().enumerate() {
        for Device { spec: device, place } in devices(index, subsystem) {
            let is_own = std::ptr::eq(device, subsystem);
            inventory.automaton(
                &device.automaton,
                if is_own { "subsystem" } else { "device" },
                &place,
            )?;
            if !is_own && (device.one_event_per_tick || !device.devices.is_empty()) {
                let message = "only a subsystem can have devices or `one_event_per_tick`";
                return Err(place.invalid(message.to_owned()));
            }
        }
        let place = Place::table("subsystem", index);
        let earlier = spec.subsystems[..index].iter().map(|other| &other.automaton.name);
        check_unique(&subsystem.automaton.name, earlier, "subsystem", &place)?;
        if subsystem.one_event_per_tick {
            inventory.name(&clock_name(subsystem), "subsystem", &place)?;
        }
    }
    for (table, automata) in [("coupling", &spec.couplings), ("requirement", &spec.requirements)] {
        for (index, automaton) in automata.iter().enumerate() {
            inventory.automaton(automaton, table, &Place::table(table, index))?;
        }
    }
    for (index, response) in spec.responses.iter().enumerate() {
        let place = Place::table("response", index);
        if index == MAX_AUTOMATA {
            let message = format!("a scenario may have at most {MAX_AUTOMATA} responses");
            return Err(place.error(ModelErrorKind::TooLarge, message));
        }
        let earlier = spec.responses[..index].iter().map(|other| &other.name);
        check_unique(&response.name, earlier, "response", &place)?;
        if let Some(within) = response.within {
            inventory.name(&response.name, "response", &place)?;
            inventory.count(within, "within", &place)?;
        }
    }
    Ok(())
}

fn check_unique<'a>(
    name: &str,
    mut earlier: impl Iterator<Item = &'a String>,
    table: &str,
    place: &Place,
) -> Result<(), ModelError> {
    if name.is_empty() {
        Err(place.key("name").invalid(format!("this {table} has an empty name")))
    } else if earlier.any(|other| other == name) {
        let message = format!("two {table}s are called `{name}`");
        Err(place.key("name").error(ModelErrorKind::Duplicate, message))
    } else {
        Ok(())
    }
}

/// Fails unless `spec` is of one kind, and one that `table` may hold.
fn check_kind(spec: &AutomatonSpec, table: &str, place: &Place) -> Result<(), ModelError> {
    let name = &spec.name;
    let homes: [(&str, bool, &[&str]); 3] = [
        ("needs", spec.guard.is_some(), &["coupling", "requirement"]),
        ("never", spec.never.is_some(), &["requirement"]),
        ("bounds", spec.bounds.is_some(), &["coupling"]),
    ];
    if let Some((key, ..)) =
        homes.iter().find(|(_, given, homes)| *given && !homes.contains(&table))
    {
        return Err(place
            .key(key)
            .invalid(format!("the automaton of a {table} cannot have `{key}`")));
    }
    let keys = [
        ("never", spec.never.is_some()),
        ("needs", spec.guard.is_some()),
        ("counter", spec.counter.is_some()),
        ("transitions", !spec.transitions.is_empty() || !spec.states.is_empty()),
        ("initial", !spec.initial.is_empty()),
        ("marked", spec.marked.is_some()),
        ("events", !spec.events.is_empty()),
        ("forbidden", !spec.forbidden.is_empty()),
        ("bounds", spec.bounds.is_some()),
    ];
    let mut given = keys.iter().filter(|(_, is_given)| *is_given).map(|(key, _)| *key);
    match (given.next(), given.next()) {
        (Some(first @ ("never" | "needs")), Some(second))
        | (Some(first @ "counter"), Some(second @ "transitions")) => Err(place
            .key(second)
            .invalid(format!("`{name}` has both `{first}` and `{second}`"))
            .with_help(format!("keep one, or make two {table}s of it"))),
        _ => Ok(()),
    }
}
