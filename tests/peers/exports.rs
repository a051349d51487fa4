//! libFAUDES and Graphviz take what is exported, and what libFAUDES writes is read.

use serde_json::{Value, json};

use crate::support::{Folder, Ran, fault, in_checkout, scenario};

/// Names for the production line's subsystems and events, each an attack on some syntax.
pub const HOSTILE_NAMES: [(&str, &str); 6] = [
    ("robot1", "*/ int x; /* (* *) {pragma} $'"),
    ("robot2", "Förderband ??/"),
    ("alpha1", "a\"]; b -> c [label=\"\\"),
    ("alpha2", "<b>&amp;\\N %s \n\t#1"),
    ("beta1", "α??)\u{1b}[31m@id@"),
    ("beta2", "+C+"),
];

/// A folder with the production line under those names as `s.toml`.
pub fn hostile_line() -> Folder {
    let mut text = std::fs::read_to_string(scenario("production-line")).unwrap();
    for (old, new) in HOSTILE_NAMES {
        text = text.replace(&format!("\"{old}\""), &json!(new).to_string());
    }
    let folder = Folder::new();
    folder.write("s.toml", text.replace("\"loaded\"", &format!("\"{}\"", "wide ".repeat(5000))));
    folder
}

pub fn python(folder: &Folder, script: &str, args: &[&str]) -> Ran {
    let python = std::env::var("TICKWIRE_PYTHON").unwrap_or("python3".to_owned());
    let script = in_checkout(&format!("tests/peers/scripts/{script}"));
    Ran::of(folder.command(&python).arg(script).args(args)).exits(0)
}

fn faudes(folder: &Folder, args: &[&str]) -> Value {
    python(folder, "faudes_exchange.py", args);
    serde_json::from_str(&folder.read("answer.json")).unwrap()
}

fn inspected(folder: &Folder, file: &str) -> Value {
    folder.run(&["inspect", file, "--events", "--json"]).exits(0).json()["automata"][0].take()
}

#[test]
fn libfaudes_finds_the_closed_loop_equal_to_the_legal_network() {
    for (folder, scenario) in [
        (Folder::new(), scenario("production-line")),
        (Folder::new(), scenario("oven")),
        (hostile_line(), "s.toml".to_owned()),
    ] {
        folder.run(&["export", &scenario, "network", "-o", "g.gen"]).exits(0);
        folder.run(&["export", &scenario, "legal_network", "-o", "h.gen"]).exits(0);
        let all = ["export", &scenario, "supervisors", "--format", "gen", "-o", "s", "--json"];
        let written = folder.run(&all).exits(0).json()["written"].take();
        let mut args = vec!["equal", "h.gen", "g.gen"];
        assert_eq!(faudes(&folder, &args)["closed"], false, "{scenario} needs no supervisor");
        args.extend(written.as_array().unwrap().iter().map(|path| path.as_str().unwrap()));
        assert_eq!(faudes(&folder, &args), json!({ "marked": true, "closed": true }), "{scenario}");
    }
}

#[test]
fn flags_and_languages_survive_a_round_trip_through_libfaudes() {
    let folder = Folder::new();
    folder.run(&["export", &scenario("load-lock"), "plant", "-o", "lock.gen"]).exits(0);
    folder.run(&["export", &scenario("oven"), "network", "-o", "oven.gen"]).exits(0);
    folder.write(
        "press.gen",
        std::fs::read(in_checkout("tests/fixtures/foreign/press.gen")).unwrap(),
    );
    for file in ["lock.gen", "oven.gen", "press.gen"] {
        let ours = inspected(&folder, file);
        for (key, theirs) in faudes(&folder, &["rewrite", file, "theirs"]).as_object().unwrap() {
            assert_eq!(ours[key], *theirs, "{file}: {key}");
        }
        for rewritten in ["theirs.gen", "theirs-xml.gen"] {
            assert_eq!(inspected(&folder, rewritten), ours, "{file} as {rewritten}");
        }
    }
    let press = inspected(&folder, "theirs-xml.gen");
    assert_eq!((&press["forcible"], &press["unobservable"]), (&json!(1), &json!(1)));

    faudes(&folder, &["rewrite", "oven.gen", "theirs"]);
    for rewritten in ["theirs.gen", "theirs-xml.gen"] {
        folder.run(&["draft", rewritten, "-o", "d.toml"]).exits(0);
        folder.run(&["export", "d.toml", "plant", "-o", "again.gen"]).exits(0);
        let verdict = faudes(&folder, &["equal", "oven.gen", "again.gen"]);
        assert_eq!(verdict, json!({ "marked": true, "closed": true }));
    }
}

#[test]
fn libfaudes_does_not_take_tick_for_controllable() {
    let (folder, path) = (Folder::new(), fault("oven-unforced.toml"));
    folder.run(&["export", &path, "plant", "-o", "g.gen"]).exits(0);
    folder.run(&["export", &path, "legal_plant", "-o", "h.gen"]).exits(0);
    assert_eq!(folder.run(&["check", &path, "--json"]).json()["controllable"], false);
    assert_eq!(faudes(&folder, &["controllable", "g.gen", "h.gen"]), false);
}

#[test]
fn states_that_only_transitions_name_are_counted_as_libfaudes_counts_them() {
    let (folder, path) = (Folder::new(), fault("implied-states.gen"));
    let ours = inspected(&folder, &path);
    for (key, theirs) in faudes(&folder, &["counts", &path]).as_object().unwrap() {
        assert_eq!(ours[key], *theirs, "{key}");
    }
}

#[test]
fn graphviz_draws_every_name_as_text() {
    let folder = hostile_line();
    let sizes = folder.run(&["model", "s.toml", "--json"]).exits(0).json();
    let supervisor = ["supervisors", "--subsystem", HOSTILE_NAMES[0].1];
    for what in [&["plant"][..], &["legal_network"], &supervisor] {
        folder.run(&[&["export", "s.toml", "-o", "g.dot"], what].concat()).exits(0);
        let drawn = Ran::of(folder.command("dot").args(["-Tsvg", "g.dot"])).exits(0);
        assert_eq!(drawn.stderr, "");
        if let Some(size) = sizes.get(what[0]) {
            // The arrow into the initial state is one more node and one more edge.
            let count = |class| drawn.stdout.matches(&format!("class=\"{class}\"")).count() - 1;
            assert_eq!(json!({ "states": count("node"), "transitions": count("edge") }), *size);
            drawn.prints(r"&lt;b&gt;&amp;amp;\N %s \n\t#1").prints(r"a&quot;]; b &#45;&gt; c");
        } else {
            drawn.prints(": disable a&quot;]");
        }
    }
}
