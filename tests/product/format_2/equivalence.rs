//! A random scenario of format 2 means what it does when multiplied out into format 1.

use std::collections::BTreeMap;

use tickwire_formats::{expand_scenario, parse_scenario, read_supervisors, write_supervisors_for};
use tickwire_model::{Limits, Model, ModelKey, Scenario, Supervisors};
use tickwire_synth::{Analysis, Condition, Property, VerifyOptions, verify};

use super::multiplied;
use super::random::Plant;
use crate::random_models::seeds;
use crate::support::Folder;

type Verdicts = BTreeMap<String, String>;

fn limits() -> Limits {
    let mut limits = Limits::default();
    limits.max_states = 3000;
    limits
}

fn read(folder: &Folder, name: &str, text: &str, scenario: &Scenario) -> Supervisors {
    let read = read_supervisors(&folder.write(name, text).join(name), scenario, &limits());
    read.unwrap_or_else(|error| panic!("{error}\n{text}")).supervisors
}

/// `None` if it is too large.
fn of_design(model: &Model) -> Option<Verdicts> {
    let mut verdicts = Verdicts::new();
    for key in [ModelKey::LegalPlant, ModelKey::LegalNetwork] {
        verdicts.insert(
            format!("{key:?}"),
            format!("{:?}", model.scenario().size(key, &limits()).ok()?),
        );
    }
    let analysis = Analysis::new(model, &limits()).ok()?;
    verdicts.extend(
        Condition::ALL
            .iter()
            .map(|&each| (format!("H {each:?}"), analysis.holds(each).to_string())),
    );
    Some(verdicts)
}

fn of_closed_loop(model: &Model, supervisors: &Supervisors) -> Option<Verdicts> {
    let verified = verify(model, supervisors, VerifyOptions::default(), &limits()).ok()?;
    let verdict = |&each: &Property| {
        let shortest = verified.counterexamples.get(&each).filter(|_| each == Property::Safe);
        let length =
            shortest.map_or(String::new(), |witness| format!(" after {}", witness.steps.len()));
        (format!("{each:?}"), format!("{}{length}", verified.holds(each)))
    };
    Some(Property::ALL.iter().map(verdict).collect())
}

/// Every step of H, and every step out of it, has the explanation that it should.
fn assert_steps_are_explained(model: &Model) {
    let (scenario, plant) = (model.scenario(), model.plant());
    for (state, event) in
        plant.graph().states().flat_map(|s| scenario.events().map(move |e| (s, e)))
    {
        let locals = plant.locals(state);
        let is_possible = plant.possible(state).contains(event);
        assert_eq!(scenario.why_impossible(&locals, event).is_none(), is_possible);
        let is_illegal = is_possible && !plant.legal(state).contains(event);
        assert_eq!(!scenario.why_illegal(&locals, event).is_empty(), is_illegal);
    }
}

fn compare(plant: &Plant, folder: &Folder) -> Option<Verdicts> {
    let text = plant.scenario();
    let printed =
        expand_scenario(&folder.write("s.toml", &text).join("s.toml"), &[], &limits()).unwrap();
    let loaded = [&text, &multiplied::scenario(plant), &printed]
        .map(|text| parse_scenario("s.toml".as_ref(), text, &Limits::default()));
    if multiplied::has_tickless_loop(plant) {
        for refusal in loaded {
            assert!(refusal.unwrap_err().message().contains("can loop for ever"), "{text}");
        }
        return Some([("refused".to_owned(), "true".to_owned())].into());
    }
    let [short, long, printed] =
        loaded.map(|file| file.unwrap_or_else(|error| panic!("{error}\n{text}")).scenario);
    assert_eq!(format!("{:?}", printed.automata()), format!("{:?}", short.automata()), "{text}");
    let (short, long) = (Model::new(&short, &limits()).ok()?, Model::new(&long, &limits()).ok()?);
    assert_steps_are_explained(&short);
    let mut verdicts = of_design(&long)?;
    assert_eq!(of_design(&short)?, verdicts, "{text}");

    let flat =
        read(folder, "flat.json", &multiplied::supervisors(plant).to_string(), long.scenario());
    let expected = of_closed_loop(&long, &flat)?;
    let written = read(folder, "own.toml", &plant.supervisors(), short.scenario());
    let copies = ["copy.toml", "copy.json"].map(|name| {
        let mut bytes = Vec::new();
        write_supervisors_for(name.as_ref(), &written, &mut bytes).unwrap();
        read(folder, name, &String::from_utf8(bytes).unwrap(), short.scenario())
    });
    for supervisors in copies.iter().chain([&written]) {
        assert_eq!(
            of_closed_loop(&short, supervisors)?,
            expected,
            "{text}\n{}",
            plant.supervisors()
        );
    }
    verdicts.extend(expected);
    Some(verdicts)
}

#[test]
fn sizes_and_verdicts_are_those_of_the_naive_expansion() {
    let (folder, mut tally) = (Folder::new(), BTreeMap::<String, u64>::new());
    for seed in seeds(120) {
        let verdicts = compare(&Plant::random(seed), &folder);
        let verdicts = verdicts.unwrap_or([("too large".to_owned(), "true".to_owned())].into());
        for (what, verdict) in verdicts.iter().filter(|(what, _)| !what.starts_with("Legal")) {
            *tally.entry(format!("{what}: {}", verdict.starts_with("true"))).or_default() += 1;
        }
    }
    println!("{tally:#?}");
    let count = |key: &str| tally.get(key).copied().unwrap_or(0);
    for what in ["H Controllable", "H Coobservable", "H Nonblocking", "Safe", "Live", "Unsurprised"]
    {
        assert!(
            count(&format!("{what}: true")).min(count(&format!("{what}: false"))) >= 2,
            "{what}"
        );
    }
    assert!(count("refused: true") >= 2 && count("too large: true") * 10 < seeds(120).end);
}
