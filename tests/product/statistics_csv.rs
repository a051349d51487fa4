//! `--csv` holds the figures of the JSON report.

use std::collections::HashMap;

use serde_json::Value;

use crate::support::{Folder, scenario};

type Row = HashMap<String, String>;

fn report_and_rows(command: &str, flags: &[&str]) -> (Value, Vec<Row>) {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    let common = [command, &line, "--ticks=200", "--json", "--csv=s.csv"];
    let report = folder.run(&[&common, flags].concat()).exits(0).json();
    let mut reader = csv::Reader::from_path(folder.join("s.csv")).unwrap();
    (report, reader.deserialize().map(Result::unwrap).collect())
}

#[track_caller]
fn assert_cells(row: &Row, object: &Value, keys: &[&str]) {
    for &key in keys {
        match object.get(key).unwrap() {
            Value::String(name) => assert_eq!(&row[key], name),
            number => assert_eq!(row[key].parse().ok(), number.as_f64(), "{key}"),
        }
    }
}

#[track_caller]
fn assert_traffic(rows: &[Row], runs: &str, report: &Value) {
    const SUMMARY: [&str; 5] = ["mean", "p50", "p90", "p99", "max"];
    let of_kind = |kind| rows.iter().filter(move |row| row["kind"] == kind && row["runs"] == runs);
    let [channels, events] = ["channels", "events"].map(|key| report[key].as_array().unwrap());
    assert_eq!((of_kind("channel").count(), of_kind("event").count()), (2, 5));
    for (row, channel) in of_kind("channel").zip(channels) {
        let counts = ["from", "to", "sent", "delivered", "lost", "in_flight", "longest_queue"];
        assert_cells(row, channel, &counts);
        assert_cells(row, &channel["delay"], &SUMMARY);
        let bins = of_kind("delay").filter(|bin| bin["from"] == row["from"]);
        let bins = bins.map(|bin| ["ticks", "count"].map(|key| bin[key].parse::<u64>().unwrap()));
        assert_eq!(bins.collect::<Value>(), channel["delay"]["histogram"]);
    }
    for (row, event) in of_kind("event").zip(events) {
        assert_cells(row, event, &["event", "count", "last", "held_back"]);
        assert_cells(row, &event["interval"], &SUMMARY);
    }
}

#[test]
fn a_run_has_rows_for_its_channels_delays_and_events() {
    let (report, rows) = report_and_rows("run", &[]);
    assert_traffic(&rows, "random", &report);
}

#[test]
fn a_campaign_keeps_random_and_hostile_runs_apart() {
    let (report, rows) = report_and_rows("stress", &["--runs=32"]);
    assert_traffic(&rows, "random", &report);
    assert_traffic(&rows, "hostile", &report["hostile"]);
}

#[test]
fn a_sweep_has_a_row_for_each_event_in_each_cell() {
    let (report, rows) = report_and_rows("sweep", &["--runs=4", "--delays=0,1", "--losses=0,0.5"]);
    assert_eq!(rows.len(), 4 * 4);
    for (rows, cell) in rows.chunks(4).zip(report["cells"].as_array().unwrap()) {
        for (row, event) in rows.iter().zip(cell["events"].as_array().unwrap()) {
            assert_cells(row, cell, &["max_delay", "loss"]);
            assert_cells(row, event, &["event"]);
            assert_eq!(row["throughput"].parse().ok(), event["throughput"]["mean"].as_f64());
        }
    }
}
