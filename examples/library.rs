//! Reads a scenario, synthesizes its supervisors, verifies them and simulates a run.

use std::path::Path;

use tickwire_formats::read_scenario;
use tickwire_model::{Limits, Model, OnSurprise};
use tickwire_sim::{RunSettings, Simulation};
use tickwire_synth::{Analysis, Condition, Property, VerifyOptions, verify};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let limits = Limits::default();
    let file = read_scenario(Path::new("scenarios/production-line.toml"), &limits)?;
    let model = Model::new(&file.scenario, &limits)?;

    let analysis = Analysis::new(&model, &limits)?;
    assert!(analysis.holds(Condition::Solvable));
    let supervisors = analysis.supervisors();

    let verification = verify(&model, &supervisors, VerifyOptions::default(), &limits)?;
    assert!(verification.holds(Property::Safe));

    let mut settings = RunSettings::default();
    settings.ticks = 10_000;
    let report = Simulation::new(&model, &limits)
        .with_conditions(&file.conditions)?
        .with_supervisors(&supervisors, OnSurprise::Halt)?
        .run(&settings)?;
    assert!(report.violations.is_empty());
    for channel in &report.channels {
        println!("{} to {}: {} of {} lost", channel.from, channel.to, channel.lost, channel.sent);
    }
    Ok(())
}

#[test]
fn the_example_runs_and_is_the_one_in_the_manual() {
    main().unwrap();
    let (program, _) = include_str!("library.rs").split_once("\n#[test]").unwrap();
    assert!(include_str!("../docs/library.md").contains(program));
}
