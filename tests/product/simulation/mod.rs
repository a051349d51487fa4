//! Runs, campaigns and sweeps.

mod campaigns;
mod distributions;
mod durations;
mod engines;
mod findings;
mod golden;
mod large_plants;
mod measured;
mod mutation;
mod risk;
mod runs;
mod search;
mod shards;
#[path = "../../../benches/common/simulated.rs"]
mod simulated;
mod sweeps;

use serde_json::Value;
use tickwire_model::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};
use tickwire_model::{Limits, Model, OnSurprise, Scenario, Supervisors, TraceStep};
use tickwire_sim::{FindingKind, RunReport, RunSettings, Simulation, StressReport};
use tickwire_synth::Analysis;

use crate::expected_answers::case_path;
use crate::naive::spec_file;
use crate::support::{Folder, in_checkout};

/// A plant with its supervisors.
#[derive(Clone)]
struct Loop {
    model: Model,
    supervisors: Supervisors,
    on_surprise: OnSurprise,
}

impl Loop {
    /// `spec` under its formula supervisors.
    fn new(spec: &ScenarioSpec) -> Self {
        let model = model(spec);
        let supervisors = Analysis::new(&model, &Limits::default()).unwrap().supervisors();
        Self { model, supervisors, on_surprise: OnSurprise::Halt }
    }

    /// `spec` under the tables of a supervisors file.
    fn with_tables(spec: &ScenarioSpec, tables: &Value) -> Self {
        let (model, folder) = (model(spec), Folder::new());
        let path = folder.write("own.json", tables.to_string()).join("own.json");
        let file = tickwire_formats::read_supervisors(&path, model.scenario(), &Limits::default());
        Self { model, supervisors: file.unwrap().supervisors, on_surprise: OnSurprise::Halt }
    }

    fn permitting(self) -> Self {
        Self { on_surprise: OnSurprise::Permit, ..self }
    }

    fn simulation(&self) -> Simulation {
        self.within(&Limits::default())
    }

    /// With no room for the monitor's table.
    fn on_demand(&self) -> Simulation {
        let mut limits = Limits::default();
        limits.max_states = 0;
        self.within(&limits)
    }

    fn without_model(&self) -> Simulation {
        let open = Simulation::without_model(self.model.scenario(), &Limits::default());
        open.with_supervisors(&self.supervisors, self.on_surprise).unwrap()
    }

    fn within(&self, limits: &Limits) -> Simulation {
        let open = Simulation::new(&self.model, limits);
        open.with_supervisors(&self.supervisors, self.on_surprise).unwrap()
    }
}

fn model(spec: &ScenarioSpec) -> Model {
    let limits = Limits::default();
    Model::new(&Scenario::new(spec, &limits).unwrap(), &limits).unwrap()
}

fn case(name: &str) -> ScenarioSpec {
    spec_file::parse(&std::fs::read_to_string(case_path(name)).unwrap())
}

fn alarm_tables_path() -> String {
    in_checkout("tests/cases/alarm.supervisors.json")
}

fn alarm_tables() -> Value {
    serde_json::from_str(&std::fs::read_to_string(alarm_tables_path()).unwrap()).unwrap()
}

/// `spec` after a panel of 70 buttons, so that its own events lie past the first word of a set.
fn widened(mut spec: ScenarioSpec) -> ScenarioSpec {
    let mut panel = SubsystemSpec::default();
    panel.automaton = AutomatonSpec::new("panel", "new", &[["new", "tick", "used"]]);
    let rows = (0..70).map(|button| ["new".into(), format!("button{button}"), "used".into()]);
    panel.automaton.transitions.extend(rows.chain([["used", "tick", "used"].map(String::from)]));
    spec.subsystems.insert(0, panel);
    spec
}

/// A sender whose `ping` comes every `period` ticks, on a channel with this `actual` table.
fn beacon(period: u64, max_delay: u64, actual: &str) -> String {
    format!(
        r#"format = 1
        [[subsystem]]
        name = "beacon"
        initial = "on"
        transitions = [["on", "ping", "on"]]
        bounds = {{ ping = [{period}, {period}] }}
        [[subsystem]]
        name = "ear"
        initial = "on"
        transitions = [["on", "tick", "on"]]
        [[channel]]
        from = "beacon"
        to = "ear"
        events = ["ping"]
        max_delay = {max_delay}
        [channel.actual]
        {actual}"#
    )
}

fn settings(seed: u64, ticks: u64) -> RunSettings {
    let mut settings = RunSettings::default();
    (settings.seed, settings.ticks) = (seed, ticks);
    settings
}

fn traced(simulation: &Simulation, settings: &RunSettings) -> (RunReport, Vec<TraceStep>) {
    let mut trace = Vec::new();
    (simulation.run_with(settings, Some(&mut trace), |_| {}).unwrap(), trace)
}

fn replayed(simulation: &Simulation, trace: &[TraceStep]) -> RunReport {
    let mut replay = simulation.replay().unwrap();
    trace.iter().for_each(|step| _ = replay.push(step).unwrap());
    replay.finish().unwrap()
}

fn run_kinds(report: &RunReport) -> Vec<FindingKind> {
    report.violations.iter().chain(&report.notices).map(|found| found.kind).collect()
}

fn campaign_kinds(report: &StressReport) -> Vec<FindingKind> {
    report.violations.iter().chain(&report.notices).map(|found| found.first.kind).collect()
}

/// The JSON of `report` without these fields.
fn without(report: &impl serde::Serialize, keys: &[&str]) -> Value {
    let mut report = serde_json::to_value(report).unwrap();
    for key in keys {
        report.as_object_mut().unwrap().shift_remove(*key).unwrap_or_else(|| panic!("no {key}"));
    }
    report
}

/// The `kind` of each finding in a JSON list.
fn kinds(findings: &Value) -> Vec<&str> {
    findings.as_array().unwrap().iter().map(|found| found["kind"].as_str().unwrap()).collect()
}

/// The steps of a trace file.
fn steps_of(trace: &str) -> Vec<Value> {
    trace.lines().skip(1).map(|line| serde_json::from_str(line).unwrap()).collect()
}
