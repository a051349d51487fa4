//! A hash of everything that decides a campaign's report, by which merging knows its shards.

use std::fmt::{self, Write};

use super::settings::StressSettings;
use crate::simulation::Simulation;

/// FNV-1a. It guards against mistakes, not forgery, and is the same on every machine.
struct Fnv(u64);

impl Write for Fnv {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for byte in text.bytes() {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        }
        Ok(())
    }
}

pub(super) fn fingerprint(simulation: &Simulation, settings: &StressSettings) -> String {
    let mut hash = Fnv(0xcbf2_9ce4_8422_2325);
    // Writing to the hash cannot fail.
    let mut add = |part: &dyn fmt::Debug| _ = write!(hash, "{part:?};");
    let scenario = simulation.scenario();
    let events: Vec<&str> = scenario.event_names().collect();
    add(&(env!("CARGO_PKG_VERSION"), scenario.name(), events, scenario.physical_count()));
    add(&(scenario.subsystems(), scenario.automata(), scenario.forbids()));
    add(&(scenario.guards(), scenario.responses(), scenario.tick_length(), &simulation.durations));
    add(&(scenario.designed(), scenario.actual(), &simulation.conditions));
    let reference = &simulation.reference;
    add(&[
        reference.model.is_some(),
        reference.designed_table.is_some(),
        reference.actual_table.is_some(),
    ]);
    add(&simulation.supervisors.as_ref().map(|(all, on_surprise)| (all.tables(), on_surprise)));
    simulation.supervision.iter().for_each(|supervision| add(&supervision.is_outside()));
    let StressSettings { seed, runs, ticks, adversary, loss_budget, strict, jobs: _, shard: _ } =
        settings;
    add(&(seed, runs, ticks, adversary, loss_budget, strict));
    format!("{:016x}", hash.0)
}
