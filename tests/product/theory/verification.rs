//! `verify` gives the verdicts of the naive closed loop, with shortest counterexamples.

use tickwire_model::{Limits, Model, OnSurprise};
use tickwire_synth::{Property, Verification, VerifyOptions, verify};

use super::{Tally, assert_refutes, case, for_each, model, specs, supervisors};
use crate::naive::TICK;
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::network::{Network, steps_of};
use crate::naive::plant::{Plant, alphabet};
use crate::naive::table::{self, Table};
use crate::random_models::Rng;
use crate::support::in_checkout;

/// Compares the product with the naive closed loop on the actual network.
fn assert_verification(
    plant: &Plant,
    model: &Model,
    tables: &[Table],
    on_surprise: OnSurprise,
    loss_budget: Option<u32>,
    tally: &mut Tally,
) -> Option<Verification> {
    let closed = ClosedLoop::new(&Network::actual(plant, loss_budget), tables, on_surprise)?;
    let mut options = VerifyOptions::default();
    (options.on_surprise, options.loss_budget) = (on_surprise, loss_budget);
    let given = supervisors(plant.spec, model, tables);
    let found = verify(model, &given, options, &Limits::default()).unwrap();
    let file = || table::to_json(plant.spec, tables);
    for &property in Property::ALL {
        let (name, holds) = (property.name(), found.holds(property));
        assert_eq!(holds, closed.holds(name), "{name} with {options:?} of {}", file());
        tally.note(format!("{name} {holds}"));
    }
    assert_eq!(found.shortest_unsafe(), closed.shortest("safe"), "{options:?} of {}", file());
    for (property, witness) in &found.counterexamples {
        let end = closed.graph.walk(&steps_of(plant.spec, &witness.steps));
        assert!(end.is_some_and(|end| closed.failures[property.name()].contains(&end)));
        // Under a budget the product loses messages at the head only. That changes no verdict,
        // but a run may then take longer to lose the one message that dooms it.
        if loss_budget.is_none() || ![Property::Live, Property::Nonblocking].contains(property) {
            assert_refutes(plant.spec, &closed, property.name(), witness);
        }
    }
    if loss_budget.is_none() {
        let size = (found.closed_loop.states, found.closed_loop.transitions);
        assert_eq!(size, closed.graph.size_of(&closed.legal));
    }
    Some(found)
}

pub fn assert_formula_verification(
    design: &Design,
    model: &Model,
    tally: &mut Tally,
) -> Option<()> {
    let tables = design.supervisors();
    let mut run = |policy| assert_verification(&design.plant, model, &tables, policy, None, tally);
    let (halting, permitting) = (run(OnSurprise::Halt)?, run(OnSurprise::Permit)?);
    let differs = halting.holds(Property::Safe) != permitting.holds(Property::Safe);
    tally.note_if(differs, "the policy decides safety");
    Some(())
}

fn assert_both_verdicts_of_every_property(tally: &Tally) {
    for property in Property::ALL {
        tally.saw(&[true, false].map(|holds| format!("{} {holds}", property.name())));
    }
}

#[test]
fn formula_supervisors_get_the_naive_verdicts_on_the_actual_network() {
    let tally = for_each(specs(80), assert_formula_verification);
    assert_both_verdicts_of_every_property(&tally);
    tally.saw(&["the policy decides safety"]);
}

/// Flips a decision, which may concern an uncontrollable event, or drops or bends an entry.
fn damage(rng: &mut Rng, plant: &Plant, tables: &mut [Table]) {
    let who = rng.below(tables.len());
    let count = tables[who].states.len();
    let row = &mut tables[who].states[rng.below(count)];
    let entries: Vec<_> = row.next.keys().copied().collect();
    if entries.is_empty() || rng.percent(60) {
        let own = alphabet(&plant.spec.subsystems[who].automaton);
        let event = *rng.pick(&own.into_iter().chain([TICK]).collect::<Vec<_>>());
        if !row.disable.remove(event) {
            row.disable.insert(event);
        }
    } else if rng.percent(50) {
        row.next.remove(rng.pick(&entries));
    } else {
        row.next.insert(*rng.pick(&entries), rng.below(count));
    }
}

#[test]
fn so_do_supervisors_with_random_faults() {
    let rng = &mut Rng::new(1);
    let tally = for_each(specs(80), |design, model, tally| {
        let mut tables = design.supervisors();
        for policy in [OnSurprise::Halt, OnSurprise::Permit] {
            damage(rng, &design.plant, &mut tables);
            assert_verification(&design.plant, model, &tables, policy, None, tally)?;
        }
        Some(())
    });
    assert_both_verdicts_of_every_property(&tally);
}

#[test]
#[ignore = "a long sweep"]
fn a_loss_budget_excludes_just_the_longer_runs_of_losses() {
    let lossy = specs(50).filter(|spec| !spec.channels.is_empty()).map(|mut spec| {
        spec.channels[0].actual_lossy = Some(spec.channels[0].events.clone());
        spec
    });
    let tally = for_each(lossy, |design, model, tally| {
        let (plant, tables) = (&design.plant, design.supervisors());
        let mut failures = Vec::new();
        for budget in 0..3 {
            let found = assert_verification(
                plant,
                model,
                &tables,
                OnSurprise::Permit,
                Some(budget),
                tally,
            )?;
            failures.push(found.counterexamples.into_keys().collect::<Vec<_>>());
        }
        tally.note_if(failures[0] != failures[1], "one loss matters");
        tally.note_if(failures[1] != failures[2], "a second loss matters");
        Some(())
    });
    tally.saw(&["one loss matters", "a second loss matters"]);
}

#[test]
fn the_alarm_takes_ten_losses_in_a_row_and_not_eleven() {
    let plant = Plant::new(&case("alarm")).unwrap();
    let text = std::fs::read_to_string(in_checkout("tests/cases/alarm.supervisors.json")).unwrap();
    let tables = table::from_json(plant.spec, &serde_json::from_str(&text).unwrap());
    let (model, tally) = (model(plant.spec), &mut Tally::default());
    let safe = [10, 11].map(|budget| {
        let found =
            assert_verification(&plant, &model, &tables, OnSurprise::Halt, Some(budget), tally);
        found.unwrap().holds(Property::Safe)
    });
    assert_eq!(safe, [true, false]);
}
