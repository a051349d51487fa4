//! Response times against a search of the enumerated loop with the reading in its state.

use std::collections::BTreeSet;

use tickwire_model::Limits;
use tickwire_model::network::Step;
use tickwire_synth::closed_loop::{ClosedLoop, Fault};

use super::cases::{Case, MAX_STATES};
use super::random_models::seeds;
use crate::shortcuts::{PLANTED, Shortcut};
use crate::{Extreme, Method, Options};

/// No bounded response of these models is as long.
const FOR_EVER: u64 = 60;

/// Whether both cases were decided, or the first that is wrong.
fn hold_to_enumeration(case: &Case, method: Method) -> Result<bool, String> {
    let (Options { on_surprise, loss_budget, .. }, limits) =
        (case.options.clone(), Limits::default());
    let small = limits.capped(MAX_STATES / 4);
    let Ok(closed) =
        ClosedLoop::new(&case.model, &case.supervisors, on_surprise, loss_budget, &small)
    else {
        return Ok(true);
    };
    let response = &case.scenario().responses()[0];
    let (mut seen, mut pending) = (BTreeSet::from([(0, None)]), vec![(0, None)]);
    let mut stops = BTreeSet::new();
    while let Some((state, reading)) = pending.pop() {
        for edge in closed.graph().legal_edges(state) {
            let mut next = (edge.to, reading);
            if let Step::Event(event) = edge.label {
                stops.extend(reading.filter(|_| response.to.contains(event)));
                next.1 = response.after(reading, event).map(|ticks| ticks.min(FOR_EVER));
            }
            pending.extend(seen.insert(next).then_some(next));
        }
    }
    let truths = [stops.first().copied(), seen.iter().filter_map(|&(_, reading)| reading).max()];
    let is_unsurprised = closed.shortest_run(Fault::Surprise).is_none();
    let options = Options { method: Some(method), is_unsurprised, ..case.options.clone() };
    let found =
        crate::responses(case.scenario(), &case.supervisors, &options, &limits).unwrap().remove(0);
    for (extreme, truth) in [&found.best, &found.worst].into_iter().zip(truths) {
        let said = match extreme {
            Extreme::Undecided => truth,
            Extreme::Never => None,
            Extreme::Ticks { ticks, .. } => Some(*ticks),
            Extreme::Unbounded { .. } => Some(FOR_EVER),
        };
        if said != truth {
            return Err(format!("seed {}: {extreme:?}, not {truth:?}", case.seed));
        }
    }
    Ok(found.best != Extreme::Undecided && found.worst != Extreme::Undecided)
}

#[test]
fn the_whole_loop_gives_every_best_and_worst_case() {
    for case in seeds(80).filter_map(Case::new) {
        assert!(hold_to_enumeration(&case, Method::Enumeration).unwrap(), "seed {}", case.seed);
    }
}

#[test]
fn neighbourhoods_give_the_same_cases_nearly_always() {
    let cases = seeds(80).filter_map(Case::new);
    let decided: Vec<bool> =
        cases.map(|c| hold_to_enumeration(&c, Method::Neighbourhoods).unwrap()).collect();
    let undecided = decided.iter().filter(|is| !**is).count();
    assert!(20 * undecided <= decided.len(), "{undecided} of {} are undecided", decided.len());
}

#[test]
fn a_bound_that_no_run_attains_is_caught() {
    PLANTED.set(Some(Shortcut::TrustsBound));
    let mut cases = (0..2_000).filter_map(Case::new);
    assert!(cases.any(|case| hold_to_enumeration(&case, Method::Neighbourhoods).is_err()));
}
