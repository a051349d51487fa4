//! Each violation and notice fires on its planted fault, under each form of the monitor.

use serde_json::{Value, json};
use tickwire_model::spec::ScenarioSpec;
use tickwire_sim::{Finding, FindingKind, MonitorMode, StressSettings};

use super::mutation::mutants;
use super::{Loop, campaign_kinds, case, run_kinds, settings, traced};
use crate::naive::spec_file;

/// The first finding of `kind` in a run, checked for its place in the trace.
#[track_caller]
fn finding(closed: &Loop, kind: FindingKind) -> Finding {
    let found_by = |simulation, mode| {
        let (report, trace) = traced(&simulation, &settings(1, 1000));
        assert_eq!(report.monitor, mode);
        let list = if kind.is_notice() { &report.notices } else { &report.violations };
        let found = list.iter().find(|found| found.kind == kind);
        let found = found.unwrap_or_else(|| panic!("no {kind} in {:?}", run_kinds(&report)));
        let before = &trace[..found.step as usize];
        assert_eq!(found.history, before[before.len().saturating_sub(32)..]);
        assert_eq!(found.tick, before.last().map_or(0, |step| step.time));
        let ends_the_run = matches!(kind, FindingKind::IllegalState | FindingKind::Deadlock);
        assert_eq!(found.step == report.steps, ends_the_run);
        found.clone()
    };
    let with_table = found_by(closed.simulation(), MonitorMode::Table);
    assert_eq!(with_table, found_by(closed.on_demand(), MonitorMode::OnDemand));
    if kind != FindingKind::Blocking {
        assert_eq!(with_table, found_by(closed.without_model(), MonitorMode::OnDemand));
    }
    with_table
}

/// A press that can `crack` or `burst`. What follows a crack is up to `more_rows`.
fn press(more_rows: &str) -> ScenarioSpec {
    spec_file::parse(&format!(
        r#"[[subsystem]]
        name = "press"
        initial = "up"
        marked = ["up"]
        controllable = ["lower", "crack", "burst"]
        transitions = [
            ["up", "tick", "up"], ["up", "lower", "down"], ["down", "tick", "low"],
            ["low", "rise", "rising"], ["rising", "tick", "up"],
            ["up", "burst", "ruined"], ["up", "crack", "cracked"], {more_rows}
        ]
        [[forbid]]
        press = "ruined""#
    ))
}

/// The press under a supervisor of one state.
fn disabling(events: &[&str], more_rows: &str) -> Loop {
    let next = json!({"tick": 0, "lower": 0, "rise": 0, "crack": 0, "burst": 0});
    let table: Value = json!({"initial": 0, "states": [{"disable": events, "next": next}]});
    Loop::with_tables(&press(more_rows), &json!({"format": 1, "supervisors": {"press": table}}))
}

#[test]
fn illegal_state() {
    let found = finding(&disabling(&["crack"], ""), FindingKind::IllegalState);
    assert_eq!((found.event.as_deref(), &*found.states[0].state), (Some("burst"), "ruined"));
}

#[test]
fn deadlock_of_the_plant() {
    let found = finding(&disabling(&["burst"], ""), FindingKind::Deadlock);
    assert!(found.message.contains("the plant allows neither"), "{}", found.message);
    assert_eq!(found.states[0].state, "cracked");
}

#[test]
fn deadlock_by_the_supervisors() {
    let closed = disabling(&["burst", "crack", "tick"], "");
    let found = finding(&closed, FindingKind::Deadlock);
    assert!(found.message.contains("the supervisors disable all"), "{}", found.message);
}

#[test]
fn blocking() {
    let closed = disabling(&["burst"], r#"["cracked", "tick", "cracked"]"#);
    assert_eq!(finding(&closed, FindingKind::Blocking).states[0].state, "cracked");
}

#[test]
fn inadmissible() {
    for event in ["rise", "tick"] {
        let found = finding(&disabling(&["burst", "crack", event], ""), FindingKind::Inadmissible);
        assert_eq!(found.event.as_deref(), Some(event));
    }
}

#[test]
fn over_restriction() {
    let closed = disabling(&["burst", "crack"], "");
    assert_eq!(finding(&closed, FindingKind::OverRestriction).event.as_deref(), Some("crack"));
    assert!(closed.simulation().run(&settings(1, 1000)).unwrap().violations.is_empty());
}

#[test]
fn surprise() {
    let found = finding(&Loop::new(&case("production-line-betrayed")), FindingKind::Surprise);
    assert_eq!(found.supervisor.as_deref(), Some("robot1"));
}

#[test]
fn assumption_breach() {
    let lossy = case("production-line-betrayed");
    let mut slow = case("production-line");
    slow.channels[1].actual_max_delay = Some(2);
    for (spec, words) in [(lossy, "designed never to lose"), (slow, "more than the 1 tick")] {
        let found = finding(&Loop::new(&spec), FindingKind::AssumptionBreach);
        assert!(found.message.contains(words), "{}", found.message);
        assert_eq!(found.channel, Some(["robot2".into(), "robot1".into()]));
        let is_overdue = found.queues[1].messages.first().is_some_and(|message| message.age == 2);
        assert_eq!(is_overdue, spec.channels[1].actual_max_delay.is_some());
    }
}

#[test]
fn a_flipped_decision_is_caught_whenever_it_changes_the_closed_loop() {
    let correct = Loop::new(&case("production-line"));
    let mut campaign = StressSettings::default();
    (campaign.runs, campaign.ticks) = (20, 100);
    let size = |closed: &Loop| {
        let (options, limits) = Default::default();
        let verdict = tickwire_synth::verify(&closed.model, &closed.supervisors, options, &limits);
        let verdict = verdict.unwrap();
        (verdict.closed_loop, verdict.counterexamples.len())
    };
    let mut harmful = 0;
    for supervisors in mutants(&correct.supervisors) {
        let mutant = Loop { supervisors, ..correct.clone() };
        let differs = size(&mutant) != size(&correct);
        harmful += usize::from(differs);
        let by_chance = mutant.simulation().run(&settings(1, 2000)).unwrap();
        let on_purpose = mutant.on_demand().stress(&campaign, |_| {}).unwrap();
        let without_h = mutant.without_model().run(&settings(1, 2000)).unwrap();
        assert_eq!(by_chance.failed(true), differs);
        assert_eq!(without_h.failed(true), differs);
        assert_eq!(!campaign_kinds(&on_purpose).is_empty(), differs);
    }
    assert!(harmful > 20, "{harmful}");
}
