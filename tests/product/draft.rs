//! A draft loads as it stands, and gives each automaton its proper part.

use crate::support::{Folder, fault, in_checkout};

/// A generator in which the states are numbers, 1 is initial and marked, and `start*` is controllable.
fn generator(transitions: &str) -> String {
    let mut events: Vec<_> = transitions.split_whitespace().skip(1).step_by(3).collect();
    events.sort_unstable();
    events.dedup();
    let flagged =
        |event: &&str| format!("{event} {}", if event.starts_with("start") { "+C+" } else { "" });
    let alphabet = events.iter().map(flagged).collect::<Vec<_>>().join(" ");
    format!(
        "<Generator> <A> {alphabet} </A> <T> {transitions} </T> <I> 1 </I> <M> 1 </M> </Generator>"
    )
}

fn two_machines() -> Folder {
    let folder = Folder::new();
    folder.write("m1.gen", generator("1 start1 2  2 end1 1"));
    folder.write("m2.gen", generator("1 start2 2  2 end2 1"));
    folder
}

/// Drafts `d.toml`, checks that it loads, and lists its tables as `kind name`.
fn drafted(folder: &Folder, files: &[&str]) -> Vec<String> {
    let ran = folder.run(&[&["draft", "-o", "d.toml", "--json"], files].concat()).exits(0);
    assert_eq!(ran.json()["loads"], true, "{}", ran.stderr);
    let text = folder.read("d.toml");
    let lines: Vec<&str> = text.lines().collect();
    let tables = lines.windows(2).filter(|pair| pair[0].starts_with("[["));
    let table = |pair: &[&str]| {
        format!("{} {}", pair[0].trim_matches(['[', ']']), pair[1].split('"').nth(1).unwrap())
    };
    tables.map(table).collect()
}

#[test]
fn a_module_gives_subsystems_requirements_and_channels_but_no_saved_supervisor() {
    let folder = Folder::new();
    let tables = drafted(&folder, &[&in_checkout("tests/fixtures/foreign/shop.wmod")]);
    let expected = [
        "subsystem press",
        "subsystem packer",
        "requirement tray",
        "channel press",
        "channel packer",
    ];
    assert_eq!(tables, expected);
    assert!(folder.read("d.toml").contains("saved supervisor.\n# name = \"sup(press||tray)\""));
    folder.run(&["model", "d.toml"]).exits(0);
}

#[test]
fn a_buffer_is_a_requirement_wherever_it_is_listed() {
    let folder = two_machines();
    folder.write("b.gen", generator("1 end1 2  2 start2 1"));
    let tables = drafted(&folder, &["b.gen", "m1.gen", "m2.gen", "m1.gen"]);
    assert_eq!(tables[..3], ["subsystem m1", "subsystem m2", "requirement b"]);
}

#[test]
fn a_saved_product_is_left_out_but_one_that_blocks_more_is_kept() {
    let folder = two_machines();
    let most = "1 start1 2  2 end1 1  1 start2 3  3 end2 1  2 start2 4  4 end2 2  4 end1 3";
    folder.write("all.gen", generator(&format!("{most}  3 start1 4")));
    folder.write("most.gen", generator(most));
    assert_eq!(
        drafted(&folder, &["all.gen", "m1.gen", "m2.gen"]),
        ["subsystem m1", "subsystem m2"]
    );
    let tables = drafted(&folder, &["most.gen", "m1.gen", "m2.gen"]);
    assert_eq!(tables[..3], ["subsystem m1", "subsystem m2", "requirement most"]);
}

#[test]
fn a_rule_is_never_lost_for_its_name_or_its_kind() {
    for (file, rule) in
        [("pruned-product.wmod", "CartA||CartB"), ("plant-and-supervisor.wmod", "Dock")]
    {
        let folder = Folder::new();
        assert_eq!(drafted(&folder, &[&fault(file)])[2], format!("requirement {rule}"));
        folder.run(&["draft", &fault(file)]).complains("is taken as a requirement");
        folder.run(&["check", "d.toml"]).exits(1);
    }
    let folder = two_machines();
    folder.write("old.fsm", "2\n1.1\t1\t1\nstart1\t2.1\tc\to\n2.1\t0\t1\nend2\t1.1\tuc\to\n");
    assert_eq!(drafted(&folder, &["m1.gen", "m2.gen", "old.fsm"])[2], "requirement old");
    // A saved supervisor is all that is left of a specification that is not in the file.
    let text = std::fs::read_to_string(fault("plant-and-supervisor.wmod")).unwrap();
    for name in ["sup(CartA||CartB||Dock)", "sup(CartA||CartB)"] {
        folder.write("s.wmod", text.replace("Dock", name));
        assert_eq!(drafted(&folder, &["s.wmod"])[2], format!("requirement {name}"));
    }
}

