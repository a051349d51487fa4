//! Threads and shards change nothing, and `merge` names every shard that does not belong.

use serde_json::Value;

use super::campaigns::interrupted;
use super::without;
use crate::expected_answers::case_path;
use crate::support::{Folder, Ran, in_checkout};

const CAMPAIGN: &str = "stress line.toml --on-surprise=permit --runs=100 --ticks=60 --json";

fn with_line() -> Folder {
    let folder = Folder::new();
    std::fs::copy(case_path("production-line-betrayed"), folder.join("line.toml")).unwrap();
    folder
}

/// A folder with `0.json` and so on.
fn with_shards(count: usize) -> Folder {
    let folder = with_line();
    for shard in 0..count {
        folder.shell(&format!("tickwire {CAMPAIGN} --shard={shard}/{count} > {shard}.json"));
    }
    folder
}

fn report(ran: Ran) -> Value {
    without(&ran.exits(1).json(), &["timing"])
}

#[test]
fn one_thread_two_threads_and_seven_shards_give_the_same_report_and_files() {
    let folder = with_shards(7);
    let outcome = |command: &str| {
        let ran =
            folder.shell(&format!("rm -rf found; tickwire {command} --save=found --csv=s.csv"));
        let files = ["found/illegal_state.jsonl", "found/surprise.jsonl", "s.csv"];
        (report(ran), files.map(|name| folder.read(name)))
    };
    let whole = outcome(&format!("{CAMPAIGN} --jobs=1"));
    for jobs in [2, 13] {
        assert_eq!(outcome(&format!("{CAMPAIGN} --jobs={jobs}")), whole);
    }
    for order in ["0123456", "6543210", "3061524"] {
        let files: Vec<String> = order.chars().map(|shard| format!("{shard}.json")).collect();
        assert_eq!(outcome(&format!("merge --json {}", files.join(" "))), whole, "{order}");
    }
    let text = folder.shell(&format!("tickwire {}", CAMPAIGN.replace(" --json", ""))).stdout;
    assert_eq!(folder.shell("tickwire merge ?.json").exits(1).stdout, text);
}

#[test]
fn there_may_be_more_shards_than_runs() {
    let folder = with_line();
    let campaign = CAMPAIGN.replace("--runs=100", "--runs=3");
    folder
        .shell(&format!("for k in 0 1 2 3 4; do tickwire {campaign} --shard=$k/5 > $k.json; done"));
    let whole = report(folder.shell(&format!("tickwire {campaign}")));
    assert_eq!(report(folder.shell("tickwire merge --json ?.json")), whole);
}

#[test]
fn a_missing_repeated_or_truncated_shard_is_named() {
    let folder = with_shards(3);
    let (second, merge) = (folder.read("1.json"), |files: &str| {
        let ran = folder.shell(&format!("tickwire merge --save=found {files}")).exits(2);
        assert!(ran.stdout.is_empty() && !folder.join("found").exists());
        assert!(!ran.stderr.contains("shard 0/3") && !ran.stderr.contains("shard 2/3"));
        ran
    });
    merge("0.json 2.json").complains("shard 1/3 is missing");
    merge("0.json absent.json 2.json").complains("absent.json").complains("shard 1/3 is missing");
    folder.write("copy.json", &second);
    merge("?.json copy.json").complains("shard 1/3 is repeated: it is both 1.json and copy.json");
    for length in [0, 1, second.len() / 2, second.trim_end().len() - 1] {
        folder.write("1.json", &second.as_bytes()[..length]);
        merge("?.json").complains("1.json is truncated").complains("shard 1/3 is missing");
    }
    folder.write("1.json", second.replacen("\"format\":1", "\"format\":2", 1));
    merge("?.json").complains("1.json has format 2");
    folder.write("1.json", second.replacen("\"runs\":33", "\"runs\":32", 1));
    merge("?.json").complains("1.json is not an intact stress report");
    folder.shell("tickwire run line.toml --json > 1.json");
    merge("?.json").complains("1.json is not an intact stress report");
}

