//! What `model`, `check`, `synth`, `verify` and `margins` tell a person, and what they write.

use crate::expected_answers::case_path;
use crate::support::{Folder, edited, in_checkout, scenario, tickwire};

#[test]
fn an_observability_witness_shows_two_histories_and_a_cure() {
    let ran = tickwire(&["check", &case_path("production-line-slow")]).exits(1);
    let ran = ran.prints("`robot1` cannot tell a history that makes `alpha1` illegal");
    let ran = ran.prints("robot1 sees").prints("history A").prints("history B");
    ran.prints("shorten the channel from `robot2` to `robot1` to max_delay = 1");
}

#[test]
fn saved_witnesses_and_counterexamples_replay() {
    let (folder, slow) = (Folder::new(), case_path("production-line-slow"));
    folder.run(&["check", &slow, "--save", "."]).exits(1);
    for name in ["coobservable.jsonl", "coobservable-lookalike-1.jsonl"] {
        folder.run(&["replay", &slow, name, "--no-supervisors"]).exits(0);
    }
    let betrayed = case_path("production-line-betrayed");
    folder.run(&["verify", &betrayed, "--on-surprise", "permit", "--save", "."]).exits(1);
    let replayed = folder.run(&["replay", &betrayed, "safe.jsonl", "--json"]).exits(1).json();
    assert_eq!(replayed["steps"], 18);
    let violations = replayed["violations"].as_array().unwrap();
    assert!(violations.iter().any(|found| found["kind"] == "illegal_state"));
}

#[test]
fn synth_leaves_the_old_file_alone_when_it_finds_nothing() {
    let folder = Folder::new();
    folder.write("out.json", "old");
    folder.write(
        "hopeless.toml",
        edited("level-crossing", "enter = [4, 5]", "enter = [0, 5]")
            .replace("controllable = [\"lower\", \"raise\"]", ""),
    );
    folder.run(&["synth", &case_path("crossing-1"), "-o", "out.json"]).exits(1);
    let ran = folder.run(&["synth", "hopeless.toml", "--restrict", "-o", "out.json"]).exits(1);
    ran.prints("no supervisors exist").prints("`enter` can happen and is illegal");
    assert_eq!(folder.read("out.json"), "old");
    assert_eq!(folder.names(), ["hopeless.toml", "out.json"]);
}

#[test]
#[ignore = "a long search"]
fn none_found_is_not_none_exists() {
    let guess = in_checkout("tests/fixtures/guess.toml");
    tickwire(&["synth", &guess, "--restrict"]).exits(1).prints("no proof that none exist");
    let found = tickwire(&["synth", &guess, "--restrict", "--json"]).exits(1).json();
    assert_eq!(found["outcome"], "none_found");
}

#[test]
fn restricted_supervisors_are_written_with_their_price_and_verify() {
    let (folder, crossing) = (Folder::new(), case_path("crossing-2"));
    let ran = folder.run(&["synth", &crossing, "--restrict", "-o", "out.json"]).exits(0);
    ran.prints("Verified on all").prints("Live:").prints("Given up: `");
    let verified = folder.run(&["verify", &crossing, "--supervisors", "out.json", "--json"]);
    assert_eq!(verified.exits(0).json()["live"], true);

    // No live supervisors are to be found here, and the limit keeps the search for them short.
    let lossy =
        tickwire(&["synth", &case_path("transfer-2-1-lossy"), "--restrict", "--max-states=100k"]);
    lossy.exits(0).prints("the plant can stall for ever");
    let solvable = tickwire(&["synth", &scenario("production-line"), "--restrict"]);
    solvable.exits(0).prints("Proved by construction").prints("Nothing is given up");
}

#[test]
fn margins_show_the_witness_just_past_them() {
    let ran = tickwire(&["margins", &scenario("production-line")]).exits(0);
    ran.prints("robot2 → robot1 with delay 2").prints("robot2 → robot1 if `alpha2` can be lost");
    let past = tickwire(&["margins", &case_path("production-line-slow"), "--json"]).exits(1).json();
    assert_eq!(past["channels"][1]["max_delay"], 1);
}

#[test]
fn a_limit_gives_no_verdict_and_names_its_flag() {
    for command in ["model", "check", "synth", "verify", "margins"] {
        let ran = tickwire(&[command, &scenario("production-line"), "--max-states", "8", "--json"]);
        let json = ran.exits(3).complains("--max-states").json();
        assert_eq!(json["error"]["kind"], "limit", "{command}");
        assert!(["safe", "solvable", "tolerable"].iter().all(|key| json[key].is_null()));
    }
}

#[test]
fn the_count_is_the_same_on_any_number_of_threads_and_its_limit_is_exact() {
    let line = case_path("transfer-2-1-lossy");
    let count = |threads: u32, limit: &str| {
        let command = format!("tickwire model '{line}' --only network --json --max-states {limit}");
        Folder::new().shell(&format!("RAYON_NUM_THREADS={threads} {command}"))
    };
    let alone = count(1, "1M").exits(0).json();
    let states = alone["network"]["states"].as_u64().unwrap();
    for threads in [2, 7] {
        assert_eq!(count(threads, &states.to_string()).exits(0).json(), alone);
        count(threads, &(states - 1).to_string()).exits(3);
    }
}
