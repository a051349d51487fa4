//! Sampled delays and losses fit what the scenario asks for, and adversaries keep to their words.

use serde_json::Value;

use super::{beacon, steps_of};
use crate::support::Folder;

/// The 99.9% point of chi-square with four degrees of freedom, the most that a test here has.
const CRITICAL: f64 = 18.47;

/// The channel's report and the trace. Pings are far enough apart never to wait for each other.
fn sample(actual: &str, flags: &[&str]) -> (Value, Vec<Value>) {
    let folder = Folder::new();
    folder.write("s.toml", beacon(5, 4, actual)).write("d.csv", "0\n3\n3\n1\n3\n0\n");
    let args = ["run", "s.toml", "--ticks=30k", "--engine=inline", "--trace=t.jsonl", "--json"];
    let report = folder.run(&[&args, flags].concat()).json();
    (report["channels"][0].clone(), steps_of(&folder.read("t.jsonl")))
}

pub fn delay_counts(channel: &Value) -> [f64; 5] {
    let mut counts = [0.0; 5];
    for pair in channel["delay"]["histogram"].as_array().unwrap() {
        counts[pair[0].as_u64().unwrap() as usize] = pair[1].as_f64().unwrap();
    }
    counts
}

/// For each message in turn, whether it was lost.
pub fn losses(trace: &[Value]) -> Vec<bool> {
    let fates = trace.iter().filter(|step| step.get("to").is_some());
    fates.map(|step| step["kind"] == "lose").collect()
}

/// Pearson's test. A count where the weight is 0 never fits.
pub fn fits(counts: &[f64], weights: &[f64]) -> bool {
    let scale = counts.iter().sum::<f64>() / weights.iter().sum::<f64>();
    assert!(scale > 0.0);
    let cells = counts.iter().zip(weights).filter(|&(count, weight)| count + weight > 0.0);
    cells.map(|(count, weight)| (count - weight * scale).powi(2) / (weight * scale)).sum::<f64>()
        < CRITICAL
}

/// How often a message was delivered and lost, after one whose fate was `was_lost`.
fn after(losses: &[bool], was_lost: bool) -> [f64; 2] {
    [false, true].map(|lost| losses.windows(2).filter(|w| *w == [was_lost, lost]).count() as f64)
}

#[test]
fn each_delay_model_fits_its_own_distribution_and_no_other() {
    let models = [
        ("\"uniform\"", [1.0; 5]),
        ("{ fixed = 3 }", [0.0, 0.0, 0.0, 1.0, 0.0]),
        ("{ geometric = 0.5 }", [16.0, 8.0, 4.0, 2.0, 1.0]),
        ("{ geometric = 0.4 }", [1.0, 0.6, 0.36, 0.216, 0.1296]),
        ("{ weights = [6, 0, 3, 1] }", [6.0, 0.0, 3.0, 1.0, 0.0]),
        ("{ samples = \"d.csv\" }", [2.0, 1.0, 0.0, 3.0, 0.0]),
    ];
    for (delay, _) in models {
        let counts = delay_counts(&sample(&format!("delay = {delay}"), &[]).0);
        for (other, weights) in models {
            assert_eq!(fits(&counts, &weights), other == delay, "{delay} as {other}: {counts:?}");
        }
    }
}

#[test]
fn independent_losses_have_their_rate_and_no_memory() {
    for (setting, rate) in [("", 0.1), ("loss = 0.35", 0.35)] {
        let (channel, trace) = sample(&format!("lossy = [\"ping\"]\n{setting}"), &[]);
        for was_lost in [false, true] {
            assert!(fits(&after(&losses(&trace), was_lost), &[1.0 - rate, rate]), "{channel}");
        }
        assert!(!fits(&after(&losses(&trace), false), &[0.95 - rate, rate + 0.05]));
        assert!(fits(&delay_counts(&channel), &[1.0; 5]), "loss must not favour a delay");
    }
}

#[test]
fn burst_losses_follow_their_chain() {
    let (_, trace) = sample("lossy = [\"ping\"]\nloss = { enter = 0.05, leave = 0.25 }", &[]);
    assert!(fits(&after(&losses(&trace), false), &[0.95, 0.05]));
    assert!(fits(&after(&losses(&trace), true), &[0.25, 0.75]));
    // This chain changes state with every message, and is bad for the first.
    let chain = "loss = { enter = 1, leave = 1, good = 0.1, bad = 0.6 }";
    let losses = losses(&sample(&format!("lossy = [\"ping\"]\n{chain}"), &[]).1);
    for (first, rate) in [(0, 0.6), (1, 0.1)] {
        let count = |lost| losses[first..].iter().step_by(2).filter(|&&l| l == lost).count() as f64;
        assert!(fits(&[count(false), count(true)], &[1.0 - rate, rate]));
    }
}

fn longest_loss(trace: &[Value]) -> usize {
    losses(trace).split(|lost| !lost).map(<[_]>::len).max().unwrap()
}

#[test]
fn the_simple_adversaries_do_what_their_names_say() {
    let under = |adversary| sample("lossy = [\"ping\"]\nloss = 0", &["--adversary", adversary]);
    let (latest, _) = under("latest");
    assert!(latest["lost"] == 0 && fits(&delay_counts(&latest), &[0.0, 0.0, 0.0, 0.0, 1.0]));
    for (channel, _) in [under("drop"), under("starve")] {
        assert!(channel["delivered"] == 0 && channel["lost"].as_u64() > Some(5000));
    }
    let (burst, trace) = under("burst");
    assert!(burst["delivered"].as_u64() > Some(100) && longest_loss(&trace) > 8);
    let (reliable, _) = sample("", &["--adversary=drop"]);
    assert_eq!(reliable["lost"], 0);
}

#[test]
#[ignore = "a long sweep"]
fn a_loss_budget_is_used_up_and_never_passed() {
    for (adversary, budget) in
        [("random", 2), ("drop", 0), ("drop", 3), ("burst", 1), ("guided", 2)]
    {
        let flags = ["--adversary", adversary, "--loss-budget", &budget.to_string()];
        let (_, trace) = sample("lossy = [\"ping\"]\nloss = 0.7", &flags);
        assert_eq!(longest_loss(&trace), budget, "{adversary}");
    }
}
