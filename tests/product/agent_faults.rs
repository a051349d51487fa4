//! Every way in which an outside agent can fail gives exit 2, names it, keeps the trace so far and
//! leaves no process behind.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;
use std::{fs, thread};

use crate::support::{BINARY, Folder, Ran, scenario};

/// Ends a test that would otherwise hang. It measures nothing.
const HANG: Duration = Duration::from_secs(60);
/// For a fault that must be recognised as such, and not by waiting.
const PATIENT: &str = "--agent-timeout=100";
const IMPATIENT: &str = "--agent-timeout=2";

/// Starts a child that would outlive it, and defines `answer N`, which answers N lines properly.
const PRELUDE: &str = r#"
exec 9> alive
sleep 120 &
seq=0
answer() {
    for _ in $(seq "$1"); do
        read -r _
        echo "{\"seq\":$seq,\"protocol\":1,\"disable\":[\"alpha1\"]}"
        seq=$((seq + 1))
    done
}
"#;

/// A shell script in the place of `robot1`'s supervisor.
struct Mock {
    folder: Folder,
    /// Hears when the last process that holds the pipe `alive` has gone.
    all_gone: Receiver<()>,
}

impl Mock {
    fn new(script: &str) -> Self {
        let folder = Folder::new();
        folder.write("mock.sh", [PRELUDE, script].concat()).shell("mkfifo alive ready").exits(0);
        let (alive, (gone, all_gone)) = (folder.join("alive"), channel());
        thread::spawn(move || fs::read(alive).map(|_| gone.send(())));
        Self { folder, all_gone }
    }

    fn command(&self, args: &[&str]) -> std::process::Command {
        let mut command = self.folder.command(BINARY);
        command.args(args).args([&scenario("production-line"), "--agent=robot1=sh mock.sh"]);
        command
    }

    #[track_caller]
    fn assert_all_gone(&self) {
        self.all_gone.recv_timeout(HANG).expect("a process was left behind");
    }
}

