//! Reports of plants that are large, timed or at a standstill.

use std::collections::HashMap;

use serde_json::Value;

use crate::html_reports::{between, cells, first_chart, page};
use crate::report_cases::{FIFTY_MACHINES, conveyor, words};
use crate::support::{Folder, scenario};

fn csv_rows(folder: &Folder) -> Vec<HashMap<String, String>> {
    let mut reader = csv::Reader::from_path(folder.join("s.csv")).unwrap();
    reader.deserialize().map(Result::unwrap).collect()
}

fn list<'a>(report: &'a Value, key: &str) -> &'a [Value] {
    report[key].as_array().unwrap()
}

#[test]
fn a_large_plant_is_told_by_its_finding_and_its_worst_rows_and_saved_whole() {
    let folder = conveyor();
    let report = folder.run(&words(&format!("{FIFTY_MACHINES} --json"))).exits(1).json();
    let told = folder
        .run(&words(&format!("{FIFTY_MACHINES} --csv s.csv --report p.html")))
        .exits(1)
        .stdout;
    assert!(told.lines().count() < 90 && told.lines().all(|line| line.len() < 260), "{told}");
    let states = between(&told, "States: ", "\n")[0];
    assert!(states.contains("buffer30 = (violated)") && !states.contains("m1 ="), "{states}");
    let most_held = list(&report, "events")[1..].iter().map(|it| it["held_back"].as_u64()).max();
    let first_row = between(&told, "last at\n", "\n")[0].split_whitespace().nth(4);
    assert_eq!(first_row.unwrap().parse().ok(), most_held.unwrap(), "{told}");
    assert!(told.contains("the 8 of 100 events") && told.contains("the 8 of 98 channels"));
    let mean = |channel: &&Value| channel["delay"]["mean"].as_f64().unwrap_or(0.0);
    let slowest =
        list(&report, "channels").iter().rev().max_by(|a, b| mean(a).total_cmp(&mean(b))).unwrap();
    let first_row = between(&told, "(ticks: share)\n  ", "  ")[0];
    assert_eq!(first_row, format!("{} → {}", slowest["from"], slowest["to"]).replace('"', ""));

    let rows = csv_rows(&folder);
    let count = |kind: &str| rows.iter().filter(|row| row["kind"] == kind).count();
    assert_eq!(["channel", "event", "subsystem", "coverage"].map(count), [98, 101, 50, 99]);

    let (html, finding) = (folder.read("p.html"), &report["violations"][0]);
    let chart = first_chart(&html);
    let lanes = between(chart, "name strong middle", "</text>");
    let lanes: Vec<&str> = lanes.iter().map(|it| it.split_once('>').unwrap().1).collect();
    assert_eq!(lanes, ["m30", "m31", "m29", "m32", "(46 others)"]);
    assert_eq!(
        cells(chart)[0].replace(',', ""),
        format!("Step {} tick {}", finding["step"], finding["tick"])
    );
    assert!(cells(chart)[3].contains("buffer30: 1 → (violated)"), "{:?}", cells(chart));
    assert!(html.len() < 250_000 && chart.matches("<rect class=\"step").count() < 60);
}

#[test]
fn no_headline_reassures_about_a_plant_that_stood_still() {
    let folder = conveyor();
    let run = |command: &str, supervisors: &str| {
        let command = match command {
            "merge" => "merge 0.json".to_owned(),
            _ => format!("{command} --supervisors {supervisors}"),
        };
        let told = folder.run(&words(&format!("{command} --report p.html"))).exits(0).stdout;
        (told, folder.read("p.html").contains("verdict caution"))
    };
    let stress = "stress conveyor.toml --ticks 100 --runs 4 --adversary random";
    let commands = [
        "run conveyor.toml --ticks 100 --trace t.jsonl",
        "replay conveyor.toml t.jsonl --summary",
        stress,
        "merge",
        "sweep conveyor.toml --ticks 100 --runs 4 --delays 1 --losses 0",
    ];
    for (supervisors, is_stuck) in [("stuck.toml", true), ("sound.toml", false)] {
        folder.write("0.json", run(&format!("{stress} --shard 0/1 --json"), supervisors).0);
        for command in commands {
            let (told, is_amber) = run(command, supervisors);
            let lines: Vec<&str> = told.lines().collect();
            assert_eq!((lines[0].contains(", but "), is_amber), (is_stuck, is_stuck), "{told}");
            if is_stuck {
                assert!(
                    lines[1].contains("Took no event") && lines[1].ends_with(": `m3`."),
                    "{told}"
                );
                assert!(
                    lines[2].contains("Stopped for good") && lines[2].contains("`m1`"),
                    "{told}"
                );
            }
        }
    }
    folder.write("t.jsonl", "{\"format\":1}\n{\"time\":1,\"kind\":\"tick\"}\n");
    let (told, _) = run(commands[1], "sound.toml");
    assert!(
        told.starts_with("conveyor: no violation found in 1 step, but the plant took no event\n")
    );
}

