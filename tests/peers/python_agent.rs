//! The example controller, run by the real Python.

use crate::support::{Folder, in_checkout, scenario};

fn agent(subsystem: &str, tables: &str) -> String {
    let python = std::env::var("TICKWIRE_PYTHON").unwrap_or("python3".into());
    let example = in_checkout("examples/controller.py");
    format!("--agent={subsystem}='{python}' '{example}' '{tables}'")
}

#[test]
fn it_gives_the_built_in_trace() {
    for (name, code) in [("production-line", 0), ("production-line-betrayed", 1)] {
        let (folder, line) = (Folder::new(), scenario(name));
        folder.run(&["synth", &line, "-o", "tables.json"]).exits(0);
        let run = |agents: &[&str]| {
            let args = ["run", &line, "--ticks=2000", "--trace=t.jsonl", "--json"];
            let report = folder.run(&[&args, agents].concat()).exits(code).json();
            (folder.read("t.jsonl"), report["violations"].clone())
        };
        let built_in = run(&[]);
        assert!(built_in.0.lines().count() > 10);
        assert_eq!(
            run(&[&agent("robot1", "tables.json"), &agent("robot2", "tables.json")]),
            built_in
        );
    }
}

#[test]
fn stress_finds_and_shrinks_the_alarms_fault_in_it() {
    let (folder, alarm) = (Folder::new(), scenario("alarm"));
    let valve = agent("valve", &in_checkout("scenarios/alarm.supervisors.json"));
    folder.run(&["stress", &alarm, "--runs=300", "--ticks=80", "--save=found", &valve]).exits(1);
    let replay = ["replay", &alarm, "found/illegal_state.jsonl", &valve, "--json"];
    let report = folder.run(&replay).exits(1).json();
    assert_eq!(report["violations"][0]["kind"], "illegal_state");
    // The shortest has 38 steps.
    assert!((38..=57).contains(&report["steps"].as_u64().unwrap()), "{}", report["steps"]);
}
