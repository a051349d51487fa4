//! Restricted supervisors are sound, give up what they say, and no more than they must where that
//! is known.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::spec::ScenarioSpec;
use tickwire_model::{Limits, Model, OnSurprise};
use tickwire_synth::{Restricted, Restriction, restrict, supremal_size};

use super::conditions::achieves_legal_network;
use super::{REQUIRED, Tally, assert_refutes, case, for_each, model, specs, tables};
use crate::naive::Name;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::network::{Network, steps_of};
use crate::naive::plant::Plant;
use crate::naive::spec_file;
use crate::random_models::{events_of, fully_observed_spec, seeds};

/// Checks all that `found` says of itself, and returns its closed loop.
pub fn assert_sound(plant: &Plant, found: &Restricted) -> Option<ClosedLoop> {
    let (network, tables) = (Network::designed(plant), tables(plant.spec, &found.supervisors));
    let closed = ClosedLoop::new(&network, &tables, OnSurprise::Halt)?;
    for property in REQUIRED {
        assert!(closed.holds(property), "{property} fails with {tables:?}");
    }
    // Tables with names are reduced one by one, and their product need not be minimal.
    let is_reduced = found.supervisors.tables().iter().all(|table| table.name().is_some());
    for table in tables.iter().filter(|_| !is_reduced) {
        assert_eq!(table.states.len(), table.minimised().states.len(), "not minimal: {table:?}");
    }
    match &found.stall {
        Some(stall) => assert_refutes(plant.spec, &closed, "live", stall),
        None => assert!(closed.holds("live"), "an unreported stall"),
    }

    let happens = |event: &str| {
        closed
            .graph
            .edges
            .iter()
            .flat_map(BTreeMap::keys)
            .any(|step| step.plant_event() == Some(event))
    };
    let events = plant.spec.subsystems.iter().flat_map(events_of);
    let never: BTreeSet<String> = events.filter(|event| !happens(event)).collect();
    assert_eq!(found.inactivity.never.iter().cloned().collect::<BTreeSet<_>>(), never);

    let mut waiting: BTreeMap<Name, BTreeSet<usize>> = BTreeMap::new();
    for (at, (state, _)) in closed.graph.states.iter().enumerate() {
        for (step, target) in network.successors(state) {
            if plant.legal.contains(&target.plant) && !closed.graph.edges[at].contains_key(&step) {
                waiting.entry(step.plant_event().unwrap()).or_default().insert(at);
            }
        }
    }
    assert_eq!(found.given_up.len(), waiting.len(), "{:?} wait", waiting.keys());
    for withheld in &found.given_up {
        let (&event, states) = waiting.get_key_value(withheld.event.as_str()).unwrap();
        let places: BTreeSet<_> =
            states.iter().map(|&at| closed.graph.states[at].0.plant).collect();
        assert_eq!(withheld.plant_states, places.len() as u64, "{event}");
        assert_eq!(withheld.never_happens, !happens(event), "{event}");
        let best = plant.supremal();
        let unavoidable =
            places.iter().filter(|&&at| !plant.events_into(at, &best).contains(event));
        assert_eq!(withheld.unavoidable_in, unavoidable.count() as u64, "{event}");
        let example = steps_of(plant.spec, &withheld.example.steps);
        assert!(closed.graph.walk(&example).is_some_and(|end| states.contains(&end)), "{event}");
        assert_eq!(example.len(), closed.graph.depth[*states.first().unwrap()], "{event}");
    }
    Some(closed)
}

pub fn assert_restriction(design: &Design, model: &Model, tally: &mut Tally) -> Option<()> {
    let (plant, possible) = (&design.plant, !design.plant.supremal().is_empty());
    let size = supremal_size(model, &Limits::default()).unwrap();
    assert_eq!((size.states, size.transitions), plant.graph.size_of(&plant.supremal()));
    match restrict(model, &Limits::default()).unwrap() {
        Restriction::Found(found) => {
            let closed = assert_sound(plant, &found)?;
            if design.is_solvable() {
                assert!(achieves_legal_network(design, &tables(plant.spec, &found.supervisors))?);
                assert!(found.given_up.is_empty() && found.stall.is_none());
                tally.note("solvable");
            } else {
                tally.note(if closed.holds("live") {
                    "restricted, live"
                } else {
                    "restricted, stalls"
                });
            }
        }
        Restriction::NoneExists(why) => {
            assert!(!possible, "a supervisor that saw everything would do");
            assert!(design.network.walk(&steps_of(plant.spec, &why.steps)).is_some(), "{why:#?}");
            tally.note("none exists");
        }
        Restriction::NoneFound(why) => {
            assert!(possible && !design.is_solvable());
            assert!(design.network.walk(&steps_of(plant.spec, &why.steps)).is_some(), "{why:#?}");
            tally.note("none found");
            assert!(!blind_supervisors_would_do(design)?, "fixed bans would do");
        }
    }
    Some(())
}