#[test]
fn response_times_are_in_the_text_the_csv_and_a_figure() {
    let folder = conveyor();
    let timed = folder.read("conveyor.toml").replace("format = 2", "format = 2\ntick = '100ms'");
    folder.write("conveyor.toml", timed);
    for (command, figure) in [
        ("run conveyor.toml --ticks 200 --trace t.jsonl", "share of responses by"),
        ("replay conveyor.toml t.jsonl --summary", "share of responses by"),
        ("stress conveyor.toml --ticks 50 --runs 4 --adversary random", "share of responses by"),
        (
            "sweep conveyor.toml --ticks 50 --runs 4 --delays 1 --losses 0",
            "response time in ticks of 100 ms by",
        ),
    ] {
        let command = format!("{command} --supervisors sound.toml --csv s.csv");
        assert!(page(&folder, &command, 0).contains(figure), "{command}");
        let report = folder.run(&words(&format!("{command} --json"))).json();
        let response = &report.get("cells").map_or(&report, |cells| &cells[0])["responses"][0];
        assert_eq!(response["max"], 5);
        folder.run(&words(&command)).prints("first_job").prints("5 (500 ms)");
        let rows = csv_rows(&folder);
        let is_it = |row: &&HashMap<String, String>| match row.get("kind") {
            Some(kind) => kind == "response",
            None => row["response"] == "first_job",
        };
        let row = rows.iter().find(is_it).unwrap();
        for key in ["count", "mean", "p50", "max", "unanswered"] {
            assert_eq!(row[key].parse().ok(), response[key].as_f64(), "{command}: {key}");
        }
        assert_eq!(row["tick_seconds"], "0.1");
    }
}

#[test]
fn devices_get_a_timeline_and_a_picture_and_any_automaton_exports_as_svg() {
    let (folder, lock) = (Folder::new(), scenario("lock"));
    let tables = scenario("lock.supervisors");
    folder.run(&["run", &lock, "--supervisors", &tables, "--ticks=60", "--report=p.html"]).exits(0);
    let html = folder.read("p.html");
    let timeline = between(&html, "Each device&#39;s activity", "</svg>")[0];
    let gate = between(timeline, ">up_gate</text>", "name end")[0];
    assert_eq!(between(gate, "<title>", "<")[..3], ["closed", "opening", "open"]);
    let gate = between(&html, "aria-label=\"up_gate\"", "</svg>")[0];
    assert_eq!(between(gate, "<title>", "<"), ["closed", "opening", "open", "closing"]);
    assert!(gate.contains("up_gate_opened [3, 4]") && html.contains("<summary>The supervisors"));

    folder.run(&["export", &lock, "automaton", "water", "-o", "w.svg"]).exits(0);
    folder.run(&["export", &lock, "automaton", "water", "-o", "w.gen"]).exits(0);
    let counts = folder.run(&["inspect", "w.gen", "--json"]).json();
    assert_eq!(counts["automata"][0]["states"], folder.read("w.svg").matches("<title>").count());
    folder
        .run(&["export", &lock, "supervisors", "--supervisors", &tables, "--format=svg", "-o", "."])
        .exits(0);
    assert!(folder.read("plc_up.svg").contains("xmlns"));
    folder.run(&["export", &lock, "legal_plant", "-o", "h.svg"]).exits(3).complains("--format dot");
    assert!(!folder.join("h.svg").exists());
}

#[test]
fn a_row_of_the_verdict_table_says_what_was_found() {
    let row = |command: &[&str], name: &str| {
        let told = Folder::new().run(command).stdout;
        let line = told.lines().find(|line| line.trim_start().starts_with(name)).unwrap();
        line.split_whitespace().skip(1).collect::<Vec<_>>().join(" ")
    };
    let [line, betrayed, transfer] =
        ["production-line", "production-line-betrayed", "transfer-line"].map(scenario);
    assert_eq!(row(&["verify", &line], "safe "), "yes the plant never reaches an illegal state");
    let permissive = ["verify", &betrayed, "--on-surprise=permit"];
    assert_eq!(row(&permissive, "safe "), "no the plant can reach an illegal state");
    assert_eq!(
        row(&["check", &transfer], "coobservable "),
        "no an event must wait when no supervisor can know it"
    );
}
