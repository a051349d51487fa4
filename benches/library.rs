//! Criterion benchmarks of the library calls behind the commands.

#[path = "common/transfer_line.rs"]
mod transfer_line;

use std::path::Path;

use criterion::{Criterion, Throughput};
use tickwire_formats::parse_scenario;
use tickwire_model::{Limits, Model, ModelKey, OnSurprise};
use tickwire_sim::{Engine, RunSettings, Simulation};
use tickwire_synth::{Analysis, VerifyOptions, restrict, verify};

use self::transfer_line::transfer_line;

fn model(text: &str) -> Model {
    let limits = Limits::default();
    let file = parse_scenario(Path::new("bench.toml"), text, &limits).unwrap();
    Model::new(&file.scenario, &limits).unwrap()
}

fn offline(criterion: &mut Criterion) {
    let limits = Limits::default();
    let [small, medium, long] =
        [(2, 1), (3, 2), (6, 2)].map(|(n, delay)| model(&transfer_line(n, delay)));
    let supervisors = Analysis::new(&medium, &limits).unwrap().supervisors();
    criterion
        .bench_function("count the legal network, 3 machines", |b| {
            b.iter(|| medium.scenario().size(ModelKey::LegalNetwork, &limits).unwrap());
        })
        .bench_function("synthesize, 6 machines", |b| {
            b.iter(|| Analysis::new(&long, &limits).unwrap().supervisors());
        })
        .bench_function("verify, 3 machines", |b| {
            b.iter(|| verify(&medium, &supervisors, VerifyOptions::default(), &limits).unwrap());
        })
        .bench_function("restrict, 2 machines", |b| b.iter(|| restrict(&small, &limits).unwrap()));
}

fn engines(criterion: &mut Criterion) {
    let (limits, line) =
        (Limits::default(), model(include_str!("../scenarios/production-line.toml")));
    let supervisors = Analysis::new(&line, &limits).unwrap().supervisors();
    let simulation =
        Simulation::new(&line, &limits).with_supervisors(&supervisors, OnSurprise::Halt).unwrap();
    let mut group = criterion.benchmark_group("run the production line");
    for (engine, ticks) in [(Engine::Tasks, 20_000), (Engine::Inline, 500_000)] {
        let mut settings = RunSettings::default();
        (settings.engine, settings.ticks) = (engine, ticks);
        group.throughput(Throughput::Elements(simulation.run(&settings).unwrap().steps));
        group.bench_function(engine.to_string(), |b| b.iter(|| simulation.run(&settings).unwrap()));
    }
    group.finish();
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    offline(&mut criterion);
    engines(&mut criterion);
    criterion.final_summary();
}
