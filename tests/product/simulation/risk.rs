//! The risk is that of the very driver that `run` uses, however it is found.

use serde_json::Value;
use tickwire_model::Limits;
use tickwire_sim::{
    Adversary, Conditions, Delay, DurationModel, EventDuration, Loss, Outages, RiskMethod,
    RiskReport, RiskSettings, Simulation, StressSettings,
};

use super::Loop;
use super::large_plants::{on_plant, with_plant};
use super::mutation::mutants;
use super::simulated::{conveyor, siren_beside};
use crate::random_models::{deadlines_spec, random_spec, rounds_spec, seeds};
use crate::support::{Folder, in_checkout, scenario};

fn siren_text(loss: f64) -> String {
    let text = std::fs::read_to_string(in_checkout("tests/plants/siren.toml")).unwrap();
    text.replace("0.001", &format!("{loss:e}"))
}

fn siren(loss: f64) -> Simulation {
    let limits = Limits::default();
    let file = tickwire_formats::parse_scenario("siren.toml".as_ref(), &siren_text(loss), &limits)
        .unwrap();
    let tables = in_checkout("tests/plants/siren.supervisors.json");
    let tables =
        tickwire_formats::read_supervisors(tables.as_ref(), &file.scenario, &limits).unwrap();
    let open =
        Simulation::of_scenario(&file.scenario, &limits).with_conditions(&file.conditions).unwrap();
    open.with_supervisors(&tables.supervisors, Default::default()).unwrap()
}

/// A cycle of 16 ticks fails if and only if its four warnings are lost.
fn siren_risk(loss: f64, ticks: u64) -> f64 {
    -((ticks / 16) as f64 * (-loss.powi(4)).ln_1p()).exp_m1()
}

fn risk(simulation: &Simulation, ticks: u64, method: RiskMethod, seed: u64) -> RiskReport {
    let mut settings = RiskSettings::default();
    (settings.ticks, settings.method, settings.seed) = (ticks, Some(method), seed);
    simulation.risk(&settings, drop).unwrap()
}

fn is_near(found: Option<f64>, truth: f64, tolerance: f64) -> bool {
    found.is_some_and(|found| (found / truth - 1.0).abs() < tolerance)
}

#[test]
fn the_exact_risk_keeps_its_digits_however_small_it_is_or_long_the_run() {
    for (loss, ticks) in
        [(1e-3, 48_000), (0.3, 160), (1e-75, 16), (1e-76, 160_000), (1e-3, 1_000_000_000_000)]
    {
        let found = risk(&siren(loss), ticks, RiskMethod::Exact, 1).risk;
        assert!(
            is_near(found.probability, siren_risk(loss, ticks), 1e-8),
            "{loss} {ticks}: {found:?}"
        );
    }
    // The blast comes after the fifth tick. What is too small for a number is still not 0.
    let probability =
        |loss, ticks| risk(&siren(loss), ticks, RiskMethod::Exact, 1).risk.probability.unwrap();
    assert_eq!(
        [probability(0.5, 5), probability(0.5, 6), probability(0.0, 1000)],
        [0.0, 0.0625, 0.0]
    );
    assert!(probability(1e-200, 1000) > 0.0);
}

#[test]
fn a_chain_that_settles_slowly_is_solved_for_years_of_ticks() {
    // A fault once in 10⁹ ticks, twice in a row. The time to that is negative binomial.
    let folder = Folder::new();
    let wear = "format = 2\n[[subsystem]]\nname = 'pump'\ninitial = 'new'\nbounds = { wear = [1, inf] }
        durations.wear = { mean = 1e9 }\ntransitions = [['new', 'wear', 'worn'], ['worn', 'wear', 'broken']]
        [[forbid]]\npump = 'broken'";
    folder.write("s.toml", wear).write("t.toml", "format = 2");
    for (ticks, faults) in [("3e8", 0.3_f64), ("5e9", 5.0)] {
        let report =
            on_plant(&folder, &format!("risk s.toml --ticks {ticks} --json")).exits(0).json();
        assert!(
            is_near(report["probability"].as_f64(), 1.0 - (-faults).exp() * (1.0 + faults), 1e-7),
            "{report}"
        );
    }
}

