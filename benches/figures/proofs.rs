//! `verify` and `check` on plants that are too large to enumerate, and how their cost grows.
//!
//! The plants of the first table are read from `TICKWIRE_PLANTS`, or else from `../shared/plants`.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::bench::{Bench, Cost, Result, in_checkout, table, tickwire_command};
use crate::peers::spin_seconds;
use crate::plants::{railway, shuffled};
use crate::transfer_line::transfer_line;

const ROUNDS: usize = 3;
/// Tickwire has no limit on time, so the table of growth sets one.
const MOST_SECONDS: &str = "300";
/// The exit status of `timeout`.
const TIMED_OUT: i32 = 124;
const VERIFY: &str = "verify plant.toml --supervisors supervisors.json --max-memory 4G";
/// Each plant, with the supervisor and event that its faulty copy allows too soon.
const PLANTS: [(&str, &str, &str); 4] = [
    ("conveyor-50", "m40", "start40"),
    ("assembly-63", "m2", "start2"),
    ("aisles-50", "v31", "enter31"),
    ("railway-20", "gate17", "raise17"),
];

/// The median of `rounds` runs, whose JSON must have each of `answers`.
fn checked(bench: &Bench, rounds: usize, work: &str, answers: &[(&str, bool)]) -> Result<Cost> {
    let command = tickwire_command(work);
    // A single run may leave undecided what is not asked of it.
    let [cost] = if rounds == 1 {
        [bench.measure(&command, &[0, 1, 3])?]
    } else {
        bench.race(rounds, [command])?
    };
    let json = cost.json()?;
    match answers.iter().find(|&&(key, answer)| json[key] != answer) {
        Some((key, _)) => Err(format!("`{work}` says that `{key}` is {}", json[key]).into()),
        None => Ok(cost),
    }
}

/// `supervisors`, but the last state of `who` that disables `event` allows it.
fn too_soon(supervisors: &str, who: &str, event: &str) -> Result<String> {
    let mut json: Value = serde_json::from_str(supervisors)?;
    let states = json["supervisors"][who]["states"].as_array_mut().ok_or("no such supervisor")?;
    let mut commands = states.iter_mut().rev().filter_map(|state| state["disable"].as_array_mut());
    let command = commands.find(|events| events.iter().any(|known| known == event));
    command.ok_or("it never disables that")?.retain(|known| known != event);
    Ok(json.to_string())
}

pub fn proofs(bench: &Bench) -> Result<()> {
    let spin = spin_seconds(bench)?;
    let cell = |cost: Cost| format!("{cost}, {:.2} Spins", cost.seconds / spin);
    let row = |work: &str, answer: &str, scenario: &str, measure: &dyn Fn() -> Result<Cost>| {
        let mut cells = Vec::new();
        for text in [scenario.to_owned(), shuffled(scenario, 1)?] {
            bench.write("plant.toml", &text)?;
            cells.push(cell(measure()?));
        }
        println!("| {work} | {answer} | {} |", cells.join(" | "));
        Result::Ok(())
    };
    table(&["Work", "Answer", "As written", "Shuffled"]);
    let folder =
        std::env::var("TICKWIRE_PLANTS").unwrap_or_else(|_| in_checkout("../shared/plants"));
    let read = |name: String| {
        let path = Path::new(&folder).join(name);
        fs::read_to_string(&path)
            .map_err(|cause| format!("{}: {cause}; set TICKWIRE_PLANTS", path.display()))
    };
    for (name, who, event) in PLANTS {
        let (scenario, supervisors) =
            (read(format!("{name}.toml"))?, read(format!("{name}.supervisors.json"))?);
        bench.write("supervisors.json", &supervisors)?;
        let passes = || checked(bench, ROUNDS, VERIFY, &[("passed", true), ("live", true)]);
        row(&format!("`verify` `{name}`"), "passed, live", &scenario, &passes)?;
        bench.write("supervisors.json", &too_soon(&supervisors, who, event)?)?;
        row(&format!("the same, `{event}` too soon"), "unsafe, replayed", &scenario, &|| {
            let cost =
                checked(bench, ROUNDS, &format!("{VERIFY} --save found"), &[("safe", false)])?;
            let replay = "replay plant.toml found/safe.jsonl --supervisors supervisors.json";
            let replayed = checked(bench, 1, replay, &[("failed", true)])?;
            replayed
                .output
                .contains("illegal_state")
                .then_some(cost)
                .ok_or("the trace is legal".into())
        })?;
    }
    bench.write("supervisors.json", &read("corridor-3.supervisors.json".to_owned())?)?;
    let safe = || checked(bench, 1, VERIFY, &[("safe", true)]);
    row("`verify` `corridor-3`, one run", "safe", &read("corridor-3.toml".to_owned())?, &safe)?;
    let check =
        || checked(bench, ROUNDS, "check plant.toml --max-memory 4G", &[("controllable", true)]);
    row("`check`, transfer line of 30", "controllable", &transfer_line(30, 2), &check)?;
    growth(bench)
}

/// Each cell is one run.
fn growth(bench: &Bench) -> Result<()> {
    table(&[
        "Machines",
        "Conveyor",
        "Assembly tree",
        "Aisles",
        "Ring",
        "Railway",
        "`check`, transfer line",
    ]);
    for size in [10, 20, 50, 100, 200] {
        let mut cells = Vec::new();
        for family in [
            "scenarios/conveyor",
            "tests/plants/assembly",
            "tests/plants/aisles",
            "tests/plants/ring",
            "tests/plants/railway",
        ] {
            let read =
                |ending: &str| fs::read_to_string(in_checkout(&format!("{family}.{ending}")));
            let scenario = if family.ends_with("railway") { railway(size) } else { read("toml")? };
            bench.write("plant.toml", &scenario)?;
            bench.write("supervisors.toml", &read("supervisors.toml")?)?;
            let work = format!(
                "verify plant.toml --supervisors supervisors.toml --set n={size} --max-memory 4G"
            );
            let capped = [vec!["timeout", MOST_SECONDS], tickwire_command(&work)].concat();
            let cost = bench.measure(&capped, &[0, 1, 3, TIMED_OUT])?;
            if cost.seconds >= MOST_SECONDS.parse()? {
                cells.push(format!("stopped after {MOST_SECONDS} s"));
                continue;
            }
            let json = cost.json()?;
            let open = match (json["passed"].as_bool(), json["live"].as_bool()) {
                (Some(true), Some(true)) => "",
                (Some(true), None) => ", `live` undecided",
                (None, _) => ", undecided",
                _ => return Err(format!("`{work}` finds a fault in {family}").into()),
            };
            cells.push(format!("{cost}{open}"));
        }
        bench.write("plant.toml", &transfer_line(size as u32, 2))?;
        cells.push(
            checked(bench, 1, "check plant.toml --max-memory 4G", &[("controllable", true)])?
                .to_string(),
        );
        println!("| {size} | {} |", cells.join(" | "));
    }
    Ok(())
}
