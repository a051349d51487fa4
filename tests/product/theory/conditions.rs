//! The four automata, the seven verdicts and the formula supervisors.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::network::Listing;
use tickwire_model::spec::ScenarioSpec;
use tickwire_model::{Limits, Model, ModelKey, OnSurprise, TraceStep};
use tickwire_synth::Condition;

use super::{REQUIRED, Tally, analysis, for_each, specs, tables};
use crate::naive::TICK;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::graph::Graph;
use crate::naive::network::{Network, Step, steps_of};
use crate::naive::table::Table;

pub fn assert_same_design(design: &Design, model: &Model, tally: &mut Tally) -> Option<()> {
    let keys = [ModelKey::Plant, ModelKey::LegalPlant, ModelKey::Network, ModelKey::LegalNetwork];
    for (key, (name, expected)) in keys.into_iter().zip(design.sizes()) {
        let size = model.scenario().size(key, &Limits::default()).unwrap();
        assert_eq!((size.states, size.transitions), expected, "{name}");
    }
    let (analysis, verdicts) = (analysis(model), design.verdicts());
    let holds = |&condition: &Condition| (condition.name(), analysis.holds(condition));
    assert_eq!(Condition::ALL.iter().map(holds).collect::<BTreeMap<_, _>>(), verdicts);
    let written = tables(design.plant.spec, &analysis.supervisors());
    for (written, expected) in written.iter().zip(design.supervisors()) {
        assert_eq!(written.canonical(), expected);
        assert_eq!(written.states.len(), expected.states.len(), "unreachable states");
    }

    verdicts.iter().for_each(|(name, holds)| tally.note(format!("{name} {holds}")));
    let coobservable = verdicts["coobservable"];
    tally.note_if(coobservable && !verdicts["jointly_observable"], "one sure supervisor is enough");
    if written.len() > 1
        && (0..written.len()).all(|who| design.first_doubt(who, |event| event == TICK).is_some())
        && (0..written.len()).all(|who| design.first_doubt(who, |event| event != TICK).is_none())
    {
        tally.note(format!("all doubt tick, coobservable {coobservable}"));
    }
    Some(())
}

#[test]
fn sizes_verdicts_and_supervisors_are_those_of_the_definitions() {
    let tally = for_each(specs(200), assert_same_design);
    for holds in [true, false] {
        let verdict = |condition: &Condition| format!("{} {holds}", condition.name());
        tally.saw(&Condition::ALL.iter().map(verdict).collect::<Vec<_>>());
        tally.saw(&[format!("all doubt tick, coobservable {holds}")]);
    }
    tally.saw(&["one sure supervisor is enough"]);
}

/// The same scenario with 70 events that never occur ahead of most of the real ones, which a set of
/// events must then hold in its second word.
pub fn widened(mut spec: ScenarioSpec) -> ScenarioSpec {
    let first = &mut spec.subsystems[0];
    let spares: Vec<String> = (0..70).map(|number| format!("spare{number}")).collect();
    let rows = spares.iter().map(|spare| ["attic".into(), spare.clone(), "cellar".into()]);
    first.automaton.transitions.splice(1..1, rows);
    first.controllable.extend(spares.into_iter().step_by(2));
    if first.bounds.is_some() {
        first.default_bounds.get_or_insert(tickwire_model::spec::Bounds { lower: 1, upper: None });
    }
    spec
}

#[test]
#[ignore = "a long sweep"]
fn more_than_64_events_change_nothing() {
    let tally = for_each(specs(10).step_by(2).map(widened), |design, model, tally| {
        let last = model.scenario().event_names().skip(64).last().unwrap();
        tally.note_if(!last.starts_with("spare"), "a real event past the 64th");
        assert_same_design(design, model, tally)?;
        super::witnesses::assert_witnesses(design, model, tally)?;
        super::verification::assert_formula_verification(design, model, tally)?;
        super::restriction::assert_restriction(design, model, tally)
    });
    tally.saw(&["a real event past the 64th", "live false", "solvable true", "solvable false"]);
}