#[test]
fn a_foreign_shard_is_named_wherever_it_stands() {
    let folder = with_shards(3);
    let line = folder.read("line.toml");
    folder.write("lossier.toml", line.replace("actual = { ", "actual = { loss = 0.2, "));
    folder.write("renamed.toml", line.replacen("name = \"", "name = \"other ", 1));
    for (old, new, difference) in [
        ("--json", "--json --seed=2", "its seed"),
        ("--runs=100", "--runs=101", "the number of runs"),
        ("--ticks=60", "--ticks=61", "the ticks of a run"),
        ("--json", "--json --adversary=swarm", "its adversary"),
        ("--json", "--json --loss-budget=9", "its loss budget"),
        ("--json", "--json --strict", "strictness"),
        ("0/3", "0/4", "the number of shards"),
        ("line.toml", "renamed.toml", "its scenario"),
        ("line.toml", "lossier.toml", "the scenario's content"),
        ("permit", "halt", "the supervisors"),
    ] {
        folder.shell(&format!("tickwire {CAMPAIGN} --shard=0/3 > 0.json").replace(old, new));
        for files in ["0.json 1.json 2.json", "2.json 1.json 0.json"] {
            (folder.shell(&format!("tickwire merge {files}")).exits(2))
                .complains("0.json is foreign")
                .complains(difference)
                .complains("shard 0/3 is missing");
        }
    }
}

#[test]
fn an_interrupted_shard_is_named() {
    let folder = with_line();
    let shard =
        interrupted(&folder, &["stress", "line.toml", "--runs=1e12", "--shard=0/1", "--json"]);
    folder.write("0.json", shard.stdout);
    folder.run(&["merge", "0.json"]).exits(2).complains("0.json is partial: shard 0/1");
}

fn frozen(name: &str) -> String {
    in_checkout(&format!("tests/frozen/{name}.json"))
}

/// Asserts that `today` has all that `frozen` has. It may have gained fields.
#[track_caller]
fn assert_keeps(today: &Value, frozen: &Value, path: &str) {
    match frozen {
        Value::Object(fields) => {
            fields
                .iter()
                .for_each(|(key, old)| assert_keeps(&today[key], old, &format!("{path}/{key}")));
        }
        Value::Array(items) => {
            assert_eq!(today.as_array().map(Vec::len), Some(items.len()), "{path}");
            (0..items.len()).for_each(|at| assert_keeps(&today[at], &items[at], path));
        }
        _ => assert_eq!(today, frozen, "{path}"),
    }
}

#[test]
fn shards_of_format_1_still_merge_into_todays_report() {
    let (folder, [first, second]) = (with_line(), ["shard-0-of-2", "shard-1-of-2"].map(frozen));
    let merged = folder.run(&["merge", &second, &first, "--json"]).exits(1).json();
    let mut today = folder.shell(&format!("tickwire {CAMPAIGN}")).exits(1).json();
    // These shards do not say what each subsystem did.
    today["subsystems"] = Value::Array(Vec::new());
    today["hostile"]["subsystems"] = Value::Array(Vec::new());
    let apart = ["timing", "fingerprint"];
    assert_eq!(without(&merged, &apart), without(&today, &apart));
    let stored: Value = serde_json::from_slice(&std::fs::read(first).unwrap()).unwrap();
    let today = folder.shell(&format!("tickwire {CAMPAIGN} --shard=0/2")).exits(1).json();
    assert_keeps(&today, &without(&stored, &apart), "");
}

#[test]
#[ignore = "a long sweep"]
fn no_number_in_a_shard_makes_merging_panic() {
    let [first, second] =
        ["shard-0-of-2", "shard-1-of-2"].map(|name| std::fs::read_to_string(frozen(name)).unwrap());
    // The findings before it are only carried along.
    let start = second.find("\"failure_probability\"").unwrap();
    let mut merged = 0;
    for (at, _) in second.match_indices([':', '[', ',']).filter(|&(at, _)| at > start) {
        let rest = second[at + 1..].trim_start_matches(|c: char| c.is_ascii_digit());
        if at + 1 + rest.len() < second.len() {
            let forged = format!("{}{}{rest}", &second[..=at], u64::MAX);
            merged += usize::from(tickwire_sim::merge([("a", &first), ("b", &forged)]).is_ok());
        }
    }
    assert!(merged > 100, "{merged}");
}
