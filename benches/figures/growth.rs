//! How time and memory grow with machines, delay, ticks and runs. Each cell is one run.

use crate::bench::{Bench, Result, table, tickwire_command};
use crate::peers::{LONG_LINE_WORK, PRODUCTION_LINE};
use crate::transfer_line::transfer_line;

fn cell(bench: &Bench, arguments: &str) -> Result<String> {
    let arguments = format!("{arguments} --max-memory 4G");
    let cost = bench.measure(&tickwire_command(&arguments), &[0, 1, 3])?;
    let stopped = cost.json()?.get("error").is_some();
    Ok(if stopped { format!("exit 3 after {cost}") } else { cost.to_string() })
}

pub fn growth(bench: &Bench) -> Result<()> {
    table(&["Machines", "Delay", "`check`", "`synth --unchecked`", "`run`, 10,000 ticks"]);
    let longer = [2, 4, 6, 8, 10].map(|machines| (machines, 2));
    let slower = [1, 4, 6, 8].map(|delay| (4, delay));
    for (machines, delay) in longer.into_iter().chain(slower) {
        bench.write("line.toml", &transfer_line(machines, delay))?;
        let cells = LONG_LINE_WORK.iter().map(|work| cell(bench, work));
        println!("| {machines} | {delay} | {} |", cells.collect::<Result<Vec<_>>>()?.join(" | "));
    }
    bench.write("line.toml", PRODUCTION_LINE)?;
    table(&["Production line", "Cost"]);
    let ticks = ["1M", "10M", "100M", "1000M"]
        .map(|n| format!("run line.toml --engine inline --ticks {n}"));
    let runs = ["2k", "20k", "200k"].map(|n| format!("stress line.toml --runs {n}"));
    for work in ticks.iter().chain(&runs) {
        println!("| `{}` | {} |", work.replace(" line.toml", ""), cell(bench, work)?);
    }
    Ok(())
}