#[test]
#[ignore = "a long sweep"]
fn the_sampled_interval_covers_the_truth_as_often_as_it_says() {
    let (simulation, truth) = (siren(1e-3), siren_risk(1e-3, 480));
    let (mut covered, mut total) = (0.0, 0.0);
    for seed in seeds(3).take(200) {
        let found = risk(&simulation, 480, RiskMethod::Sampled, seed).risk;
        assert!(
            is_near(found.probability, truth, 0.1) && found.high < 1.1 * found.low,
            "{found:?}"
        );
        covered += f64::from(u8::from((found.low..=found.high).contains(&truth)));
        total += 1.0;
    }
    let (share, deviation): (f64, f64) = (covered / total, (0.95_f64 * 0.05 / total).sqrt());
    assert!((share - 0.95).abs() < 3.0 * deviation, "{covered} of {total}");
}

/// A faulty loop on a random model, with some of every kind of chance.
pub fn random_loop(seed: u64) -> Simulation {
    let spec = [random_spec, deadlines_spec, rounds_spec][seed as usize % 3](seed);
    let mut closed = Loop::new(&spec);
    closed.supervisors = mutants(&closed.supervisors).take(seed as usize % 7 + 1).last().unwrap();
    let scenario = closed.model.scenario();
    let conditions = |(turn, _): (u64, _)| {
        let burst = Loss::Burst { enter: 0.2, leave: 0.4, good: 0.05, bad: 0.8 };
        let streaks =
            Loss::Streaks(std::array::from_fn(|streak| if streak == 0 { 0.2 } else { 0.6 }));
        let delay = if turn % 2 == 0 { Delay::Uniform } else { Delay::Geometric(0.6) };
        let mut conditions =
            Conditions::new(delay, [Loss::Probability(0.3), burst, streaks][turn as usize % 3]);
        let outages = [Outages::Windows(vec![[2, 4]]), Outages::Random { every: 5.0, lasts: 2.0 }];
        conditions.outages = outages.get(turn as usize % 7).cloned();
        conditions
    };
    let conditions: Vec<_> = (seed / 3..).zip(scenario.actual()).map(conditions).collect();
    let mut durations = Vec::new();
    for automaton in scenario.automata().iter().filter(|_| seed % 2 == 1) {
        for (event, bounds) in
            scenario.events().filter_map(|event| Some((event, automaton.bounds(event)?)))
        {
            let model = bounds
                .upper
                .map_or(DurationModel::Mean(bounds.lower as f64 + 0.7), |_| DurationModel::Uniform);
            durations.push(EventDuration::new(automaton.name(), scenario.event_name(event), model));
        }
    }
    closed.simulation().with_conditions(&conditions).unwrap().with_durations(&durations).unwrap()
}

#[test]
#[ignore = "a long sweep"]
fn on_random_models_both_methods_agree_with_plain_runs() {
    const TICKS: u64 = 6;
    const RUNS: u64 = 1000;
    let (mut uncertain, mut outside, mut sampled) = (0, 0, 0);
    for seed in seeds(60) {
        let (simulation, mut settings) = (random_loop(seed), RiskSettings::default());
        settings.ticks = TICKS;
        let report = simulation.risk(&settings, drop).unwrap();
        let Some(exact) =
            report.risk.probability.filter(|_| report.risk.method == RiskMethod::Exact)
        else {
            continue;
        };
        assert_eq!(report.likeliest.is_some(), exact > 0.0, "seed {seed}");
        let mut plain = StressSettings::default();
        (plain.runs, plain.ticks, plain.adversary, plain.seed) =
            (RUNS, TICKS, Adversary::Random, seed * RUNS);
        let plain = simulation.stress(&plain, drop).unwrap().failure_probability.unwrap();
        let deviation = (exact * (1.0 - exact) / RUNS as f64).sqrt();
        assert!(
            (plain.estimate - exact).abs() <= 5.0 * deviation + 2e-3,
            "seed {seed}: {exact}, {plain:?}"
        );
        if (0.02..0.98).contains(&exact) {
            uncertain += 1;
            outside += u32::from(!(plain.low..=plain.high).contains(&exact));
            if uncertain % 8 == 1 {
                let found = risk(&simulation, TICKS, RiskMethod::Sampled, seed).risk;
                assert!(is_near(found.probability, exact, 0.08), "seed {seed}: {exact}, {found:?}");
                sampled += 1;
            }
        }
    }
    assert!(
        uncertain >= 8 && sampled > 0 && outside <= 2 + uncertain / 12,
        "{outside} of {uncertain}"
    );
}

