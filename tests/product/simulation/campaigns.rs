//! `stress`, as a user sees it.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use super::{alarm_tables_path, beacon, kinds, without};
use crate::expected_answers::case_path;
use crate::support::{BINARY, Folder, Ran, scenario, tickwire};

#[test]
fn the_default_settings_find_the_alarms_failure_and_save_a_shortest_trace() {
    let (folder, alarm, tables) = (Folder::new(), case_path("alarm"), alarm_tables_path());
    (folder.run(&["stress", &alarm, "--supervisors", &tables, "--save=found"]).exits(1))
        .prints("Shrunk to 38 steps, saved as found/illegal_state.jsonl")
        .prints("0% to 0.918% at 95% confidence: 0 of 400 random runs failed");
    let replay = ["replay", &alarm, "found/illegal_state.jsonl", "--supervisors", &tables];
    folder.run(&replay).exits(1).prints("illegal_state at tick 12, step 38");
}

#[test]
fn each_printed_command_repeats_its_run() {
    let folder = Folder::new();
    let copy = |from: String, to| std::fs::copy(from, folder.join(to)).unwrap();
    copy(case_path("production-line-betrayed"), "it's a line.toml");
    copy(case_path("alarm"), "-alarm.toml");
    copy(alarm_tables_path(), "$tables.json");
    for args in [
        &["it's a line.toml"][..],
        &["it's a line.toml", "--on-surprise=permit", "--strict", "--seed=18446744073709551615"],
        &["it's a line.toml", "--adversary=random", "--loss-budget=1", "--restrict"],
        &["--supervisors=$tables.json", "--adversary=swarm", "--", "-alarm.toml"],
    ] {
        let stress = ["stress", "--runs=60", "--ticks=70", "--json"];
        let report = folder.run(&[&stress, args].concat()).exits(1).json();
        for list in ["violations", "notices"] {
            for found in report[list].as_array().unwrap() {
                let run = folder.shell(&format!("{} --json", found["repeat"].as_str().unwrap()));
                let run = run.json();
                let place = kinds(&run[list]).iter().position(|kind| found["kind"] == *kind);
                let again = without(&run[list][place.unwrap()], &["count"]);
                let own = ["count", "first_seed", "adversary", "repeat", "shrunk"];
                assert_eq!(again, without(found, &own), "{args:?}");
            }
        }
    }
}

#[test]
fn a_campaign_is_the_sum_of_its_runs_with_the_hostile_ones_apart() {
    let (folder, line) = (Folder::new(), scenario("production-line-betrayed"));
    let args = ["stress", &line, "--seed=7", "--runs=20", "--ticks=150", "--csv=s.csv"];
    let report = folder.run(&[&args[..], &["--json"]].concat()).exits(1).json();
    let run = |seed: u64| {
        let seed = format!("--seed={seed}");
        folder.run(&["run", &line, &seed, "--ticks=150", "--adversary=mixed", "--json"]).json()
    };
    let runs: Vec<Value> = (7..27).map(run).collect();
    let (random, hostile): (Vec<&Value>, _) = runs.iter().partition(|r| r["adversary"] == "random");
    for (pool, runs) in [(&report, &random), (&report["hostile"], &hostile)] {
        assert_eq!(pool["pooled_runs"], runs.len());
        for field in [
            "/channels/0/sent",
            "/channels/1/lost",
            "/channels/1/delay/total",
            "/events/1/held_back",
        ] {
            let sum: u64 =
                runs.iter().map(|run| run.pointer(field).unwrap().as_u64().unwrap()).sum();
            assert_eq!(pool.pointer(field).unwrap(), sum, "{field}");
        }
    }
    let failing = |runs: &[&Value]| runs.iter().filter(|run| run["failed"] == true).count();
    let probability = &report["failure_probability"];
    assert_eq!([&probability["failures"], &probability["runs"]], [failing(&random), 4]);
    let surprise = &report["violations"][0];
    assert!(failing(&hostile) > 0);
    assert_eq!(surprise["count"], failing(&random) + failing(&hostile));
    assert_eq!(surprise["first_seed"], runs.iter().find(|r| r["failed"] == true).unwrap()["seed"]);

    folder.run(&args).prints("Delays in ticks (4 random runs)").prints("leave out the 16 hostile");
    for (label, pool) in [("random", &report), ("hostile", &report["hostile"])] {
        let row = format!("channel,{label},robot1,robot2,,,,{},", pool["channels"][0]["sent"]);
        assert!(folder.read("s.csv").contains(&row));
    }
}

