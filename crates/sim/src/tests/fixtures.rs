//! Scenarios for the tests that reach inside the simulator.

use tickwire_model::spec::{AutomatonSpec, ChannelSpec, ScenarioSpec, SubsystemSpec};
use tickwire_model::{Limits, Model, OnSurprise, Scenario};
use tickwire_synth::Analysis;

use crate::Simulation;

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn robot(name: &str, load: &str, unload: &str) -> SubsystemSpec {
    let rows = [
        ["idle", "tick", "idle"],
        ["idle", load, "loading"],
        ["loading", "tick", "loaded"],
        ["loaded", "tick", "loaded"],
        ["loaded", unload, "unloading"],
        ["unloading", "tick", "idle"],
    ];
    let mut robot = SubsystemSpec::default();
    robot.automaton = AutomatonSpec::new(name, "idle", &rows);
    robot.controllable = names(&[load, unload]);
    robot
}

fn channel(from: &str, to: &str, events: [&str; 2], lossy: &str) -> ChannelSpec {
    let mut channel = ChannelSpec::default();
    (channel.from, channel.to) = (from.to_owned(), to.to_owned());
    (channel.events, channel.lossy, channel.max_delay) = (names(&events), names(&[lossy]), 1);
    channel
}

/// The production line of Hou and Li.
pub fn production_line() -> ScenarioSpec {
    let mut rows = vec![["0", "alpha1", "1"], ["2", "beta1", "3"], ["4", "alpha2", "5"]];
    rows.extend([["6", "beta2", "7"], ["4", "alpha1", "8"]]);
    rows.extend([["1", "2"], ["3", "4"], ["5", "6"], ["7", "0"]].map(|[a, b]| [a, "tick", b]));
    rows.extend(["0", "2", "4", "6", "8"].map(|state| [state, "tick", state]));
    let mut spec = ScenarioSpec::default();
    spec.subsystems = vec![robot("robot1", "alpha1", "beta1"), robot("robot2", "alpha2", "beta2")];
    spec.couplings = vec![AutomatonSpec::new("line", "0", &rows)];
    spec.forbids = vec![vec![("line".to_owned(), "8".to_owned())]];
    spec.channels = vec![
        channel("robot1", "robot2", ["alpha1", "beta1"], "alpha1"),
        channel("robot2", "robot1", ["alpha2", "beta2"], "beta2"),
    ];
    spec
}

pub fn model(spec: &ScenarioSpec) -> Model {
    let limits = Limits::default();
    Model::new(&Scenario::new(spec, &limits).unwrap(), &limits).unwrap()
}

/// `spec` under its formula supervisors.
pub fn simulation(spec: &ScenarioSpec) -> Simulation {
    let model = model(spec);
    let simulation = Simulation::new(&model, &Limits::default());
    let formula = Analysis::new(&model, &Limits::default()).unwrap().supervisors();
    simulation.with_supervisors(&formula, OnSurprise::Halt).unwrap()
}