#[test]
fn a_line_beside_the_siren_is_left_out_unless_it_changes_the_odds() {
    let folder = with_plant(siren_beside(20));
    let report = on_plant(&folder, "risk s.toml --ticks 48k --json").exits(0).json();
    assert_eq!(
        (&report["method"], report["left_out"].as_array().unwrap().len()),
        (&Value::from("exact"), 20)
    );
    assert!(is_near(report["probability"].as_f64(), 3e-9, 1e-6));
    assert!(is_near(report["per_hour"]["probability"].as_f64(), 3e-9 * 3600.0 / 48_000.0, 1e-6));
    assert_eq!(
        report["likeliest"]["steps"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|it| it["kind"] == "lose")
            .count(),
        4
    );

    // While a machine's deadline holds `tick` up, the spark gets more chances than it has alone.
    let spark = "[[subsystem]]\nname = 'wire'\ninitial = 'cold'\nbounds = { warm = [3, 3], spark = [0, inf], cool = [1, 1] }
        transitions = [['cold', 'warm', 'hot'], ['hot', 'spark', 'burnt'], ['hot', 'cool', 'safe']]
        [[forbid]]\nwire = 'burnt'";
    let (line, counters) = conveyor(2);
    let folder = with_plant((
        line.replace("[1, inf]", "[1, 1]").replace("[3, 5]", "[2, 2]") + spark,
        counters,
    ));
    let exact = on_plant(&folder, "risk s.toml --ticks 4 --json").exits(0).json()["probability"]
        .as_f64()
        .unwrap();
    let alone =
        folder.write("w.toml", format!("format = 2\n{spark}")).write("none.toml", "format = 2");
    let alone = alone
        .shell("tickwire risk w.toml --ticks 4 --supervisors none.toml --json")
        .exits(0)
        .json();
    assert!(alone["probability"] == 0.5 && exact > 0.55, "{alone} {exact}");
}

#[test]
#[ignore = "a long sweep"]
fn what_is_not_seen_is_never_called_zero() {
    let report = risk(&siren(0.0), 64, RiskMethod::Sampled, 1);
    assert!(report.risk.probability.is_none() && report.risk.high > 0.0 && report.risk.high < 1e-3);
}

#[test]
#[ignore = "a long sweep"]
fn a_ping_log_gives_a_response_time_and_a_risk_per_hour() {
    let folder = Folder::new();
    let tables = in_checkout("scenarios/gas-valve.supervisors.toml");
    let run = |command: &str| {
        folder
            .shell(&format!("tickwire {command} {} --supervisors {tables}", scenario("gas-valve")))
    };
    let response =
        run("run --ticks 1h --engine inline --json").exits(0).json()["responses"][0].clone();
    assert!(
        response["count"].as_u64() > Some(40)
            && (6.0..9.0).contains(&response["mean"].as_f64().unwrap())
    );
    run("risk --ticks 1y --set leaks=30d --report r.html")
        .exits(0)
        .prints("an hour")
        .prints("alarm lost");
    assert!(folder.read("r.html").contains("The likeliest way to fail"));
    run("risk --method exact --max-states 1000").exits(3).complains("Markov chain");
}

#[test]
fn a_sweep_gives_the_risk_of_each_cell() {
    let folder = Folder::new();
    let tables = in_checkout("tests/plants/siren.supervisors.json");
    let sweep = format!(
        "tickwire sweep s.toml --supervisors {tables} --risk --delays 0 --losses 0.001,0.01 --runs 2 --ticks 160"
    );
    let report = folder
        .write("s.toml", siren_text(0.5))
        .shell(&format!("{sweep} --json --report r.html --csv c.csv"))
        .exits(0)
        .json();
    for (cell, loss) in [0.001, 0.01].into_iter().enumerate() {
        assert!(is_near(
            report["cells"][cell]["risk"]["probability"].as_f64(),
            siren_risk(loss, 160),
            1e-6
        ));
    }
    assert!(folder.read("r.html").contains(">1e-9<") && folder.read("c.csv").contains(",exact"));
}
