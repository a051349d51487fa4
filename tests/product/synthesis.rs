//! `synth --restrict` on plants where the most permissive supervisors do no work, or do not fit.

use std::fs;

use serde_json::{Value, json};

use crate::plants;
use crate::support::{Folder, edited, in_checkout, scenario};

fn plant(name: &str) -> String {
    in_checkout(&format!("tests/plants/{name}.toml"))
}

/// Synthesizes `found.toml`, and has `verify` confirm what `synth` says of it.
fn found(folder: &Folder, plant: &str, flags: &[&str]) -> Value {
    let synth = ["synth", plant, "--restrict", "-o", "found.toml", "--json"];
    let report = folder.run(&[&synth, flags].concat()).exits(0).json();
    let verdict =
        folder.run(&["verify", plant, "--supervisors", "found.toml", "--json"]).exits(0).json();
    assert_eq!(report["live"], verdict["live"], "{plant}");
    report
}

/// By subsystem, its events in a clean run.
fn work(folder: &Folder, plant: &str, supervisors: &str) -> Vec<f64> {
    let run =
        ["run", plant, "--supervisors", supervisors, "--ticks=2000", "--engine=inline", "--json"];
    let report = folder.run(&run).exits(0).json();
    report["subsystems"].as_array().unwrap().iter().map(|s| s["count"].as_f64().unwrap()).collect()
}

fn assert_works_like(folder: &Folder, plant: &str, reference: &str, share: f64) {
    let (ours, theirs) = (work(folder, plant, "found.toml"), work(folder, plant, reference));
    let keeps_up =
        ours.iter().zip(&theirs).all(|(ours, theirs)| *ours > 0.0 && *ours >= share * theirs);
    assert!(keeps_up, "{plant}: {ours:?} against {theirs:?}");
}

#[test]
fn where_the_permissive_supervisors_stall_live_ones_take_their_place() {
    let folder = Folder::new();
    for name in ["aisles-2", "small/0", "small/4", "small/8", "small/20", "small/24"] {
        assert_eq!(found(&folder, &plant(name), &["--strict"])["live"], true, "{name}");
    }
}

#[test]
fn simple_supervisors_take_turns_and_read_well() {
    let folder = Folder::new();
    let report = found(&folder, &scenario("pumps"), &[]);
    assert_eq!((&report["live"], &report["never"]), (&json!(true), &json!([])));
    assert_eq!(report["supervisors"]["pump2"]["states"], 2);
    let text = folder.read("found.toml");
    assert!(
        text.contains(r#"["awaits_stop1", "stop1", "may_start2"]"#) && !text.contains("tick"),
        "{text}"
    );
}

#[test]
fn a_deadline_gets_a_timetable_and_strict_refuses_what_is_not_live() {
    let (folder, cell) = (Folder::new(), plant("timed-cell-8"));
    assert_eq!(found(&folder, &cell, &[])["live"], false);
    assert_works_like(&folder, &cell, &cell.replace(".toml", ".supervisors.json"), 1.0);
    folder.run(&["synth", &cell, "--restrict", "--strict"]).exits(1).prints("Not live");
}

#[test]
#[ignore = "a large plant or a long run"]
fn plants_too_large_to_list_are_solved_in_any_order() {
    let folder = Folder::new();
    for (name, size) in [("aisles", 16), ("assembly", 9), ("railway", 12)] {
        let text = match name {
            "railway" => plants::railway(size),
            _ => fs::read_to_string(plant(name)).unwrap(),
        };
        let expanded =
            folder.write("p.toml", text).run(&["expand", "p.toml", &format!("--set=n={size}")]);
        folder.write("p.toml", plants::shuffled(&expanded.exits(0).stdout, 5).unwrap());
        let reference = fs::read_to_string(plant(&format!("{name}.supervisors"))).unwrap();
        folder.write(
            "own.toml",
            reference
                .replace("..n", &format!("..{size}"))
                .replace("%n", &format!("%{size}"))
                .replace("+closed", ""),
        );
        let report = found(&folder, "p.toml", &["--prefer", "simple"]);
        assert_eq!(report["assurance"]["by"], "proof", "{name}");
        assert_eq!(
            [&report["live"], &report["never"], &report["supremal"]],
            [&json!(true), &json!([]), &Value::Null]
        );
        assert_works_like(&folder, "p.toml", "own.toml", 0.9);
    }
}

#[test]
fn a_trace_is_judged_only_by_the_supervisors_that_made_it() {
    let (folder, aisles) = (Folder::new(), plant("aisles-2"));
    folder.run(&["run", &aisles, "--prefer=simple", "--ticks=30", "--trace=t.jsonl"]).exits(0);
    let trace = folder.read("t.jsonl");
    let header: Value = serde_json::from_str(trace.lines().next().unwrap()).unwrap();
    assert_eq!(header["prefer"], "simple");
    assert_eq!(folder.run(&["replay", &aisles, "t.jsonl"]).exits(0).stderr, "");

    let fingerprint = header["fingerprint"].as_str().unwrap();
    folder.write("other.jsonl", trace.replace(fingerprint, "0123456789abcdef"));
    let refused = folder.run(&["replay", &aisles, "other.jsonl"]).exits(2);
    assert_eq!(refused.complains("the trace was not judged").stdout, "");
    folder.run(&["replay", &aisles, "other.jsonl", "--no-supervisors"]).exits(0);
    folder
        .run(&["replay", &aisles, "other.jsonl", "--prefer=simple"])
        .exits(0)
        .complains("other supervisors");

    // Without one it is judged by the permissive search alone, which lets one vehicle never move.
    folder.write("old.jsonl", trace.replace(&format!(r#","fingerprint":"{fingerprint}""#), ""));
    folder.run(&["replay", &aisles, "old.jsonl"]).exits(1).prints("disabled_step");
}

#[test]
fn the_fingerprint_of_stored_supervisors_stays_the_same() {
    let (folder, aisles) = (Folder::new(), plant("aisles-2"));
    let own = aisles.replace(".toml", ".supervisors.json");
    folder.run(&["run", &aisles, "--supervisors", &own, "--ticks=1", "--trace=t.jsonl"]).exits(0);
    assert!(folder.read("t.jsonl").contains(r#""fingerprint":"e02ff5cadfaa1796""#));
}

#[test]
fn a_wrong_preference_is_refused() {
    let folder = Folder::new();
    folder.write("p.toml", edited("pumps", "\"simple\"", "\"simpel\""));
    folder.run(&["synth", "p.toml", "--restrict"]).exits(2).complains("`simple`");
    folder.run(&["run", &scenario("pumps"), "--prefer=simple", "--no-restrict"]).exits(2);
}
