//! Each method, forced on, says what enumeration says or nothing; and no planted shortcut does.

use std::collections::BTreeMap;

use tickwire_model::Limits;
use tickwire_model::network::Step;
use tickwire_synth::closed_loop::ClosedLoop;
use tickwire_synth::{Analysis, Condition, Property, VerifyOptions};

use super::cases::{Case, MAX_STATES};
use super::random_models::seeds;
use crate::shortcuts::{PLANTED, Shortcut};
use crate::{Claim, Method, Options, Proof};

const OF_LOOP: [(Claim, Property); 7] = [
    (Claim::Safe, Property::Safe),
    (Claim::Admissible, Property::Admissible),
    (Claim::Nonblocking, Property::Nonblocking),
    (Claim::Unsurprised, Property::Unsurprised),
    (Claim::Permissive, Property::Permissive),
    (Claim::Live, Property::Live),
    (Claim::DeadlockFree, Property::DeadlockFree),
];
const OF_PLANT: [(Claim, Condition); 4] = [
    (Claim::Controllable, Condition::Controllable),
    (Claim::Closed, Condition::Closed),
    (Claim::Nonblocking, Condition::Nonblocking),
    (Claim::DeadlockFree, Condition::DeadlockFree),
];

/// By claim and true answer, how often each method gave it, or none did.
type Tally = BTreeMap<(Claim, bool, Option<Method>), u32>;

fn compare(proof: &Proof, claim: Claim, truth: bool, tally: &mut Tally) -> Result<(), String> {
    *tally.entry((claim, truth, proof.method(claim))).or_default() += 1;
    match proof.holds(claim) {
        Some(said) if said != truth => Err(format!("{claim:?} is {truth}, but {proof:?}")),
        _ => Ok(()),
    }
}

/// Fails where `method` contradicts enumeration.
fn hold_to_enumeration(
    case: &Case,
    method: Option<Method>,
    tally: &mut Tally,
) -> Result<(), String> {
    let (small, limits) = (Limits::default().capped(MAX_STATES), Limits::default());
    let options = Options { method, finds_unused_events: method.is_none(), ..case.options.clone() };
    let model = &case.model;
    let mut same = VerifyOptions::default();
    (same.on_surprise, same.loss_budget) = (options.on_surprise, options.loss_budget);
    if let Ok(truth) = tickwire_synth::verify(model, &case.supervisors, same, &small) {
        let proof = crate::verify(case.scenario(), &case.supervisors, &options, &limits).unwrap();
        let closed =
            ClosedLoop::new(model, &case.supervisors, same.on_surprise, same.loss_budget, &small);
        let closed = closed.unwrap();
        if let Some(never) = proof.never().map(|never| case.scenario().names_of(never))
            && never != truth.inactivity.never
        {
            return Err(format!(
                "{never:?} are said never to happen, not {:?}",
                truth.inactivity.never
            ));
        }
        let least =
            || crate::states_at_least(case.scenario(), Some(&case.supervisors), &options, &limits);
        if method.is_none()
            && !least().unwrap().is_some_and(|n| (1..=truth.closed_loop.states).contains(&n))
        {
            return Err("the lower bound on its states is none".to_owned());
        }
        for (claim, property) in OF_LOOP {
            compare(&proof, claim, truth.holds(property), tally)?;
            let steps = proof.counterexample(claim).map_or(&[][..], |found| &found.steps);
            let follow = |state, &step: &Step| closed.graph().next(state, step);
            steps.iter().try_fold(0, follow).ok_or(format!("{steps:?} is no run"))?;
        }
    }
    if let Ok(truth) = Analysis::new(model, &small) {
        let proof = crate::check(case.scenario(), &options, &limits).unwrap();
        for (claim, condition) in OF_PLANT {
            compare(&proof, claim, truth.holds(condition), tally)?;
        }
    }
    Ok(())
}

fn tally_of(method: Option<Method>, usual: u64) -> Tally {
    let mut tally = Tally::new();
    for case in seeds(usual).filter_map(Case::new) {
        if let Err(fault) = hold_to_enumeration(&case, method, &mut tally) {
            panic!("seed {}: {fault}", case.seed);
        }
    }
    tally
}

fn undecided(tally: &Tally) -> Vec<Claim> {
    tally.keys().filter(|key| key.2.is_none()).map(|key| key.0).collect()
}

#[test]
fn neighbourhoods_decide_every_claim_about_one_state_as_enumeration_does() {
    let tally = tally_of(Some(Method::Neighbourhoods), 100);
    assert!(
        undecided(&tally).iter().all(|claim| [Claim::Nonblocking, Claim::Live].contains(claim))
    );
    for (&claim, truth) in Claim::ALL.iter().flat_map(|claim| [(claim, false), (claim, true)]) {
        let is_met = tally.contains_key(&(claim, truth, Some(Method::Neighbourhoods)));
        assert!(is_met || (claim, truth) == (Claim::Live, true), "{claim:?} is never {truth}");
    }
}

#[test]
fn settling_proves_only_what_enumeration_does() {
    let tally = tally_of(Some(Method::Settling), 100);
    for claim in [Claim::Nonblocking, Claim::Live] {
        assert!(tally[&(claim, true, Some(Method::Settling))] >= 8);
    }
}

#[test]
fn diagrams_decide_everything_as_enumeration_does() {
    assert_eq!(undecided(&tally_of(Some(Method::Diagrams), 100)), []);
}

#[test]
fn the_methods_in_turn_agree_with_enumeration() {
    let tally = tally_of(None, 100);
    assert!(tally.contains_key(&(Claim::Live, true, Some(Method::Diagrams))));
}

#[test]
#[ignore = "a long sweep"]
fn every_planted_shortcut_is_caught() {
    for (shortcut, method) in [
        (Shortcut::OutsideStandsStill, Method::Neighbourhoods),
        (Shortcut::OutsideHelps, Method::Neighbourhoods),
        (Shortcut::IgnoresSurprises, Method::Neighbourhoods),
        (Shortcut::AssumesRest, Method::Settling),
        (Shortcut::AssumesHome, Method::Settling),
        (Shortcut::IgnoresGuards, Method::Diagrams),
        (Shortcut::BoundsTime, Method::Diagrams),
    ] {
        PLANTED.set(Some(shortcut));
        let is_caught =
            |case: &Case| hold_to_enumeration(case, Some(method), &mut Tally::new()).is_err();
        let caught = (0..2_000).filter_map(Case::new).find(is_caught);
        assert!(caught.is_some(), "{shortcut:?} passes");
    }
}
