//! Decides what each automaton becomes in the scenario.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::Part;
use super::products::{Factor, adds_nothing};
use crate::foreign::{Automaton, Role, about};

/// Looking for products compares every pair of automata.
const MAX_COMPARED: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Use {
    Subsystem,
    Coupling,
    /// The flag says that this is a guess: the file does not call it a specification.
    Requirement(bool),
    /// With the reason, which starts with "it".
    LeftOut(String),
}

pub(super) fn assign(parts: &[Part]) -> Vec<Use> {
    let mut roles: Vec<_> = parts.iter().map(role).collect();
    let mut reasons: Vec<_> = parts.iter().map(unusable).collect();
    let is_kept = |index: &usize| reasons[*index].is_none();
    if (0..parts.len()).filter(is_kept).all(|index| roles[index] == Some(Role::Supervisor)) {
        // On its own, a supervisor is the closed loop that it was computed as.
        roles.fill(None);
    }
    for (reason, role) in reasons.iter_mut().zip(&roles) {
        if *role == Some(Role::Supervisor) {
            reason.get_or_insert_with(|| "it seems to be a saved supervisor".to_owned());
        }
    }
    let is_plant = |index: usize| roles[index] != Some(Role::Specification);
    // The largest first, and of two copies the later, so that the inputs are what stays.
    let mut by_size: Vec<usize> = (0..parts.len()).collect();
    by_size.sort_by_key(|&index| Reverse((parts[index].automaton.states.len(), index)));
    for (rank, &index) in by_size.iter().enumerate().take(MAX_COMPARED) {
        if reasons[index].is_none() {
            let smaller = by_size[rank + 1..].iter().filter(|&&other| reasons[other].is_none());
            let smaller: Vec<_> = smaller.map(|&other| (&parts[other], is_plant(other))).collect();
            reasons[index] = redundancy(&parts[index], is_plant(index), &smaller);
        }
    }

    let kept = (0..parts.len()).filter(|&index| reasons[index].is_none());
    let subsystems = subsystems(parts, kept.filter(|&index| is_plant(index)).collect(), &roles);
    let owned: HashSet<&str> = subsystems.iter().flat_map(|&index| parts[index].events()).collect();
    let usage = |(index, reason): (usize, Option<String>)| match (reason, roles[index]) {
        (Some(reason), _) => Use::LeftOut(reason),
        _ if subsystems.contains(&index) => Use::Subsystem,
        (_, Some(Role::Specification)) => Use::Requirement(parts[index].automaton.role.is_none()),
        // The cautious guess: a coupling would assume away what a requirement is checked for.
        (_, None) if parts[index].events().all(|event| owned.contains(event)) => {
            Use::Requirement(true)
        }
        _ => Use::Coupling,
    };
    reasons.into_iter().enumerate().map(usage).collect()
}

fn unusable(part: &Part) -> Option<String> {
    let ambiguous = "it has no name of its own within its file";
    part.automaton.obstacle().or_else(|| (!part.is_selectable).then(|| ambiguous.to_owned()))
}

/// The role that the file states, or that the names suggest.
fn role(part: &Part) -> Option<Role> {
    let inner = part.automaton.name.as_deref().unwrap_or_default().to_lowercase();
    let outer = part.name.to_lowercase();
    let says = |name: &str, words: &[&str]| {
        name.split(|character: char| !character.is_alphabetic()).any(|word| words.contains(&word))
    };
    let is_synthesized = ["sup(", "supcon(", "supconnb(", "supconclosed(", "suptcon("]
        .iter()
        .any(|function| inner.starts_with(function));
    let is_specification = |name: &str| {
        says(name, &["spec", "specs", "specification", "req", "requirement"])
            || name.strip_prefix("spec").is_some_and(|rest| rest.len() == 1)
    };
    match part.automaton.role {
        Some(Role::Plant) if is_synthesized => Some(Role::Supervisor),
        Some(stated) => Some(stated),
        None if is_specification(&outer) => Some(Role::Specification),
        None if is_synthesized || says(&outer, &["sup", "supervisor"]) => Some(Role::Supervisor),
        None if says(&outer, &["plant"]) => Some(Role::Plant),
        None => is_specification(&inner).then_some(Role::Specification),
    }
}

/// Why `part` need not be composed with the `others`, each of which says whether it is a plant.
fn redundancy(part: &Part, is_plant: bool, others: &[(&Part, bool)]) -> Option<String> {
    let whole = &part.automaton;
    let (mut factors, mut names, mut covered) = (Vec::new(), Vec::new(), HashSet::new());
    for &(other, other_is_plant) in others {
        if let Some(factor) = Factor::of(whole, &other.automaton) {
            factors.push(factor);
            names.push(other.name.as_str());
            covered.extend(other.events().filter(|_| other_is_plant || !is_plant));
        }
    }
    if part.events().all(|event| covered.contains(event)) && adds_nothing(whole, &factors) {
        names.reverse();
        return about("it only repeats", names.into_iter());
    }
    // Its inputs may have been edited since. Without a plant more can happen, which errs safely.
    let events: HashSet<&str> = others.iter().flat_map(|(other, _)| other.events()).collect();
    let is_stale_product = is_plant
        && whole.forbidden.is_empty()
        && part.events().all(|event| events.contains(event))
        && is_named_as_product(whole, others);
    is_stale_product.then(|| "its names are those of a saved product".to_owned())
}

/// Tools join the names of a product's inputs with `||`, and those of their states with `.` or `|`.
fn is_named_as_product(whole: &Automaton, others: &[(&Part, bool)]) -> bool {
    const JOINTS: [char; 2] = ['.', '|'];
    if whole.name.as_ref().is_some_and(|name| name.contains("||")) {
        return true;
    }
    whole.states.iter().all(|state| state.contains(JOINTS)) && {
        let states = others.iter().flat_map(|(other, _)| &other.automaton.states);
        let states: HashSet<&str> = states.map(String::as_str).collect();
        whole.states.iter().flat_map(|state| state.split(JOINTS)).all(|part| states.contains(part))
    }
}

/// Plants with disjoint alphabets. A machine differs from a buffer or a guard in having events of
/// its own and control flags, and in sharing less.
fn subsystems(parts: &[Part], mut plants: Vec<usize>, roles: &[Option<Role>]) -> HashSet<usize> {
    let mut users: HashMap<&str, usize> = HashMap::new();
    for event in plants.iter().flat_map(|&index| parts[index].events()) {
        *users.entry(event).or_default() += 1;
    }
    plants.sort_by_cached_key(|&index| {
        let has_own = parts[index].events().any(|event| users[event] == 1);
        let shared: usize = parts[index].events().map(|event| users[event] - 1).sum();
        let flagged = parts[index].automaton.events.iter().any(|event| event.controllable);
        (Reverse((roles[index].is_some(), has_own, flagged)), shared)
    });
    let mut owned = HashSet::new();
    plants.retain(|&index| {
        let is_apart = parts[index].events().all(|event| !owned.contains(event));
        if is_apart {
            owned.extend(parts[index].events());
        }
        is_apart
    });
    plants.into_iter().collect()
}
