//! What the commands do with parameters, times and TOML supervisors.

use serde_json::json;

use crate::expected_answers::case_path;
use crate::support::{Folder, in_checkout, scenario, tickwire};

#[test]
fn an_expanded_scenario_has_no_loops_and_the_same_meaning() {
    let (folder, line) = (Folder::new(), case_path("conveyor"));
    let expanded = folder.run(&["expand", &line, "--set=n=2", "--set=delay=0"]).exits(0).stdout;
    assert!(expanded.contains("name = \"m2\"") && !expanded.contains("for ="), "{expanded}");
    folder.write("long.toml", expanded);
    let sizes = |args: &[&str]| folder.run(&[&["model", "--json"], args].concat()).exits(0).json();
    assert_eq!(sizes(&["long.toml"]), sizes(&[&line, "--set=n=2", "--set=delay=0"]));
    let tables = case_path("conveyor.supervisors");
    folder.run(&["expand", &line, "--supervisors", &tables]).exits(0).prints("name = \"parts3\"");
    folder
        .run(&["expand", &line, "--set=room=-1"])
        .exits(2)
        .prints("max = -1")
        .complains("(with i = 1)");
}

#[test]
fn a_wrong_setting_or_time_names_its_cause() {
    let (line, lock, oven) = (case_path("conveyor"), scenario("lock"), scenario("oven"));
    for (args, cause) in [
        (["model", &line, "--set=rom=1"], "did you mean `room`?"),
        (["model", &line, "--set=n=many"], "`n` is \"many\", not a whole number"),
        (["model", &line, "--set=n"], "such as n=50"),
        (["model", &oven, "--set=n=1"], "need `format = 2`"),
        (["run", &oven, "--ticks=1h"], "needs the length of a tick"),
        (["run", &lock, "--ticks=5m"], "write 5min or 5M"),
        (["margins", &lock, "--up-to=1 year"], "the limit is 10,000 ticks"),
    ] {
        tickwire(&args).exits(2).complains(cause);
    }
}

#[test]
fn times_in_flags_round_up_and_shards_keep_the_length_of_a_tick() {
    let (folder, lock) = (Folder::new(), scenario("lock"));
    let tables = format!("--supervisors={}", in_checkout("scenarios/lock.supervisors.toml"));
    let json =
        |args: &[&str]| folder.run(&[args, &[&lock, &tables, "--ticks=61s", "--json"]].concat());
    assert_eq!(json(&["run"]).exits(0).json()["ticks"], 7);
    let cells =
        json(&["sweep", "--runs=2", "--delays=5s..15s", "--losses=0"]).json()["cells"].take();
    assert_eq!(
        [&cells[0]["max_delay"], &cells[1]["max_delay"], &cells[2]],
        [&json!(1), &json!(2), &json!(null)]
    );
    folder.write("shard.json", json(&["stress", "--runs=2", "--shard=0/1"]).exits(0).stdout);
    folder.run(&["merge", "shard.json"]).exits(0).prints("7 ticks (1 min 10 s)");
}

#[test]
fn the_command_and_the_trace_of_a_failure_keep_the_settings() {
    let folder = Folder::new();
    folder.write("none.toml", "format = 2");
    let stress =
        ["stress", &case_path("conveyor"), "--set=n=2", "--supervisors=none.toml", "--runs=2"];
    let found =
        folder.run(&[&stress[..], &["--json"]].concat()).exits(1).json()["violations"][0].take();
    let again =
        folder.shell(&format!("{} --json", found["repeat"].as_str().unwrap())).exits(1).json();
    assert_eq!(again["channels"].as_array().unwrap().len(), 2);
    folder.run(&[&stress[..], &["--save=."]].concat()).exits(1);
    let replay = ["replay", stress[1], "illegal_state.jsonl", stress[3]];
    folder.run(&replay).complains("made with n = 2, not 3").complains("add --set n=2");
}

#[test]
fn synthesized_and_exported_supervisors_read_back() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let closed_loop = |file: &str| {
        let verify = ["verify", &line, "--strict", "--supervisors", file, "--json"];
        folder.run(&verify).exits(0).json()["closed_loop"].take()
    };
    for file in ["s.json", "s.toml"] {
        folder.run(&["synth", &line, "-o", file]).exits(0);
    }
    folder.run(&["export", &line, "supervisors", "--format=gen", "-o", "."]).exits(0);
    let imports = "format = 2\n[[supervisor]]\nfor = 'i in 1..2'\nsubsystem = 'robot{i}'\nfile = 'robot{i}.gen'";
    folder.write("imports.toml", imports);
    assert_eq!(["s.toml", "imports.toml"].map(closed_loop), ["s.json"; 2].map(closed_loop));
    let onto_its_input = [
        "export",
        &line,
        "supervisors",
        "--supervisors=imports.toml",
        "--subsystem=robot1",
        "-o",
        "robot1.gen",
    ];
    folder.run(&onto_its_input).exits(2);
}

#[test]
fn any_one_automaton_can_be_drawn() {
    let (folder, line) = (Folder::new(), case_path("conveyor"));
    for (name, states, transitions) in [("m2", 8, 11), ("buffer1", 3, 4)] {
        folder.run(&["export", &line, "automaton", name, "-o", "a.gen"]).exits(0);
        let read =
            folder.run(&["inspect", "a.gen", "--json"]).exits(0).json()["automata"][0].take();
        assert_eq!((&read["states"], &read["transitions"]), (&json!(states), &json!(transitions)));
    }
    let guard = ["export", &scenario("lock"), "automaton", "up_opens_only_when_level"];
    folder.run(&guard).exits(0).prints("digraph").prints("if water.at_up");
    folder.run(&["export", &line, "automaton", "bufer1"]).exits(2).complains("`buffer1`?");
}

#[test]
fn code_and_drawings_grow_with_the_sum_of_the_supervisors_and_need_no_plant() {
    let folder = Folder::new();
    let tables = case_path("conveyor.supervisors");
    let export = ["export", &case_path("conveyor"), "supervisors", "--supervisors", &tables];
    let product = ["--set=room=100", "--subsystem=m2", "--format=gen", "--max-states=1000"];
    folder.run(&[&export[..], &product].concat()).exits(3);
    for format in ["c", "st", "dot"] {
        let large = ["--set=n=50", "--set=room=100", "--subsystem=m25", "--format", format];
        let code =
            folder.run(&[&export[..], &large].concat()).exits(0).prints("free_places25").stdout;
        assert!((200..1000).contains(&code.lines().count()), "{format}");
    }
}
