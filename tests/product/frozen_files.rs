//! Files of every format keep their meaning in every later version, and newer ones are refused.

use std::fs;

use serde_json::{Value, json};
use tickwire_formats::{
    SupervisorSource, TraceReader, read_scenario, read_supervisors, write_supervisors, write_trace,
};
use tickwire_model::{Limits, OnSurprise};
use tickwire_sim::{Adversary, Conditions, Delay, Loss};

use crate::support::{Folder, in_checkout, tickwire};

fn frozen(name: &str) -> String {
    in_checkout(&format!("tests/frozen/{name}"))
}

fn text(name: &str) -> String {
    fs::read_to_string(frozen(name)).unwrap()
}

#[test]
fn the_scenarios_have_every_key_of_the_schema() {
    let schema = tickwire(&["schema"]).exits(0).json();
    let scenario = text("scenario-1.toml")
        + &text("scenario-2.toml")
        + &text("timed-2.toml")
        + &text("chance-2.toml");
    let tables = schema["definitions"].as_object().unwrap().values().chain([&schema]);
    let keys: Vec<_> =
        tables.filter_map(|table| table["properties"].as_object()).flat_map(|t| t.keys()).collect();
    assert!(keys.len() > 40);
    for key in keys {
        let spellings = [format!("{key} = "), format!("{key}]")];
        assert!(spellings.iter().any(|spelling| scenario.contains(spelling)), "{key}");
    }
}

#[test]
fn a_timed_tct_file_keeps_its_clock() {
    let file = read_scenario(frozen("timed-2.toml").as_ref(), &Limits::default()).unwrap();
    assert!(file.scenario.event_names().eq(["tick", "11"]) && file.warnings.is_empty());
}

#[test]
fn the_chances_of_format_2_keep_their_meaning() {
    use tickwire_sim::{DurationModel::*, EventDuration, Outages};
    let file = read_scenario(frozen("chance-2.toml").as_ref(), &Limits::default()).unwrap();
    let durations = [
        ("a", Mean(2.5)),
        ("b", Weights(vec![0.0, 2.0, 1.0])),
        ("c", Weights(vec![1.0, 3.0])),
        ("d", Latest),
        ("e", Fixed(3)),
        ("f", Uniform),
    ];
    assert_eq!(
        file.durations,
        durations.map(|(event, model)| EventDuration::new("cart", event, model))
    );
    let streaks =
        Loss::Streaks(std::array::from_fn(|streak| if streak == 0 { 1.0 / 3.0 } else { 0.25 }));
    assert_eq!(
        (&file.conditions[0].delay, file.conditions[0].loss),
        (&Delay::Weights(vec![0.0, 3.0]), streaks)
    );
    let outages = [Outages::Random { every: 600.0, lasts: 2.5 }, Outages::Windows(vec![[10, 20]])];
    assert!(file.conditions.into_iter().map(|it| it.outages).eq(outages.map(Some)));
}

#[test]
fn the_scenario_keeps_its_meaning() {
    let file = read_scenario(frozen("scenario-1.toml").as_ref(), &Limits::default()).unwrap();
    assert_eq!((file.scenario.name(), &file.warnings[..]), ("Förderband", &[][..]));
    let burst = Loss::Burst { enter: 0.1, leave: 0.2, good: 0.3, bad: 0.9 };
    let conditions = [
        Conditions::new(Delay::Weights(vec![3.0, 1.0]), Loss::Probability(0.25)),
        Conditions::new(Delay::Weights(vec![1.0, 2.0]), Loss::default()),
        Conditions::new(Delay::Geometric(0.5), burst),
        Conditions::new(Delay::Fixed(0), Loss::default()),
        Conditions::new(Delay::Uniform, Loss::default()),
        Conditions::new(Delay::Fixed(1), Loss::default()),
    ];
    assert_eq!(file.conditions, conditions);
    let run = file.run;
    assert_eq!((run.seed, run.ticks, run.runs, run.restrict), (7, 30, Some(20), true));
    assert_eq!((run.adversary, run.on_surprise), (Some(Adversary::Random), OnSurprise::Permit));

    let sizes = tickwire(&["model", &frozen("scenario-1.toml"), "--json"]).exits(0).json();
    for (key, states, transitions) in [
        ("plant", 161, 394),
        ("legal_plant", 73, 127),
        ("network", 3969, 17384),
        ("legal_network", 865, 3277),
    ] {
        assert_eq!(sizes[key], json!({ "states": states, "transitions": transitions }));
    }
}

#[test]
fn the_supervisors_and_the_trace_are_read_whole() {
    let limits = Limits::default();
    let scenario = read_scenario(frozen("scenario-1.toml").as_ref(), &limits).unwrap().scenario;
    let tables = read_supervisors(frozen("supervisors-1.json").as_ref(), &scenario, &limits);
    let mut written = Vec::new();
    write_supervisors(&tables.unwrap().supervisors, &mut written).unwrap();
    let original: Value = serde_json::from_str(&text("supervisors-1.json")).unwrap();
    assert_eq!(serde_json::from_slice::<Value>(&written).unwrap(), original);

    let reader = TraceReader::open(frozen("trace-1.jsonl").as_ref(), &scenario).unwrap();
    let header = reader.header().clone();
    assert_eq!(header.supervisors, Some(SupervisorSource::File("supervisors-1.json".into())));
    let steps: Vec<_> = reader.map(Result::unwrap).collect();
    let folder = Folder::new();
    write_trace(&folder.join("t.jsonl"), &header, &steps).unwrap();
    assert_eq!(folder.read("t.jsonl"), text("trace-1.jsonl"));
}

#[test]
fn the_trace_replays_under_the_supervisors() {
    let [scenario, trace, tables] =
        ["scenario-1.toml", "trace-1.jsonl", "supervisors-1.json"].map(frozen);
    let replay = ["replay", &scenario, &trace, "--supervisors", &tables, "--json"];
    let report = tickwire(&replay).exits(0).json();
    assert_eq!((&report["steps"], &report["violations"]), (&json!(97), &json!([])));
    assert_eq!(report["channels"][2]["lost"], 3);
    assert_eq!(report["channels"][0]["delay"]["histogram"], json!([[0, 6], [1, 4]]));
}

#[test]
fn a_newer_format_is_refused_as_such_whatever_else_it_holds() {
    let (folder, scenario) = (Folder::new(), frozen("scenario-1.toml"));
    let newer = |name, old, new| folder.write("newer", text(name).replacen(old, new, 1));
    let refused = |args: &[&str]| {
        folder.run(args).exits(2).complains("has format ").complains("a newer Tickwire is needed");
    };
    newer("scenario-1.toml", "format = 1", "future = 1\nformat = 3");
    refused(&["model", "newer"]);
    newer("supervisors-1.json", "\"format\": 1", "\"format\": 2, \"future\": 1");
    refused(&["verify", &scenario, "--supervisors", "newer"]);
    newer("trace-1.jsonl", "\"format\":1", "\"future\":1,\"format\":2");
    refused(&["replay", &scenario, "newer"]);
}