/// The product's own G̃, which `export` writes.
fn listed_network(spec: &ScenarioSpec, model: &Model) -> Graph<u32, Step> {
    let scenario = model.scenario();
    let listing = Listing::new(scenario, ModelKey::Network, &Limits::default()).unwrap();
    let named = |step| -> Vec<TraceStep> { scenario.trace(&[step]) };
    let edges = |&state: &u32| {
        let edges = listing.graph.edges(state).iter();
        edges.map(|edge| (steps_of(spec, &named(edge.label))[0], edge.to)).collect()
    };
    Graph::explore(0, edges).unwrap()
}

#[test]
fn the_network_is_that_of_the_paper_and_hides_no_history_of_the_plant() {
    let tally = for_each(specs(40), |design, model, tally| {
        let network = listed_network(design.plant.spec, model);
        assert!(network.edges == design.network.edges, "G̃ differs");

        // Proposition 1: after any history, G̃ and G can go on with the same plant events.
        let settled = |states| network.closure(states, |step, _| step.plant_event().is_none());
        let plant = &design.plant.graph;
        Graph::explore((0, settled(vec![0])), |(state, fitting): &(usize, BTreeSet<usize>)| {
            let mut after: BTreeMap<_, Vec<usize>> = BTreeMap::new();
            for (step, &target) in fitting.iter().flat_map(|&at| &network.edges[at]) {
                if let Some(event) = step.plant_event() {
                    after.entry(event).or_default().push(target);
                }
            }
            assert!(after.keys().eq(plant.edges[*state].keys()), "{:?}", plant.states[*state]);
            let pair = |(event, states)| (event, (plant.edges[*state][event], settled(states)));
            after.into_iter().map(pair).collect()
        })?;
        let mut steps = network.edges.iter().flat_map(BTreeMap::keys);
        tally
            .note_if(steps.any(|step| matches!(step, Step::Lose { position: 2, .. })), "deep loss");
        Some(())
    });
    tally.saw(&["deep loss"]);
}

/// Whether the closed loop on the designed network has the language of H̃.
pub fn achieves_legal_network(design: &Design, tables: &[Table]) -> Option<bool> {
    let closed = ClosedLoop::new(&Network::designed(&design.plant), tables, OnSurprise::Halt)?;
    let numbers: BTreeMap<_, usize> = design.network.states.iter().zip(0..).collect();
    Some(closed.graph.states.iter().zip(&closed.graph.edges).all(|((state, _), edges)| {
        let in_network = design.network.edges[numbers[state]].iter();
        in_network
            .filter(|(_, to)| design.legal.contains(to))
            .map(|(step, _)| step)
            .eq(edges.keys())
    }))
}

#[test]
fn the_closed_loop_is_the_legal_network_whenever_solvable() {
    let tally = for_each(specs(100), |design, model, tally| {
        let (analysis, plant) = (analysis(model), &design.plant);
        let tables = tables(plant.spec, &analysis.supervisors());
        let exact = achieves_legal_network(design, &tables)?;
        let closed = ClosedLoop::new(&Network::designed(plant), &tables, OnSurprise::Halt)?;
        let promised =
            analysis.holds(Condition::Controllable) && analysis.holds(Condition::Coobservable);
        assert_eq!(exact && closed.holds("admissible"), promised);
        if analysis.holds(Condition::Solvable) {
            assert!(exact && REQUIRED.iter().all(|property| closed.holds(property)));
            let disables = |table: &Table| table.states.iter().any(|row| !row.disable.is_empty());
            let needs_control = tables.iter().any(disables);
            tally.note_if(needs_control && !plant.spec.channels.is_empty(), "exact over a network");
        }
        tally.note_if(!exact, "inexact");
        Some(())
    });
    tally.saw(&["exact over a network", "inexact"]);
}
