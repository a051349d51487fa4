//! A channel that is measured, or has outages, behaves as its log or its scenario says.

use tickwire_formats::{FileError, ScenarioFile, read_scenario};
use tickwire_model::Limits;
use tickwire_sim::{Delay, Loss};

use super::distributions::{delay_counts, fits, losses};
use super::{beacon, steps_of};
use crate::support::Folder;

fn scenario(period: u64, actual: &str) -> String {
    let text = beacon(period, 4, &format!("lossy = ['ping']\n{actual}"));
    text.replace("format = 1", "format = 2\ntick = '100ms'")
}

fn read(log: impl AsRef<[u8]>, keys: &str) -> Result<ScenarioFile, FileError> {
    let folder = Folder::new();
    folder
        .write("log", log)
        .write("s.toml", scenario(5, &format!("measured = {{ file = 'log'{keys} }}")));
    read_scenario(&folder.join("s.toml"), &Limits::default())
}

/// The counts of delays, and the probability of loss after a message that arrived.
fn summary(log: impl AsRef<[u8]>, keys: &str) -> (Vec<f64>, f64) {
    let conditions = read(log, keys).unwrap().conditions.remove(0);
    match (conditions.delay, conditions.loss) {
        (Delay::Weights(counts), Loss::Streaks(loss)) => (counts, loss[0]),
        other => panic!("{other:?}"),
    }
}

#[test]
fn one_log_reads_alike_however_it_was_printed_or_saved() {
    let unix = |first: usize, heading: &str, lost: &str| {
        let reply = |n: usize, time| {
            format!(
                "64 bytes from 192.0.2.1: icmp_seq={} ttl=64 time={time} ms\n",
                (first + n) % 65536
            )
        };
        [heading, &reply(0, "12.3"), &reply(1, "145"), lost, &reply(3, "0.91"), &reply(4, "270")]
            .concat()
    };
    let linux = unix(1, "PING host (192.0.2.1) 56(84) bytes of data.\n", "");
    let windows = "C:\\>ping -n 5 host\r\n\r\nPinging host [192.0.2.1] with 32 bytes of data:\r\n\
        Reply from 192.0.2.1: bytes=32 time=12ms TTL=64\r\nReply from 192.0.2.1: bytes=32 time=145ms TTL=64\r\n\
        Request timed out.\r\nReply from 192.0.2.1: bytes=32 time<1ms TTL=64\r\n\
        Reply from 192.0.2.1: bytes=32 time=270ms TTL=64\r\n\r\nPing statistics for 192.0.2.1:\r\n    \
        Packets: Sent = 5, Received = 4, Lost = 1 (20% loss),\r\nApproximate round trip times in milli-seconds:\r\n    \
        Minimum = 0ms, Maximum = 270ms, Average = 106ms\r\n";
    let logs = [
        format!(
            "{linux}\n--- host ping statistics ---\n5 packets transmitted, 4 received, 20% packet loss, time 4006ms\nrtt min/avg/max/mdev = 0.910/107.05/270.0/107.8 ms\n"
        ),
        format!("{linux}64 bytes from 192.0.2.1: icmp_seq=5 ttl=64 time=390 ms (DUP!)\n"),
        unix(1, "", "From 192.0.2.9 icmp_seq=3 Destination Host Unreachable\n")
            .replace("12.3", "12,3"),
        unix(0, "PING host (192.0.2.1): 56 data bytes\n", "Request timeout for icmp_seq 2\n"),
        unix(65_533, "", "").replace("icmp_seq", "seq"),
        windows.to_owned(),
        windows
            .replace("Request timed out.", "Reply from 192.0.2.9: Destination host unreachable."),
        windows.replace("Reply from", "Antwort von").replace("time", "Zeit"),
        "seq,rtt_ms\n1,12.3\n2,145\n3,\n4,0.91\n5,270\n".to_owned(),
        "Delay (ms);Seq\r\n12,3;7\r\n145;8\r\n0,91;10\r\n270;11\r\n".to_owned(),
        "\u{feff}delay_s\r\n0.0123\r\n0.145\r\n\r\n0.00091\r\n0.27\r\n\r\n".to_owned(),
        "1\n2\ntimeout\n1\n3\n".to_owned(),
    ];
    for log in logs {
        assert_eq!(summary(&log, ""), (vec![0.0, 2.0, 1.0, 1.0], 0.25), "{log}");
    }
    let utf16: Vec<u8> =
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(summary(utf16, ""), (vec![0.0, 2.0, 1.0, 1.0], 0.25));
    assert_eq!(summary(&linux, ", round_trip = true").0, [0.0, 3.0, 1.0]);
    // Only the summary tells of the losses at the end.
    assert_eq!(
        summary(format!("{linux}7 packets transmitted, 4 received, 42% packet loss\n"), "").1,
        0.4
    );
}

