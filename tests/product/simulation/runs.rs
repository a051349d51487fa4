//! `run`, as a user sees it.

use std::collections::{BTreeMap, VecDeque};

use serde_json::{Value, json};

use super::{alarm_tables_path, kinds, steps_of, without};
use crate::expected_answers::case_path;
use crate::support::{Folder, in_checkout, scenario, tickwire};

#[test]
fn the_production_line_runs_clean_and_takes_every_transition() {
    let args = ["run", &case_path("production-line"), "--ticks=40000", "--strict", "--json"];
    let report = tickwire(&args).exits(0).json();
    assert_eq!((&report["violations"], &report["notices"]), (&json!([]), &json!([])));
    assert_eq!(report["coverage"], json!({"taken": 46, "total": 46}));
    assert_eq!((&report["ticks"], &report["monitor"]), (&json!(40_000), &json!("table")));
}

#[test]
fn a_betrayed_line_is_surprised_and_jams_if_it_carries_on() {
    let line = case_path("production-line-betrayed");
    let halted = tickwire(&["run", &line, "--json"]).exits(1).json();
    assert_eq!(kinds(&halted["violations"]), ["surprise"]);
    assert_eq!((&halted["end"], &halted["ticks"]), (&json!("completed"), &json!(1000)));
    assert!(kinds(&halted["notices"]).contains(&"assumption_breach"));
    let jammed = tickwire(&["run", &line, "--on-surprise=permit", "--json"]).exits(1).json();
    assert_eq!(kinds(&jammed["violations"]).last(), Some(&"illegal_state"));
    assert_eq!(jammed["end"], "violation");
    tickwire(&["run", &line, "--on-surprise=permit"])
        .prints("`alpha1` led to an illegal state: line = 8 is forbidden")
        .prints("States: robot1 = loading, robot2 = idle, line = 8")
        .prints("In flight: robot1 → robot2: ")
        .prints("The last steps:");
}

#[test]
#[ignore = "a long sweep"]
fn every_bundled_scenario_runs_clean_but_the_one_meant_to_fail() {
    let paths = std::fs::read_dir(in_checkout("scenarios")).unwrap().map(|e| e.unwrap().path());
    let is_scenario = |name: &str| name.ends_with(".toml") && name.matches('.').count() == 1;
    let paths: Vec<_> =
        paths.filter(|path| is_scenario(&path.file_name().unwrap().to_string_lossy())).collect();
    assert!(paths.len() >= 8);
    for path in paths.iter().map(|path| path.to_str().unwrap()) {
        let code = i32::from(path.ends_with("betrayed.toml"));
        let tables = path.replace(".toml", ".supervisors.toml");
        let own: &[&str] =
            if std::fs::exists(&tables).unwrap() { &["--supervisors", &tables] } else { &[] };
        tickwire(&[&["run", path], own].concat()).exits(code);
        // An adversary brings about the rare failure whose risk the gas valve is there to show.
        let code = code | i32::from(path.ends_with("gas-valve.toml"));
        tickwire(&[&["stress", path, "--runs=100", "--ticks=200"], own].concat()).exits(code);
    }
}

#[test]
fn a_notice_fails_only_a_strict_run() {
    let args = ["run", &case_path("alarm"), "--supervisors", &alarm_tables_path()];
    tickwire(&args).exits(0).prints("over_restriction");
    tickwire(&[&args[..], &["--strict"]].concat()).exits(1).prints("FAILED under --strict");
}

#[test]
fn the_report_says_when_the_monitor_has_no_table() {
    let args = ["run", &scenario("transfer-line"), "--no-restrict", "--ticks=50"];
    tickwire(&args).prints("against the table of G̃");
    let folder = Folder::new();
    folder.write("slow.toml", super::beacon(1, 0, "max_delay = 40\nlossy = [\"ping\"]"));
    folder.run(&["run", "slow.toml"]).prints("on demand");
}

#[test]
fn a_drawn_seed_is_fresh_and_repeats() {
    let line = scenario("production-line");
    let run = |seed: &str| {
        without(&tickwire(&["run", &line, "--seed", seed, "--json"]).exits(0).json(), &["timing"])
    };
    let drawn = run("random");
    assert_ne!(drawn["seed"], run("random")["seed"]);
    assert_eq!(drawn, run(&drawn["seed"].to_string()));
    tickwire(&["stress", &line, "--seed=random", "--shard=0/2"]).exits(2).complains("same number");
}

