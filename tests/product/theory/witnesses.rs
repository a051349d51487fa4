//! Each "no" of `check` comes with real histories that show it and are as short as promised.

use std::collections::{BTreeSet, VecDeque};

use tickwire_model::{Assumption, Limits, Model, TraceStep};
use tickwire_synth::{Condition, Confusion, Witness};

use super::{Tally, analysis, for_each, specs};
use crate::naive::design::Design;
use crate::naive::network::{Step, steps_of};
use crate::naive::{Name, TICK, leak};

/// The state of H̃ after `steps`.
#[track_caller]
fn end_of(design: &Design, steps: &[Step]) -> usize {
    let end = design.knowledge.walk(steps).unwrap_or_else(|| panic!("not in H̃: {steps:?}"));
    design.knowledge.states[end].0
}

/// Asserts that no history of H reaches a `faulty` state with fewer events than `steps` does.
#[track_caller]
fn assert_first_fault(design: &Design, steps: &[Step], faulty: impl Fn(usize) -> bool) {
    assert!(faulty(design.network.states[end_of(design, steps)].plant), "no fault: {steps:?}");
    let events = steps.iter().filter_map(|step| step.plant_event()).count();
    assert_eq!(Some(events), design.plant.distance_in_h(faulty), "{steps:?}");
}

/// Whether a step counts towards the length of a history that `who` is to judge.
fn counts(design: &Design, who: usize, step: Step) -> bool {
    let spec = design.plant.spec;
    match step {
        Step::Event(_) => true,
        Step::Deliver { channel, .. } | Step::Lose { channel, .. } => {
            spec.channels[channel].to == spec.subsystems[who].automaton.name
        }
    }
}

/// The least length of a history of H̃ that `who` sees as `seen` and that ends in a `goal`.
fn shortest_fitting(
    design: &Design,
    who: usize,
    seen: &[Name],
    goal: impl Fn(usize) -> bool,
) -> Option<usize> {
    let mut done = BTreeSet::new();
    let mut pending = VecDeque::from([(0, 0, 0)]);
    while let Some((length, state, told)) = pending.pop_front() {
        if told == seen.len() && goal(state) {
            return Some(length);
        }
        if !design.legal.contains(&state) || !done.insert((state, told)) {
            continue;
        }
        for (&step, &to) in design.network.edges[state].iter() {
            match step.seen_by(design.plant.spec, who) {
                _ if !design.legal.contains(&to) => {}
                Some(event) if seen.get(told) != Some(&event) => {}
                Some(_) => pending.push_back((length + 1, to, told + 1)),
                None if counts(design, who, step) => pending.push_back((length + 1, to, told)),
                None => pending.push_front((length, to, told)),
            }
        }
    }
    None
}

/// Returns whether the history that needs the event disabled is a shortest one; the other must be.
fn assert_confused(design: &Design, confusion: &Confusion) -> bool {
    let spec = design.plant.spec;

    let who = spec
        .subsystems
        .iter()
        .position(|each| each.automaton.name == confusion.supervisor)
        .unwrap();
    let event = leak(&confusion.event);
    let seen: Vec<Name> = confusion.seen.iter().map(|name| leak(name)).collect();
    assert!(design.decisions(who).any(|own| own == event), "{confusion:#?}");
    let sides = [(&confusion.must_disable, false), (&confusion.must_allow, true)];
    let [disabling, allowing] = sides.map(|(history, legal)| {
        let steps = steps_of(spec, &history.steps);
        let sights: Vec<_> = steps.iter().map(|step| step.seen_by(spec, who)).collect();
        assert!(sights.iter().flatten().eq(&seen), "{confusion:#?}");
        assert!(sights.iter().map(Option::is_some).eq(history.visible.iter().copied()));
        let goal = |state| design.is_legal(state, event) == Some(legal);
        assert!(goal(end_of(design, &steps)), "{confusion:#?}");
        let length = steps.iter().filter(|&&step| counts(design, who, step)).count();
        Some(length) == shortest_fitting(design, who, &seen, goal)
    });
    assert!(allowing, "a shorter history fits: {confusion:#?}");
    disabling
}

