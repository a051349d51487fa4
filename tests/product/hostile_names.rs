//! Whatever a name holds, it stays text in the terminal, in CSV and in generated files.

use serde_json::json;

use crate::support::{Folder, scenario};

const FORMULA: &str = "=HYPERLINK(\"x\"),@a;+1";

/// The betrayed production line as `s.toml`, with every kind of name made hostile.
fn hostile_line() -> Folder {
    let mut text = std::fs::read_to_string(scenario("production-line-betrayed")).unwrap();
    for (old, new) in [
        ("robot1", FORMULA),
        ("robot2", "two\u{1b}]0;title\u{7}\u{9b}2J"),
        ("alpha1", "-1\rover\u{202e}"),
        ("alpha2", "a\nPLANTED"),
        ("beta1", "*/ *) \"]; PLANTED /* (*"),
        ("loaded", "red\u{1b}[31m\nPLANTED"),
    ] {
        text = text.replace(&format!("\"{old}\""), &json!(new).to_string());
    }
    let folder = Folder::new();
    folder.write("s.toml", text.replacen("\nname = \"", "\nname = \"\\u001b[2J\\nPLANTED ", 1));
    folder
}

#[track_caller]
fn assert_inert(what: &str, text: &str) {
    let steers = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
    assert!(!text.contains(steers) && !text.contains("\nPLANTED"), "{what}:\n{text:?}");
}

#[test]
fn no_name_steers_the_terminal() {
    let folder = hostile_line();
    let line = folder.read("s.toml");
    folder.write("slow.toml", line.replace("max_delay = 1", "max_delay = 2"));
    folder.write("wrong.toml", line.replacen("initial = \"", "initial = \"\\u001b[2J\u{202e}", 1));
    folder.write("m.fsm", "1\n\ns\t1\t1\ne\u{1b}[2J\ts\tc\to\n");
    for (command, code) in [
        ("model s.toml", 0),
        ("check slow.toml", 1),
        ("check wrong.toml", 2),
        ("synth slow.toml --restrict", 0),
        ("verify s.toml --on-surprise permit", 1),
        ("margins s.toml --up-to 2", 0),
        ("run s.toml --on-surprise permit --trace t.jsonl", 1),
        ("replay s.toml t.jsonl --states", 1),
        ("stress s.toml --runs 8 --ticks 100", 1),
        ("sweep s.toml --runs 4 --ticks 100 --delays 2", 1),
        ("inspect m.fsm --events", 0),
    ] {
        for flag in ["-vv", "--json"] {
            let ran = folder.shell(&format!("tickwire {command} {flag}")).exits(code);
            let shown = ran.stdout + &ran.stderr;
            assert!(shown.contains("\\u{1b}") || flag == "--json", "{command} shows no name");
            assert_inert(command, &shown);
        }
    }
}

#[test]
fn no_name_becomes_a_formula() {
    let folder = hostile_line();
    for command in ["run s.toml", "stress s.toml --runs 4", "sweep s.toml --runs 2 --delays 1"] {
        folder.shell(&format!("tickwire {command} --ticks 20 --csv s.csv"));
        let csv = folder.read("s.csv");
        assert_inert(command, &csv);
        assert!(csv.contains(",'-1\\rover\\u{202e},"), "{csv}");
        let mut reader = csv::Reader::from_reader(csv.as_bytes());
        for row in reader.records().map(Result::unwrap) {
            for cell in row.iter().flat_map(|cell| cell.split(';')) {
                let is_formula = cell.starts_with(['=', '+', '-', '@']);
                assert!(!is_formula || cell.parse::<f64>().is_ok(), "{command}: {cell}");
            }
        }
    }
}

/// `text` without what stands between `open` and `close`, in which `\` may escape a character.
fn outside(text: &str, pairs: &[(&str, &str)]) -> String {
    let (mut kept, mut rest, mut awaited) = (String::new(), text, None);
    while let Some(next) = rest.chars().next() {
        let opened = pairs.iter().find(|(open, _)| rest.starts_with(open));
        let length;
        (length, awaited) = match (awaited, opened) {
            (Some(close), _) if rest.starts_with(close) => (str::len(close), None),
            (Some("\""), _) if next == '\\' => (2, awaited),
            (None, Some(&(open, close))) => (open.len(), Some(close)),
            _ => {
                kept.extend(awaited.is_none().then_some(next));
                (next.len_utf8(), awaited)
            }
        };
        rest = &rest[length..];
    }
    assert_eq!(awaited, None, "{text}");
    kept
}

#[test]
fn no_name_leaves_its_string_or_comment() {
    let folder = hostile_line();
    for (format, pairs) in [
        ("dot", &[("\"", "\"")][..]),
        ("c", &[("/*", "*/"), ("'\"", "'"), ("\"", "\"")]),
        ("st", &[("(*", "*)")]),
    ] {
        let export =
            ["export", "s.toml", "supervisors", "--subsystem", FORMULA, "--format", format];
        let text = folder.run(&export).exits(0).stdout;
        assert_inert(format, &text);
        // As a part of an identifier it is harmless.
        let is_planted = |text: &str| text.split_whitespace().any(|word| word == "PLANTED");
        assert!(is_planted(&text) && !is_planted(&outside(&text, pairs)), "{text}");
    }
}
