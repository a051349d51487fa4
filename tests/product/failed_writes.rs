//! A full disk, an unwritable path or a closed pipe gives no panic and damages no file.

#![cfg(target_os = "linux")]

use std::fs;

use crate::support::{BINARY, Folder, Ran, in_checkout, scenario};

/// Commands that write the file `OUT`.
const FILE_WRITERS: [&str; 19] = [
    "synth line.toml -o OUT",
    "run line.toml --ticks 20 --trace OUT",
    "run line.toml --ticks 5000 --trace OUT",
    "run line.toml --ticks 20 --csv OUT",
    "replay line.toml t.jsonl --csv OUT",
    "stress line.toml --runs 4 --ticks 20 --csv OUT",
    "merge shard.json --csv OUT",
    "sweep line.toml --runs 2 --ticks 20 --delays 1 --csv OUT",
    "export line.toml network --format gen -o OUT",
    "export line.toml supervisors --subsystem robot1 --format c -o OUT",
    "draft press.gen -o OUT",
    "check line.toml --report OUT",
    "verify line.toml --report OUT",
    "margins line.toml --up-to 1 --report OUT",
    "run line.toml --ticks 20 --report OUT",
    "replay line.toml t.jsonl --report OUT",
    "stress line.toml --runs 4 --ticks 20 --report OUT",
    "merge shard.json --report OUT",
    "sweep line.toml --runs 2 --ticks 20 --delays 1 --report OUT",
];

/// Commands that write into the folder `OUT`, each with a file that it writes.
const FOLDER_WRITERS: [(&str, &str); 4] = [
    ("check unsolvable.toml --save OUT", "coobservable.jsonl"),
    ("verify betrayed.toml --on-surprise permit --save OUT", "safe.jsonl"),
    ("stress betrayed.toml --runs 8 --ticks 100 --save OUT", "surprise.jsonl"),
    ("export line.toml supervisors --format st -o OUT", "robot1.st"),
];

/// Commands that print their result, each with its exit status.
const PRINTERS: [(&str, i32); 18] = [
    ("example", 0),
    ("example oven", 0),
    ("model line.toml", 0),
    ("check unsolvable.toml", 1),
    ("check line.toml --json", 0),
    ("synth line.toml", 0),
    ("verify betrayed.toml", 1),
    ("margins line.toml --up-to 1", 0),
    ("run line.toml --ticks 20", 0),
    ("replay line.toml t.jsonl", 0),
    ("stress line.toml --runs 4 --ticks 20", 0),
    ("merge shard.json", 0),
    ("sweep line.toml --runs 2 --ticks 20 --delays 1", 0),
    ("inspect press.gen", 0),
    ("draft press.gen", 0),
    ("export line.toml network", 0),
    ("schema", 0),
    ("completions bash", 0),
];

/// No file may grow. With the signal ignored, a write fails as it does on a full disk.
const NO_ROOM: &str = "trap '' XFSZ; ulimit -f 0";

fn with_inputs() -> Folder {
    let folder = Folder::new();
    for (name, source) in [
        ("line.toml", scenario("production-line")),
        ("betrayed.toml", scenario("production-line-betrayed")),
        ("unsolvable.toml", scenario("transfer-line")),
        ("press.gen", in_checkout("tests/fixtures/foreign/press.gen")),
    ] {
        folder.write(name, fs::read(source).unwrap());
    }
    folder.shell("tickwire run line.toml --ticks 20 --trace t.jsonl").exits(0);
    let shard = "tickwire stress line.toml --runs 4 --ticks 20 --shard 0/1 --json > shard.json";
    folder.shell(shard).exits(0);
    folder
}

#[test]
fn a_full_disk_leaves_the_old_file_and_nothing_else() {
    let folder = with_inputs();
    let files = FILE_WRITERS.map(|command| (command.replace("OUT", "out/old"), "old"));
    let folders = FOLDER_WRITERS.map(|(command, file)| (command.replace("OUT", "out"), file));
    for (command, file) in files.into_iter().chain(folders) {
        let path = format!("out/{file}");
        folder.write(&path, "old");
        let ran = folder.shell(&format!("{NO_ROOM}; tickwire {command}"));
        ran.exits(2).complains("cannot write it: File too large");
        assert_eq!(folder.read(&path), "old", "{command}");
        assert_eq!(fs::read_dir(folder.join("out")).unwrap().count(), 1, "{command}");

        folder.shell(&format!("tickwire {command}"));
        assert_ne!(folder.read(&path), "old", "{command}");
        fs::remove_dir_all(folder.join("out")).unwrap();
    }
    folder.shell(&format!("{NO_ROOM}; tickwire example oven --save out")).exits(2);
    assert_eq!(fs::read_dir(folder.join("out")).unwrap().count(), 0);
}

#[test]
fn an_unwritable_path_is_named() {
    let folder = with_inputs();
    let in_folders = FOLDER_WRITERS.map(|(command, _)| command);
    for command in FILE_WRITERS.iter().chain(&in_folders).chain(&["example oven --save OUT"]) {
        let line = format!("tickwire {}", command.replace("OUT", "press.gen/out"));
        folder.shell(&line).exits(2).complains("press.gen/out: cannot");
    }
    for command in FILE_WRITERS {
        let line = format!("tickwire {}", command.replace("OUT", "/dev/full"));
        folder.shell(&line).exits(2).complains("/dev/full: cannot write it: No space left");
    }
}

#[test]
fn a_path_that_names_a_folder_is_refused_before_the_work() {
    let folder = with_inputs();
    folder.shell("ln -s gone/ link").exits(0);
    let before = folder.names();
    let paths = ["new/", "new/.", "link", "new/.."].iter().cycle();
    for (command, path) in FILE_WRITERS.iter().zip(paths) {
        let ran = folder.shell(&format!("tickwire {}", command.replace("OUT", path)));
        assert_eq!(ran.exits(2).complains("it names a folder").stdout, "", "{command}");
    }
    assert_eq!(folder.names(), before);
}

#[test]
fn an_input_is_never_overwritten() {
    let folder = with_inputs();
    for command in FILE_WRITERS {
        let input = command.split(' ').nth(1).unwrap();
        let before = folder.read(input);
        let line = format!("tickwire {}", command.replace("OUT", &format!("./{input}")));
        folder.shell(&line).exits(2).complains("this command reads it");
        assert_eq!(folder.read(input), before);
    }
}

#[test]
fn a_closed_pipe_keeps_the_verdict_and_a_full_output_is_an_error() {
    let folder = with_inputs();
    for (command, code) in PRINTERS {
        let (reader, closed) = std::io::pipe().unwrap();
        drop(reader);
        let mut both_closed = folder.command(BINARY);
        both_closed.args(command.split(' ')).arg("-v");
        Ran::of(both_closed.stdout(closed.try_clone().unwrap()).stderr(closed)).exits(code);

        let full = folder.shell(&format!("tickwire {command} > /dev/full"));
        full.exits(2).complains("cannot write to standard output");
    }
}
