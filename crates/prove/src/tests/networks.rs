//! The claims that are about the network: who can know what, and proofs for a range of delays.

use tickwire_model::Limits;
use tickwire_synth::{Analysis, Condition, Property, VerifyOptions};

use super::cases::{Case, MAX_STATES};
use super::random_models::seeds;
use crate::shortcuts::{PLANTED, Shortcut};
use crate::{Claim, Options, observability};

/// The answers that the twin plant gave, or the first that observers contradict.
fn observability_of(case: &Case) -> Result<Vec<Option<bool>>, String> {
    let Ok(truth) = Analysis::new(&case.model, &Limits::default().capped(MAX_STATES / 8)) else {
        return Ok(Vec::new());
    };
    let found =
        observability(case.scenario(), None, &Limits::default().capped(4 * MAX_STATES)).unwrap();
    let answers = vec![found.coobservable, found.jointly_observable];
    for (said, condition) in
        answers.iter().zip([Condition::Coobservable, Condition::JointlyObservable])
    {
        if said.is_some_and(|said| said != truth.holds(condition)) {
            return Err(format!("seed {}: {condition:?} is not as in {found:?}", case.seed));
        }
    }
    Ok(answers)
}

#[test]
fn twin_plants_find_the_doubts_that_observers_find() {
    let answers: Vec<_> = seeds(100)
        .filter_map(Case::new)
        .flat_map(|case| observability_of(&case).unwrap())
        .collect();
    let share =
        |answer| 100 * answers.iter().filter(|&&said| said == answer).count() / answers.len();
    assert!(
        share(None) <= 10 && share(Some(true)) >= 15 && share(Some(false)) >= 15,
        "{answers:?}"
    );
}

/// Whether a proof for all faster networks was found, or what enumeration says against it.
fn covers_faster_networks(case: &Case) -> Result<bool, String> {
    let options =
        Options { covers_faster_networks: true, stop_at_failure: true, ..case.options.clone() };
    let limits = Limits::default().capped(MAX_STATES);
    let proof = crate::verify(case.scenario(), &case.supervisors, &options, &limits).unwrap();
    let mut same = VerifyOptions::default();
    (same.on_surprise, same.loss_budget) = (options.on_surprise, options.loss_budget);
    let mut channels = case.scenario().actual().to_vec();
    while let Some(slowest) =
        channels.iter_mut().max_by_key(|c| c.max_delay).filter(|c| c.max_delay > 0)
    {
        slowest.max_delay -= 1;
        let faster = case.model.with_channels(channels.clone(), channels.clone());
        let Ok(truth) = tickwire_synth::verify(&faster, &case.supervisors, same, &limits) else {
            continue;
        };
        for (claim, property) in
            [(Claim::Nonblocking, Property::Nonblocking), (Claim::Live, Property::Live)]
        {
            if proof.holds(claim) == Some(true) && !truth.holds(property) {
                return Err(format!("seed {}: not {property:?} with {channels:?}", case.seed));
            }
        }
    }
    Ok(proof.holds(Claim::Live) == Some(true))
}

#[test]
fn a_proof_that_covers_faster_networks_holds_on_them() {
    let cases = seeds(100).filter_map(Case::new);
    assert!(cases.filter(|case| covers_faster_networks(case).unwrap()).count() >= 5);
}

#[test]
fn a_twin_that_sees_losses_is_caught() {
    PLANTED.set(Some(Shortcut::SeesLosses));
    assert!((0..2_000).filter_map(Case::new).any(|case| observability_of(&case).is_err()));
}

#[test]
fn a_proof_that_waits_for_messages_is_caught() {
    let case = Case::counting_on_delay();
    assert_eq!(covers_faster_networks(&case), Ok(false));
    PLANTED.set(Some(Shortcut::WaitsForMessages));
    assert!(covers_faster_networks(&case).is_err());
}