/// The summary of `values` as a report gives it, worked out by sorting.
fn summary(mut values: Vec<u64>) -> Value {
    values.sort();
    let (count, total) = (values.len(), values.iter().sum::<u64>());
    let percentile = |percent: usize| values[(count * percent).div_ceil(100) - 1];
    let histogram: Vec<_> = values.chunk_by(u64::eq).map(|same| (same[0], same.len())).collect();
    json!({
        "count": count, "total": total, "mean": total as f64 / count as f64,
        "p50": percentile(50), "p90": percentile(90), "p99": percentile(99),
        "max": percentile(100), "histogram": histogram,
    })
}

#[test]
fn the_statistics_are_those_of_the_trace() {
    let (folder, crossing) = (Folder::new(), scenario("radio-crossing"));
    let args = ["run", &crossing, "--ticks=3001", "--trace=t.jsonl", "--csv=s.csv", "--json"];
    let report = folder.run(&args).exits(0).json();
    let (mut queue, mut longest) = (VecDeque::new(), 0);
    let (mut delays, mut lost) = (Vec::new(), 0);
    let mut times: BTreeMap<String, Vec<u64>> = BTreeMap::new();
    for step in steps_of(&folder.read("t.jsonl")) {
        let (time, event) = (step["time"].as_u64().unwrap(), step["event"].as_str());
        match step["kind"].as_str().unwrap() {
            "event" => {
                times.entry(event.unwrap().to_owned()).or_default().push(time);
                queue.extend(matches!(event, Some("approach" | "enter" | "leave")).then_some(time));
                longest = longest.max(queue.len());
            }
            "deliver" => delays.push(time - queue.pop_front().unwrap()),
            "lose" => {
                queue.remove(step["position"].as_u64().unwrap() as usize - 1).unwrap();
                lost += 1;
            }
            _ => {}
        }
    }
    assert!(lost > 0 && longest > 1);
    let (delivered, sent) = (delays.len(), delays.len() + lost + queue.len());
    let channel = json!({
        "from": "train", "to": "gate", "max_delay": 2, "sent": sent, "delivered": delivered,
        "lost": lost, "in_flight": queue.len(), "longest_queue": longest, "delay": summary(delays),
    });
    assert_eq!(report["channels"], json!([channel]));
    let row = format!("channel,random,train,gate,,,,{sent},{delivered},{lost},{},", queue.len());
    assert!(folder.read("s.csv").contains(&row));
    for event in &report["events"].as_array().unwrap()[1..] {
        let times = &times[event["event"].as_str().unwrap()];
        assert_eq!(
            [&event["count"], &event["last"]],
            [times.len() as u64, times[times.len() - 1]].map(Value::from).each_ref()
        );
        assert_eq!(event["interval"], summary(times.windows(2).map(|t| t[1] - t[0]).collect()));
    }
}

#[test]
fn waiting_is_counted_for_each_tick_that_a_legal_event_is_disabled() {
    // The valve waits for three ticks, and not for the two after `ready` has arrived.
    let log = r#"{"format":1}
        {"time":1,"kind":"tick"}
        {"time":2,"kind":"tick"}
        {"time":3,"kind":"tick"}
        {"time":3,"kind":"event","event":"ready"}
        {"time":3,"kind":"deliver","from":"sensor","to":"valve","event":"ready"}
        {"time":4,"kind":"tick"}
        {"time":4,"kind":"event","event":"warn"}
        {"time":4,"kind":"lose","from":"sensor","to":"valve","event":"warn","position":1}
        {"time":5,"kind":"tick"}"#;
    let (alarm, tables) = (case_path("alarm"), alarm_tables_path());
    let args = ["replay", &alarm, "log", "--supervisors", &tables, "--json"];
    let report = Folder::new().write("log", log).run(&args).exits(0).json();
    for event in report["events"].as_array().unwrap() {
        assert_eq!(event["held_back"], if event["event"] == "vent" { 3 } else { 0 }, "{event}");
    }
}
