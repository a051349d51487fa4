//! The pages that both tiers look at.

use std::fs;

use crate::support::{Folder, in_checkout, scenario};

/// Names of the production line, each with one that would be markup if it were let.
pub const HOSTILE_NAMES: [(&str, &str); 6] = [
    ("production line", "</title><script>window.hacked=1</script>"),
    ("robot1", "<img src=x onerror=hacked=1>"),
    ("robot2", "\"'><svg onload=hacked=1>"),
    ("alpha1", "</text></svg><!--&amp;"),
    ("alpha2", "`{{7*7}}\\"),
    ("loading", "]]</td>\"];hacked=1//"),
];

/// A page of each kind: its name, the exit status, and the arguments. Some read what earlier ones
/// have written.
pub const PAGES: [(&str, i32, &str); 11] = [
    ("run-fine", 0, "run line.toml"),
    ("run", 1, "run betrayed.toml --trace run.jsonl"),
    ("replay", 1, "replay betrayed.toml run.jsonl --summary"),
    ("stress", 1, "stress betrayed.toml --on-surprise permit --runs 40 --ticks 200"),
    ("merge", 1, "merge 0.json 1.json"),
    ("check-fine", 0, "check line.toml"),
    ("check", 1, "check slow.toml"),
    ("verify-fine", 0, "verify line.toml"),
    ("verify", 1, "verify betrayed.toml --on-surprise permit"),
    ("margins", 0, "margins line.toml"),
    ("sweep", 1, "sweep line.toml --runs 5 --ticks 60"),
];

/// A folder with what [`PAGES`] read, and with `names` in the place of the usual ones.
pub fn lines(names: &[(&str, &str)]) -> Folder {
    let renamed = |name: &str| {
        let rename = |text: String, &(old, new): &(&str, &str)| {
            let quoted = serde_json::to_string(new).unwrap();
            text.replace(&format!("\"{old}"), &quoted[..quoted.len() - 1])
        };
        names.iter().fold(fs::read_to_string(scenario(name)).unwrap(), rename)
    };
    let (folder, line) = (Folder::new(), renamed("production-line"));
    folder.write("slow.toml", line.replace("max_delay = 1", "max_delay = 2"));
    folder.write("line.toml", line).write("betrayed.toml", renamed("production-line-betrayed"));
    for shard in 0..2 {
        let stress = format!("{} --shard {shard}/2 --json", PAGES[3].2);
        folder.write(&format!("{shard}.json"), folder.run(&words(&stress)).stdout);
    }
    folder
}

/// A folder with the conveyor, its supervisors `sound.toml`, and two sets with a fault. In
/// `careless.toml` machine 30 ignores the room after it, and in `stuck.toml` machine 3 never starts.
pub fn conveyor() -> Folder {
    let read =
        |name: &str| fs::read_to_string(in_checkout(&format!("tests/cases/{name}"))).unwrap();
    let (folder, sound) = (Folder::new(), read("conveyor.supervisors.toml"));
    let free_places = sound.split("[[supervisor]]").nth(1).unwrap();
    let others = free_places.replace("i in 1..n-1", "i in 31..n-1");
    let careless = format!("{}[[supervisor]]{others}", sound.replace("i in 1..n-1", "i in 1..29"));
    let brake = "[[supervisor]]\nsubsystem = 'm3'\nname = 'brake'\ninitial = 'on'\n\
        disable = { on = ['start3'] }\ntransitions = []\n";
    folder.write("conveyor.toml", read("conveyor.toml")).write("careless.toml", careless);
    folder.write("stuck.toml", format!("{sound}{brake}")).write("sound.toml", sound);
    folder
}

/// Fails far down the line, after some thousand steps.
pub const FIFTY_MACHINES: &str =
    "run conveyor.toml --set n=50 --set room=1 --supervisors careless.toml --engine inline";

pub fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}
