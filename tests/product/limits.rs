//! Input past a stated limit is refused by name, under a cap on memory and processor time.

#![cfg(target_os = "linux")]

use std::fs::{self, File};

use crate::support::{Folder, Ran, edited, scenario};

/// Runs `line` in 1 GB of addresses. Processor time does not depend on what else the machine does.
fn capped(folder: &Folder, line: &str) -> Ran {
    folder.shell(&format!("ulimit -v 1000000; ulimit -t 30; {line}"))
}

fn with_line() -> Folder {
    let folder = Folder::new();
    folder.write("line.toml", fs::read(scenario("production-line")).unwrap());
    folder.write("samples.toml", edited("radio-crossing", "radio-crossing.delays.csv", "big"));
    folder
}

#[test]
fn huge_numbers_in_a_scenario_are_refused_with_their_limit() {
    let folder = Folder::new();
    for (old, new, limit) in [
        ("max_delay = 1", "max_delay = 4000000000", "the limit is 10000 ticks"),
        ("max_delay = 1", "max_delay = 1\nactual.max_delay = 10001", "the limit is 10000 ticks"),
        ("finish2 = [1, 2]", "finish2 = [1, 4000000000]", "the limit is 1000000 ticks"),
        ("finish2 = [1, 2]", "finish2 = [4000000000, inf]", "the limit is 1000000 ticks"),
        ("restrict = true", "ticks = 9223372036854775807", "the limit is 1000000000000"),
        ("restrict = true", "runs = 9223372036854775807", "the limit is 1000000000000"),
    ] {
        folder.write("s.toml", edited("transfer-line", old, new));
        capped(&folder, "tickwire run s.toml").exits(2).complains("s.toml:").complains(limit);
    }
}

#[test]
fn huge_numbers_in_flags_are_refused_with_their_limit() {
    let folder = with_line();
    for (command, limit) in [
        ("run line.toml --ticks 1e13", "the limit is 1,000,000,000,000 ticks"),
        ("stress line.toml --runs 18446744073709551615", "the limit is 1,000,000,000,000 runs"),
        ("sweep line.toml --runs 1e13", "the limit is 1,000,000,000,000 runs"),
        ("sweep line.toml --delays 0..4000000000", "the limit is 10,000 ticks"),
        ("sweep line.toml --delays 0..10000", "10000 cells"),
        ("margins line.toml --up-to 4000000000", "the limit is 10,000 ticks"),
    ] {
        capped(&folder, &format!("tickwire {command}")).exits(2).complains(limit);
    }
    // There are never more threads than runs.
    capped(&folder, "tickwire stress line.toml --jobs 4000000000 --runs 2 --ticks 5").exits(0);
}

#[test]
fn a_search_that_outgrows_its_limit_stops_with_no_verdict() {
    let folder = with_line();
    let slow = folder.read("line.toml").replace("max_delay = 1", "max_delay = 10000");
    folder.write("slow.toml", slow);
    folder.write("long.toml", edited("transfer-line", "finish2 = [1, 2]", "finish2 = [1, 1e6]"));
    for command in [
        "model slow.toml",
        "check slow.toml --method enumeration",
        "synth slow.toml --restrict",
        "verify slow.toml",
        "run slow.toml",
        "stress slow.toml",
        "export slow.toml network",
        "check long.toml",
    ] {
        for limit in ["--max-states=2000", "--max-memory=1M"] {
            let flag = limit.split('=').next().unwrap();
            capped(&folder, &format!("tickwire {command} {limit}")).exits(3).complains(flag);
        }
    }
}

#[test]
fn the_default_budget_fits_a_tight_cap_with_many_threads() {
    let folder = with_line();
    let slow = folder.read("line.toml").replace("max_delay = 1", "max_delay = 10000");
    folder.write("slow.toml", slow);
    let line =
        "ulimit -v 150000; RAYON_NUM_THREADS=8 tickwire check slow.toml --method enumeration";
    capped(&folder, line).exits(3).complains("MiB of memory");
}

#[test]
fn deep_nesting_is_refused_in_every_kind_of_file() {
    let folder = with_line();
    let deep = |open: &str| open.repeat(20_000);
    let step = "{\"format\":1}\n{\"time\":1,\"kind\":\"event\",\"event\":";
    for (content, command, cause) in [
        (format!("format = 1\nname = {}", deep("[")), "check deep", "limit of 80"),
        (format!("format = 1\nname = {}", deep("{a=")), "check deep", "limit of 80"),
        (format!("format = 1\n[{}a]", deep("a.")), "check deep", "limit of 80"),
        (format!("{step}{}", deep("[")), "replay line.toml deep", "recursion limit"),
        (deep("{\"supervisors\":"), "verify line.toml --supervisors deep", "not a subsystem"),
        (deep("{\"format\":"), "merge deep", "deep"),
        (deep("<Module>"), "inspect deep", "limit of 64"),
        (format!("<Generator>{}", deep("<a>")), "inspect deep", "limit of 64"),
    ] {
        folder.write("deep", content);
        capped(&folder, &format!("tickwire {command}")).exits(2).complains(cause);
    }
}

#[test]
fn a_file_past_its_size_is_refused_unread() {
    let folder = with_line();
    for (command, mebibytes) in
        [("check big", 32), ("check samples.toml", 64), ("merge big", 64), ("inspect big", 128)]
    {
        File::create(folder.join("big")).unwrap().set_len((mebibytes << 20) + 1).unwrap();
        (capped(&folder, &format!("tickwire {command}")).exits(2))
            .complains(&format!("big: the file is larger than the limit of {mebibytes} MiB"));
    }
}

#[test]
fn an_endless_line_ends_at_a_limit() {
    let folder = with_line();
    for (command, limit) in
        [("check /dev/stdin", "limit of 32 MiB"), ("replay line.toml -", "limit of 1 MiB")]
    {
        let line = format!("tr '\\0' ' ' < /dev/zero | tickwire {command}");
        capped(&folder, &line).exits(2).complains(limit);
    }
    folder.write("big", "1,".repeat(200_000));
    capped(&folder, "tickwire check samples.toml").exits(2).complains("limit of 256 KiB");
}

#[test]
fn a_file_that_would_fill_the_memory_is_not_parsed() {
    let folder = Folder::new();
    folder.write("wide.fsm", format!("1\n{}", "a ".repeat(12 << 20)));
    folder.write("wide.toml", format!("format = 1\nname = [{}]", "{},".repeat(1 << 20)));
    for command in ["inspect wide.fsm", "draft wide.fsm", "check wide.toml"] {
        capped(&folder, &format!("tickwire {command}")).exits(3).complains("--max-memory");
    }
}

#[test]
fn a_message_stays_short_however_long_the_name() {
    let folder = Folder::new();
    folder.write("s.toml", format!("format = 1\n'{}' = 1", "é".repeat(100_000)));
    let ran = folder.run(&["check", "s.toml"]).exits(2).complains("é` in the scenario");
    assert!(ran.stderr.len() < 3000, "{}", ran.stderr.len());
}
