//! An outside agent that behaves gives just what the built-in supervisor gives.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value, json};

use crate::support::{BINARY, Folder, Ran, in_checkout, scenario, tickwire};

/// `tickwire agent --listen`, on a free port of 127.0.0.1.
struct Listener {
    process: Child,
    port: u64,
}

impl Listener {
    fn start(folder: &Folder, args: &[&str]) -> Self {
        let mut command = folder.command(BINARY);
        command.args(["agent", "--listen", "0", "--json"]).args(args);
        let process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let mut listener = Self { process, port: 0 };
        let mut line = String::new();
        BufReader::new(listener.process.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let place: Value = serde_json::from_str(&line).unwrap();
        assert_eq!(place["host"], "127.0.0.1");
        listener.port = place["port"].as_u64().unwrap();
        listener
    }

    fn flag(&self, subsystem: &str) -> String {
        format!("--agent={subsystem}=tcp:{}", self.port)
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn child_flag(subsystem: &str, args: &[&str]) -> String {
    format!("--agent={subsystem}='{BINARY}' agent '{}' '{subsystem}'", args.join("' '"))
}

/// The exit status, trace and findings of a run.
fn outcome(folder: &Folder, args: &[&str], agents: &[&str]) -> (Option<i32>, String, Value) {
    let ran = folder.run(&[&["run", "--json", "--trace", "t.jsonl"], args, agents].concat());
    let report = ran.json();
    assert!(report["steps"].as_u64() > Some(0), "{}", ran.stderr);
    (ran.code, folder.read("t.jsonl"), json!([report["violations"], report["notices"]]))
}

#[test]
fn a_child_and_a_connection_give_the_built_in_trace() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let listener = Listener::start(&folder, &[&line, "robot2"]);
    let (child, connection) = (child_flag("robot1", &[&line]), listener.flag("robot2"));
    for (engine, adversary) in [("tasks", "random"), ("inline", "swarm"), ("inline", "guided")] {
        let args = [&line, "--ticks=300", "--strict", "--engine", engine, "--adversary", adversary];
        let built_in = outcome(&folder, &args, &[]);
        assert_eq!(built_in.0, Some(0));
        assert_eq!(outcome(&folder, &args, &[&child, &connection]), built_in);
    }
}

#[test]
fn a_surprised_agent_follows_its_policy() {
    let (folder, line) = (Folder::new(), scenario("production-line-betrayed"));
    for (policy, kind) in [("halt", "surprise"), ("permit", "illegal_state")] {
        let args = [&line, "--on-surprise", policy];
        let agents = ["robot1", "robot2"].map(|name| child_flag(name, &args));
        let built_in = outcome(&folder, &args, &[]);
        assert!(built_in.2.to_string().contains(kind));
        assert_eq!(outcome(&folder, &args, &[&agents[0], &agents[1]]), built_in);
    }
}

#[test]
fn names_of_any_kind_cross_the_wire() {
    let text = std::fs::read_to_string(scenario("production-line")).unwrap();
    let text = text.replace("\"alpha1\"", r#"'α "1" \'"#).replace("\"robot1\"", "'a=ö b'");
    let folder = Folder::new();
    folder.write("odd.toml", text);
    let args = ["odd.toml", "--ticks=50"];
    let agent = child_flag("a=ö b", &["odd.toml"]);
    assert_eq!(outcome(&folder, &args, &[&agent]), outcome(&folder, &args, &[]));
}

#[test]
fn a_campaign_over_tcp_equals_the_built_in_one() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let listener = Listener::start(&folder, &[&line, "robot1"]);
    // An idle client and a rude one must not be in the way.
    let address = format!("127.0.0.1:{}", listener.port);
    let _idle = TcpStream::connect(&address).unwrap();
    TcpStream::connect(&address).unwrap().write_all(b"good day\n").unwrap();
    let campaign = |more: &[&str]| {
        let args = ["stress", &line, "--runs=40", "--ticks=40", "--jobs=3", "--json"];
        let report = folder.run(&[&args, more].concat()).exits(0).json();
        ["steps", "channels", "events", "hostile", "coverage"].map(|key| report[key].clone())
    };
    let built_in = campaign(&[]);
    assert!(!built_in.contains(&Value::Null));
    assert_eq!(campaign(&[&listener.flag("robot1")]), built_in);
}

#[test]
fn a_fault_that_only_the_agent_has_is_found_shrunk_and_repeated() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let careless = r#"while read -r line; do
        seq=${line#*'"seq":'}
        echo "{\"seq\":${seq%%[!0-9]*},\"protocol\":1,\"disable\":[]}"
    done"#;
    folder.write("care less.sh", careless);
    let agent = "--agent=robot1=sh 'care less.sh'";
    let args = ["stress", &line, "--runs=20", "--ticks=60", "--save=found", "--json"];
    folder.run(&args).exits(0);
    let report = folder.run(&[&args[..], &[agent, "--agent-timeout=90"]].concat()).exits(1).json();
    let mut violations = report["violations"].as_array().unwrap().iter();
    let found = violations.find(|found| found["kind"] == "illegal_state").unwrap();

    let repeat = found["repeat"].as_str().unwrap();
    assert!(repeat.contains("--agent-timeout 90"), "{repeat}");
    folder.shell(repeat).exits(1).prints("illegal_state").prints("outside agent");

    let replay = ["replay", &line, "found/illegal_state.jsonl", agent];
    folder.run(&replay).exits(1).prints("illegal_state");
    // The header, then alpha1, tick, beta1, tick, alpha1, and the one delivery that time forces.
    assert!(folder.read("found/illegal_state.jsonl").lines().count() <= 7);
}

#[test]
fn an_agent_is_told_only_what_its_supervisor_sees() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    folder.write("spy.sh", format!("tee told.jsonl | '{BINARY}' agent '{line}' robot2"));
    let (_, trace, _) = outcome(&folder, &[&line, "--ticks=200"], &["--agent=robot2=sh spy.sh"]);
    assert!(trace.contains("\"lose\""));
    let parse = |line: &str| serde_json::from_str::<Value>(line).unwrap();
    let seen = trace.lines().skip(1).map(parse).filter_map(|step| {
        let event = step["event"].as_str().unwrap_or("tick");
        let is_seen = match step["kind"].as_str().unwrap() {
            "event" => event.ends_with('2'),
            kind => kind == "tick" || kind == "deliver" && step["to"] == "robot2",
        };
        is_seen.then(|| json!({"type": "observe", "seq": 0, "time": step["time"], "event": event}))
    });
    let own = ["alpha2", "beta2"];
    let hello = json!({
        "type": "hello", "seq": 0, "protocol": 1, "subsystem": "robot2", "events": own,
        "controllable": own, "forcible": [],
        "observes": ["tick", "alpha1", "beta1", "alpha2", "beta2"],
    });
    let messages = [hello, json!({"type": "start"})].into_iter().chain(seen);
    let numbered = messages.chain([json!({"type": "end"})]).zip(0..).map(|(mut message, seq)| {
        message["seq"] = seq.into();
        format!("{message}\n")
    });
    assert_eq!(folder.read("told.jsonl"), numbered.collect::<String>());
}

fn serve_the_valve(input: &str) -> Ran {
    let tables = in_checkout("scenarios/alarm.supervisors.json");
    let command = format!("tickwire agent '{}' valve --supervisors '{tables}'", scenario("alarm"));
    Folder::new().write("input", input).shell(&(command + " < input"))
}

/// The lines of the manual's dialogue that begin with `mark`.
fn documented(mark: &str) -> String {
    let manual = std::fs::read_to_string(in_checkout("docs/agent-protocol.md")).unwrap();
    manual.lines().filter_map(|line| Some(format!("{}\n", line.strip_prefix(mark)?))).collect()
}

#[test]
fn the_manuals_dialogue_is_what_the_server_says() {
    assert_eq!(documented("< ").lines().count(), 5);
    assert_eq!(serve_the_valve(&documented("> ")).exits(0).stdout, documented("< "));
}

#[test]
fn the_server_refuses_what_it_cannot_honour() {
    for (old, new, cause) in [
        ("\"protocol\":1", "\"protocol\":2", "speaks protocol 1, not 2"),
        ("\"valve\"", "\"sensor\"", "supervises `valve`, not `sensor`"),
        ("\"warn\",", "", "another scenario: `observes` differs in `warn`"),
        ("\"hello\"", "\"start\"", "`hello` must come first"),
        ("\"start\"", "\"end\"", "`start` must come before `observe`"),
        ("\"time\":1,", "", "missing field `time`"),
        ("}", "", "not JSON"),
    ] {
        let input = documented("> ").replacen(old, new, 1);
        serve_the_valve(&input).exits(2).complains(cause).prints("{\"error\":").prints(cause);
    }
}

#[test]
fn mistaken_flags_are_explained() {
    let line = scenario("production-line");
    for (flags, cause) in [
        (&["--agent=robot1"][..], "expected NAME=COMMAND"),
        (&["--agent=robott1=true"], "did you mean `robot1`?"),
        (&["--agent=robot1="], "the command is empty"),
        (&["--agent=robot1=sh 'x"], "a quote is not closed"),
        (&["--agent=robot1=tcp:70000"], "with a port up to 65535"),
        (&["--agent=robot1=true", "--agent=robot1=false"], "`robot1` has an agent already"),
        (&["--agent=robot1=true", "--agent-timeout=0"], "expected a time above 0"),
        (&["--agent-timeout=5"], "--agent <NAME=WHERE>"),
    ] {
        tickwire(&[&["run", &line], flags].concat()).exits(2).complains(cause);
    }
    tickwire(&["agent", &line, "conveyor"]).exits(2).complains("it has `robot1`, `robot2`");
    let listener = Listener::start(&Folder::new(), &[&line, "robot1"]);
    let taken = ["agent", &line, "robot1", "--listen", &listener.port.to_string()];
    tickwire(&taken).exits(2).complains("cannot listen on 127.0.0.1:");
}
