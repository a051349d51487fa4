//! What a seed means. A change here breaks every seed that a user has written down.

use serde_json::json;

use super::{alarm_tables_path, beacon};
use crate::expected_answers::case_path;
use crate::support::{Folder, in_checkout};

/// The steps of the trace that a process of its own writes.
fn trace(folder: &Folder, args: &[&str]) -> String {
    folder.run(&[&["run", "--trace=t.jsonl"], args].concat());
    let steps = folder.read("t.jsonl").split_once('\n').unwrap().1.to_owned();
    std::fs::remove_file(folder.join("t.jsonl")).unwrap();
    steps
}

/// FNV-1a.
fn hash(text: &str) -> u64 {
    let mix = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    text.bytes().fold(0xcbf2_9ce4_8422_2325, mix)
}

#[test]
fn the_first_steps_of_the_production_line() {
    let golden = std::fs::read_to_string(in_checkout("tests/frozen/seed-1.jsonl")).unwrap();
    let steps = trace(&Folder::new(), &[&case_path("production-line"), "--ticks=30"]);
    assert_eq!(steps, golden.split_once('\n').unwrap().1);
}

#[test]
fn every_adversary_and_distribution_on_both_engines() {
    let folder = Folder::new();
    let burst = "lossy = [\"ping\"]\nloss = { enter = 0.1, leave = 0.3, good = 0.01, bad = 0.9 }";
    folder.write("geometric", beacon(1, 5, &format!("{burst}\ndelay.geometric = 0.3")));
    folder.write("weights", beacon(2, 3, "delay.weights = [0.1, 0, 0.7, 0.2]"));
    for name in ["production-line", "alarm"] {
        std::fs::copy(case_path(name), folder.join(name)).unwrap();
    }
    std::fs::copy(alarm_tables_path(), folder.join("tables")).unwrap();
    let golden = std::fs::read_to_string(in_checkout("tests/frozen/seeds.txt")).unwrap();
    assert!(golden.lines().count() > 10);
    for engine in ["tasks", "inline"] {
        let line_for = |line: &str| {
            let (_, args) = line.split_once(' ').unwrap();
            let words: Vec<&str> = args.split(' ').chain(["--engine", engine]).collect();
            format!("{:016x} {args}\n", hash(&trace(&folder, &words)))
        };
        let today: String = golden.lines().map(line_for).collect();
        assert!(today == golden, "the {engine} engine gives:\n{today}");
    }
}

/// A plant of format 1 whose H, with 778,688 states, is too large to build unasked. The cart can
/// skid to where it never gets home.
fn cart_beside_clocks() -> Folder {
    let mut scenario = "format = 1
        forbid = [{ cart = 'ditch' }]
        [[subsystem]]
        name = 'cart'
        initial = 'home'
        marked = ['home']
        controllable = ['slide']
        default_bounds = [1, inf]
        transitions = [
          ['home', 'leave', 'road'], ['road', 'return', 'home'], ['road', 'skid', 'verge'],
          ['verge', 'slide', 'ditch'], ['verge', 'park', 'yard'], ['yard', 'idle', 'yard'],
        ]\n"
    .to_owned();
    let next = json!({"tick": 0, "leave": 0, "return": 0, "skid": 0, "park": 0, "idle": 0});
    let mut tables =
        json!({"cart": {"initial": 0, "states": [{"disable": ["slide"], "next": next}]}});
    for name in ["a", "b", "c"] {
        scenario += &format!(
            "[[subsystem]]\nname = '{name}'\ninitial = 'on'\ndefault_bounds = [45, inf]\n\
             transitions = [['on', '{name}_beat', 'on']]\n"
        );
        let next = json!({"tick": 0, format!("{name}_beat"): 0});
        tables[name] = json!({"initial": 0, "states": [{"disable": [], "next": next}]});
    }
    let (folder, file) = (Folder::new(), json!({"format": 1, "supervisors": tables}));
    folder.write("s.toml", scenario).write("t.json", file.to_string());
    folder
}

#[test]
fn a_guided_seed_keeps_its_run_where_other_runs_build_no_table() {
    let folder = cart_beside_clocks();
    let plain = folder.shell("tickwire run s.toml --supervisors t.json --json").exits(0).json();
    assert_eq!(plain["unchecked"], json!(["blocking"]));
    let guided = ["s.toml", "--supervisors=t.json", "--adversary=guided", "--ticks=100"];
    assert_eq!(hash(&trace(&folder, &guided)), 0xfd12_cbac_8086_7208);
    let limited = [&["run", "--max-states=1000"], &guided[..]].concat();
    folder.run(&limited).exits(3).complains("more than 1000 states");
}

#[test]
fn a_campaign_there_counts_each_seed_once_and_its_command_repeats_the_finding() {
    let folder = cart_beside_clocks();
    let campaign = "tickwire stress s.toml --supervisors t.json --runs 10 --ticks 30 --json";
    let report = folder.shell(campaign).exits(1).json();
    let found = &report["violations"][0];
    assert_eq!((&report["extra_runs"], &found["count"]), (&json!(2), &json!(9)));
    let repeat = found["repeat"].as_str().unwrap();
    assert!(repeat.ends_with("--tabulate"), "{repeat}");
    folder.shell(repeat).exits(1).prints("FAILED with blocking");
}

#[test]
#[ignore = "a large plant or a long run"]
fn a_trace_that_blocks_there_blocks_in_replay_with_no_flag() {
    let folder = cart_beside_clocks();
    let closed = "s.toml --supervisors t.json";
    folder.shell(&format!("tickwire stress {closed} --runs 10 --ticks 30 --save found")).exits(1);
    folder.shell(&format!("tickwire run {closed} --tabulate --trace run.jsonl")).exits(1);
    folder.shell(&format!("tickwire verify {closed} --save proof")).exits(1);
    folder.shell("tickwire check s.toml --save design").exits(1);
    let proofs = ["proof/nonblocking.jsonl", "design/nonblocking.jsonl"];
    for trace in ["found/blocking.jsonl", "run.jsonl"].into_iter().chain(proofs) {
        let replay = format!("tickwire replay {closed} {trace} --summary");
        folder.shell(&replay).exits(1).prints("FAILED with blocking");
        folder.shell(&format!("{replay} --max-states 1000")).exits(3);
    }
}
