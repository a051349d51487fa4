//! Plants of format 2 whose sizes and verdicts are known from elsewhere.

use serde_json::{Value, json};
use tickwire_formats::{parse_scenario, read_scenario, read_supervisors};
use tickwire_model::{Limits, Scenario};

use crate::expected_answers::case_path;
use crate::support::{Folder, in_checkout, scenario, tickwire};

fn size(states: u64, transitions: u64) -> Value {
    json!({ "states": states, "transitions": transitions })
}

fn answer(args: &[&str]) -> Value {
    tickwire(&[args, &["--json"]].concat()).exits(0).json()
}

#[test]
fn the_lock_has_its_size_and_live_supervisors() {
    let lock = scenario("lock");
    assert_eq!(answer(&["model", &lock, "--only=legal_plant"])["legal_plant"], size(192, 378));
    for tables in ["tests/cases/lock.supervisors.json", "scenarios/lock.supervisors.toml"] {
        let verified = answer(&["verify", &lock, "--supervisors", &in_checkout(tables)]);
        assert_eq!((&verified["live"], &verified["tick_seconds"]), (&json!(true), &json!(10.0)));
    }
}

#[test]
fn the_conveyor_works_at_any_length() {
    let (line, tables) = (case_path("conveyor"), case_path("conveyor.supervisors"));
    assert_eq!(
        answer(&["model", &line, "--only=legal_network"])["legal_network"],
        size(8893, 21_577)
    );
    answer(&["verify", &line, "--supervisors", &tables, "--set", "n=4", "--set", "room=1"]);
    let run = answer(&["run", &line, "--supervisors", &tables, "--set=n=200", "--ticks=30"]);
    assert_eq!(run["channels"].as_array().unwrap().len(), 398);
}

#[test]
fn central_plants_have_their_supremal_sizes() {
    for (name, supremal) in
        [("five-agvs-central", size(8812, 20_150)), ("timed-cell-central", size(209, 263))]
    {
        assert_eq!(answer(&["synth", &case_path(name), "--restrict"])["supremal"], supremal);
    }
}

#[test]
fn the_frozen_files_keep_their_meaning() {
    let [path, tables] = ["scenario-2", "supervisors-2"]
        .map(|name| in_checkout(&format!("tests/frozen/{name}.toml")));
    let file = read_scenario(path.as_ref(), &Limits::default()).unwrap();
    assert_eq!((file.scenario.name(), file.run.ticks), ("filling {line}", 120));
    assert_eq!(
        (file.scenario.designed()[0].max_delay, file.scenario.responses()[0].within),
        (1, Some(2))
    );
    let sizes = answer(&["model", &path]);
    assert_eq!([&sizes["plant"], &sizes["legal_network"]], [&size(217, 424), &size(188, 384)]);
    let read = read_supervisors(tables.as_ref(), &file.scenario, &Limits::default()).unwrap();
    assert!(read.supervisors.state_counts().eq([("filler", 5), ("packer", 2)]));
    let verified = answer(&["verify", &path, "--supervisors", &tables]);
    assert_eq!((&verified["live"], &verified["closed_loop"]["states"]), (&json!(true), &json!(89)));
}

/// Why the last of `events` is illegal or impossible in the frozen scenario.
fn why(events: &str) -> String {
    let path = in_checkout("tests/frozen/scenario-2.toml");
    let scenario: Scenario = read_scenario(path.as_ref(), &Limits::default()).unwrap().scenario;
    let mut events: Vec<_> =
        events.split(' ').map(|name| scenario.event_id(name).unwrap()).collect();
    let last = events.pop().unwrap();
    let start = vec![0; scenario.automata().len()];
    let locals =
        events.iter().fold(start, |locals, &event| scenario.locals_after(&locals, event).unwrap());
    scenario.why_impossible(&locals, last).unwrap_or_else(|| scenario.why_illegal(&locals, last))
}

#[test]
fn reasons_name_the_device_the_false_part_the_count_and_the_time() {
    for (events, reason) in [
        ("pack", "but \"belt >= 1\" is false, as `belt` is 0"),
        ("tick open1 open2", "`open2` needs \"not valve1.open\", but `valve1` is `open`"),
        ("tick open1 tick filled1 open2 tick filled2", "while the counter is at 1 of 1"),
        ("tick open2 tick filled2 open1", "never hold, but `valve1` is `open` and `belt` is 1"),
        ("tick open1 tick tick tick", "`filled1` has reached its deadline of 2 ticks (1 s)"),
        ("tick open1 filled1", "`valve1` has no `filled1`"),
        ("pack tick ship", "`ship` takes at least 2 ticks (1 s), and its timer has run 1"),
        ("pack ship", "`packer` has had its one event of this tick"),
    ] {
        assert!(why(events).contains(reason), "{events}: {}", why(events));
    }
}

#[test]
fn a_late_response_is_told_with_its_time() {
    let folder = Folder::new();
    let text = std::fs::read_to_string(case_path("conveyor")).unwrap();
    folder.write(
        "s.toml",
        text.replace("format = 2", "format = 2\ntick = '1.5 s'") + "within = '7s'\n",
    );
    let tables = case_path("conveyor.supervisors");
    let late = "requirement `first_job` is violated: the response takes more than 4 ticks (6 s)";
    let verify = ["verify", "s.toml", "--set=n=2", "--supervisors", &tables];
    folder.run(&verify).exits(1).prints(late).prints("t=6 (9 s)");
    let run = ["run", "s.toml", "--ticks", "10 min", "--supervisors", &tables, "--report=r.html"];
    let ran = folder.run(&run).exits(1).prints(late).prints("Delays in ticks of 1.5 s");
    assert!(ran.stdout.lines().next().unwrap().ends_with(" s)"), "{}", ran.stdout);
    assert!(folder.read("r.html").contains("1 (1.5 s)"));
}

#[test]
fn a_loop_without_a_tick_is_settled_among_its_neighbours() {
    let line = |gate: &str| {
        let text = format!(
            "format = 2
             [[subsystem]]
             for = 'i in 1..200'
             name = 'm{{i}}'
             initial = 0
             default_bounds = [0, inf]
             transitions = [[0, 'a{{i}}', 1], [1, 'b{{i}}', 0]]
             [[subsystem]]
             name = 'beat'
             initial = 0
             bounds.beat = [1, 1]
             transitions = [[0, 'beat', 0]]
             [[coupling]]
             for = 'i in 1..199'
             name = 'buffer{{i}}'
             counter = {{ up = 'b{{i}}', down = 'a{{i+1}}', max = 2 }}
             [[coupling]]
             name = 'gate'
             initial = 0
             transitions = [[0, 'tick', 1], [1, 'tick', 2], [2, 'tick', 2], {gate}]"
        );
        let mut limits = Limits::default();
        limits.max_states = 1000;
        parse_scenario("s.toml".as_ref(), &text, &limits)
    };
    line("[2, 'a1', 0]").unwrap();
    let apart = "[2, 'a1', 0]]\n[[subsystem]]\nname = 'x'\ninitial = 0\ntransitions = [[0, 'tick', 1], [1, 'tick', 2], [2, 'spin', 2]";
    let refusal = line(apart).unwrap_err();
    assert_eq!(refusal.message(), "`x` can loop for ever with no `tick`: 2 --spin--> 2");
}
