//! A simulation from the files that the command line would be given.

use std::path::Path;

use tickwire_formats::{read_scenario, read_supervisors};
use tickwire_model::Limits;
use tickwire_sim::Simulation;

pub fn simulation(
    scenario: &Path,
    supervisors: &Path,
) -> Result<Simulation, Box<dyn std::error::Error>> {
    let limits = Limits::default();
    let file = read_scenario(scenario, &limits)?;
    let tables = read_supervisors(supervisors, &file.scenario, &limits)?;
    let open =
        Simulation::of_scenario(&file.scenario, &limits).with_conditions(&file.conditions)?;
    Ok(open
        .with_durations(&file.durations)?
        .with_supervisors(&tables.supervisors, file.run.on_surprise)?)
}
