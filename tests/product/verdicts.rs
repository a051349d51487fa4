//! Inputs on which a verdict is easily wrong, or says more than is known.

use serde_json::json;

use crate::support::{Folder, Ran, fault, scenario, tickwire};

fn headline(ran: &Ran) -> &str {
    ran.stdout.lines().next().unwrap()
}

#[test]
fn a_stopped_clock_is_neither_safe_nor_solvable() {
    let path = fault("clock-stop-strict.toml");
    for command in ["verify", "check"] {
        let ran = tickwire(&[command, &path]).exits(1).prints("`flash`").prints("deadline");
        assert!(!headline(&ran).contains("safe"), "{}", ran.stdout);
        assert_eq!(tickwire(&[command, &path, "--json"]).json()["deadlock_free"], false);
    }
    tickwire(&["margins", &path]).exits(1);
    tickwire(&["synth", &path]).exits(1);
    for name in ["clock-stop.toml", "timelock.toml"] {
        let json = tickwire(&["synth", "--restrict", &fault(name), "--json"]).exits(1).json();
        assert_eq!(json["outcome"], "none_exists", "{name}");
        assert_eq!(json["supremal"], json!({"states": 0, "transitions": 0}));
    }
}

#[test]
fn restricted_supervisors_keep_time_going() {
    let path = fault("live-but-deadlocks.toml");
    tickwire(&["verify", &path, "--restrict"]).exits(0);
    tickwire(&["stress", &path, "--restrict", "--runs", "100", "--ticks", "50"]).exits(0);
}

#[test]
fn a_trace_without_a_fingerprint_keeps_its_supervisors_though_they_stop_time() {
    let (path, trace) = (fault("clock-stop.toml"), fault("clock-stop.jsonl"));
    let json = tickwire(&["replay", &path, &trace, "--json"]).exits(1).json();
    let kinds: Vec<_> = json["violations"].as_array().unwrap().iter().map(|v| &v["kind"]).collect();
    assert_eq!(kinds, ["deadlock"]);
}

#[test]
fn a_limit_is_no_verdict() {
    let none = fault("limit-none-found.toml");
    tickwire(&["synth", "--restrict", &none, "--max-states=80"]).exits(3);
    let worse = fault("limit-changes-result.toml");
    let ran = tickwire(&["synth", "--restrict", &worse, "--max-states=22", "--json"]);
    assert_eq!(ran.exits(0).complains("cut short").json()["cut_short"], true);
    assert_eq!(tickwire(&["synth", "--restrict", &worse, "--json"]).json()["cut_short"], false);
    for command in ["run", "verify", "margins"] {
        tickwire(&[command, "--restrict", &worse, "--max-states=22"]).exits(3);
    }
}

/// Two rings of `length` states, whose events lie past 4,000 others.
fn wide(length: usize) -> String {
    let spares: Vec<_> = (0..4000).map(|number| format!("z{number}")).collect();
    let mut text = format!(
        "format = 1\n[[subsystem]]\nname = 'z'\ninitial = 'i'\nevents = {spares:?}\n\
         transitions = [['i', 'tick', 'i']]\n"
    );
    for name in ["a", "b"] {
        let row = |at| {
            format!(
                "['{at}', '{name}', 'h{at}'], ['{at}', 'tick', '{at}'], ['h{at}', 'tick', '{}'],",
                (at + 1) % length
            )
        };
        let rows: String = (0..length).map(row).collect();
        text += &format!(
            "[[subsystem]]\nname = '{name}'\ninitial = '0'\ncontrollable = ['{name}']\n\
             transitions = [{rows}]\n"
        );
    }
    text
}

/// Past `ulimit -d` an allocation fails and the process aborts.
#[cfg(target_os = "linux")]
#[test]
#[ignore = "a large plant or a long run"]
fn many_events_do_not_take_a_search_past_its_memory() {
    let folder = Folder::new();
    folder.write("wide.toml", wide(120));
    folder.write("ruled.toml", wide(120) + "[[forbid]]\na = '7'\nb = '7'\n");
    let run = |command: &str| {
        folder.shell(&format!(
            "ulimit -d 70000; RAYON_NUM_THREADS=2 tickwire {command} --max-memory 30M"
        ))
    };
    run("check wide.toml").exits(0);
    run("check ruled.toml --method enumeration").exits(3).complains("--max-memory");
    run("synth --restrict ruled.toml").exits(3).complains("--max-memory");
}

#[test]
fn margins_tell_of_faster_networks_that_fail_or_stall() {
    let margins = |name: &str, supervisors: &str, flag: &str| {
        tickwire(&["margins", &fault(name), "--supervisors", &fault(supervisors), flag])
    };
    let json = margins("margins-hole.toml", "margins-hole.json", "--json").exits(0).json();
    assert_eq!(json["channels"][0]["fails_at"], json!([0]));
    assert_eq!(json["trade_offs"][0]["frontier"], json!([[4, 4]]));
    let json = margins("margins-hole-0.toml", "margins-hole.json", "--json").exits(1).json();
    assert_eq!(json["channels"][0]["max_delay"], 4);
    margins("margins-hole-0.toml", "margins-hole.json", "--up-to=4").prints("but fails at 0");
    margins("faster-stalls.toml", "faster-stalls.json", "--up-to=4").prints("can stall at 0");
}

#[test]
fn a_verdict_on_the_design_says_that_the_actual_network_is_worse() {
    for command in ["check", "synth", "synth --restrict", "margins", "margins --restrict"] {
        let run = |name| {
            let path = scenario(name);
            tickwire(&command.split(' ').chain([path.as_str()]).collect::<Vec<_>>()).exits(0)
        };
        let betrayed = run("production-line-betrayed");
        assert!(headline(&betrayed).contains("designed network; the actual one is worse"));
        assert!(!headline(&run("production-line")).contains("actual"), "{command}");
    }
}

#[test]
fn a_marking_that_differs_is_not_called_a_want_of_supervisors() {
    let path = fault("closed-only.toml");
    tickwire(&["check", &path]).exits(1).prints("only the marking differs");
    assert!(!tickwire(&["verify", &path]).exits(0).stderr.contains("may fail"));
}

#[test]
#[ignore = "a long search"]
fn no_headline_reassures_about_a_plant_that_does_nothing() {
    let machine = |name: &str| {
        format!(
            "[[subsystem]]\nname = '{name}'\ninitial = 'off'\ncontrollable = ['{name}_on']\n\
             default_bounds = [1, inf]\ntransitions = [['off', '{name}_on', 'on']]\n"
        )
    };
    let folder = Folder::new();
    let dead = format!("format = 1\nforbid = [{{ a = 'on' }}]\n{}", machine("a"));
    folder.write("half.toml", dead.clone() + &machine("b")).write("dead.toml", dead);
    for command in ["check", "verify", "synth", "synth --restrict", "margins"] {
        for (file, caveat) in [("dead", "nothing ever happens"), ("half", "`a` can never act")] {
            let ran = folder.shell(&format!("tickwire {command} {file}.toml")).exits(0);
            assert!(headline(&ran).ends_with(caveat), "{command}: {}", ran.stdout);
        }
    }
    let lossy = crate::expected_answers::case_path("transfer-2-1-lossy");
    for args in [
        ["synth", &lossy, "--restrict", "--output=s.json"],
        ["verify", &lossy, "--supervisors", "s.json"],
        ["margins", &lossy, "--supervisors=s.json", "--up-to=1"],
    ] {
        let ran = folder.run(&args).exits(0);
        assert!(headline(&ran).contains(", but "), "{}", ran.stdout);
    }
}
