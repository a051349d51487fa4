//! SIGTERM and SIGHUP end work as Ctrl-C does: with the report so far, and no stray file.

#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use crate::support::{BINARY, Folder, Ran, scenario};

/// Starts `command` through `env`, and sends it `signals` once its supervisors are chosen.
fn signalled(folder: &Folder, disposition: &str, command: &str, signals: &[&str]) -> Ran {
    let mut env = folder.command("env");
    env.args([disposition, BINARY]).args(command.split(' '));
    env.args([&scenario("production-line"), "-v", "--json"]);
    let mut child = env.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.contains("supervisor") && line.contains("robot2")));
    for signal in signals {
        folder.shell(&format!("kill -{signal} {}", child.id())).exits(0);
    }
    child.wait_with_output().unwrap().into()
}

#[test]
fn each_signal_gives_the_report_and_the_files_so_far() {
    for signals in [&["INT"][..], &["TERM"], &["HUP"]] {
        let folder = Folder::new();
        let run = "run --ticks 1000M --trace t.jsonl";
        let report = signalled(&folder, "--default-signal", run, signals).exits(130).json();
        assert_eq!(report["end"], "interrupted");
        let stress = "stress --runs 1000M --csv s.csv --report s.html";
        let report = signalled(&folder, "--default-signal", stress, signals).exits(130).json();
        assert_eq!(report["partial"], true);
        assert_eq!(folder.names(), ["s.csv", "s.html", "t.jsonl"]);
    }
}

#[test]
fn a_hangup_is_ignored_under_nohup() {
    let run = "run --ticks 30k --engine tasks";
    let report = signalled(&Folder::new(), "--ignore-signal=HUP", run, &["HUP"]).exits(0).json();
    assert_eq!(report["end"], "completed");
}