fn assert_doubt(design: &Design, witness: &Witness, tick_counts: bool, tally: &mut Tally) {
    let everyone = 0..design.observers.len();
    let matters = |event| tick_counts || event != TICK;
    let earliest = everyone.clone().filter_map(|who| design.first_doubt(who, matters)).min();
    let shortest: Vec<bool> =
        witness.confusions.iter().map(|confusion| assert_confused(design, confusion)).collect();
    assert!(witness.confusions.iter().all(|each| each.must_disable.steps == witness.steps));
    if let Some(earliest) = earliest {
        assert_eq!(shortest, [true], "{witness:#?}");
        assert!(matters(leak(&witness.confusions[0].event)), "{witness:#?}");
        assert_eq!(witness.confusions[0].seen.len(), earliest, "{witness:#?}");
        tally.note("a supervisor in doubt");
    } else {
        let end = design.knowledge.walk(&steps_of(design.plant.spec, &witness.steps)).unwrap();
        assert!(design.nobody_is_sure(end), "{witness:#?}");
        assert_eq!(witness.confusions.len(), everyone.len(), "{witness:#?}");
        tally.note("nobody is sure");
    }
}

fn assert_escape(design: &Design, trace: &[TraceStep]) {
    let (plant, steps) = (&design.plant, steps_of(design.plant.spec, trace));
    let (last, before) = steps.split_last().unwrap();
    let (event, state) = (last.plant_event().unwrap(), end_of(design, before));
    assert_eq!(design.is_legal(state, event), Some(false), "{steps:?}");
    assert!(plant.escapes(design.network.states[state].plant, &plant.legal).contains(event));
    assert_first_fault(design, before, |state| !plant.escapes(state, &plant.legal).is_empty());
}

pub fn assert_witnesses(design: &Design, model: &Model, tally: &mut Tally) -> Option<()> {
    let (analysis, plant, verdicts) = (analysis(model), &design.plant, design.verdicts());
    let witness = |condition| analysis.witness(condition, &Limits::default()).unwrap();
    for &condition in Condition::ALL {
        let found = witness(condition);
        assert_eq!(found.is_none(), verdicts[condition.name()], "{condition:?}");
        let Some(found) = found else { continue };
        tally.note(condition.name());
        let steps = steps_of(plant.spec, &found.steps);
        match condition {
            Condition::Controllable => assert_escape(design, &found.steps),
            Condition::JointlyObservable => assert_doubt(design, &found, true, tally),
            Condition::Coobservable => assert_doubt(design, &found, false, tally),
            Condition::Closed => assert_first_fault(design, &steps, |state| {
                plant.is_marked(state) && !plant.is_accepted(state)
            }),
            Condition::Nonblocking => {
                let blocking = plant.blocking();
                assert_first_fault(design, &steps, |state| blocking.contains(&state));
            }
            Condition::DeadlockFree => assert_first_fault(design, &steps, |state| {
                plant.events_into(state, &plant.legal).is_empty()
            }),
            _ => {
                use Condition::{Closed, Controllable, Coobservable, DeadlockFree, Nonblocking};
                let parts =
                    [Controllable, Coobservable, Closed, Nonblocking, DeadlockFree].map(witness);
                assert!(parts.contains(&Some(found)));
            }
        }
    }
    Some(())
}

#[test]
fn every_witness_is_real_shows_its_fault_and_is_shortest() {
    let tally = for_each(specs(150), assert_witnesses);
    tally.saw(&Condition::ALL.iter().map(|condition| condition.name()).collect::<Vec<_>>());
    tally.saw(&["a supervisor in doubt", "nobody is sure"]);
}

#[test]
fn the_assumptions_of_the_paper_are_warned_of_just_where_they_fail() {
    let tally = for_each(specs(200), |design, model, tally| {
        let (plant, warnings) = (&design.plant, model.assumption_warnings());
        let events = |state: usize| plant.graph.edges[state].keys();
        let stops = |state| events(state).next().is_none();
        let unforced = |state| {
            !stops(state) && !events(state).any(|&event| event == TICK || plant.is_forcible(event))
        };
        let faults: [(_, &dyn Fn(usize) -> bool); 2] =
            [(Assumption::TimeNeverStops, &stops), (Assumption::DeadlinesAreForcible, &unforced)];
        for (assumption, faulty) in faults {
            match warnings.iter().find(|warning| warning.assumption == assumption) {
                Some(warning) => {
                    assert_first_fault(design, &steps_of(plant.spec, &warning.witness), faulty);
                    tally.note(format!("{assumption:?}"));
                }
                None => assert_eq!(plant.distance_in_h(faulty), None, "{assumption:?}"),
            }
        }
        Some(())
    });
    tally.saw(&["TimeNeverStops", "DeadlinesAreForcible"]);
}