#[test]
fn a_rule_that_cannot_be_used_keeps_the_draft_from_loading() {
    let folder = two_machines();
    folder.write("b.gen", generator("1 end1 2  1 end1 1  2 start2 1"));
    for files in [&["m1.gen", "m2.gen", "b.gen"][..], &[&fault("two-initial-spec.wmod")]] {
        folder
            .run(&[&["draft", "-o", "d.toml"], files].concat())
            .exits(0)
            .complains("needs an edit");
        folder.run(&["check", "d.toml"]).exits(2).complains("nondeterministic");
    }
    folder.write("d.toml", folder.read("d.toml").replace("# initial", "initial"));
    folder.run(&["check", "d.toml"]).exits(1);
}

#[test]
fn a_scenario_in_which_nothing_is_illegal_gets_a_warning() {
    let folder = two_machines();
    folder
        .write("spec.gen", generator("1 start1 2  2 end1 3  3 start1 2").replace("<M> 1", "<M> 3"));
    for (files, why) in [("m1.gen", "no requirement"), ("m1.gen spec.gen", "cannot break")] {
        for line in [&format!("draft {files} -o d.toml"), "check d.toml", "run d.toml"] {
            let ran = folder.shell(&format!("tickwire {line}")).complains(why);
            assert_eq!(ran.stderr.matches("nothing is illegal").count(), 1);
        }
    }
    assert_eq!(folder.run(&["draft", &fault("two-carts.wmod")]).stderr, "");
}

#[test]
fn plants_that_share_events_are_devices_or_couplings() {
    let folder = two_machines();
    let expected =
        ["subsystem Lathe_and_Robot", "subsystem.device Lathe", "subsystem.device Robot"];
    assert_eq!(drafted(&folder, &[&fault("handover.wmod")]), expected);
    let grouped = drafted(&folder, &[&fault("handover.wmod"), "--group=Lathe=Lathe"]);
    assert_eq!(grouped[0], "subsystem Lathe_2");
    folder.write("belt.gen", generator("1 end1 2  2 moved 1"));
    folder.run(&["draft", "m1.gen", "belt.gen"]).complains("taken as plants");
    folder.write("plant.gen", generator("1 end1 2  2 start2 1"));
    folder.write("plant_1.gen", folder.read("m1.gen")).write("plant_2.gen", folder.read("m2.gen"));
    let tables = drafted(&folder, &["plant.gen", "plant_1.gen", "plant_2.gen"]);
    assert_eq!(tables, ["subsystem plant_1", "subsystem plant_2", "coupling plant"]);
}

