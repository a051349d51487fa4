//! Both engines, the monitor with and without its table and H, and replay agree on every run.

use std::collections::BTreeSet;

use tickwire_model::automata::EventId;
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Limits, Supervisors};
use tickwire_sim::{
    Adversary, Conditions, Delay, Engine, FindingKind, Loss, MonitorMode, RunReport, RunSettings,
    Simulation, StressSettings,
};

use super::mutation::mutants;
use super::{Loop, case, model, replayed, run_kinds, settings, traced, widened, without};
use crate::random_models::{deadlines_spec, random_spec, rounds_spec, seeds};

fn assert_all_agree(closed: &Loop, mut settings: RunSettings) -> RunReport {
    let (simulation, name) = (closed.simulation(), closed.model.scenario().name());
    let (report, trace) = traced(&simulation, &settings);
    settings.engine = Engine::Inline;
    let (inline, inline_trace) = traced(&closed.on_demand(), &settings);
    assert!(trace == inline_trace, "{name}: {settings:?}");
    assert_eq!(inline.monitor, MonitorMode::OnDemand);
    let apart = ["timing", "monitor", "coverage", "automaton_coverage"];
    assert_eq!(without(&report, &apart), without(&inline, &apart), "{name}: {settings:?}");
    // Without H the guided adversary plays otherwise, so the steps are given.
    let (mut with_h, without_h) = (report.clone(), replayed(&closed.without_model(), &trace));
    with_h.violations.retain(|found| found.kind != FindingKind::Blocking);
    assert_eq!(
        (&report.unchecked[..], &without_h.unchecked[..]),
        (&[][..], &[FindingKind::Blocking][..])
    );
    assert_eq!(inline.automaton_coverage, without_h.automaton_coverage, "{name}: {settings:?}");
    let apart = [&apart[..], &["unchecked", "seed", "adversary", "loss_budget"]].concat();
    assert_eq!(without(&with_h, &apart), without(&without_h, &apart), "{name}: {settings:?}");
    let apart = ["timing", "seed", "adversary", "loss_budget"];
    let again = replayed(&simulation, &trace);
    assert_eq!(without(&report, &apart), without(&again, &apart), "{name}: {settings:?}");
    report
}

#[test]
#[ignore = "a long sweep"]
fn on_random_models_under_every_adversary() {
    let mut kinds = BTreeSet::new();
    for seed in seeds(36) {
        let spec = [random_spec, deadlines_spec, rounds_spec][seed as usize % 3](seed);
        let mut closed = Loop::new(&if seed % 4 == 0 { widened(spec) } else { spec });
        if seed % 2 == 1 {
            let mutant = mutants(&closed.supervisors).take(seed as usize % 7 + 1).last();
            closed = Loop { supervisors: mutant.unwrap(), ..closed }.permitting();
        }
        for (turn, &adversary) in (seed..).zip(Adversary::ALL) {
            let mut settings = settings(turn, 150);
            settings.adversary = adversary;
            settings.loss_budget = [None, None, Some(1)][turn as usize % 3];
            kinds.extend(run_kinds(&assert_all_agree(&closed, settings)));
        }
    }
    // The runs came to every kind of finding but the two that only a faulty simulator gives.
    let kinds: Vec<_> = kinds.into_iter().map(|kind| kind.name()).collect();
    let violations = ["illegal_state", "deadlock", "inadmissible", "blocking", "surprise"];
    assert_eq!(kinds, [&violations[..], &["over_restriction", "assumption_breach"]].concat());
}

#[test]
#[ignore = "a long sweep"]
fn under_every_model_of_delay_and_loss() {
    let mut spec = case("production-line");
    for channel in &mut spec.channels {
        (channel.actual_max_delay, channel.actual_lossy) = (Some(2), Some(channel.events.clone()));
    }
    // With no supervisors and no rule, nothing ends a run early.
    spec.forbids.clear();
    spec.couplings.clear();
    let open = Simulation::new(&model(&spec), &Limits::default());
    let delays = [
        Delay::Uniform,
        Delay::Fixed(2),
        Delay::Geometric(0.4),
        Delay::Weights(vec![1.0, 0.0, 3.0]),
    ];
    let losses =
        [Loss::Probability(0.3), Loss::Burst { enter: 0.1, leave: 0.3, good: 0.05, bad: 0.9 }];
    for (seed, delay) in (1..).zip(delays) {
        for (loss, loss_budget) in losses.iter().flat_map(|loss| [(loss, None), (loss, Some(2))]) {
            let conditions = vec![Conditions::new(delay.clone(), *loss); 2];
            let simulation = open.clone().with_conditions(&conditions).unwrap();
            let mut settings = settings(seed, 5000);
            settings.loss_budget = loss_budget;
            let (report, trace) = traced(&simulation, &settings);
            settings.engine = Engine::Inline;
            assert!(trace == traced(&simulation, &settings).1, "{conditions:?} {settings:?}");
            assert!(
                report.ticks == 5000 && report.channels.iter().all(|channel| channel.lost > 100)
            );
        }
    }
}

#[test]
fn with_more_than_64_events() {
    let closed = Loop::new(&widened(case("production-line-betrayed"))).permitting();
    assert!(closed.model.scenario().event_id("alpha1").unwrap().index() > 64);
    let mut jams = 0;
    for (seed, &adversary) in (1..).zip(Adversary::ALL) {
        let mut settings = settings(seed, 2000);
        settings.adversary = adversary;
        let report = assert_all_agree(&closed, settings);
        jams += report.violations.iter().filter(|f| f.event.as_deref() == Some("alpha1")).count();
    }
    assert!(jams > 0);
}

/// Supervisors that decide as before, but also count the ticks, each modulo its own number.
fn counting(supervisors: &Supervisors, moduli: [u32; 2]) -> Supervisors {
    let scenario = supervisors.scenario();
    let tables =
        supervisors.tables().iter().zip(moduli).enumerate().map(|(who, (table, modulus))| {
            let counted = |row: &SupervisorState, count: u32| {
                let next = row.next.iter().map(|&(event, target)| {
                    (
                        event,
                        target * modulus + (count + u32::from(event == EventId::TICK)) % modulus,
                    )
                });
                SupervisorState { disable: row.disable.clone(), next: next.collect() }
            };
            let mut rows = Vec::new();
            table
                .states()
                .for_each(|row| rows.extend((0..modulus).map(|count| counted(&row, count))));
            Supervisor::from_rows(scenario, who, table.initial() * modulus, rows.into_iter())
        });
    Supervisors::new(scenario, tables.collect())
}

#[test]
#[ignore = "a large plant or a long run"]
fn with_more_states_than_the_inline_engine_remembers() {
    let plain = Loop::new(&case("production-line"));
    // The counters come round only after 64,507 ticks, so each tick brings a new state.
    let large = Loop { supervisors: counting(&plain.supervisors, [251, 257]), ..plain.clone() };
    let long = settings(3, 40_000);
    assert_all_agree(&large, long);
    assert!(traced(&large.simulation(), &long).1 == traced(&plain.simulation(), &long).1);

    // A campaign goes on with a full memo, from which each run strays sooner or later.
    let mut settings = StressSettings::default();
    for adversary in [Adversary::Random, Adversary::Swarm] {
        (settings.runs, settings.ticks, settings.adversary) = (40, 5000, adversary);
        let [large, plain] = [&large, &plain].map(|closed| {
            let report = closed.simulation().stress(&settings, |_| {}).unwrap();
            without(&report, &["timing", "fingerprint"])
        });
        assert_eq!(large, plain, "{adversary}");
    }
}
