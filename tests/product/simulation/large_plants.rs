//! Plants whose legal states cannot be listed.

use serde_json::{Value, json};

use super::simulated::{Plant, alarm_beside, conveyor, hasty_conveyor, late_railway};
use super::{kinds, steps_of};
use crate::support::{Folder, Ran, in_checkout};

pub fn with_plant((scenario, supervisors): Plant) -> Folder {
    let folder = Folder::new();
    folder.write("s.toml", scenario).write("t.toml", supervisors);
    folder
}

pub fn on_plant(folder: &Folder, command: &str) -> Ran {
    folder.shell(&format!("tickwire {command} --supervisors t.toml"))
}

#[test]
fn a_long_line_runs_on_both_engines_replays_and_exports() {
    let folder = with_plant(conveyor(70));
    let report = on_plant(&folder, "run s.toml --ticks 400 --trace tasks --json").exits(0).json();
    assert_eq!((&report["unchecked"], &report["coverage"]), (&json!(["blocking"]), &Value::Null));
    let subsystems = report["subsystems"].as_array().unwrap();
    assert!(
        subsystems[..50]
            .iter()
            .all(|it| it["count"].as_u64() > Some(10) && it["stopped_runs"] == 0)
    );
    // Two states of idling and six of work, with five ticks of work and three ways to finish.
    assert_eq!(
        report["automaton_coverage"][0],
        json!({"automaton": "m1", "taken": 10, "total": 10})
    );
    on_plant(&folder, "run s.toml --ticks 400 --trace inline --engine inline").exits(0);
    assert!(folder.read("tasks") == folder.read("inline"));
    let replayed = on_plant(&folder, "replay s.toml tasks --json").exits(0).json();
    assert_eq!(
        (&replayed["events"], &replayed["notices"]),
        (&report["events"], &report["notices"])
    );
    on_plant(&folder, "export s.toml supervisors --format c -o code").exits(0);
    assert!(folder.read("code/m70.c").contains("start70"));
}

#[test]
fn shards_of_a_long_line_merge_into_the_whole() {
    let folder = with_plant(conveyor(12));
    let campaign = "stress s.toml --runs 10 --ticks 12 --json --supervisors t.toml";
    for shard in 0..2 {
        folder.shell(&format!("tickwire {campaign} --shard {shard}/2 > {shard}.json")).exits(0);
    }
    let merged = folder.shell("tickwire merge 0.json 1.json --json").exits(0).json();
    let whole = folder.shell(&format!("tickwire {campaign}")).exits(0).json();
    assert_eq!(super::without(&merged, &["timing"]), super::without(&whole, &["timing"]));
    assert_eq!(whole["subsystems"][11]["idle_runs"], whole["pooled_runs"]);
}

/// The shrunk trace of the illegal state that a short campaign finds. It replays, and so does the run.
fn found(folder: &Folder, flags: &str) -> Vec<Value> {
    let report = on_plant(folder, &format!("stress s.toml --runs 40 --save found --json {flags}"))
        .exits(1)
        .json();
    assert_eq!(kinds(&report["violations"])[0], "illegal_state");
    let again = folder
        .shell(&format!("{} --json", report["violations"][0]["repeat"].as_str().unwrap()))
        .exits(1)
        .json();
    assert_eq!(again["violations"][0]["step"], report["violations"][0]["step"]);
    on_plant(folder, &format!("replay s.toml found/illegal_state.jsonl {flags}"))
        .exits(1)
        .prints("illegal_state");
    steps_of(&folder.read("found/illegal_state.jsonl"))
}

#[test]
fn a_machine_that_does_not_wait_is_found_in_two_steps() {
    let steps = found(&with_plant(hasty_conveyor(50, 31)), "");
    assert_eq!(
        steps,
        [
            json!({"time": 1, "kind": "tick"}),
            json!({"time": 1, "kind": "event", "event": "start31"})
        ]
    );
}

#[test]
#[ignore = "a large plant or a long run"]
fn faults_that_chance_misses_are_found_among_bystanders() {
    for (plant, longest) in [(alarm_beside(12), 40), (late_railway(8, 5), 280)] {
        let folder = with_plant(plant);
        on_plant(&folder, "stress s.toml --runs 4 --adversary random").exits(0);
        assert!(found(&folder, "").len() <= longest);
    }
}

#[test]
#[ignore = "a large plant or a long run"]
fn the_fair_corridor_is_found_unsafe_by_the_extra_runs() {
    let read = |name: &str| {
        std::fs::read_to_string(in_checkout(&format!("scenarios/{name}.toml"))).unwrap()
    };
    let folder = with_plant((read("corridor"), read("corridor.supervisors")));
    assert!(found(&folder, "--set fair=1").len() < 200);
}

#[test]
#[ignore = "a large plant or a long run"]
fn a_loss_too_far_back_to_number_is_a_limit_and_no_mismatch() {
    let folder = Folder::new();
    let chatter = super::beacon(1, 10_000, "lossy = ['ping']").replace(
        "transitions = [[\"on\", \"ping\", \"on\"]]\n        bounds = { ping = [1, 1] }",
        &format!(
            "transitions = [['8', 'tick', 'on'], ['on', 'ping', '1'], {}]",
            (1..8).map(|n| format!("['{n}', 'ping', '{}']", n + 1)).collect::<Vec<_>>().join(", ")
        ),
    );
    let tick = |time: u32| {
        format!("{{\"time\":{time},\"kind\":\"event\",\"event\":\"ping\"}}\n").repeat(8)
            + &format!("{{\"time\":{},\"kind\":\"tick\"}}\n", time + 1)
    };
    let log = "{\"format\":1}\n".to_owned() + &(0..8192).map(tick).collect::<String>();
    let lose = |position| {
        let loss = json!({"time": 8192, "kind": "lose", "from": "beacon", "to": "ear", "event": "ping", "position": position});
        folder.write("s.toml", &chatter).write("log", format!("{log}{loss}\n"));
        folder.run(&["replay", "s.toml", "log", "--no-supervisors", "--summary"])
    };
    lose(65_536).exits(3).complains("the limit is position 65535");
    lose(65_537).exits(1).prints("model_mismatch");
}
