//! The commands give the answers of `tests/cases/expected.json`, which a separate implementation
//! of the definitions worked out.

use serde_json::Value;

use crate::support::{Folder, in_checkout, tickwire};

pub fn case_path(name: &str) -> String {
    in_checkout(&format!("tests/cases/{name}.toml"))
}

/// Each case that has an answer under `key`, with that answer. There must be `count` of them.
pub fn answers(key: &str, count: usize) -> Vec<(String, Value)> {
    let text = std::fs::read_to_string(in_checkout("tests/cases/expected.json")).unwrap();
    let cases: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
    let answer = |(name, case): (String, Value)| Some((name, case.get(key)?.clone()));
    let answers: Vec<_> = cases.into_iter().filter_map(answer).collect();
    assert_eq!(answers.len(), count, "answers under {key}");
    answers
}

/// Asserts that `got` has every field of `expected`, and perhaps others.
#[track_caller]
fn assert_fields(got: &Value, expected: &Value, case: &str) {
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(got.get(key), Some(value), "{key} of {case}");
    }
}

fn assert_verifies_as(name: &str, flags: &[&str], expected: &Value) {
    let passes = |keys: &[&str]| keys.iter().all(|&key| expected[key] == true);
    let sound = passes(&["safe", "admissible", "nonblocking", "unsurprised", "deadlock_free"]);
    let path = case_path(name);
    let args = [&["verify", &path, "--json"], flags].concat();
    let got = tickwire(&args).exits(i32::from(!sound)).json();
    assert_fields(&got, expected, &format!("{name} with {flags:?}"));
    let flawless = sound && passes(&["permissive", "live"]);
    tickwire(&[&args[..], &["--strict"]].concat()).exits(i32::from(!flawless));
}

#[test]
fn model_counts_states_and_transitions() {
    for (name, expected) in answers("model", 49) {
        let got = tickwire(&["model", &case_path(&name), "--json"]).exits(0).json();
        assert_fields(&got, &expected, &name);
    }
}

#[test]
fn check_gives_the_verdicts() {
    for (name, expected) in answers("check", 49) {
        let ran = tickwire(&["check", &case_path(&name), "--json"]);
        assert_fields(
            &ran.exits(i32::from(expected["solvable"] == false)).json(),
            &expected,
            &name,
        );
    }
}

#[test]
fn synth_writes_minimal_supervisors() {
    for (name, expected) in answers("minimal_supervisor_states", 49) {
        let folder = Folder::new();
        folder.run(&["synth", &case_path(&name), "--unchecked", "-o", "out.json"]).exits(0);
        let file: Value = serde_json::from_str(&folder.read("out.json")).unwrap();
        let sizes: Value = (file["supervisors"].as_object().unwrap().iter())
            .map(|(subsystem, table)| (subsystem, table["states"].as_array().unwrap().len()))
            .collect();
        assert_eq!(sizes, expected, "{name}");
    }
}

#[test]
fn verify_judges_the_formula_supervisors_under_both_policies() {
    for (name, expected) in answers("verify", 49) {
        for policy in ["halt", "permit"] {
            assert_verifies_as(&name, &["--on-surprise", policy], &expected[policy]);
        }
    }
}

#[test]
fn verify_finds_the_long_way_past_the_alarm() {
    let supervisors = in_checkout("tests/cases/alarm.supervisors.json");
    for (name, expected) in answers("verify_with_alarm.supervisors.json", 1) {
        assert_verifies_as(&name, &["--supervisors", &supervisors], &expected);
    }
}

#[test]
fn margins_give_the_tolerable_delays_and_losses() {
    for (name, expected) in answers("margins_up_to_4", 2) {
        let got =
            tickwire(&["margins", &case_path(&name), "--up-to", "4", "--json"]).exits(0).json();
        let (got, expected) = (got["channels"].as_array().unwrap(), expected.as_array().unwrap());
        assert_eq!(got.len(), expected.len(), "{name}");
        got.iter().zip(expected).for_each(|(got, expected)| assert_fields(got, expected, &name));
    }
}
