//! Storm finds the same risks on the same Markov chains.

use serde_json::{Value, json};
use tickwire_model::{Limits, Model, Scenario};
use tickwire_sim::{Conditions, Delay, Loss, RiskMethod, RiskSettings, Simulation};
use tickwire_synth::Analysis;

use crate::exports::python;
use crate::loaded;
use crate::random_models::{deadlines_spec, random_spec, rounds_spec};
use crate::support::{Folder, in_checkout};

/// The formula's supervisors, on a network that may lose anything. `None` if the chain is large.
fn betrayed(seed: u64) -> Option<Simulation> {
    let mut spec = [random_spec, deadlines_spec, rounds_spec][seed as usize % 3](seed);
    spec.channels
        .iter_mut()
        .for_each(|channel| channel.actual_lossy = Some(channel.events.clone()));
    let mut limits = Limits::default();
    limits.max_states = 2000;
    let model = Model::new(&Scenario::new(&spec, &limits).ok()?, &limits).ok()?;
    let supervisors = Analysis::new(&model, &limits).ok()?.supervisors();
    let conditions =
        vec![Conditions::new(Delay::Uniform, Loss::Probability(0.01)); spec.channels.len()];
    let open = Simulation::new(&model, &limits).with_conditions(&conditions).ok()?;
    open.with_supervisors(&supervisors, Default::default()).ok()
}

#[test]
fn exact_risks_agree_with_storm() {
    let bundled = |scenario, tables| {
        loaded::simulation(in_checkout(scenario).as_ref(), in_checkout(tables).as_ref()).unwrap()
    };
    let mut cases = vec![
        (bundled("tests/plants/siren.toml", "tests/plants/siren.supervisors.json"), 48_000),
        (bundled("scenarios/alarm.toml", "scenarios/alarm.supervisors.json"), 1000),
        (bundled("scenarios/gas-valve.toml", "scenarios/gas-valve.supervisors.toml"), 300),
    ];
    cases.extend((0..150).filter_map(|seed| Some((betrayed(seed)?, 1 + seed))));
    let (mut problems, mut ours) = (Vec::new(), Vec::new());
    for (simulation, ticks) in cases {
        let Some(chain) = simulation.markov_chain().ok().filter(|chain| !chain.is_empty()) else {
            continue;
        };
        let mut settings = RiskSettings::default();
        (settings.ticks, settings.method) = (ticks, Some(RiskMethod::Exact));
        ours.push(simulation.risk(&settings, drop).unwrap());
        problems.push(json!({"chain": chain, "ticks": ticks}));
    }
    let folder = Folder::new();
    python(folder.write("chains.json", json!(problems).to_string()), "storm_risk.py", &[]);
    let answers: Vec<Value> = serde_json::from_str(&folder.read("answer.json")).unwrap();
    assert_eq!(answers.len(), ours.len());
    for (ours, theirs) in ours.iter().zip(answers) {
        let (found, theirs) =
            (ours.risk.probability.unwrap(), theirs["probability"].as_f64().unwrap());
        assert!(
            (found - theirs).abs() <= 1e-6 * theirs,
            "{}: {found}, but Storm has {theirs}",
            ours.scenario
        );
    }
    let uncertain = ours.iter().filter(|it| it.risk.low > 0.0 && it.risk.high < 0.99).count();
    assert!(uncertain >= 20, "{uncertain}");
}