/// Whether some set of events, disabled for ever, is a sound way to supervise.
fn blind_supervisors_would_do(design: &Design) -> Option<bool> {
    let (plant, mut tables) = (&design.plant, design.supervisors());
    let subsystems = plant.spec.subsystems.iter().enumerate();
    let choices: Vec<(usize, Name)> = subsystems
        .flat_map(|(who, each)| each.controllable.iter().map(move |event| (who, event.as_str())))
        .filter(|(_, event)| plant.graph.edges.iter().any(|edges| edges.contains_key(event)))
        .collect();
    for table in &mut tables {
        let next = table.states.iter().flat_map(|row| row.next.keys()).map(|&seen| (seen, 0));
        table.states[0].next = next.collect();
        table.states.truncate(1);
    }
    for subset in 0..1 << choices.len() {
        tables.iter_mut().for_each(|table| table.states[0].disable.clear());
        for (bit, &(who, event)) in choices.iter().enumerate() {
            if subset >> bit & 1 == 1 {
                tables[who].states[0].disable.insert(event);
            }
        }
        let closed = ClosedLoop::new(&Network::designed(plant), &tables, OnSurprise::Halt)?;
        if REQUIRED.iter().all(|property| closed.holds(property)) {
            return Some(true);
        }
    }
    Some(false)
}

#[test]
fn whatever_restrict_gives_is_sound_and_none_exists_is_proved() {
    let kinds = ["solvable", "restricted, live", "restricted, stalls", "none exists", "none found"];
    let guess = spec_file::parse(include_str!("../../fixtures/guess.toml"));
    for_each(specs(120).chain([guess]), assert_restriction).saw(&kinds);
}

#[test]
fn one_fully_observed_subsystem_gets_the_supremal_sublanguage() {
    let tally = for_each(seeds(300).map(fully_observed_spec), |design, model, tally| {
        let (plant, best) = (&design.plant, design.plant.supremal());
        match restrict(model, &Limits::default()).unwrap() {
            Restriction::Found(found) => {
                let closed = assert_sound(plant, &found)?;
                for ((state, _), edges) in closed.graph.states.iter().zip(&closed.graph.edges) {
                    let allowed = edges.keys().filter_map(|step| step.plant_event()).collect();
                    assert_eq!(plant.events_into(state.plant, &best), allowed);
                }
                tally.note(if best == plant.legal { "all of H" } else { "part of H" });
            }
            other => {
                assert!(
                    matches!(other, Restriction::NoneExists(_)) && best.is_empty(),
                    "{other:?}"
                );
                tally.note("empty");
            }
        }
        Some(())
    });
    tally.saw(&["all of H", "part of H", "empty"]);
}

fn restricted_loop(spec: &ScenarioSpec) -> ClosedLoop {
    match restrict(&model(spec), &Limits::default()).unwrap() {
        Restriction::Found(found) => assert_sound(&Plant::new(spec).unwrap(), &found).unwrap(),
        other => panic!("{}: {other:?}", spec.name),
    }
}

#[test]
fn the_slow_lines_and_the_crossings_get_live_supervisors() {
    for name in ["crossing-1", "crossing-2", "production-line-slow", "transfer-2-1"] {
        assert!(restricted_loop(&case(name)).holds("live"), "{name}");
    }
    for delay in 0..=6 {
        let mut crossing = case("crossing-2");
        crossing.channels[0].max_delay = delay;
        assert!(restricted_loop(&crossing).holds("live"), "the crossing with delay {delay}");
    }
}

#[test]
fn the_lossy_transfer_line_is_said_to_stall() {
    assert!(!restricted_loop(&case("transfer-2-1-lossy")).holds("live"));
}
