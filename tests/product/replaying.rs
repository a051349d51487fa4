//! Traces and logs under `replay`.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use crate::support::{BINARY, Folder, Ran, in_checkout, scenario};

const LOG: &str = r#"{"format":1,"logger":"plc 4"}
{"time":0,"kind":"event","event":"alpha1","stamp":"10:00:00"}
{"time":1,"kind":"tick"}
{"time":1,"kind":"lose","from":"robot1","to":"robot2","event":"alpha1","position":1}

{"time":1,"kind":"event","event":"beta1"}
{"time":2,"kind":"tick"}
{"time":2,"kind":"deliver","from":"robot1","to":"robot2","event":"beta1"}
"#;

fn replay(log: &str, flags: &[&str]) -> Ran {
    let line = scenario("production-line");
    Folder::new().write("log.jsonl", log).run(&[&["replay", &line, "log.jsonl"], flags].concat())
}

#[test]
fn a_log_is_told_with_what_each_supervisor_saw_and_decided() {
    let told = replay(LOG, &["--states"]).exits(0).prints("no violation found in 6 steps");
    (told.prints("robot1 sees it").prints("robot1 now disables alpha1"))
        .prints("robot1 = loading, line = 1")
        .prints("tick ×2, beta1");
    let channel = &replay(LOG, &["--json", "--no-supervisors"]).exits(0).json()["channels"][0];
    assert_eq!([&channel["sent"], &channel["lost"], &channel["delivered"]], [2, 1, 1]);
    assert_eq!(channel["delay"]["histogram"], serde_json::json!([[1, 1]]));
}

#[test]
fn bad_lines_are_bad_input_with_their_line_and_step() {
    for (old, new, cause) in [
        (
            "\"event\":\"beta1\"}\n{",
            "\"event\":\"betta1\"}\n{",
            "log.jsonl:6: step 4: `betta1` is not an event",
        ),
        (
            "\"time\":2,\"kind\":\"tick\"",
            "\"time\":3,\"kind\":\"tick\"",
            "log.jsonl:7: step 5: `time` is 3",
        ),
        ("\"time\":0,", "", "log.jsonl:2: step 1: it has no `time`"),
        ("\"deliver\"", "\"delivery\"", "did you mean `deliver`?"),
        (",\"position\":1", "", "log.jsonl:4: step 3: it has no `position`"),
        ("\"position\":1", "\"position\":0", "counts from 1"),
        ("\"format\":1", "\"format\":2", "a newer Tickwire"),
        ("\"format\":1,", "", "log.jsonl:1: the trace has no header"),
        ("\n\n", "\n{\"format\":1}\n", "log.jsonl:5: a second header"),
        ("robot2\",\"event\":\"beta1\"}\n", "rob", "log.jsonl:8: the JSON ends too soon"),
        ("plc 4", &"x".repeat(1 << 20), "limit of 1 MiB"),
    ] {
        replay(&LOG.replace(old, new), &["--json"]).exits(2).complains(cause).json();
    }
}

#[test]
fn what_was_found_before_a_bad_line_is_reported_with_it() {
    let folder = Folder::new();
    let scenario = "format = 1\n[[subsystem]]\nname = 'saw'\ninitial = 0\ncontrollable = ['cut']\n\
        transitions = [[0, 'tick', 0], [0, 'cut', 1], [1, 'tick', 0]]\n";
    folder.write("open.toml", scenario);
    let rule = "[[requirement]]\nname = 'never'\ninitial = 0\nevents = ['cut']\ntransitions = []\n";
    folder.write("shut.toml", format!("{scenario}{rule}"));
    folder.run(&["synth", "shut.toml", "-o", "shut.json"]).exits(0);
    let replay = |step: &str, bad_line: &str, flags: &[&str]| {
        folder.write("log.jsonl", format!("{{\"format\":1}}\n{step}\n{bad_line}"));
        let command = ["replay", "open.toml", "log.jsonl", "--supervisors", "shut.json"];
        folder.run(&[&command, flags].concat()).complains("log.jsonl:3")
    };
    let (cut, tick) = (r#"{"time":0,"kind":"event","event":"cut"}"#, r#"{"time":1,"kind":"tick"}"#);
    for bad_line in [r#"{"time":1,"ki"#, "{\"time\":7,\"kind\":\"tick\"}\n"] {
        let report = replay(cut, bad_line, &["--json"]).exits(1).json();
        assert_eq!(report["violations"][0]["kind"], "disabled_step");
        assert_eq!(report["error"]["line"], 3);
        replay(cut, bad_line, &["--summary"]).exits(1).prints("FAILED with disabled_step");
    }
    // Holding `cut` back is only a notice, so there is no verdict.
    let report = replay(tick, "{", &["--json"]).exits(2).json();
    assert_eq!(report["notices"][0]["kind"], "over_restriction");
    assert_eq!(report["error"]["kind"], "bad_input");
}

#[test]
fn a_step_that_cannot_happen_is_a_model_mismatch() {
    let report =
        replay(&LOG.replace("\"position\":1", "\"position\":2"), &["--json"]).exits(1).json();
    let finding = &report["violations"][0];
    assert_eq!((&finding["kind"], &finding["step"]), (&"model_mismatch".into(), &3.into()));
}

#[test]
fn a_runs_trace_replays_to_the_same_report_with_no_flag_repeated() {
    for (name, flags, code) in [
        ("production-line-betrayed", &["--on-surprise", "permit"][..], 1),
        ("level-crossing", &["--seed", "3"], 0),
        ("transfer-line", &["--no-restrict"], 0),
    ] {
        let (folder, path) = (Folder::new(), scenario(name));
        let ran = folder
            .run(&[&["run", &path, "--json", "--trace", "t.jsonl"], flags].concat())
            .exits(code)
            .json();
        let replayed = folder
            .shell(&format!("tickwire replay '{path}' - --json < t.jsonl"))
            .exits(code)
            .json();
        for key in
            ["steps", "violations", "notices", "channels", "events", "supervisors", "on_surprise"]
        {
            assert_eq!(ran[key], replayed[key], "{name}: {key}");
        }
    }
}

#[test]
fn flags_come_before_the_header_and_a_missing_table_is_hinted_at() {
    let folder = Folder::new();
    let (alarm, tables) = (scenario("alarm"), in_checkout("scenarios/alarm.supervisors.json"));
    folder
        .run(&["run", &alarm, "--supervisors", &tables, "--trace", "t.jsonl", "--ticks", "5"])
        .exits(0);
    let report = folder.run(&["replay", &alarm, "t.jsonl", "--on-surprise", "permit", "--json"]);
    assert_eq!(report.complains("add --supervisors").json()["on_surprise"], "permit");
}

#[cfg(unix)]
#[test]
fn a_live_log_is_told_as_it_comes_and_ctrl_c_ends_the_wait() {
    let folder = Folder::new();
    let mut command = folder.command(BINARY);
    command.args(["replay", &scenario("production-line"), "-"]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut log = child.stdin.take().unwrap();
    log.write_all(LOG.as_bytes()).unwrap();
    let mut told = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(told.any(|line| line.contains("beta1 reaches robot2")));
    folder.shell(&format!("kill -INT {}", child.id())).exits(0);
    assert!(told.any(|line| line.contains("interrupted; no violation found in 6 steps so far")));
    assert_eq!(child.wait().unwrap().code(), Some(130));
}
