//! The parts of the search that its results alone do not show.

use tickwire_model::spec::{AutomatonSpec, Bounds, ChannelSpec, ScenarioSpec, SubsystemSpec};
use tickwire_model::supervision::{Supervisor, SupervisorState};
use tickwire_model::{Limits, Scenario, Supervisors};

use crate::budget::Budget;
use crate::remedy::{Change, remedies};
use crate::{Verdict, reduce, search};

/// A subsystem that goes round `events`, each with its bounds. Only the first is controllable.
fn cycle(name: &str, events: &[(&str, u64, Option<u64>)]) -> SubsystemSpec {
    let mut subsystem = SubsystemSpec::default();
    subsystem.automaton = AutomatonSpec::new(name, "0", &[]);
    for (at, (event, ..)) in events.iter().enumerate() {
        let row = [at.to_string(), (*event).to_owned(), ((at + 1) % events.len()).to_string()];
        subsystem.automaton.transitions.push(row);
    }
    subsystem.controllable = vec![events[0].0.to_owned()];
    let bounds =
        |&(event, lower, upper): &(&str, _, _)| (event.to_owned(), Bounds { lower, upper });
    subsystem.bounds = Some(events.iter().map(bounds).collect());
    subsystem
}

fn channel(from: &str, to: &str, event: &str, max_delay: u64) -> ChannelSpec {
    let mut channel = ChannelSpec::default();
    (channel.from, channel.to, channel.events) = (from.into(), to.into(), vec![event.into()]);
    channel.max_delay = max_delay;
    channel
}

/// Two carts that must not both be in, and stay there for as long as they like.
fn carts(channels: Vec<ChannelSpec>) -> Scenario {
    let mut spec = ScenarioSpec::default();
    spec.subsystems.push(cycle("a", &[("a_in", 1, None), ("a_out", 1, None)]));
    spec.subsystems.push(cycle("b", &[("b_in", 1, None), ("b_out", 1, None)]));
    spec.forbids.push(vec![("a".into(), "1".into()), ("b".into(), "1".into())]);
    spec.channels = channels;
    Scenario::new(&spec, &Limits::default()).unwrap()
}

fn linked_carts() -> Scenario {
    carts(vec![channel("a", "b", "a_out", 1), channel("b", "a", "b_out", 1)])
}

fn remedies_of(scenario: &Scenario) -> Vec<Vec<(usize, usize, Change)>> {
    let whole = (0..scenario.automata().len()).collect();
    remedies(scenario, &whole, &Budget::new(0, &Limits::default())).remedies
}

#[test]
fn a_missing_or_lossy_message_is_named() {
    let deaf = carts(vec![channel("a", "b", "a_out", 1)]);
    let b_out = deaf.event_id("b_out").unwrap();
    assert_eq!(remedies_of(&deaf), [[(1, 0, Change::Send(b_out, 1))]]);

    let mut lossy = channel("b", "a", "b_out", 1);
    lossy.lossy = lossy.events.clone();
    let lossy = carts(vec![channel("a", "b", "a_out", 1), lossy]);
    assert_eq!(remedies_of(&lossy), [[(1, 0, Change::MakeReliable(b_out))]]);
}

#[test]
fn a_bound_that_is_too_long_is_named_with_the_longest_that_does() {
    // The bell must ring after each warning, within three ticks.
    let mut spec = ScenarioSpec::default();
    spec.subsystems =
        vec![cycle("sensor", &[("warn", 8, None)]), cycle("bell", &[("ring", 1, None)])];
    spec.subsystems[0].controllable.clear();
    spec.subsystems[1].forcible = vec!["ring".into()];
    let mut rows = vec![["ok", "tick", "ok"], ["ok", "warn", "0"]];
    rows.extend([["0", "tick", "1"], ["1", "tick", "2"], ["2", "tick", "3"]]);
    rows.extend(["0", "1", "2", "3"].map(|state| [state, "ring", "ok"]));
    spec.requirements.push(AutomatonSpec::new("in_time", "ok", &rows));
    spec.channels.push(channel("sensor", "bell", "warn", 6));
    let scenario = Scenario::new(&spec, &Limits::default()).unwrap();
    assert_eq!(remedies_of(&scenario), [[(0, 1, Change::Shorten(3))]]);
}

#[test]
fn nothing_is_given_that_the_verifier_rejects() {
    let (mut asked, limits) = (0, Limits::default());
    let outcome = search(&linked_carts(), &limits, |_| {
        asked += 1;
        Ok(Verdict::<()>::Rejected)
    });
    assert!(outcome.unwrap().best.is_none() && asked > 0);
    let outcome = search(&linked_carts(), &limits, |_| Ok(Verdict::Live(()))).unwrap();
    assert!(outcome.best.is_some_and(|best| best.keeps_working));
}

#[test]
fn reduction_merges_states_that_differ_in_nothing_that_matters() {
    let scenario = linked_carts();
    let event = |name: &str| scenario.event_id(name).unwrap();
    // Turns, and beside them the number of ticks modulo five.
    let table = |subsystem, own: &str, other: &str| {
        let row = |state: u32| SupervisorState {
            disable: (state % 2 == 1).then_some(event(own)).into_iter().collect(),
            next: (scenario.observations(subsystem).iter())
                .map(|seen| match scenario.event_name(seen) {
                    "tick" => (seen, (state + 2) % 10),
                    name if name == own || name == other => (seen, state ^ 1),
                    _ => (seen, state),
                })
                .collect(),
        };
        Supervisor::from_rows(&scenario, subsystem, subsystem as u32, (0..10).map(row))
    };
    let large =
        Supervisors::new(&scenario, vec![table(0, "a_in", "b_out"), table(1, "b_in", "a_out")]);
    let small = reduce(&scenario, &large, &Limits::default()).unwrap();
    let names = |table: &Supervisor| [0, 1].map(|state| table.state_name(state).into_owned());
    assert_eq!(small.state_counts().collect::<Vec<_>>(), [("a", 2), ("b", 2)]);
    assert_eq!(names(&small.tables()[0]), ["may_a_in", "awaits_b_out"]);
    assert_eq!(names(&small.tables()[1]), ["awaits_a_out", "may_b_in"]);
}
