//! Searches for live supervisors that are too long for the first tier.

use std::fs;

use serde_json::json;

use crate::support::{Folder, in_checkout, scenario};

#[test]
fn the_textbook_plants_and_the_lock_keep_working() {
    let folder = Folder::new();
    let plants = ["five-agvs", "merging-lines", "fms", "corridor-lossless", "small/16"];
    let plants = plants.map(|name| in_checkout(&format!("tests/plants/{name}.toml")));
    for plant in plants.iter().chain([&scenario("lock")]) {
        folder.run(&["synth", plant, "--prefer=simple", "--strict", "-o", "found.toml"]).exits(0);
        let run =
            folder.run(&["run", plant, "--supervisors", "found.toml", "--json"]).exits(0).json();
        let subsystems = run["subsystems"].as_array().unwrap();
        assert!(subsystems.iter().all(|each| each["last"].as_u64() > Some(800)), "{plant}");
    }
}

#[test]
fn a_stall_comes_with_the_message_that_would_end_it() {
    let aisles = fs::read_to_string(in_checkout("tests/plants/aisles-2.toml")).unwrap();
    let (one_way, _) = aisles.rsplit_once("[[channel]]").unwrap();
    let folder = Folder::new();
    folder.write("p.toml", one_way.replace("[1, 2]", "[1, inf]").replace("forcible", "# forcible"));
    let report =
        folder.run(&["synth", "p.toml", "--restrict", "--strict", "--json"]).exits(1).json();
    let change = json!({"from": "v2", "to": "v1", "change": "add_channel", "event": "leave2", "max_delay": 1});
    assert_eq!(report["shortfalls"], json!([{"automata": ["v1", "v2"], "remedies": [[change]]}]));
}