#[test]
fn central_and_group_say_who_shares_a_supervisor() {
    let folder = two_machines();
    folder.write("m3.gen", generator("1 start3 2  2 end3 1"));
    folder.write("spec.gen", generator("1 end2 2  2 start3 1  2 spill 1"));
    let files = ["m1.gen", "m2.gen", "m3.gen", "spec.gen"];
    let with = |flags: &[&'static str]| [&files, flags].concat();
    let devices = ["m1", "m2", "m3", "spec_events"].map(|name| format!("subsystem.device {name}"));
    let tables = drafted(&folder, &with(&["--central"]));
    assert_eq!((&*tables[0], &tables[1..5], tables.len()), ("subsystem central", &devices[..], 6));
    let tables = drafted(&folder, &with(&["--group", "cell=m1,m2"]));
    assert_eq!(tables[..4], ["subsystem cell", &devices[0], &devices[1], "subsystem m3"]);
    assert!(tables.contains(&"channel cell".to_owned()));
    for (flags, cause) in [
        (&["--group=a=m1,m9"][..], "no automaton"),
        (&["--group=a=m1", "--group=b=m1"], "twice"),
        (&["--group=m3=m1,m2"], "the name of"),
        (&["--group=a=m2", "--group=b=spec"], "share the event"),
        (&["--group=a=m1", "--central"], "cannot be used with"),
        (&["--group=m1"], "NAME=A,B"),
    ] {
        folder.run(&[&["draft"], &with(flags)[..]].concat()).exits(2).complains(cause);
    }
}

#[test]
fn an_event_is_controllable_only_if_every_file_says_so() {
    let (folder, file) = (Folder::new(), fault("flag-conflict.xml"));
    folder
        .run(&["draft", &file, "-o", "d.toml"])
        .exits(0)
        .complains("disagree")
        .complains("\"go\"");
    assert_eq!(folder.run(&["check", "d.toml", "--json"]).json()["controllable"], false);
    // So too in a scenario that overrides nothing.
    folder.write("d.toml", folder.read("d.toml").replace("\ncontrollable", "\n# controllable"));
    let ran = folder.run(&["check", "d.toml", "--json"]).complains("only some devices' files");
    assert_eq!(ran.json()["controllable"], false);
}

#[test]
fn the_clock_doubles_the_states_however_many_events_there_are() {
    let folder = Folder::new();
    drafted(&folder, &[&fault("panel24.wmod")]);
    assert_eq!(folder.run(&["model", "d.toml", "--json"]).json()["plant"]["states"], 2);
}

#[test]
fn a_counted_uncontrollable_event_makes_its_cause_wait() {
    let folder = Folder::new();
    drafted(&folder, &[&fault("counter.wmod"), "--central"]);
    let json = folder.run(&["synth", "d.toml", "--restrict", "--json"]).exits(0).json();
    let waits = &json["given_up"][0];
    assert_eq!((&waits["event"], &json["live"]), (&"start".into(), &true.into()));
    assert!(waits["example"]["message"].as_str().unwrap().contains("n=2"), "{waits}");
    // Of the 12 states, the two in which the filler works towards a full shelf must go.
    assert_eq!(json["supremal"]["states"], 2 * 10);
}

#[test]
fn event_0_is_the_clock_only_of_a_file_that_looks_timed() {
    let folder = Folder::new();
    for file in ["tick0.ads", "timed.ads"] {
        folder.run(&["inspect", &fault(file)]).exits(0).complains("tick_event = 0");
        folder.run(&["draft", &fault(file), "-o", "d.toml"]).exits(0).complains("taken as `tick`");
        let ran = folder.run(&["model", "d.toml", "--json"]).exits(0);
        assert!(ran.json()["plant"]["states"] == 3 && !ran.stderr.contains("event 0"), "{ran:?}");
    }
    folder.write("d.toml", folder.read("d.toml").replace("tick_event = 0", "tick_event = 4"));
    folder.run(&["model", "d.toml"]).exits(2).complains("no event `4`");
    folder.write("m.ads", "State size:\n2\nMarker states:\n0\nTransitions:\n0 1 1\n1 0 0\n");
    folder.run(&["draft", "m.ads"]).exits(0).prints("one_event_per_tick");
}

#[test]
fn timed_unmarked_and_nondeterministic_files_still_give_a_scenario() {
    let folder = Folder::new();
    folder.write("timed.gen", generator("1 tick 1  1 start 2  2 tick 1"));
    folder.write("unmarked.fsm", "1\nonly\t0\t1\nblink\tonly\tc\to\n");
    folder.write("coin.gen", generator("1 toss 1  1 toss 2"));
    let tables = drafted(&folder, &["timed.gen", "unmarked.fsm", "coin.gen"]);
    assert_eq!(tables, ["subsystem timed", "subsystem unmarked"]);
    assert!(folder.read("d.toml").contains("marked = [\"only\"]"));
    folder.run(&["draft", "coin.gen"]).exits(2).complains("nondeterministic");
}

#[test]
fn a_draft_that_cannot_load_is_written_with_a_warning() {
    let folder = Folder::new();
    folder.write("zeno.gen", generator("1 tick 1  1 spin 1"));
    folder.run(&["draft", "zeno.gen"]).exits(0).prints("[[subsystem]]").complains("needs an edit");
}

#[test]
fn paths_are_relative_to_the_output_and_inputs_are_never_overwritten() {
    let folder = two_machines();
    folder.write("deep/er/keep", "");
    folder.run(&["draft", "m1.gen", "-o", "deep/er/d.toml"]).exits(0);
    assert!(folder.read("deep/er/d.toml").contains("file = \"../../m1.gen\""));
    folder.run(&["model", "deep/er/d.toml"]).exits(0);
    folder.run(&["draft", "m1.gen", "-o", "m1.gen"]).exits(2).complains("reads it");
}

#[test]
fn names_cannot_break_out_of_strings_or_comments() {
    let shop = std::fs::read_to_string(in_checkout("tests/fixtures/foreign/shop.wmod")).unwrap();
    let hostile = "&quot;\\&#10;oops = {n}&#127;";
    let folder = Folder::new();
    let renamed = shop.replace("\"jam\"", &format!("\"{hostile}\"")).replace("press", hostile);
    folder.write("shop.wmod", renamed);
    assert_eq!(drafted(&folder, &["shop.wmod"]).len(), 5);
}

#[test]
fn two_carts_that_share_a_dock_take_turns() {
    let folder = Folder::new();
    drafted(&folder, &[&fault("two-carts.wmod")]);
    let report = folder.run(&["run", "d.toml", "--json"]).exits(0).json();
    let carts = report["subsystems"].as_array().unwrap();
    assert!(
        carts.len() == 2 && carts.iter().all(|cart| cart["count"].as_u64() > Some(50)),
        "{carts:?}"
    );
}
