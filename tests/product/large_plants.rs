//! `verify`, `check` and `margins` on plants that are too large to enumerate.

use serde_json::{Value, json};

use crate::plants::{railway, shuffled};
use crate::support::{Folder, Ran, edited, in_checkout};
use crate::transfer_line::transfer_line;

/// So few states keep the try at enumeration short.
const SMALL: &str = "--max-states 30000";

/// A folder with `name` at `size`, written out in a shuffled order, as `p.toml` and `s.toml`.
fn plant(name: &str, settings: &str) -> Folder {
    let folder = Folder::new();
    let place = if name == "conveyor" { "tests/cases" } else { "tests/plants" };
    let (mut template, supervisors) = (
        in_checkout(&format!("{place}/{name}.toml")),
        in_checkout(&format!("{place}/{name}.supervisors.toml")),
    );
    if name == "railway" {
        folder.write("railway.toml", railway(6));
        template = "railway.toml".to_owned();
    }
    let expand = |more: &str| {
        folder.shell(&format!("tickwire expand '{template}' {settings} {more}")).exits(0).stdout
    };
    folder.write("p.toml", shuffled(&expand(""), 7).unwrap());
    folder.write("s.toml", expand(&format!("--supervisors '{supervisors}'")));
    folder
}

fn verify(folder: &Folder, flags: &str) -> Ran {
    folder.shell(&format!("tickwire verify p.toml --supervisors s.toml {SMALL} {flags}"))
}

fn edit(folder: &Folder, file: &str, change: impl FnOnce(&mut toml::Table)) {
    let mut table: toml::Table = folder.read(file).parse().unwrap();
    change(&mut table);
    folder.write(file, table.to_string());
}

/// The first table of `list` in which `key` is `value`.
fn entry<'a>(file: &'a mut toml::Table, list: &str, key: &str, value: &str) -> &'a mut toml::Table {
    let mut tables =
        file[list].as_array_mut().unwrap().iter_mut().map(|t| t.as_table_mut().unwrap());
    tables.find(|table| table.get(key).and_then(|v| v.as_str()) == Some(value)).unwrap()
}

#[test]
fn lines_trees_and_stars_are_proved_live_in_any_order() {
    for (name, settings) in [
        ("conveyor", "--set n=12"),
        ("assembly", "--set n=15"),
        ("aisles", "--set n=12"),
        ("railway", ""),
    ] {
        let json = verify(&plant(name, settings), "--json").exits(0).json();
        let method = &json["method"];
        assert_eq!((&json["passed"], &json["live"]), (&json!(true), &json!(true)), "{name}");
        assert_eq!(
            (&method["safe"], &method["live"]),
            (&json!("neighbourhoods"), &json!("settling"))
        );
        assert_eq!((&json["closed_loop"], &json["never"]), (&Value::Null, &json!([])), "{name}");
    }
}

#[test]
fn a_ring_passes_and_what_is_undecided_is_null() {
    let folder = plant("ring", "--set n=10");
    let json = verify(&folder, "--json").exits(0).json();
    assert_eq!((&json["nonblocking"], &json["live"]), (&json!(true), &Value::Null));
    assert_eq!(json["method"]["live"], Value::Null);
    verify(&folder, "").prints("whether the plant can stall is undecided");

    let ran = verify(&folder, "--method neighbourhoods --json").exits(3).complains("--method");
    let json = ran.json();
    assert_eq!((&json["passed"], &json["safe"]), (&Value::Null, &json!(true)));
    assert_eq!((&json["nonblocking"], &json["error"]["kind"]), (&Value::Null, &json!("limit")));
    verify(&folder, "--method neighbourhoods")
        .prints("undecided: safe, but not known to be nonblocking");
    verify(&folder, "--method enumeration").exits(3).complains("--max-states");
}

#[test]
fn a_fault_far_down_a_line_has_a_trace_that_replays() {
    let folder = plant("conveyor", "--set n=12");
    edit(&folder, "s.toml", |file| {
        drop(entry(file, "supervisor", "name", "free_places10").remove("disable"))
    });
    let json = verify(&folder, "--json --save found").exits(1).json();
    assert_eq!((&json["safe"], &json["shortest_unsafe"]), (&json!(false), &Value::Null));
    verify(&folder, "").prints("unsafe: an illegal state is at most").prints("`buffer10`");
    let replay =
        folder.shell("tickwire replay p.toml found/safe.jsonl --supervisors s.toml --json");
    assert_eq!(replay.exits(1).json()["violations"][0]["kind"], "illegal_state");
}

