//! A campaign finds what `verify` says is there, nothing else, and hands back a short trace.
//!
//! `TICKWIRE_SEEDS=3000 cargo test --profile sweep simulation::search -- --include-ignored` tries
//! more models.

use tickwire_model::Limits;
use tickwire_model::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};
use tickwire_sim::{Adversary, FindingKind, StressReport, StressSettings};
use tickwire_synth::{Property, Restriction, VerifyOptions, restrict, verify};

use super::mutation::mutants;
use super::{Loop, alarm_tables, campaign_kinds, case, replayed, run_kinds, widened};
use crate::random_models::{deadlines_spec, random_spec, rounds_spec, seeds};

/// Each kind of finding with the property that fails just if a run can have it.
const COUNTERPARTS: [(FindingKind, Property); 5] = [
    (FindingKind::IllegalState, Property::Safe),
    (FindingKind::Deadlock, Property::DeadlockFree),
    (FindingKind::Inadmissible, Property::Admissible),
    (FindingKind::Surprise, Property::Unsurprised),
    (FindingKind::OverRestriction, Property::Permissive),
];

fn campaign(closed: &Loop, adversary: Adversary, loss_budget: Option<u32>) -> StressReport {
    let mut settings = StressSettings::default();
    (settings.runs, settings.ticks) = (2000, 80);
    (settings.adversary, settings.loss_budget) = (adversary, loss_budget);
    closed.simulation().stress(&settings, |_| {}).unwrap()
}

/// The length of the short trace of `kind`, which must replay to that kind.
fn shrunk_length(closed: &Loop, report: &StressReport, kind: FindingKind) -> Option<usize> {
    let found = report.violations.iter().chain(&report.notices).find(|f| f.first.kind == kind)?;
    let trace = found.shrunk.as_ref().expect("a short trace");
    assert!(run_kinds(&replayed(&closed.simulation(), trace)).contains(&kind));
    Some(trace.len())
}

/// Says whether the loop is unsafe.
fn assert_agrees_with_verify(closed: &Loop, loss_budget: Option<u32>) -> bool {
    let mut options = VerifyOptions::default();
    (options.on_surprise, options.loss_budget) = (closed.on_surprise, loss_budget);
    let truth = verify(&closed.model, &closed.supervisors, options, &Limits::default()).unwrap();
    let report = campaign(closed, Adversary::Mixed, loss_budget);
    let name = &report.scenario;
    for (kind, property) in COUNTERPARTS {
        let shortest = truth.counterexamples.get(&property).map(|witness| witness.steps.len());
        let shrunk = shrunk_length(closed, &report, kind);
        assert_eq!(shrunk.is_some(), shortest.is_some(), "{kind} in {name}");
        let bound = shortest.map(|steps| steps * 3 / 2);
        assert!(shrunk <= bound, "{kind} in {name}: {shrunk:?} steps for {shortest:?}");
    }
    if truth.first_failure(false).is_none() {
        assert!(!report.failed(), "`verify` passes {name}, and `stress` does not");
    }
    let kinds = campaign_kinds(&report);
    assert!(!kinds.contains(&FindingKind::ModelMismatch), "{name}");
    assert!(!kinds.contains(&FindingKind::DisabledStep), "{name}");
    !truth.holds(Property::Safe)
}

#[test]
#[ignore = "a long sweep"]
fn whatever_verify_passes_no_run_or_campaign_fails() {
    let (limits, mut passed, mut only_deadlocked) = (Limits::default(), 0, 0);
    for seed in seeds(240) {
        let spec = [random_spec, deadlines_spec, rounds_spec][seed as usize % 3](!seed);
        let formula = Loop::new(&spec);
        let mut loops = vec![formula.clone(), formula.clone().permitting()];
        if let Restriction::Found(found) = restrict(&formula.model, &limits).unwrap() {
            loops[0].supervisors = found.supervisors;
        }
        for closed in loops {
            let mut options = VerifyOptions::default();
            options.on_surprise = closed.on_surprise;
            let truth = verify(&closed.model, &closed.supervisors, options, &limits).unwrap();
            if let Some((property, _)) = truth.first_failure(false) {
                only_deadlocked += usize::from(property == Property::DeadlockFree);
                continue;
            }
            let (simulation, mut settings) = (closed.simulation(), StressSettings::default());
            (settings.seed, settings.runs, settings.ticks) = (seed, 40, 40);
            assert!(!simulation.stress(&settings, |_| {}).unwrap().failed(), "seed {seed}");
            let run = simulation.run(&super::settings(seed, 200)).unwrap();
            assert!(!run.failed(false), "seed {seed}");
            passed += 1;
        }
    }
    assert!(passed > 50 && only_deadlocked > 1, "{passed} passed, {only_deadlocked} deadlocked");
}