/// Runs an agent that behaves until it has read the third tick, and then does `fault`.
#[track_caller]
fn fails_in_mid_run(fault: &str, timeout: &str, cause: &str) -> Ran {
    let mock = Mock::new(&format!("answer 4; read -r _; {fault}; wait"));
    let ran = Ran::of(&mut mock.command(&["run", "--trace=t.jsonl", timeout]))
        .exits(2)
        .complains("the supervisor of `robot1` failed: agent `sh mock.sh`")
        .complains(&format!("on seeing `tick` at time 3: {cause}"));
    assert!(ran.stderr.len() < 1500 && ran.stdout.is_empty());
    let trace = mock.folder.read("t.jsonl");
    assert_eq!(trace.lines().skip(1).last(), Some(r#"{"time":3,"kind":"tick"}"#));
    mock.assert_all_gone();
    ran
}

#[track_caller]
fn reply_is_refused(reply: &str, cause: &str) -> Ran {
    fails_in_mid_run(&format!("printf '{reply}\\n'"), PATIENT, cause)
}

#[test]
fn it_crashes_while_its_child_holds_the_pipes() {
    fails_in_mid_run("echo 'no such table' >&2; exit 7", PATIENT, "it exited with status 7")
        .complains("its standard error ends: no such table");
}

#[test]
fn it_is_killed() {
    fails_in_mid_run("kill -9 $$", PATIENT, "it was killed by signal 9");
}

#[test]
fn it_closes_its_output() {
    fails_in_mid_run("kill $!; exec >&-; sleep 120", PATIENT, "it closed its output");
}

#[test]
fn it_stalls_and_ignores_signals() {
    let cause = "it did not answer within the time-out of 2 s";
    fails_in_mid_run("trap '' TERM INT HUP; sleep 120", IMPATIENT, cause);
}

#[test]
fn it_drips_bytes() {
    let drip = "while :; do printf ' '; sleep 0.1; done";
    fails_in_mid_run(drip, IMPATIENT, "it did not end its line within the time-out");
}

#[test]
fn it_answers_without_reading() {
    let deaf = r#"while :; do
        echo "{\"seq\":$seq,\"protocol\":1,\"disable\":[\"alpha1\"]}"; seq=$((seq + 1))
    done"#;
    let mock = Mock::new(deaf);
    Ran::of(&mut mock.command(&["run", "--ticks=1M", IMPATIENT]))
        .exits(2)
        .complains("it did not read its input within the time-out");
    mock.assert_all_gone();
}

#[test]
fn it_writes_an_endless_line() {
    fails_in_mid_run("cat /dev/zero", PATIENT, "it wrote more than 1 MiB without ending the line");
}

#[test]
fn it_floods_its_output() {
    fails_in_mid_run("yes", PATIENT, "it wrote `y`, which is not a JSON object");
}

#[test]
fn it_floods_its_standard_error() {
    fails_in_mid_run("yes >&2", PATIENT, "it wrote more than 1 MiB to standard error");
}

#[test]
fn it_replies_unasked() {
    let cause = "it sent a reply that was not asked for: its `seq` is 3, not 4";
    fails_in_mid_run(r#"yes '{"seq":3,"disable":[]}'"#, PATIENT, cause);
}

#[test]
fn it_writes_bad_json() {
    reply_is_refused(r#"{"seq":4,"#, r#"it wrote `{"seq":4,`, which is not JSON"#);
    reply_is_refused("[4,1,null,[]]", "it wrote `[4,1,null,[]]`, which is not a JSON object");
    let ran = reply_is_refused(r"\033[2J\377", "it wrote");
    assert!(!ran.stderr.contains('\x1b'));
}

#[test]
fn its_reply_has_the_wrong_fields() {
    reply_is_refused(r#"{"seq":4}"#, "its reply has no `disable`");
    reply_is_refused(r#"{"disable":[]}"#, "its reply has no `seq`");
    reply_is_refused(r#"{"seq":4,"disable":"alpha1"}"#, "it wrote").complains("invalid type");
    reply_is_refused(r#"{"seq":4,"disable":[],"suprised":true}"#, "it wrote")
        .complains("unknown field `suprised`");
}

#[test]
fn it_disables_an_unknown_event() {
    let cause = "it disabled `alpah1`, which is no event of the scenario; did you mean `alpha1`?";
    reply_is_refused(r#"{"seq":4,"disable":["alpah1"]}"#, cause);
}

#[test]
fn it_disables_a_foreign_event() {
    let cause = "it disabled `beta2`, which belongs to `robot2`";
    reply_is_refused(r#"{"seq":4,"disable":["beta2"]}"#, cause);
}

#[test]
fn it_gives_up() {
    reply_is_refused(r#"{"error":"out of paper"}"#, "it gave up: out of paper");
}

#[test]
fn it_greets_wrongly() {
    for (reply, cause) in [
        (r#"{"protocol":2,"new":true}"#, "it speaks protocol 2, but Tickwire speaks 1"),
        (r#"{"seq":0}"#, "its reply has no `protocol`"),
        (r#"{"seq":0,"protocol":1,"subsystem":"robot2"}"#, "it is the supervisor of `robot2`"),
    ] {
        let mock = Mock::new(&format!("echo '{reply}'; wait"));
        let cause = format!("at hello: {cause}");
        Ran::of(&mut mock.command(&["run", PATIENT])).exits(2).complains(&cause);
        mock.assert_all_gone();
    }
}

#[test]
fn it_does_not_exist() {
    let args = ["run", &scenario("production-line"), "--agent=robot1=./absent"];
    Folder::new().run(&args).exits(2).complains("agent `./absent`: it cannot be started");
}

#[test]
fn it_fails_in_a_campaign() {
    let mock = Mock::new("answer 10; exit 1");
    Ran::of(&mut mock.command(&["stress", "--jobs=1", "--ticks=5", "--seed=40", PATIENT]))
        .exits(2)
        .complains("`robot1` failed in the run with seed 41");
    mock.assert_all_gone();
}

#[test]
fn it_lingers_after_a_good_run() {
    let mock = Mock::new("answer 8; wait");
    Ran::of(&mut mock.command(&["run", "--ticks=5", PATIENT])).exits(0);
    mock.assert_all_gone();
}

#[test]
fn no_signal_to_tickwire_leaves_it_behind() {
    for (signal, code) in [("INT", Some(130)), ("TERM", None), ("KILL", None)] {
        let mock = Mock::new("answer 4; read -r _; echo > ready; wait");
        let mut command = mock.command(&["run", "--trace=t.jsonl", PATIENT]);
        let running = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        mock.folder.shell(&format!("cat ready; kill -s {signal} {}", running.id())).exits(0);
        let ran = Ran::from(running.wait_with_output().unwrap());
        mock.assert_all_gone();
        if let Some(code) = code {
            ran.exits(code);
            assert_eq!(mock.folder.read("t.jsonl").lines().count(), 4);
        }
    }
}

/// Runs against a server of this test's own that greets, and then does `fault`.
#[track_caller]
fn fails_over_tcp(fault: fn(TcpStream), timeout: &str, cause: &str) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        BufReader::new(&stream).read_line(&mut String::new()).unwrap();
        stream.write_all(b"{\"seq\":0,\"protocol\":1}\r\n").unwrap();
        fault(stream);
    });
    let agent = format!("--agent=robot1=tcp:{address}");
    (Folder::new().run(&["run", &scenario("production-line"), &agent, timeout]).exits(2))
        .complains(&format!("agent `tcp:{address}`, at the start of a run: {cause}"));
}

#[test]
fn it_hangs_up() {
    fails_over_tcp(drop, PATIENT, "it closed the connection");
}

#[test]
fn it_stalls_over_tcp() {
    let listen = |mut stream: TcpStream| drop(stream.read_to_end(&mut Vec::new()));
    fails_over_tcp(listen, IMPATIENT, "it did not answer within the time-out");
}

#[test]
fn it_floods_over_tcp() {
    let flood = |mut stream: TcpStream| while stream.write_all(&[b' '; 4096]).is_ok() {};
    fails_over_tcp(flood, PATIENT, "it wrote more than 1 MiB without ending the line");
}

#[test]
fn nothing_listens() {
    // The near end of a connection holds a port that no other program can be listening on.
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let holder = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let agent = format!("--agent=robot1=tcp:{}", holder.local_addr().unwrap().port());
    let args = ["run", &scenario("production-line"), &agent, IMPATIENT];
    Folder::new().run(&args).exits(2).complains("it cannot be reached");
}
