//! Scenarios, supervisors and traces give the same result however an editor saved them.

use std::fs;

use crate::support::{Folder, scenario};

/// Each way to save `text`.
fn variants(text: &str) -> [(&'static str, Vec<u8>); 7] {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| {
        format!("\u{FEFF}{text}").encode_utf16().flat_map(bytes).collect()
    };
    [
        ("byte-order mark", format!("\u{FEFF}{text}").into()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("UTF-16 LE", utf16(u16::to_le_bytes)),
        ("UTF-16 BE", utf16(u16::to_be_bytes)),
        ("Windows-1252", text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()),
        ("decomposed", text.replace('ö', "o\u{308}").into()),
        ("once decomposed", text.replacen('ö', "o\u{308}", 1).into()),
    ]
}

#[test]
fn encodings_line_ends_and_unicode_forms_change_nothing() {
    let folder = Folder::new();
    let line = fs::read_to_string(scenario("production-line")).unwrap();
    folder.write("s.toml", line.replace("alpha1", "lösen").replace("robot2", "Förderband"));
    folder.run(&["synth", "s.toml", "-o", "s.json"]).exits(0);
    folder.run(&["run", "s.toml", "--ticks", "30", "--trace", "t.jsonl"]).exits(0);
    let replay =
        || folder.run(&["replay", "s.toml", "t.jsonl", "--supervisors", "s.json"]).exits(0);
    let expected = replay().prints("lösen reaches Förderband").stdout;
    for name in ["s.toml", "s.json", "t.jsonl"] {
        let clean = folder.read(name);
        for (variant, bytes) in variants(&clean) {
            folder.write(name, bytes);
            let replayed = replay();
            assert_eq!(replayed.stdout, expected, "{name}, {variant}");
            assert_eq!(
                replayed.stderr.contains("code page"),
                variant == "Windows-1252",
                "{name}, {variant}"
            );
        }
        folder.write(name, clean);
    }
}

#[test]
fn numbers_serve_as_names_in_every_file() {
    let folder = Folder::new();
    let rows = "[[0, 'tick', 0], ['0', 11, 1], [1, 'tick', 0]]";
    folder.write("s.toml", format!("format = 1\n[[subsystem]]\nname = 7\ninitial = 0\ncontrollable = ['11']\ntransitions = {rows}"));
    let states = r#"[{"next": {"tick": 0.0, "11": "1"}}, {"disable": [11], "next": {"tick": 0}}]"#;
    folder.write(
        "s.json",
        format!(r#"{{"format": 1, "supervisors": {{"7": {{"initial": 0, "states": {states}}}}}}}"#),
    );
    folder.write("t.jsonl", "{\"format\":1}\n{\"time\":0.0,\"kind\":\"event\",\"event\":11}");
    folder
        .run(&["replay", "s.toml", "t.jsonl", "--supervisors", "s.json"])
        .exits(0)
        .prints("7 sees it; now disables 11");
}

#[test]
fn an_error_in_text_of_another_code_page_names_the_encoding() {
    let (folder, line) = (Folder::new(), scenario("production-line"));
    // In Shift JIS the second byte of this character is a backslash, and these are Cyrillic letters.
    folder.write("s.toml", b"format = 1\nname = \"\x95\x5Cx\"");
    folder.write(
        "t.jsonl",
        b"{\"format\":1}\n{\"time\":0,\"kind\":\"event\",\"event\":\"\xE6\xE4\"}",
    );
    folder.write("s.json", b"{\"format\": 1, \"supervisors\": {\"\xE6\xE4\": {}}}");
    folder.write("m.gen", b"<Generator> <A> a </A> <T> 1 \xE6\xE4 1 </T> </Generator>");
    for args in [
        &["check", "s.toml"][..],
        &["replay", &line, "t.jsonl"],
        &["verify", &line, "--supervisors", "s.json"],
        &["inspect", "m.gen"],
    ] {
        folder.run(args).exits(2).complains("was read as Windows-1252, so save it as UTF-8");
    }
}
