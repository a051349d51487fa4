//! The shared plants of real size, under their reference supervisors.

use std::path::PathBuf;

use crate::support::{Folder, in_checkout};

#[test]
fn every_plant_runs_on_both_engines_replays_and_exports() {
    let files =
        |folder| std::fs::read_dir(in_checkout(folder)).unwrap().map(|entry| entry.unwrap().path());
    let paths: Vec<PathBuf> =
        files("../shared/plants").chain(files("../shared/plants/classic")).collect();
    let names: Vec<&str> =
        paths.iter().filter_map(|path| path.to_str()?.strip_suffix(".supervisors.json")).collect();
    assert!(names.len() >= 18);
    for name in names {
        let folder = Folder::new();
        let (scenario, tables) =
            (format!("{name}.toml"), format!("--supervisors={name}.supervisors.json"));
        let run = |command: &str, rest: &[&str]| {
            folder.run(&[&[command, &scenario], rest, &[&tables]].concat()).exits(0)
        };
        let report = run("run", &["--trace=tasks", "--json"]).json();
        assert_eq!(report["ticks"], 1000, "{name}");
        run("run", &["--trace=inline", "--engine=inline"]);
        assert!(folder.read("tasks") == folder.read("inline"), "{name}");
        assert_eq!(
            run("replay", &["tasks", "--json"]).json()["events"],
            report["events"],
            "{name}"
        );
        run("export", &["supervisors", "--format=c", "-o", "code"]);
        assert!(std::fs::read_dir(folder.join("code")).unwrap().count() >= 2, "{name}");
    }
}

#[test]
fn stress_finds_and_shrinks_the_fault_of_each_corridor() {
    for vehicles in [2, 3] {
        let (folder, name) =
            (Folder::new(), in_checkout(&format!("../shared/plants/corridor-{vehicles}")));
        let (scenario, tables) =
            (format!("{name}.toml"), format!("--supervisors={name}.faulty.json"));
        folder.run(&["stress", &scenario, &tables, "--save=."]).exits(1);
        folder
            .run(&["replay", &scenario, "illegal_state.jsonl", &tables])
            .exits(1)
            .prints("illegal_state");
        assert!(folder.read("illegal_state.jsonl").lines().count() < 300);
    }
}
