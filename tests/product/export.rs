//! `export` writes the automaton that was asked for, where it was asked for, or nothing.

use serde_json::json;

use crate::support::{Folder, scenario};

#[test]
fn each_automaton_reads_back_with_the_size_that_model_counts() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let sizes = folder.run(&["model", &line, "--json"]).exits(0).json();
    for key in ["plant", "legal_plant", "network", "legal_network"] {
        for file in ["out.gen", "out.fsm"] {
            folder.run(&["export", &line, key, "-o", file]).exits(0);
            let read = &folder.run(&["inspect", file, "--json"]).exits(0).json()["automata"][0];
            let size = json!({ "states": read["states"], "transitions": read["transitions"] });
            assert_eq!((size, &read["deterministic"]), (sizes[key].clone(), &json!(true)));
        }
    }
}

#[test]
fn an_exported_plant_is_a_subsystem_with_the_same_flags() {
    let folder = Folder::new();
    folder.run(&["export", &scenario("oven"), "plant", "-o", "oven.gen"]).exits(0);
    folder.write("again.toml", "format = 1\n[[subsystem]]\nname = 'oven'\nfile = 'oven.gen'\n");
    folder.run(&["export", "again.toml", "plant", "-o", "again.gen"]).exits(0);
    let alphabet = |file| {
        let report = folder.run(&["inspect", file, "--events", "--json"]).exits(0).json();
        let mut events = report["automata"][0]["alphabet"].as_array().unwrap().clone();
        events.sort_by_key(ToString::to_string);
        events
    };
    assert_eq!(alphabet("oven.gen"), alphabet("again.gen"));
    assert!(alphabet("oven.gen").iter().any(|event| event["forcible"] == true));
}

#[test]
fn supervisors_go_to_a_file_each_in_every_format() {
    let line = scenario("production-line");
    for format in ["dot", "svg", "gen", "fsm", "c", "st"] {
        let folder = Folder::new();
        folder.run(&["export", &line, "supervisors", "--format", format, "-o", "."]).exits(0);
        assert_eq!(folder.names(), [format!("robot1.{format}"), format!("robot2.{format}")]);
        let alone = ["export", &line, "supervisors", "--format", format, "--subsystem", "robot2"];
        assert_eq!(folder.run(&alone).exits(0).stdout, folder.read(&format!("robot2.{format}")));
    }
}

#[test]
fn a_subsystems_name_cannot_lead_out_of_the_folder() {
    let line = std::fs::read_to_string(scenario("production-line")).unwrap();
    let folder = Folder::new();
    folder.write("s.toml", line.replace("robot1", "../a").replace("robot2", "/..A"));
    let ran = folder.run(&["export", "s.toml", "supervisors", "--format=c", "-o", "out", "--json"]);
    assert_eq!(ran.exits(0).json()["written"], json!(["out/___a.c", "out/___A_2.c"]));
}

#[test]
fn states_whose_joined_names_coincide_stay_apart() {
    let subsystem = |name: &str, first: &str, second: &str| {
        format!(
            "[[subsystem]]\nname = '{name}'\ninitial = '{first}'\n\
             transitions = [['{first}', 'tick', '{second}'], ['{second}', 'tick', '{first}']]\n"
        )
    };
    let folder = Folder::new();
    folder.write(
        "s.toml",
        format!("format = 1\n{}{}", subsystem("x", "a,b", "a"), subsystem("y", "c", "b,c")),
    );
    folder.run(&["export", "s.toml", "plant", "-o", "g.fsm"]).exits(0);
    assert_eq!(
        folder.run(&["inspect", "g.fsm", "--json"]).exits(0).json()["automata"][0]["states"],
        2
    );
}

#[test]
fn a_refused_export_leaves_the_old_file() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    folder.write("old.gen", "old");
    for (args, code, complaint) in [
        (&["network", "-o", "old.gen", "--max-states", "20"][..], 3, "--max-states"),
        (&["plant", "-o", "old.gen", "--format", "c"], 2, "only supervisors"),
        (&["plant", "-o", "old.gen", "--restrict"], 2, "apply only to `supervisors`"),
        (&["plant", "-o", "new.txt"], 2, "--format"),
        (&["supervisors", "-o", "old.gen"], 2, "--subsystem"),
        (&["supervisors", "-o", "old.gen", "--subsystem", "Robot1"], 2, "did you mean `robot1`"),
    ] {
        folder.run(&[&["export", &line], args].concat()).exits(code).complains(complaint);
        assert_eq!(
            (folder.names(), folder.read("old.gen")),
            (vec!["old.gen".into()], "old".into())
        );
    }
}

#[test]
fn no_file_gets_a_name_that_windows_keeps_for_a_device() {
    let subsystem = |name: &str| {
        format!("[[subsystem]]\nname = '{name}'\ninitial = 0\ntransitions = [[0, 'tick', 0]]\n")
    };
    let subsystems = ["aux", "aux_", "COM1", "com10", "auxiliary"].map(subsystem).concat();
    let folder = Folder::new();
    folder.write("s.toml", format!("format = 1\n{subsystems}"));
    folder.run(&["export", "s.toml", "supervisors", "--format", "c", "-o", "."]).exits(0);
    let expected = ["COM1_.c", "aux_.c", "aux__2.c", "auxiliary.c", "com10.c", "s.toml"];
    assert_eq!(folder.names(), expected);
}
