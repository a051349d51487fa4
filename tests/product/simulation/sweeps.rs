//! `sweep`.

use serde_json::{Value, json};

use super::beacon;
use super::campaigns::interrupted;
use crate::support::{Folder, edited, scenario, tickwire};

fn sweep(folder: &Folder, args: &str) -> Value {
    folder.shell(&format!("tickwire sweep {args} --json")).json()
}

fn with_line() -> Folder {
    let folder = Folder::new();
    std::fs::copy(scenario("production-line"), folder.join("line.toml")).unwrap();
    folder
}

fn holds(interval: &Value, value: f64) -> bool {
    interval["low"].as_f64() <= Some(value) && Some(value) <= interval["high"].as_f64()
}

#[test]
fn the_table_csv_and_json_show_where_the_line_begins_to_fail() {
    let folder = with_line();
    let args =
        "line.toml --channel robot2:robot1 --delays 0..2 --losses 0,10% --runs 20 --ticks 200";
    let report = sweep(&folder, args);
    let text = folder.shell(&format!("tickwire sweep {args} --csv s.csv")).exits(1);
    let text = text.prints("runs FAILED in 2 of 6 cells").prints("which may lose beta2").stdout;
    let (csv, cells) = (folder.read("s.csv"), report["cells"].as_array().unwrap());
    assert_eq!((cells.len(), csv.lines().count()), (6, 1 + 6 * 4));
    let rows = text.lines().skip_while(|line| !line.contains("max delay")).skip(1);
    for ((index, cell), row) in cells.iter().enumerate().zip(rows) {
        let (delay, loss) = (index / 2, [0.0, 0.1][index % 2]);
        assert_eq!((&cell["max_delay"], &cell["loss"]), (&json!(delay), &json!(loss)));
        let failures = cell["failure_probability"]["failures"].as_u64().unwrap();
        assert_eq!(failures > 0, delay == 2);
        assert_eq!(cell["waiting"]["mean"].as_f64() > Some(0.0), delay == 2);
        let rate = cell["events"][3]["throughput"]["mean"].as_f64().unwrap();
        let words: Vec<&str> = row.split_whitespace().collect();
        assert_eq!(words[..3].join(" "), format!("{delay} {}% {:.2}", loss * 100.0, rate * 100.0));
        assert_eq!(words[8], failures.to_string());
        let line =
            csv.lines().find(|line| line.starts_with(&format!("{delay},{loss},beta2,{rate},")));
        assert!(line.unwrap().contains(&format!(",20,{failures},")));
    }
}

#[test]
fn a_cell_is_the_campaign_of_a_scenario_with_that_network_on_any_threads() {
    let folder = with_line();
    let actual =
        "max_delay = 1\nactual = { max_delay = 2, loss = 0.1, lossy = [\"alpha2\", \"beta2\"] }";
    folder.write("worse.toml", edited("production-line", "max_delay = 1", actual));
    let stress = "tickwire stress worse.toml --adversary random --runs 50 --ticks 20 --json";
    let campaign = folder.shell(stress).exits(1).json();
    let args = "line.toml --channel robot2:robot1 --all-lossy --delays 1,2 --losses 0.1 --runs 50 --ticks 20";
    let report = sweep(&folder, &format!("{args} --jobs 1"));
    assert_eq!(sweep(&folder, &format!("{args} --jobs 3")), report);
    let cell = &report["cells"][1];
    assert_eq!(cell["failure_probability"], campaign["failure_probability"]);
    for (rate, count) in [("throughput", "count"), ("waiting", "held_back")] {
        let per_tick = campaign["events"][1][count].as_f64().unwrap() / 1000.0;
        assert_eq!(cell["events"][0][rate]["mean"], per_tick);
    }
}

#[test]
fn a_network_that_costs_the_supervisors_nothing_does_not_change_throughput() {
    // Four events, each after one fixed tick and on average one more.
    let args = "line.toml --delays 0,1 --losses 0,50% --runs 10 --ticks 20k";
    for cell in sweep(&with_line(), args)["cells"].as_array().unwrap() {
        let rate = cell["events"][3]["throughput"]["mean"].as_f64().unwrap();
        assert!((rate * 8.0 - 1.0).abs() < 0.01, "{cell}");
    }
}

#[test]
fn the_failure_probability_follows_the_loss_rate() {
    let folder = Folder::new();
    folder.write("s.toml", beacon(2, 0, ""));
    let args = "s.toml --all-lossy --strict --delays 0 --losses 0,0.2,1 --runs 4000 --ticks 7";
    let report = sweep(&folder, args);
    for (cell, loss) in [0.0_f64, 0.2, 1.0].into_iter().enumerate() {
        let probability = &report["cells"][cell]["failure_probability"];
        assert!(holds(probability, 1.0 - (1.0 - loss).powi(3)), "{probability}");
    }
    folder.run(&["sweep", "s.toml", "--runs=2"]).complains("the loss rate has no effect");
}

#[test]
fn ctrl_c_leaves_out_the_unfinished_cell() {
    let args = ["sweep", "line.toml", "--runs=1e11", "--delays=1", "--losses=0", "--json"];
    let report = interrupted(&with_line(), &args).exits(130).json();
    assert_eq!((&report["partial"], &report["cells"]), (&json!(true), &json!([])));
}

#[test]
fn mistaken_flags_are_explained() {
    for (flag, cause) in [
        ("--delays=3..1", "a rising range"),
        ("--delays=10001", "the limit is 10,000 ticks"),
        ("--delays=0..9999", "from 1 to 10000 cells"),
        ("--losses=101%", "expected a probability"),
        ("--losses=nan", "expected a probability"),
        ("--runs=1", "at least 2 runs"),
        ("--channel=robot1", "as FROM:TO"),
        ("--channel=robot1:robbot2", "did you mean `robot2`?"),
        ("--event=betta2", "did you mean `beta2`?"),
    ] {
        tickwire(&["sweep", &scenario("production-line"), flag]).exits(2).complains(cause);
    }
    tickwire(&["sweep", &scenario("oven")]).exits(2).complains("no channel to vary");
}
