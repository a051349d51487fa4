//! What a seed means. A change here breaks every seed that a user has written down.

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
