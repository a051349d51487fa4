//! A draft loads as it stands, and gives each automaton its proper part.

use crate::support::{Folder, in_checkout};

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
fn a_product_of_earlier_versions_is_known_by_its_state_names() {
    let folder = two_machines();
    folder.write("old.fsm", "2\n1.1\t1\t1\nstart1\t2.1\tc\to\n2.1\t0\t1\nend2\t1.1\tuc\to\n");
    assert_eq!(
        drafted(&folder, &["m1.gen", "m2.gen", "old.fsm"]),
        ["subsystem m1", "subsystem m2"]
    );
}

#[test]
fn plants_that_share_events_are_coupled_and_every_event_gets_an_owner() {
    let folder = two_machines();
    folder.write("belt.gen", generator("1 end1 2  2 moved 1"));
    let tables = drafted(&folder, &["belt.gen", "m1.gen"]);
    assert_eq!(tables, ["subsystem m1", "subsystem belt_events", "coupling belt"]);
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
    let hostile = "&quot;\\&#10;oops = 1&#127;";
    let folder = Folder::new();
    let renamed = shop.replace("\"jam\"", &format!("\"{hostile}\"")).replace("press", hostile);
    folder.write("shop.wmod", renamed);
    assert_eq!(drafted(&folder, &["shop.wmod"]).len(), 5);
}