#[test]
fn hostile_runs_alone_give_no_probability_and_are_labelled() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    for flags in [&["--adversary=latest"][..], &["--adversary=random", "--loss-budget=2"]] {
        let args = [&["stress", &line, "--runs=10", "--ticks=50"], flags].concat();
        folder.run(&args).exits(0).prints("unknown").prints("Delays in ticks (10 hostile runs)");
        let report = folder.run(&[&args[..], &["--json"]].concat()).json();
        assert_eq!(report["failure_probability"], Value::Null);
        assert_eq!(report["channels"][0]["delay"]["histogram"], json!([]));
        let run = [&["run", &line, "--csv=s.csv"], flags].concat();
        folder.run(&run).exits(0).prints("Delays in ticks (hostile run)");
        assert!(!folder.read("s.csv").contains("random"));
    }
}

#[test]
fn the_interval_holds_a_probability_that_is_known() {
    // Three pings, each lost one time in ten against the design: 1 - 0.9³ of the runs fail.
    let folder = Folder::new();
    folder.write("s.toml", beacon(2, 0, "lossy = [\"ping\"]"));
    let args = ["stress", "s.toml", "--ticks=7", "--runs=50k", "--strict", "--json"];
    let probability = &folder.run(&args).exits(1).json()["failure_probability"];
    let [low, high] = ["low", "high"].map(|end| probability[end].as_f64().unwrap());
    assert!(low < 0.271 && 0.271 < high && high - low < 0.02, "{probability}");
}

#[test]
fn seeds_wrap_round() {
    let line = scenario("production-line");
    let steps = |seed, runs| {
        let args = ["stress", &line, "--ticks=50", "--json", "--seed", seed, "--runs", runs];
        tickwire(&args).exits(0).json()["steps"].as_u64().unwrap()
    };
    assert_eq!(
        steps("18446744073709551613", "3") + steps("0", "9"),
        steps("18446744073709551613", "12")
    );
}

/// Sends Ctrl-C once the log shows that work is under way.
pub(super) fn interrupted(folder: &Folder, args: &[&str]) -> Ran {
    let mut command = folder.command(BINARY);
    command.args(args).arg("-v").stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    let is_progress = |line: &str| line.contains("0,000,000 ") && !line.contains(" 0 of");
    assert!(log.any(|line| is_progress(&line)), "it ended by itself");
    folder.shell(&format!("kill -INT {}", child.id())).exits(0);
    child.wait_with_output().unwrap().into()
}

#[test]
fn ctrl_c_gives_the_partial_report() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let report =
        interrupted(&folder, &["stress", &line, "--runs=1e12", "--json"]).exits(130).json();
    assert_eq!((&report["partial"], &report["failed"]), (&json!(true), &json!(false)));
    assert!(report["runs"].as_u64() > Some(0) && report["steps"].as_u64() > Some(0));
    interrupted(&folder, &["run", &line, "--ticks=1e11"])
        .exits(130)
        .prints("interrupted; no violation found in");
}

#[test]
fn a_violation_found_before_ctrl_c_stands() {
    let args =
        ["stress", &scenario("production-line-betrayed"), "--runs=1e12", "--adversary=guided"];
    (interrupted(&Folder::new(), &args).exits(1))
        .prints("interrupted; FAILED with surprise")
        .prints("Repeat it: tickwire run");
}