#[test]
fn a_lost_message_that_stalls_a_line_is_found() {
    let folder = plant("conveyor", "--set n=12");
    edit(&folder, "p.toml", |file| {
        let channel = entry(file, "channel", "from", "m12");
        channel.insert("lossy".to_owned(), channel["events"].clone());
    });
    let json = verify(&folder, "--json").exits(0).json();
    assert_eq!(json["live"], false);
    let steps = json["counterexamples"]["live"]["steps"].as_array().unwrap();
    assert_eq!(steps.iter().filter(|step| step["kind"] == "lose").count(), 2);
}

#[test]
fn supervisors_under_which_part_of_a_line_never_works_are_announced() {
    let folder = plant("conveyor", "--set n=12");
    edit(&folder, "s.toml", |file| {
        drop(
            entry(file, "supervisor", "name", "free_places10")
                .insert("initial".to_owned(), 0.into()),
        )
    });
    assert_eq!(verify(&folder, "--json").exits(0).json()["idle"].as_array().unwrap().len(), 3);
    verify(&folder, "").prints("can never act");
}

#[test]
fn response_times_are_the_same_on_a_short_line_and_a_long_one() {
    let more = "[[response]]\nname = 'handover'\nfrom = 'finish1'\nto = 'start2'\n";
    for (size, method) in [(2, "enumeration"), (12, "neighbourhoods")] {
        let folder = plant("conveyor", &format!("--set n={size}"));
        folder.write("p.toml", folder.read("p.toml") + more);
        let json = verify(&folder, "--json --save found").exits(0).json();
        let [job, handover] = [0, 1].map(|index| &json["responses"][index]);
        assert_eq!(
            [&job["best"], &job["worst"], &job["method"]["worst"]],
            [&json!(3), &json!(5), &json!(method)]
        );
        assert_eq!(
            [&handover["best"], &handover["worst"], &handover["unbounded"]],
            [&json!(0), &Value::Null, &json!(true)]
        );
        assert!(handover["witness"]["message"].as_str().unwrap().contains("for ever"));
        let replay = folder.shell(
            "tickwire replay p.toml found/response-1-worst.jsonl --supervisors s.toml --json",
        );
        assert_eq!(replay.exits(0).json()["responses"][0]["max"], 5);
        verify(&folder, "--report page.html").prints("first_job").prints("unbounded");
    }
}

#[test]
fn margins_of_a_long_line_are_those_of_a_short_one() {
    let margins = |size: u32| {
        let folder = plant("conveyor", &format!("--set n={size} --set room=1"));
        let line = format!("tickwire margins p.toml --supervisors s.toml --up-to 2 {SMALL} --json");
        let json = folder.shell(&line).exits(0).json();
        let channels = json["channels"].as_array().unwrap();
        assert_eq!(
            json["trade_offs"].as_array().unwrap().len(),
            channels.len() * (channels.len() - 1) / 2
        );
        let first = channels.iter().find(|channel| channel["from"] == "m1").unwrap();
        ["max_delay", "max_live_delay", "may_also_lose", "stalls_if_lost", "need_not_send"]
            .map(|key| first[key].clone())
    };
    assert_eq!(margins(6), margins(2));
}

#[test]
fn check_decides_a_long_transfer_line() {
    let folder = Folder::new();
    folder.write("line.toml", transfer_line(14, 1));
    let json = folder
        .shell(&format!("tickwire check line.toml {SMALL} --json --report page.html"))
        .exits(1)
        .json();
    for (key, holds) in [
        ("controllable", true),
        ("nonblocking", true),
        ("coobservable", false),
        ("solvable", false),
    ] {
        assert_eq!(json[key], holds, "{key}");
    }
    assert_eq!(json["method"]["controllable"], "neighbourhoods");
}

#[test]
fn a_delay_too_long_for_observers_still_gets_its_suggestion() {
    let folder = Folder::new();
    for (delay, method) in [(2, "enumeration"), (10_000, "neighbourhoods")] {
        folder.write(
            "s.toml",
            edited("production-line", "max_delay = 1", &format!("max_delay = {delay}")),
        );
        let json = folder.shell("tickwire check s.toml --max-states 2000 --json").exits(1).json();
        let shorten =
            json!({ "from": "robot2", "to": "robot1", "change": "shorten", "max_delay": 1 });
        assert_eq!(json["method"]["coobservable"], method);
        assert_eq!(json["suggestions"], json!([shorten]));
    }
}
