//! No source files of a crate import each other in a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use crate::support::in_checkout;

/// The segments of a path, from the crate's root where it names a module.
type Segments = Vec<String>;

/// A file's paths: those of its `use` items with the name that each binds, and the others.
#[derive(Default)]
struct File {
    imports: Vec<(Segments, String)>,
    mentions: Vec<Segments>,
}

/// The words and signs of `source`, without its comments, strings and unit tests.
fn tokens(source: &str) -> Vec<&str> {
    let mut rest = source.split("\nmod tests {").next().unwrap().trim_start();
    let mut tokens = Vec::new();
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    while let Some(first) = rest.chars().next() {
        let past = |from: usize, end: &str| {
            rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
        };
        let length = match first {
            '/' if rest.starts_with("//") => past(0, "\n"),
            'r' if rest.starts_with("r#\"") => past(3, "\"#"),
            'r' if rest.starts_with("r\"") => past(2, "\""),
            '\'' if rest.starts_with("'\"'") => 3,
            '\'' if rest.starts_with("'\\") => past(3, "'"),
            '"' => {
                let mut is_escaped = true;
                let is_end = |c: char| {
                    let is_end = c == '"' && !is_escaped;
                    is_escaped = c == '\\' && !is_escaped;
                    is_end
                };
                rest.find(is_end).unwrap() + 1
            }
            ':' if rest.starts_with("::") => 2,
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            _ => first.len_utf8(),
        };
        tokens.extend(Some(&rest[..length]).filter(|token| !token.starts_with("//")));
        rest = rest[length..].trim_start();
    }
    tokens
}

fn parse(source: &str) -> File {
    let (tokens, mut file) = (tokens(source), File::default());
    let mut at = 0;
    while at < tokens.len() {
        if tokens[at] == "use" && tokens[at + 1] != "<" {
            let end = at + tokens[at..].iter().position(|&token| token == ";").unwrap();
            file.imports.extend(use_tree(&tokens[at + 1..=end]));
            at = end;
        } else if tokens[at..].starts_with(&["pub", "("]) {
            at += tokens[at..].iter().position(|&token| token == ")").unwrap();
        } else if tokens.get(at + 1) == Some(&"::") {
            let mut path = vec![tokens[at].to_owned()];
            while tokens.get(at + 1) == Some(&"::") {
                at += 2;
                path.push(tokens[at].to_owned());
            }
            file.mentions.push(path);
        }
        at += 1;
    }
    file
}

fn use_tree(tokens: &[&str]) -> Vec<(Segments, String)> {
    let (mut leaves, mut path, mut starts) = (Vec::new(), Segments::new(), vec![0]);
    for (at, &token) in tokens.iter().enumerate() {
        let before = if at == 0 { "" } else { tokens[at - 1] };
        match token {
            "{" => starts.push(path.len()),
            "," | "}" | ";" => {
                if !["}", ","].contains(&before) {
                    let name = if before == "self" { path.last().unwrap() } else { before };
                    leaves.push((path.clone(), name.to_owned()));
                }
                if token == "}" {
                    starts.pop();
                }
                path.truncate(*starts.last().unwrap());
            }
            "::" | "as" | "self" => {}
            _ if before == "as" => {}
            _ => path.push(token.to_owned()),
        }
    }
    leaves
}

/// The files of one crate, by module.
struct Crate(BTreeMap<Segments, File>);

impl Crate {
    /// `sources` are paths under the crate's source folder, each with its text.
    fn new(sources: &[(String, String)]) -> Self {
        let file = |(path, text): &(String, String)| {
            let segments = path.trim_end_matches(".rs").split('/').map(str::to_owned);
            let module = segments.filter(|name| !["mod", "lib", "main"].contains(&&**name));
            (module.collect(), parse(text))
        };
        Self(sources.iter().map(file).collect())
    }

    /// The file that defines what `path` names in `module`, if it is of this crate.
    fn resolve(&self, module: &[String], path: &[String], depth: u32) -> Option<Segments> {
        let mut here = module.to_vec();
        for (index, segment) in path.iter().enumerate() {
            let child = [&here[..], std::slice::from_ref(segment)].concat();
            let imports = &self.0.get(&here)?.imports;
            if segment == "crate" {
                here.clear();
            } else if segment == "super" {
                here.pop();
            } else if self.0.contains_key(&child) {
                here = child;
            } else if let Some((source, _)) = imports.iter().find(|(_, name)| name == segment) {
                let path = [source, &path[index + 1..]].concat();
                return self.resolve(&here, &path, depth.checked_sub(1)?);
            } else {
                return (index > 0).then_some(here);
            }
        }
        Some(here)
    }

