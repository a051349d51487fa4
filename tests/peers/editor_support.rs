//! A real validator agrees with the loader about scenarios, and a real shell completes commands.

use std::fs;

use serde_json::json;

use crate::exports::python;
use crate::support::{Folder, Ran, edited, in_checkout};

/// The number of complaints about each file.
fn validated(folder: &Folder, schema: &str, files: &[String]) -> serde_json::Value {
    folder.write("schema.json", folder.run(&["schema", schema]).exits(0).stdout);
    let files: Vec<&str> = files.iter().map(String::as_str).collect();
    python(folder, "validate_scenarios.py", &[&["schema.json"], &files[..]].concat()).json()
}

#[test]
fn the_schemas_accept_the_files_of_the_checkout() {
    let folders = ["scenarios", "tests/cases", "tests/frozen"].map(in_checkout);
    let entries = folders.iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let paths = entries.map(|entry| entry.unwrap().path().display().to_string());
    let (supervisors, scenarios): (Vec<_>, Vec<_>) = (paths.filter(|path| path.ends_with(".toml")))
        .partition(|path| fs::read_to_string(path).unwrap().contains("[[supervisor]]"));
    assert!(scenarios.len() > 40 && supervisors.len() >= 3);
    for (schema, files) in [("scenario", scenarios), ("supervisors", supervisors)] {
        let complaints = validated(&Folder::new(), schema, &files);
        files.iter().for_each(|file| assert_eq!(complaints[file], json!([]), "{file}"));
    }
}

#[test]
fn the_schema_and_the_loader_refuse_the_same_mistakes() {
    let (folder, mut files) = (Folder::new(), Vec::new());
    for (old, new) in [
        ("format = 1", "format = 3"),
        ("format = 1", "format = 1\ntick = '1s'"),
        ("format = 1", "format = 2\ntick = 100"),
        ("format = 1", "format = 2\nresponse = [{ name = 'r', from = 'start1' }]"),
        ("format = 1", "format = 2\ncoupling = [{ name = 'c', event = 'start1' }]"),
        ("controllable", "controlable"),
        ("initial = \"free\"", ""),
        ("initial = \"free\"", "initial = \"free\"\nfile = \"a.gen\""),
        ("[\"full\", \"start2\", \"free\"]", "[\"full\", \"start2\"]"),
        ("finish2 = [1, 2]", "finish2 = [1]"),
        ("max_delay = 1", "max_delay = 4000000000"),
        ("max_delay = 1", "max_delay = 1\nactual.loss = 5"),
        ("max_delay = 1", "max_delay = 1\nactual.loss = { enter = 0.1 }"),
        ("max_delay = 1", "max_delay = 1\nactual.delay = { fixed = 1, geometric = 0.5 }"),
        ("max_delay = 1", "max_delay = 1\nactual.delay = { fixed = 1, column = 2 }"),
        ("restrict = true", "adversary = \"kind\""),
        ("restrict = true", "runs = 0"),
    ] {
        let file = format!("{}.toml", files.len());
        folder.write(&file, edited("transfer-line", old, new)).run(&["model", &file]).exits(2);
        files.push(file);
    }
    let complaints = validated(&folder, "scenario", &files);
    for file in &files {
        assert!(!complaints[file].as_array().unwrap().is_empty(), "{}", folder.read(file));
    }
}

#[test]
fn bash_completes_commands_flags_and_values() {
    let folder = Folder::new();
    folder.write("completions", folder.run(&["completions", "bash"]).exits(0).stdout);
    for (typed, completed) in
        [("str", "stress"), ("run --adv", "--adversary"), ("run --adversary sw", "swarm")]
    {
        let script = format!(
            "source ./completions; COMP_WORDS=(tickwire {typed}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
             _tickwire tickwire \"${{COMP_WORDS[-1]}}\" \"${{COMP_WORDS[-2]}}\"; echo \"${{COMPREPLY[@]}}\""
        );
        let ran = Ran::of(folder.command("bash").args(["-c", &script])).exits(0);
        assert_eq!(ran.stdout.trim(), completed);
    }
}
