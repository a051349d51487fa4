//! For one fully observed subsystem, `restrict` gives what libFAUDES's `SupTcon` does.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tickwire_model::spec::ScenarioSpec;
use tickwire_model::{Limits, Model, OnSurprise, Scenario};
use tickwire_synth::{Restriction, restrict};

use crate::exports::python;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::graph::Graph;
use crate::naive::network::Network;
use crate::naive::plant::{Plant, alphabet};
use crate::naive::{Name, TICK, spec_file, table};
use crate::random_models::{fully_observed_spec, seeds, to_toml};
use crate::support::Folder;

/// The `part` of `graph`, as the script reads it.
fn automaton<S, L: Copy>(
    graph: &Graph<S, L>,
    part: &BTreeSet<usize>,
    name: impl Fn(L) -> Name,
    is_marked: impl Fn(usize) -> bool,
) -> Value {
    let mut transitions = Vec::new();
    for &state in part {
        let edges = graph.edges[state].iter().filter(|(_, to)| part.contains(to));
        transitions.extend(edges.map(|(&label, &to)| (state, name(label), to)));
    }
    let marked: Vec<_> = part.iter().filter(|&&state| is_marked(state)).collect();
    json!({"states": part, "marked": marked, "transitions": transitions})
}

/// The plant under the product's restricted supervisor; no states if none exists.
fn closed_loop(plant: &Plant) -> Value {
    let limits = Limits::default();
    let model = Model::new(&Scenario::new(plant.spec, &limits).unwrap(), &limits).unwrap();
    let found = match restrict(&model, &limits).unwrap() {
        Restriction::Found(found) => found,
        Restriction::NoneExists(_) => return json!({"states": [], "marked": [], "transitions": []}),
        other => panic!("{other:?} for\n{}", to_toml(plant.spec)),
    };
    let mut file = Vec::new();
    tickwire_formats::write_supervisors(&found.supervisors, &mut file).unwrap();
    let tables = table::from_json(plant.spec, &serde_json::from_slice(&file).unwrap());
    let graph =
        ClosedLoop::new(&Network::designed(plant), &tables, OnSurprise::Halt).unwrap().graph;
    let is_accepted = |state: usize| plant.is_accepted(graph.states[state].0.plant);
    automaton(&graph, &graph.all().collect(), |step| step.plant_event().unwrap(), is_accepted)
}

fn problem(spec: &ScenarioSpec) -> Value {
    let plant = Plant::new(spec).unwrap();
    let (graph, subsystem) = (&plant.graph, &plant.spec.subsystems[0]);
    json!({
        "events": &alphabet(&subsystem.automaton) | &BTreeSet::from([TICK]),
        "controllable": subsystem.controllable,
        "forcible": subsystem.forcible,
        "plant": automaton(graph, &graph.all().collect(), |event| event, |at| plant.is_marked(at)),
        "legal": automaton(graph, &plant.legal, |event| event, |at| plant.is_accepted(at)),
        "ours": closed_loop(&plant),
    })
}

fn answers(problems: &[Value]) -> Vec<Value> {
    let folder = Folder::new();
    python(folder.write("problems.json", json!(problems).to_string()), "faudes_supremal.py", &[]);
    serde_json::from_str(&folder.read("answer.json")).unwrap()
}

#[test]
fn libfaudes_finds_the_same_supremal_sublanguage() {
    let specs: Vec<_> = seeds(1000).map(fully_observed_spec).collect();
    let problems: Vec<_> = specs.iter().map(problem).collect();
    let answers = answers(&problems);
    assert_eq!(answers.len(), specs.len());
    for (spec, answer) in specs.iter().zip(&answers) {
        assert_eq!(answer["padded"], "equal", "{}", to_toml(spec));
        // Unpadded, it may overlook a tick that nothing can pre-empt, and so only keep too much.
        assert_ne!(answer["plain"], "different", "{}", to_toml(spec));
    }
    let size = |problem: &Value, key: &str| problem[key]["transitions"].as_array().unwrap().len();
    let empty = problems.iter().filter(|each| each["ours"]["states"] == json!([])).count();
    let pruned =
        problems.iter().filter(|each| (1..size(each, "legal")).contains(&size(each, "ours")));
    let (pruned, overlooked) =
        (pruned.count(), answers.iter().filter(|each| each["plain"] != "equal").count());
    println!("{} models: {empty} empty, {pruned} pruned, {overlooked} need padding", specs.len());
    assert!(empty > 50 && pruned > 50);
}

/// The smallest case of the fault that the script's padding works round. Time passes and nothing
/// can be forced, so no supervisor exists; `SupTcon` of libFAUDES 2.34 just stops the clock.
#[test]
fn a_tick_that_nothing_can_preempt_cannot_be_held_back() {
    let fuse = spec_file::parse(
        r#"
        forbid = [{ fuse = "blown" }]

        [[subsystem]]
        name = "fuse"
        initial = "lit"
        transitions = [["lit", "tick", "blown"], ["blown", "tick", "blown"]]
        "#,
    );
    let mut problems = vec![problem(&fuse); 2];
    assert_eq!(problems[0]["ours"]["states"], json!([]));
    // A planted wrong answer, to show that the comparison can fail.
    problems[1]["ours"] = problems[1]["legal"].clone();
    let answers = answers(&problems);
    println!("unpadded: {}", answers[0]["plain"]);
    assert_eq!([&answers[0]["padded"], &answers[1]["padded"]], ["equal", "different"]);
}
