//! The README and the tutorial show what the product does, and the manual's links lead somewhere.

use std::fs;
use std::path::Path;

use crate::support::{Folder, in_checkout};

/// Stands for the rest of a line or, alone on its line, for any number of lines.
const ELLIPSIS: &str = "…";

fn page(path: &str) -> String {
    fs::read_to_string(in_checkout(path)).unwrap()
}

/// Each fenced block's info string and text.
fn blocks(page: &str) -> impl Iterator<Item = (&str, &str)> {
    page.split("```").skip(1).step_by(2).map(|block| block.split_once('\n').unwrap())
}

fn fits(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        ([ELLIPSIS, rest @ ..], _) => (0..=printed.len()).any(|skip| fits(rest, &printed[skip..])),
        ([line, rest @ ..], [first, others @ ..]) => {
            line.strip_suffix(ELLIPSIS).map_or(line == first, |start| first.starts_with(start))
                && fits(rest, others)
        }
        (_, []) => false,
    }
}

/// Appends each `toml FILE` block to its file and runs each `$` line. Returns the commands run.
fn follow(page: &str, folder: &Folder) -> usize {
    let mut commands = 0;
    for (info, text) in blocks(page) {
        if let Some(name) = info.strip_prefix("toml ") {
            folder.write(name, fs::read_to_string(folder.join(name)).unwrap_or_default() + text);
        } else if info == "console" {
            for session in format!("\n{text}").split("\n$ ").skip(1) {
                let lines: Vec<&str> = session.lines().collect();
                let ran = folder.shell(lines[0]);
                let printed: Vec<&str> = ran.stdout.lines().collect();
                let is_faithful = matches!(ran.code, Some(0 | 1)) && fits(&lines[1..], &printed);
                assert!(is_faithful, "shown:\n{session}\nprinted:\n{}{}", ran.stdout, ran.stderr);
                commands += 1;
            }
        }
    }
    commands
}

#[test]
fn output_that_differs_from_the_manual_is_noticed() {
    assert!(fits(&["a…", "…", "d"], &["ab", "b", "c", "d"]));
    for wrong in [&["b", "d"][..], &["a", "c"], &["a", "d", "e"], &["a"]] {
        assert!(!fits(&["a…", "…", "d"], wrong), "{wrong:?}");
    }
}

#[test]
fn the_readme_shows_real_output() {
    let (readme, folder) = (page("README.md"), Folder::new());
    for entry in fs::read_dir(in_checkout("scenarios")).unwrap().map(Result::unwrap) {
        let name = format!("scenarios/{}", entry.file_name().display());
        folder.write(&name, fs::read(entry.path()).unwrap());
    }
    assert_eq!(follow(&readme, &folder), 4);
    let first = readme.lines().find_map(|line| line.strip_prefix("cargo run -- ")).unwrap();
    folder.shell(&format!("tickwire {first}")).exits(0).prints("no violation found");
}

#[test]
fn the_tutorial_can_be_followed() {
    let folder = Folder::new();
    assert_eq!(follow(&page("docs/tutorial.md"), &folder), 10);
    assert_eq!(
        folder.names(),
        ["aisle.toml", "failure.html", "firmware", "found", "supervisors.toml"]
    );
}

#[test]
fn the_reference_names_every_command_and_only_real_flags() {
    let (reference, folder) = (page("docs/commands.md"), Folder::new());
    let script = folder.run(&["completions", "bash"]).stdout;
    let help = folder.run(&["--help"]).stdout;
    let listed = help.split("Commands:\n").nth(1).unwrap().lines().take_while(|l| !l.is_empty());
    for command in listed.filter_map(|line| line[2..].split(' ').next()) {
        assert!(
            ["", "help"].contains(&command) || reference.contains(&format!("| `{command}")),
            "{command}"
        );
    }
    let is_part = |c: char| c == '-' || c.is_ascii_lowercase();
    let flags = |text: &str| -> std::collections::BTreeSet<String> {
        let words = text.split(|c| !is_part(c));
        words
            .filter(|word| word.starts_with("--") && !word.ends_with('-'))
            .map(Into::into)
            .collect()
    };
    let unknown: Vec<_> = flags(&reference).difference(&flags(&script)).cloned().collect();
    assert!(unknown.is_empty(), "{unknown:?}");
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let docs = fs::read_dir(in_checkout("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|end| end == "md"));
    for path in pages.chain([Path::new(&in_checkout("README.md")).to_owned()]) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let found = fs::read(target).unwrap_or_else(|_| panic!("{}: {link}", path.display()));
            let slug = |heading: &str| {
                let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                words.replace(|c: char| c != '-' && c != '_' && !c.is_alphanumeric(), "")
            };
            let found = String::from_utf8_lossy(&found);
            let mut headings = found.lines().filter(|line| line.starts_with('#'));
            let is_there = anchor.is_empty() || headings.any(|heading| slug(heading) == anchor);
            assert!(is_there, "{}: {link}", path.display());
        }
    }
}
