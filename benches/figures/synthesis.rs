//! What `synth --restrict` finds, how long it takes, and how it compares with reference supervisors.

use std::collections::BTreeMap;
use std::path::Path;

use tickwire_formats::{read_scenario_with, read_supervisors};
use tickwire_model::Limits;

use crate::bench::{Bench, Result, in_checkout, table, tickwire_command};
use crate::peers::spin_seconds;
use crate::plants::{railway, shuffled};

const TICKS: u64 = 20_000;

/// A scenario of the checkout, its `--set` values, and whether to prefer simple supervisors.
const PLANTS: &[(&str, &str, bool)] = &[
    ("tests/plants/aisles-2", "", false),
    ("tests/plants/corridor-lossless", "", false),
    ("scenarios/lock", "", false),
    ("scenarios/pumps", "", false),
    ("tests/plants/five-agvs", "", false),
    ("tests/plants/merging-lines", "", false),
    ("tests/plants/cat-and-mouse", "", false),
    ("tests/plants/timed-cell-8", "", false),
    ("tests/plants/fms", "", true),
    ("tests/cases/conveyor", "n=50 room=3 delay=5", true),
    ("tests/plants/assembly", "n=63", true),
    ("tests/plants/aisles", "n=50", true),
    ("tests/plants/railway", "n=20", true),
    ("tests/plants/ring", "n=20", true),
    ("tests/plants/aisles", "n=20 closed=1", true),
];

/// The same for those that are shuffled too.
const SHUFFLED: &[(&str, &str)] = &[
    ("tests/cases/conveyor", "n=80 room=3 delay=5"),
    ("tests/plants/assembly", "n=100"),
    ("tests/plants/aisles", "n=33"),
    ("tests/plants/railway", "n=12"),
];

pub fn synthesis(bench: &Bench) -> Result<()> {
    table(&[
        "Plant",
        "`--prefer`",
        "Answer",
        "Spins",
        "States",
        "Reference's",
        "Work against the reference",
    ]);
    let (mut slowest, mut live, mut count) = (0.0_f64, 0, 0);
    for entry in std::fs::read_dir(in_checkout("tests/plants/small"))? {
        bench.write("plant.toml", &std::fs::read_to_string(entry?.path())?)?;
        let cost = bench.measure(&tickwire_command("synth plant.toml --restrict"), &[0, 1])?;
        slowest = slowest.max(cost.seconds / spin_seconds(bench)?);
        (live, count) = (live + usize::from(cost.json()?["live"] == true), count + 1);
    }
    println!(
        "| {count} small random models | permissive | {live} live | up to {slowest:.2} | | | |"
    );
    PLANTS
        .iter()
        .try_for_each(|&(path, values, is_simple)| row(bench, path, values, is_simple, false))?;
    SHUFFLED.iter().try_for_each(|&(path, values)| row(bench, path, values, true, true))
}

fn row(bench: &Bench, path: &str, values: &str, is_simple: bool, shuffles: bool) -> Result<()> {
    let name = path.rsplit('/').next().unwrap_or(path);
    let values: Vec<(String, String)> = values
        .split(' ')
        .filter_map(|v| v.split_once('='))
        .map(|(k, v)| (k.into(), v.into()))
        .collect();
    let text = match name {
        "railway" => railway(values[0].1.parse()?),
        _ => std::fs::read_to_string(in_checkout(&format!("{path}.toml")))?,
    };
    bench.write("given.toml", &text)?;
    let set: String = values.iter().map(|(key, value)| format!(" --set {key}={value}")).collect();
    let (given, expand) = (format!("given.toml{set}"), format!("expand given.toml{set}"));
    let mut expand = tickwire_command(&expand);
    expand.pop();
    let expanded = bench.measure(&expand, &[0])?.output;
    bench.write("plant.toml", &if shuffles { shuffled(&expanded, 1)? } else { expanded })?;

    let prefer = if is_simple { "simple" } else { "permissive" };
    let synth =
        format!("synth plant.toml --restrict --prefer {prefer} -o found.toml --max-memory 4G");
    let cost = bench.measure(&tickwire_command(&synth), &[0, 1])?;
    let (json, spins) = (cost.json()?, cost.seconds / spin_seconds(bench)?);
    let answer = match (json["found"] == true, json["live"].as_bool()) {
        (false, _) => "none found",
        (_, Some(true)) => "live",
        (_, Some(false)) => "sound, not live",
        (_, None) => "sound",
    };
    let mut cells = [const { String::new() }; 3];
    if json["found"] == true {
        cells[0] =
            most_states(&bench.path("plant.toml"), &[], &bench.path("found.toml"))?.to_string();
        let references =
            ["toml", "json"].map(|end| in_checkout(&format!("{path}.supervisors.{end}")));
        if let Some(reference) = references.iter().map(Path::new).find(|path| path.exists()) {
            cells[1] = most_states(&bench.path("given.toml"), &values, reference)?.to_string();
            let copy = format!("reference.{}", reference.extension().unwrap_or_default().display());
            std::fs::copy(reference, bench.path(&copy))?;
            let (ours, theirs) =
                (work(bench, "plant.toml", "found.toml")?, work(bench, &given, &copy)?);
            let least =
                theirs.iter().map(|(name, count)| ours[name] / count).fold(f64::MAX, f64::min);
            let all = ours.values().sum::<f64>() / theirs.values().sum::<f64>();
            cells[2] = format!("{:.0}%, at least {:.0}% each", 100.0 * all, 100.0 * least);
        }
    }
    let title = format!(
        "`{name}`{}{}",
        set.replace(" --set ", ", "),
        if shuffles { ", shuffled" } else { "" }
    );
    println!("| {title} | {prefer} | {answer} | {spins:.2} | {} |", cells.join(" | "));
    Ok(())
}

/// The most states that one subsystem's supervisors have when they are multiplied out.
fn most_states(scenario: &Path, values: &[(String, String)], supervisors: &Path) -> Result<usize> {
    let limits = Limits::default();
    let scenario = read_scenario_with(scenario, values, &limits)?.scenario;
    let supervisors = read_supervisors(supervisors, &scenario, &limits)?.supervisors;
    let subsystems = 0..scenario.subsystem_names().len();
    subsystems
        .into_iter()
        .try_fold(0, |most, at| Ok(supervisors.merged(at, &limits)?.state_count().max(most)))
}

/// By subsystem, its events in a run of the default driver, which must find no violation.
fn work(bench: &Bench, scenario: &str, supervisors: &str) -> Result<BTreeMap<String, f64>> {
    let run = format!("run {scenario} --supervisors {supervisors} --ticks {TICKS} --engine inline");
    let report = bench.measure(&tickwire_command(&run), &[0])?.json()?;
    let count = |each: &serde_json::Value| {
        Some((each["subsystem"].as_str()?.to_owned(), each["count"].as_f64()?))
    };
    let counts = report["subsystems"].as_array().and_then(|all| all.iter().map(count).collect());
    Ok(counts.ok_or("the report has no subsystems")?)
}
