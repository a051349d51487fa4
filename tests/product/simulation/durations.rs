//! Events take as long as `durations` says.

use serde_json::Value;

use super::distributions::fits;
use crate::support::Folder;

/// A trip of 2 to 6 ticks, over and over.
fn trip(format: u32, bounds: &str, more: &str) -> String {
    format!(
        r#"format = {format}
        [[subsystem]]
        name = "cart"
        initial = "home"
        forcible = ["leave", "arrive"]
        transitions = [["home", "leave", "away"], ["away", "arrive", "home"]]
        bounds = {{ leave = [1, 1], arrive = {bounds} }}
        {more}"#
    )
}

const STOPWATCH: &str = "\n[[response]]\nname = 'trip'\nfrom = 'leave'\nto = 'arrive'";

fn response(folder: &Folder, flags: &[&str]) -> Value {
    let args = [&["run", "s.toml", "--ticks=20k", "--engine=inline", "--json"], flags].concat();
    folder.run(&args).exits(0).json()["responses"][0].clone()
}

fn counts(response: &Value) -> [f64; 5] {
    let mut counts = [0.0; 5];
    for pair in response["histogram"].as_array().unwrap() {
        counts[pair[0].as_u64().unwrap() as usize - 2] = pair[1].as_f64().unwrap();
    }
    counts
}

#[test]
fn each_model_fits_its_own_distribution_and_no_other() {
    let models = [
        ("", [1.0; 5]),
        ("'uniform'", [1.0; 5]),
        ("'earliest'", [1.0, 0.0, 0.0, 0.0, 0.0]),
        ("'latest'", [0.0, 0.0, 0.0, 0.0, 1.0]),
        ("5", [0.0, 0.0, 0.0, 1.0, 0.0]),
        ("{ weights = [6, 0, 3, 1] }", [6.0, 0.0, 3.0, 1.0, 0.0]),
        // 88/31 and 160/31: the means of halving and of doubling weights.
        ("{ mean = 2.838709677 }", [16.0, 8.0, 4.0, 2.0, 1.0]),
        ("{ mean = 5.161290323 }", [1.0, 2.0, 4.0, 8.0, 16.0]),
        ("{ samples = [2, 5, 4.2] }", [1.0, 0.0, 0.0, 2.0, 0.0]),
        ("{ samples = 'd.csv' }", [0.0, 3.0, 0.0, 0.0, 1.0]),
    ];
    let folder = Folder::new();
    folder.write("d.csv", "trip\n3\n3\n6\n2.5\n");
    for (model, own) in models {
        let durations =
            if model.is_empty() { String::new() } else { format!("durations.arrive = {model}") };
        let counts = counts(&response(
            folder.write("s.toml", trip(2, "[2, 6]", &(durations + STOPWATCH))),
            &[],
        ));
        for (other, weights) in models {
            assert_eq!(fits(&counts, &weights), weights == own, "{model} as {other}: {counts:?}");
        }
    }
}

#[test]
fn a_mean_without_an_upper_bound_may_be_a_time() {
    let text = trip(2, "[2, inf]", &format!("durations.arrive = {{ mean = '1.25s' }}{STOPWATCH}"));
    let folder = Folder::new();
    let found = response(folder.write("s.toml", format!("tick = '100ms'\n{text}")), &[]);
    // The standard error of 1,500 trips is 0.29.
    assert!((found["mean"].as_f64().unwrap() - 12.5).abs() < 1.0, "{}", found["mean"]);
}

#[test]
fn a_forced_event_comes_early_and_a_disabled_one_waits() {
    let folder = Folder::new();
    let table = |disable: &str| {
        let rows = "[['s', 'leave', '0'], ['0', 'tick', '1'], ['1', 'tick', '2'], ['2', 'tick', '3'], \
                    ['3', 'tick', '4'], ['3', 'arrive', 's'], ['4', 'arrive', 's']]";
        format!(
            "format = 2\n[[supervisor]]\nsubsystem = 'cart'\ninitial = 's'\ntransitions = {rows}\ndisable = {disable}"
        )
    };
    for (model, disable, ticks) in
        [("latest", "{ 3 = ['tick'] }", 3), ("earliest", "{ 2 = ['arrive'], 3 = ['arrive'] }", 4)]
    {
        let more = format!("controllable = ['arrive']\ndurations.arrive = '{model}'{STOPWATCH}");
        folder.write("s.toml", trip(2, "[2, 6]", &more)).write("t.toml", table(disable));
        let found = response(&folder, &["--supervisors=t.toml"]);
        assert_eq!(
            (found["mean"].as_f64(), found["max"].as_u64()),
            (Some(ticks as f64), Some(ticks)),
            "{model}"
        );
    }
}

#[test]
fn both_engines_give_one_trace() {
    let folder = Folder::new();
    folder.write("s.toml", trip(2, "[2, 6]", ""));
    let [tasks, inline] = ["tasks", "inline"].map(|engine| {
        folder.run(&["run", "s.toml", "--engine", engine, "--trace", engine]).exits(0);
        folder.read(engine)
    });
    assert!(tasks == inline && tasks.lines().count() > 1000);
}

#[test]
fn format_1_keeps_its_short_trips_and_says_so_once() {
    let folder = Folder::new();
    let ran =
        folder.write("s.toml", trip(1, "[20, 60]", "")).run(&["run", "s.toml", "--json"]).exits(0);
    assert_eq!(ran.stderr.matches("`arrive` may take 20 to 60 ticks").count(), 1, "{}", ran.stderr);
    assert!(ran.json()["events"][2]["interval"]["mean"].as_f64().unwrap() < 23.0);
    assert!(!folder.run(&["check", "s.toml"]).stderr.contains("may take"));
    let narrow = folder.write("s.toml", trip(1, "[2, 4]", "")).run(&["run", "s.toml"]).exits(0);
    assert!(!narrow.stderr.contains("may take"));
}

#[test]
fn a_duration_that_its_bounds_exclude_is_refused() {
    let folder = Folder::new();
    for (bounds, entry, cause) in [
        ("[2, 6]", "arrive = 7", "7 ticks is outside its bounds, 2 to 6"),
        ("[2, 6]", "arrive = { mean = 1.5 }", "1.5 ticks is outside"),
        ("[2, 3]", "arrive = { weights = [1, 1, 1] }", "4 ticks is outside"),
        ("[2, 6]", "arrive = { weights = [0] }", "not all 0"),
        ("[2, 6]", "arrive = { samples = [3, 9] }", "9 ticks is outside the bounds of `arrive`"),
        ("[2, inf]", "arrive = 'uniform'", "no upper bound"),
        ("[2, 6]", "arive = 3", "did you mean `arrive`?"),
        ("[2, 6]", "arrive = 'soon'", "\"earliest\""),
    ] {
        folder.write("s.toml", trip(2, bounds, &format!("durations = {{ {entry} }}")));
        folder.run(&["run", "s.toml"]).exits(2).complains("s.toml:8").complains(cause);
    }
    folder.write("s.toml", trip(1, "[2, 6]", "durations.arrive = 3"));
    folder.run(&["run", "s.toml"]).exits(2).complains("format = 2");
}
