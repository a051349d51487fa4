//! The suggestions are just the single changes to a channel that make a scenario solvable.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use tickwire_model::Limits;
use tickwire_model::spec::{ChannelSpec, ScenarioSpec, SubsystemSpec};

use super::margins::changed;
use super::{analysis, for_each, specs};
use crate::naive::design::Design;
use crate::random_models::{events_of, rounds_spec, seeds};

/// Ways to change one thing, each with its variants from the mildest to the most drastic.
type Options = Vec<Vec<(Value, ScenarioSpec)>>;

fn observable(subsystem: &SubsystemSpec) -> impl Iterator<Item = String> {
    events_of(subsystem).into_iter().filter(|event| !subsystem.unobservable.contains(event))
}

fn changes_to_channel(spec: &ScenarioSpec, index: usize, sender: &SubsystemSpec) -> Options {
    let channel = &spec.channels[index];
    let shorten = |delay: u64| {
        let variant = changed(spec, index, |channel| channel.max_delay = delay);
        (json!({"change": "shorten", "max_delay": delay}), variant)
    };
    let mut options = vec![(0..channel.max_delay).rev().map(shorten).collect()];
    for event in &channel.lossy {
        let variant = changed(spec, index, |channel| channel.lossy.retain(|other| other != event));
        options.push(vec![(json!({"change": "make_reliable", "event": event}), variant)]);
    }
    for event in observable(sender).filter(|event| !channel.events.contains(event)) {
        let variant = changed(spec, index, |channel| channel.events.push(event.clone()));
        options.push(vec![(json!({"change": "send", "event": event}), variant)]);
    }
    options
}

fn new_channels(spec: &ScenarioSpec, sender: &SubsystemSpec, receiver: &str) -> Options {
    let slowest = spec.channels.iter().map(|channel| channel.max_delay).fold(1, u64::max);
    let add = |event: &String, delay: u64| {
        let mut channel = ChannelSpec::default();
        (channel.from, channel.to) = (sender.automaton.name.clone(), receiver.to_owned());
        (channel.events, channel.max_delay) = (vec![event.clone()], delay);
        let mut variant = spec.clone();
        variant.channels.push(channel);
        (json!({"change": "add_channel", "event": event, "max_delay": delay}), variant)
    };
    let variants = |event| (0..=slowest).rev().map(|delay| add(&event, delay)).collect();
    observable(sender).map(variants).collect()
}

/// The mildest variant of each single change that is solvable, as the product would print it.
fn remedies(spec: &ScenarioSpec) -> Option<Vec<Value>> {
    let mut remedies = Vec::new();
    for sender in &spec.subsystems {
        for receiver in spec.subsystems.iter().filter(|&other| other != sender) {
            let (from, to) = (&sender.automaton.name, &receiver.automaton.name);
            let options = match spec.channels.iter().position(|c| c.from == *from && c.to == *to) {
                Some(index) => changes_to_channel(spec, index, sender),
                None => new_channels(spec, sender, to),
            };
            for variants in options {
                for (mut remedy, variant) in variants {
                    if Design::new(&variant)?.is_solvable() {
                        (remedy["from"], remedy["to"]) = (json!(from), json!(to));
                        remedies.push(remedy);
                        break;
                    }
                }
            }
        }
    }
    Some(remedies)
}

#[test]
#[ignore = "a long sweep"]
fn each_suggestion_makes_the_scenario_solvable_and_none_is_missed() {
    let all = specs(30).chain(seeds(60).map(|seed| rounds_spec(!seed)));
    let small = all.filter(|spec| spec.subsystems.len() < 3 || spec.channels.len() < 2);
    let tally = for_each(small, |design, model, tally| {
        let found = analysis(model).suggestions(&Limits::default()).unwrap();
        let found: Vec<Value> = found.iter().map(|suggestion| json!(suggestion)).collect();
        let expected = if design.is_solvable() { Vec::new() } else { remedies(design.plant.spec)? };
        let same = found.len() == expected.len() && expected.iter().all(|one| found.contains(one));
        assert!(same, "found {found:#?}, expected {expected:#?}");
        let kinds: BTreeSet<_> = found.iter().map(|one| one["change"].as_str().unwrap()).collect();
        kinds.iter().for_each(|kind| tally.note(kind));
        Some(())
    });
    tally.saw(&["shorten", "make_reliable", "send", "add_channel"]);
}