    /// Each largest set of files that all reach each other, with the imports among them.
    fn circles(&self) -> BTreeSet<String> {
        let mut imports = BTreeSet::new();
        for (module, file) in &self.0 {
            let paths = file.imports.iter().map(|(path, _)| path).chain(&file.mentions);
            let targets = paths.filter_map(|path| self.resolve(module, path, 8));
            imports.extend(targets.filter(|target| target != module).map(|it| (module, it)));
        }
        let reach = |start: &Segments| {
            let (mut reached, mut open) = (BTreeSet::new(), vec![start.clone()]);
            while let Some(module) = open.pop() {
                let targets = imports.iter().filter(|(from, _)| **from == module).map(|it| &it.1);
                open.extend(targets.filter(|&to| reached.insert(to.clone())).cloned());
            }
            reached
        };
        let reached: BTreeMap<_, _> = self.0.keys().map(|it| (it, reach(it))).collect();
        let name = |module: &Segments| format!("/{}", module.join("/"));
        let circle = |start: &Segments| {
            let is_in = |it: &Segments| reached[start].contains(it) && reached[it].contains(start);
            let within = imports.iter().filter(|(from, to)| is_in(from) && is_in(to));
            let arrows = within.map(|(from, to)| format!("{} → {}", name(from), name(to)));
            arrows.collect::<Vec<_>>().join(", ")
        };
        self.0.keys().map(circle).filter(|circle| !circle.is_empty()).collect()
    }
}

fn sources(folder: &Path, prefix: &str) -> Vec<(String, String)> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let (path, name) = (entry.path(), entry.file_name().into_string().unwrap());
        if path.is_dir() && name != "tests" {
            found.extend(sources(&path, &format!("{prefix}{name}/")));
        } else if name.ends_with(".rs") && name != "tests.rs" {
            found.push((format!("{prefix}{name}"), fs::read_to_string(path).unwrap()));
        }
    }
    found
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let mut circles = Vec::new();
    for entry in fs::read_dir(in_checkout("crates")).unwrap().map(Result::unwrap) {
        let root = Some(entry.path().join("src")).filter(|it| it.is_dir()).unwrap_or(entry.path());
        let files = Crate::new(&sources(&root, ""));
        assert!(files.0.len() > 1, "{root:?}");
        let name = entry.file_name().into_string().unwrap();
        circles.extend(files.circles().iter().map(|circle| format!("{name}: {circle}")));
    }
    assert!(circles.is_empty(), "\n{}", circles.join("\n"));
}

#[test]
fn a_planted_circle_is_found_however_it_is_written() {
    let circles = |judge: &str| {
        let sources = [
            ("lib.rs", "mod engine; mod judge; pub use engine::Engine;"),
            ("engine/mod.rs", "mod inline; pub use self::inline::Inline as Engine;"),
            ("engine/inline.rs", "use crate::judge::Judge; pub struct Inline(Judge);"),
            ("judge.rs", judge),
        ];
        Vec::from_iter(Crate::new(&sources.map(|(a, b)| (a.to_owned(), b.to_owned()))).circles())
    };
    for guilty in [
        "use crate::engine::inline::Inline;",
        "use crate::Engine;",
        "use super::{engine::{inline::{self}}};",
        r#"fn f() { g('"', "\\", crate::engine::Engine::new()) }"#,
    ] {
        let circle = "/engine/inline → /judge, /judge → /engine/inline";
        assert_eq!(circles(guilty), [circle], "{guilty}");
    }
    for innocent in [
        "use std::fmt; /// See [`crate::Engine`].",
        r#"const A: &str = "\" use crate::Engine;";"#,
        "pub(in crate::engine::inline) fn f() {}",
        "#[cfg(test)]\nmod tests { use crate::Engine; }",
    ] {
        assert!(circles(innocent).is_empty(), "{innocent}");
    }
}