#[test]
fn a_late_sample_is_an_error_or_a_loss() {
    let (log, keys) = ("at,rtt\n1,100\n2,401\n3,400\n4,5\n", ", column = 'rtt', unit = 'ms'");
    let error = read(log, keys).unwrap_err();
    assert!(
        error.line() == Some(3) && error.help().unwrap().contains("late = \"lost\""),
        "{error}"
    );
    assert_eq!(
        summary(log, &format!("{keys}, late = 'lost'")),
        (vec![0.0, 2.0, 0.0, 0.0, 1.0], 1.0 / 3.0)
    );
    let error = read("seq,ms\n1,5\n99999999999,5\n", "").unwrap_err();
    assert!(error.to_string().contains("limit"), "{error}");
}

/// The share that is lost, and the mean length of a burst.
fn loss_and_burst(losses: &[bool]) -> (f64, f64) {
    let lost = losses.iter().filter(|&&lost| lost).count() as f64;
    (
        lost / losses.len() as f64,
        lost / losses.chunk_by(|a, b| a == b).filter(|run| run[0]).count() as f64,
    )
}

#[test]
fn a_run_has_the_delays_loss_and_bursts_of_its_log() {
    // Single losses, and a few long bursts that a geometric length would never give.
    let is_lost = |n: u32| n % 20 == 7 || (100..112).contains(&(n % 200));
    let row = |n| {
        if is_lost(n) {
            format!("{n},\n")
        } else {
            format!("{n},{}\n", [50, 50, 250][n as usize % 3])
        }
    };
    let folder = Folder::new();
    folder.write("log.csv", "seq,ms\n".to_owned() + &(0..3000).map(row).collect::<String>());
    folder.write("s.toml", scenario(5, "measured.file = 'log.csv'"));
    let report = folder
        .run(&["run", "s.toml", "--ticks=100k", "--engine=inline", "--trace=t", "--json"])
        .json();
    assert!(fits(&delay_counts(&report["channels"][0]), &[0.0, 2.0, 0.0, 1.0, 0.0]));
    let played = losses(&steps_of(&folder.read("t")));
    let ((loss, burst), (logged_loss, logged_burst)) =
        (loss_and_burst(&played), loss_and_burst(&(0..3000).map(is_lost).collect::<Vec<_>>()));
    assert!(
        (loss / logged_loss - 1.0).abs() < 0.15 && (burst / logged_burst - 1.0).abs() < 0.15,
        "{loss} {burst}"
    );
    let long = played.chunk_by(|a, b| a == b).filter(|run| run[0] && run.len() > 10).count();
    assert!(
        (70..130).contains(&long),
        "{long} long bursts, where the log has 100 in as many messages"
    );
}

#[test]
fn samples_point_to_measured_once() {
    let folder = Folder::new();
    let channel = "[[channel]]\nfrom = 'ear'\nto = 'beacon'\nevents = ['pong']\nmax_delay = 4\nactual.delay.samples = 'd.csv'";
    let text = beacon(5, 4, &format!("delay.samples = 'd.csv'\n{channel}"));
    let text = text.replace(
        r#"[["on", "tick", "on"]]"#,
        "[['on', 'tick', 'on'], ['on', 'pong', 'off'], ['off', 'tick', 'on']]",
    );
    let ran = folder
        .write("s.toml", text)
        .write("d.csv", "n,\nx,1\ny,\nz,2\n")
        .run(&["run", "s.toml"])
        .exits(0);
    assert_eq!(ran.stderr.matches("`measured`").count(), 1, "{}", ran.stderr);
    folder.write("d.csv", "64 bytes from 192.0.2.1: icmp_seq=1 ttl=64 time=12.3 ms\n");
    folder.run(&["run", "s.toml"]).exits(2).complains("`measured = ");
}

/// For each tick from 1, whether the message sent in it was lost.
fn lost_at(outages: &str, ticks: &str, engine: &str) -> Vec<bool> {
    let folder = Folder::new();
    folder.write("s.toml", scenario(1, &format!("loss = 0\ndelay = 0\noutages = {outages}")));
    folder.run(&["run", "s.toml", "--ticks", ticks, "--engine", engine, "--trace=t"]);
    losses(&steps_of(&folder.read("t")))
}

#[test]
fn outages_come_when_they_are_said_to() {
    for engine in ["tasks", "inline"] {
        let lost = lost_at("[[10, 15], ['3s', '3.2s']]", "100", engine);
        let times: Vec<usize> =
            (1..).zip(lost).filter(|&(_, lost)| lost).map(|(time, _)| time).collect();
        assert_eq!(times, [10, 11, 12, 13, 14, 30, 31]);
    }
    let (share, length) = loss_and_burst(&lost_at("{ every = '4s', lasts = 8 }", "30k", "inline"));
    assert!((share - 0.2).abs() < 0.03 && (length - 8.0).abs() < 1.0, "{share} {length}");
    let folder = Folder::new();
    for (outages, cause) in [("[[5, 5]]", "is empty"), ("{ every = 5, lasts = 5 }", "`every`")] {
        folder
            .write("s.toml", scenario(1, &format!("outages = {outages}")))
            .run(&["run", "s.toml"])
            .exits(2)
            .complains(cause);
    }
}