#[test]
#[ignore = "a long sweep"]
fn on_random_models() {
    let (mut unsafe_loops, mut all) = (0, 0);
    for seed in seeds(40) {
        let spec = [random_spec, deadlines_spec, rounds_spec][seed as usize % 3](seed);
        let mut closed = Loop::new(&if seed % 10 == 9 { widened(spec) } else { spec });
        if seed % 2 == 1 {
            closed = closed.permitting();
        }
        if seed % 4 >= 2 {
            let mut mutants: Vec<_> = mutants(&closed.supervisors).take(200).collect();
            closed.supervisors = mutants.swap_remove(seed as usize % mutants.len());
        }
        let loss_budget = (seed % 7 == 0).then_some(1);
        unsafe_loops += usize::from(assert_agrees_with_verify(&closed, loss_budget));
        all += 1;
    }
    println!("{unsafe_loops} of {all} loops are unsafe");
    assert!(unsafe_loops >= 5 && all - unsafe_loops >= 5);
}

/// The stored alarm with this many warnings in place of twelve.
fn alarm(warnings: usize) -> ScenarioSpec {
    let mut spec = case("alarm");
    spec.name = format!("an alarm of {warnings} warnings");
    let mut sensor = vec!["calm tick calm".to_owned(), "calm ready armed".into()];
    let mut rule = vec!["n0 clear n0".to_owned(), format!("n{warnings} clear n0")];
    let mut last = "armed".to_owned();
    for n in 0..warnings {
        sensor.extend([format!("{last} tick w{n}"), format!("w{n} warn p{n}")]);
        rule.extend([format!("n{n} warn n{}", n + 1), format!("n{n} vent n{n}")]);
        last = format!("p{n}");
    }
    sensor.extend([format!("{last} tick danger"), "danger tick danger".into()]);
    sensor.extend(["danger clear cooling".into(), "cooling tick calm".into()]);
    let row =
        |row: &String| row.split(' ').map(String::from).collect::<Vec<_>>().try_into().unwrap();
    spec.subsystems[0].automaton.transitions = sensor.iter().map(row).collect();
    spec.requirements[0].transitions = rule.iter().map(row).collect();
    spec.requirements[0].initial = "n0".into();
    spec
}

#[test]
#[ignore = "a long sweep"]
fn on_alarms_of_other_lengths() {
    for warnings in [1, 2, 5, 20, 45, 75] {
        let closed = Loop::with_tables(&alarm(warnings), &alarm_tables());
        assert!(assert_agrees_with_verify(&closed, None));
    }
    let mut reliable = alarm(20);
    reliable.channels[0].lossy = vec!["ready".into()];
    assert!(!assert_agrees_with_verify(&Loop::with_tables(&reliable, &alarm_tables()), None));
}

#[test]
fn the_alarm_takes_ten_losses_in_a_row_and_not_eleven() {
    let closed = Loop::with_tables(&case("alarm"), &alarm_tables());
    assert!(!assert_agrees_with_verify(&closed, Some(10)));
    assert!(assert_agrees_with_verify(&closed, Some(11)));
}

#[test]
fn neither_chance_nor_dropping_everything_finds_the_alarms_failure() {
    let closed = Loop::with_tables(&case("alarm"), &alarm_tables());
    for adversary in [Adversary::Random, Adversary::Drop] {
        assert!(!campaign(&closed, adversary, None).failed(), "{adversary}");
    }
}

/// `spec` among lamps that come on and off at will, each of which doubles its states.
fn crowded(mut spec: ScenarioSpec, lamps: usize) -> ScenarioSpec {
    spec.subsystems.extend((0..lamps).map(|lamp| {
        let mut subsystem = SubsystemSpec::default();
        let flash = format!("flash{lamp}");
        let rows = [["off", "tick", "off"], ["off", &flash, "on"], ["on", "tick", "off"]];
        subsystem.automaton = AutomatonSpec::new(&format!("lamp{lamp}"), "off", &rows);
        subsystem
    }));
    spec
}

#[test]
fn on_a_plant_too_large_to_map() {
    let (lamps, mut tables) = (10, alarm_tables());
    for lamp in 0..lamps {
        let state =
            serde_json::json!({"disable": [], "next": {"tick": 0, format!("flash{lamp}"): 0}});
        tables["supervisors"][format!("lamp{lamp}")] =
            serde_json::json!({"initial": 0, "states": [state]});
    }
    let closed = Loop::with_tables(&crowded(case("alarm"), lamps), &tables);
    assert!(closed.model.plant().graph().state_count() > 1 << 15);
    let mut settings = StressSettings::default();
    (settings.runs, settings.ticks) = (200, 80);
    let report = closed.simulation().stress(&settings, |_| {}).unwrap();
    assert_eq!(shrunk_length(&closed, &report, FindingKind::IllegalState), Some(38));
}
