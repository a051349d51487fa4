//! The same work done by Tickwire and by a peer, as ratios.

use std::sync::OnceLock;

use crate::bench::{Bench, Result, in_checkout, table, tickwire_command};
use crate::transfer_line::{line_with_channels, transfer_line};

const ROUNDS: usize = 5;
/// For the ratios that are small enough for a noisy machine to matter.
const CLOSE_ROUNDS: usize = 21;
const COLUMNS: [&str; 4] = ["Work", "Tickwire", "Peer", "Ratio"];
pub const PRODUCTION_LINE: &str = include_str!("../../scenarios/production-line.toml");
pub const LONG_LINE_WORK: [&str; 3] = [
    "check line.toml",
    "synth line.toml --unchecked -o supervisors.json",
    "run line.toml --ticks 10000",
];

const PAN: [&str; 4] = ["./pan", "-m500000", "-w23", "-E"];

fn build_pan(bench: &Bench) -> Result<()> {
    bench.write("line.pml", include_str!("transfer-4-2.pml"))?;
    bench.measure(&["spin", "-o2", "-a", "line.pml"], &[0])?;
    bench
        .measure(&["gcc", "-O2", "-DSAFETY", "-DNOREDUCE", "-DNOFAIR", "pan.c", "-o", "pan"], &[0])
        .map(drop)
}

/// The unit of time in which work on large plants is given. It is measured once.
pub fn spin_seconds(bench: &Bench) -> Result<f64> {
    static SECONDS: OnceLock<f64> = OnceLock::new();
    if let Some(&seconds) = SECONDS.get() {
        return Ok(seconds);
    }
    build_pan(bench)?;
    let [spin] = bench.race(3, [PAN.into()])?;
    println!("\nOne Spin: {spin}");
    Ok(*SECONDS.get_or_init(|| spin.seconds))
}

pub fn spin(bench: &Bench) -> Result<()> {
    build_pan(bench)?;
    bench.write("line.toml", &transfer_line(4, 2))?;
    let [spin, ours] = bench
        .race(ROUNDS, [PAN.into(), tickwire_command("model line.toml --only legal_network")])?;

    let size = &ours.json()?["legal_network"];
    // Spin counts a transition into the initial state.
    let transitions = size["transitions"].as_u64().map_or(0, |count| count + 1);
    let counts =
        [format!(" {} states, stored", size["states"]), format!(" {transitions} transitions")];
    if !counts.iter().all(|count| spin.output.contains(count)) {
        return Err(format!("Spin does not find {size}:\n{}", spin.output).into());
    }
    table(&COLUMNS);
    let (speed, memory) = (spin.seconds / ours.seconds, ours.peak_mib / spin.peak_mib);
    println!(
        "| count H̃, 4 machines, delay 2 | {ours} | Spin: {spin} | {speed:.1}× as fast, {memory:.2} of the memory |"
    );
    for machines in [6, 8] {
        bench.write("line.toml", &transfer_line(machines, 2))?;
        for (work, ours) in
            LONG_LINE_WORK.iter().zip(bench.race(ROUNDS, LONG_LINE_WORK.map(tickwire_command))?)
        {
            let command = work.split(' ').next().unwrap_or(work);
            let share = ours.seconds / spin.seconds;
            println!(
                "| `{command}`, {machines} machines, delay 2 | {ours} | Spin's row above | {share:.3} of its time |"
            );
        }
    }
    Ok(())
}

/// Builds it, and gives its path.
pub fn turmoil_peer(bench: &Bench) -> Result<String> {
    let (manifest, target) =
        (in_checkout("benches/turmoil/Cargo.toml"), in_checkout("target/turmoil"));
    let build = [
        "build",
        "--release",
        "--locked",
        "--examples",
        "--manifest-path",
        &manifest,
        "--target-dir",
        &target,
    ];
    bench.measure(&[&[env!("CARGO")], &build[..]].concat(), &[0])?;
    Ok(format!("{target}/release/examples/turmoil-peer"))
}

pub fn turmoil(bench: &Bench) -> Result<()> {
    bench.write("line.toml", PRODUCTION_LINE)?;
    let peer = turmoil_peer(bench)?;
    let [eager, paced, tasks, inline] = bench.race(
        CLOSE_ROUNDS,
        [
            vec![&peer, "500000", "eager"],
            vec![&peer, "500000", "paced"],
            tickwire_command("run line.toml --engine tasks --ticks 2M"),
            tickwire_command("run line.toml --engine inline --ticks 50M"),
        ],
    )?;
    table(&COLUMNS);
    for (engine, ours) in [("tasks", tasks), ("inline", inline)] {
        let ours = ours.steps_per_second()? / 1e6;
        for (manner, peer) in [("paced", &paced), ("eager", &eager)] {
            let peer = peer.output.trim().parse::<f64>()? / peer.seconds / 1e6;
            println!(
                "| `run --engine {engine}` | {ours:.1}M steps/s | turmoil, {manner}: {peer:.2}M steps/s | {:.1}× |",
                ours / peer
            );
        }
    }
    Ok(())
}

pub fn threads(bench: &Bench) -> Result<()> {
    bench.write("line.toml", PRODUCTION_LINE)?;
    let work = ["stress line.toml --runs 20k --jobs 1", "stress line.toml --runs 20k --jobs 2"];
    let [one, two] = bench.race(CLOSE_ROUNDS, work.map(tickwire_command))?;
    let (one, two) = (one.steps_per_second()? / 1e6, two.steps_per_second()? / 1e6);
    table(&COLUMNS);
    println!(
        "| `stress`, two threads | {two:.1}M steps/s | one thread: {one:.1}M steps/s | {:.2}× |",
        two / one
    );
    Ok(())
}

pub fn faudes(bench: &Bench) -> Result<()> {
    const MACHINES: u32 = 4;
    bench.write("line.toml", &transfer_line(MACHINES, 1))?;
    let [ours] = bench
        .race(ROUNDS, [tickwire_command("synth line.toml --unchecked -o supervisors.json")])?;
    let python = std::env::var("TICKWIRE_PYTHON").unwrap_or("python3".to_owned());
    let script = in_checkout("benches/figures/project.py");
    table(&COLUMNS);
    for (inbound_only, given) in [(false, "H̃"), (true, "inbound channels only")] {
        let mut seconds = 0.0;
        for machine in 1..=MACHINES {
            bench.write(
                "line.toml",
                &line_with_channels(MACHINES, 1, |to| !inbound_only || to == machine),
            )?;
            bench
                .measure(&tickwire_command("export line.toml legal_network -o legal.gen"), &[0])?;
            bench
                .measure(&[&python, &script, "legal.gen", &machine.to_string(), "seconds"], &[0])?;
            seconds += std::fs::read_to_string(bench.path("seconds"))?.parse::<f64>()?;
        }
        println!(
            "| `synth`, 4 machines, delay 1 | {ours} | libFAUDES, {given}: {seconds:.2} s | {:.0}× |",
            seconds / ours.seconds
        );
    }
    Ok(())
}
