//! The simulator on large plants: the cost of a step, faults among bystanders, and rare risks.

use serde_json::{Value, json};

use crate::bench::{Bench, Result, in_checkout, table, tickwire_command};
use crate::loaded;
use crate::peers::{spin_seconds, turmoil_peer};
use crate::simulated::{Plant, alarm_beside, conveyor, hasty_conveyor, late_railway, siren_beside};

const STEP_ROUNDS: usize = 5;
const ROUNDS: usize = 3;

fn write(bench: &Bench, name: &str, (scenario, supervisors): &Plant) -> Result<String> {
    bench.write(&format!("{name}.toml"), scenario)?;
    bench.write(&format!("{name}.supervisors.toml"), supervisors)?;
    Ok(format!("{name}.toml --supervisors {name}.supervisors.toml"))
}

fn bundled(name: &str) -> Result<Plant> {
    let read =
        |suffix| std::fs::read_to_string(in_checkout(&format!("scenarios/{name}{suffix}.toml")));
    Ok((read("")?, read(".supervisors")?))
}

pub fn steps(bench: &Bench) -> Result<()> {
    let (short, long) =
        (write(bench, "short", &conveyor(20))?, write(bench, "long", &conveyor(200))?);
    let work = [
        format!("run {short} --engine inline --ticks 1M"),
        format!("run {long} --engine inline --ticks 100k"),
        format!("run {short} --engine tasks --ticks 200k"),
        format!("run {long} --engine tasks --ticks 20k"),
        format!("run {long} --ticks 1"),
    ];
    let ([a, b, c, d, e], peer) =
        (work.each_ref().map(|it| tickwire_command(it)), turmoil_peer(bench)?);
    let [eager, a, b, c, d, first] =
        bench.race(STEP_ROUNDS, [vec![&peer, "500000", "eager"], a, b, c, d, e])?;
    let turmoil = eager.output.trim().parse::<f64>()? / eager.seconds;
    table(&[
        "Engine",
        "20 machines",
        "200 machines",
        "Cost of a step, 200 to 20",
        "200 against turmoil",
    ]);
    for (engine, short, long) in [("inline", a, b), ("tasks", c, d)] {
        let (short_rate, long_rate) = (short.steps_per_second()?, long.steps_per_second()?);
        println!(
            "| {engine} | {:.1}M steps/s, {short} | {:.1}M steps/s, {long} | {:.2} | {:.1}× |",
            short_rate / 1e6,
            long_rate / 1e6,
            short_rate / long_rate,
            long_rate / turmoil
        );
    }
    println!(
        "\nturmoil, eager: {:.2}M steps/s, {eager}. One tick of 200 machines: {first}.",
        turmoil / 1e6
    );
    Ok(())
}

pub fn faults(bench: &Bench) -> Result<()> {
    let spin = spin_seconds(bench)?;
    let (corridor, tables) = bundled("corridor")?;
    let plants = [
        ("conveyor of 50, one machine does not wait", hasty_conveyor(50, 31)),
        ("corridor with `fair=1`", (corridor.replace("fair = 0", "fair = 1"), tables)),
        ("alarm beside 30 vehicles", alarm_beside(30)),
        ("railway of 20 gates, one late", late_railway(20, 13)),
    ];
    table(&["Default `stress`", "Cost", "Spins", "Runs that fail", "Shrunk to"]);
    for (title, plant) in plants {
        let [cost] = bench.race(
            ROUNDS,
            [tickwire_command(&format!("stress {}", write(bench, "plant", &plant)?))],
        )?;
        let found = cost.json()?["violations"][0].take();
        let steps = found["shrunk"]
            .as_array()
            .filter(|_| found["kind"] == "illegal_state")
            .ok_or(title)?
            .len();
        println!(
            "| {title} | {cost} | {:.2} | {} | {steps} steps |",
            cost.seconds / spin,
            found["count"]
        );
    }
    Ok(())
}

pub fn risk(bench: &Bench) -> Result<()> {
    let (spin, ticks) = (spin_seconds(bench)?, 48_000);
    bench.write("siren.toml", include_str!("../../tests/plants/siren.toml"))?;
    bench.write("siren.json", include_str!("../../tests/plants/siren.supervisors.json"))?;
    bench.write("gas-valve.ping.txt", include_str!("../../scenarios/gas-valve.ping.txt"))?;
    let (valve, leaks) = bundled("gas-valve")?;
    let plants = [
        ("siren", "siren.toml --supervisors siren.json".to_owned(), true),
        ("gas valve", write(bench, "valve", &(valve.replace("\"1min\"", "\"30d\""), leaks))?, true),
        ("siren beside 20 machines", write(bench, "beside", &siren_beside(20))?, false),
    ];
    table(&["`risk`, 48,000 ticks", "Method", "Answer", "Cost", "Spins"]);
    for (title, files, has_a_chain) in plants {
        let work = ["exact", "sampled"]
            .map(|method| format!("risk {files} --ticks {ticks} --method {method}"));
        for cost in bench.race(ROUNDS, work.each_ref().map(|it| tickwire_command(it)))? {
            let report = cost.json()?;
            let [value, low, high] =
                ["probability", "low", "high"].map(|key| report[key].as_f64().unwrap_or(f64::NAN));
            let interval =
                if low < high { format!(" ({low:.2e} to {high:.2e})") } else { String::new() };
            let method = report["method"].as_str().unwrap_or_default();
            println!(
                "| {title} | {method} | {value:.4e}{interval} | {cost} | {:.3} |",
                cost.seconds / spin
            );
        }
        if let (true, Some((scenario, tables))) = (has_a_chain, files.split_once(" --supervisors "))
        {
            let chain =
                loaded::simulation(&bench.path(scenario), &bench.path(tables))?.markov_chain()?;
            bench.write("chains.json", &json!([{"chain": chain, "ticks": ticks}]).to_string())?;
            let python = std::env::var("TICKWIRE_PYTHON").unwrap_or("python3".to_owned());
            bench.measure(&[&python, &in_checkout("tests/peers/scripts/storm_risk.py")], &[0])?;
            let answer: Value =
                serde_json::from_str(&std::fs::read_to_string(bench.path("answer.json"))?)?;
            let [value, seconds] =
                ["probability", "seconds"].map(|key| answer[0][key].as_f64().unwrap_or(f64::NAN));
            println!("| {title} | Storm | {value:.4e} | {seconds:.2} s | {:.3} |", seconds / spin);
        }
    }
    Ok(())
}
