//! Decides what each automaton becomes in the scenario.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::parts::Part;
use super::products::{Factor, adds_nothing};
use crate::foreign::{Role, about};

/// Looking for products compares every pair of automata.
const MAX_COMPARED: usize = 500;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Use {
    /// A subsystem, or a device of one.
    Plant,
    Coupling,
    /// The flag says that this is a guess: the file gives it no role.
    Requirement(bool),
    /// A requirement that its file or its name calls something else, with the reason.
    Recast(&'static str),
    /// With the reason, which starts with "it".
    LeftOut(String),
}

impl Use {
    pub(super) fn is_kept(&self) -> bool {
        !matches!(self, Self::LeftOut(_))
    }

    pub(super) fn is_requirement(&self) -> bool {
        matches!(self, Self::Requirement(_) | Self::Recast(_))
    }
}

/// What each part becomes, before any plant is made a coupling. `chosen` tells the parts that the
/// user calls plants.
///
/// A rule is left out only if the others imply it. One that a scenario cannot use stays, so that the
/// draft does not load until a person has seen to it.
pub(super) fn assign(parts: &[Part], chosen: impl Fn(&Part) -> bool) -> Vec<Use> {
    let mut roles: Vec<_> = parts.iter().map(role).collect();
    let is_usable: Vec<bool> = parts.iter().map(|part| unusable(part).is_none()).collect();
    if (0..parts.len()).all(|index| !is_usable[index] || roles[index] == Some(Role::Supervisor)) {
        // On its own, a supervisor is the closed loop that it was computed as.
        roles
            .iter_mut()
            .zip(&is_usable)
            .filter(|(_, usable)| **usable)
            .for_each(|(role, _)| *role = None);
    }
    for (role, _) in roles.iter_mut().zip(parts).filter(|(_, part)| chosen(part)) {
        *role = Some(Role::Plant);
    }
    let usable_events: HashSet<&str> = (parts.iter().zip(&is_usable))
        .filter(|(_, usable)| **usable)
        .flat_map(|(part, _)| part.events())
        .collect();
    let first_use = |(index, part): (usize, &Part)| {
        let may_be_rule = !part.automaton.forbidden.is_empty()
            || roles[index].is_none() && part.events().any(|event| usable_events.contains(event));
        match (roles[index], unusable(part)) {
            (Some(Role::Specification), _) => Use::Requirement(part.automaton.role.is_none()),
            (Some(Role::Supervisor), _)
                if index < MAX_COMPARED && is_computed_from_others(part, parts, &roles) =>
            {
                Use::LeftOut("it seems to be a saved supervisor".to_owned())
            }
            (Some(Role::Supervisor), _) => {
                Use::Recast("it is a supervisor, and may be all that states its rule")
            }
            (_, Some(reason)) if !may_be_rule && !chosen(part) => Use::LeftOut(reason),
            _ => Use::Plant,
        }
    };
    let mut uses: Vec<Use> = parts.iter().enumerate().map(first_use).collect();

    // The largest first, and of two copies the supervisor or else the later, so that inputs stay.
    let mut by_size: Vec<usize> =
        (0..parts.len()).filter(|&index| is_usable[index] && uses[index].is_kept()).collect();
    by_size.sort_by_key(|&index| {
        Reverse((parts[index].automaton.states.len(), matches!(uses[index], Use::Recast(_)), index))
    });
    for (rank, &index) in by_size.iter().enumerate().take(MAX_COMPARED) {
        let (part, is_plant) = (&parts[index], uses[index] == Use::Plant);
        let smaller: Vec<_> = by_size[rank + 1..]
            .iter()
            .map(|&other| (&parts[other], uses[other] == Use::Plant))
            .collect();
        if chosen(part) {
            continue;
        } else if let Some(reason) = redundancy(part, is_plant, &smaller) {
            uses[index] = Use::LeftOut(reason);
        } else if is_plant && is_named_as_product(part, &smaller) {
            uses[index] = Use::Recast("it is named as a product of the others, but is none");
        }
    }
    uses
}

/// Why a scenario cannot use `part`.
pub(super) fn unusable(part: &Part) -> Option<String> {
    let ambiguous = "it has no name of its own within its file";
    part.automaton.obstacle().or_else(|| (!part.is_selectable).then(|| ambiguous.to_owned()))
}

/// The synthesis that tools put in the name of its result, and what follows it.
fn operands(name: &str) -> Option<&str> {
    let (function, rest) = name.split_once('(')?;
    let functions = ["sup", "supcon", "supconnb", "supconclosed", "suptcon"];
    functions.iter().any(|known| function.eq_ignore_ascii_case(known)).then_some(rest)
}

/// Whether `supervisor` is named after a synthesis whose inputs, a rule among them, are all here.
fn is_computed_from_others(supervisor: &Part, parts: &[Part], roles: &[Option<Role>]) -> bool {
    let Some(mut rest) = supervisor.automaton.name.as_deref().and_then(operands) else {
        return false;
    };
    let mut inputs = Vec::new();
    for (part, &role) in
        parts.iter().zip(roles).filter(|(_, role)| **role != Some(Role::Supervisor))
    {
        let is_rule = role == Some(Role::Specification) || !part.automaton.forbidden.is_empty();
        let names = [Some(&part.name), part.automaton.name.as_ref()].into_iter().flatten();
        inputs.extend(names.filter(|name| !name.is_empty()).map(|name| (name, is_rule)));
    }
    let mut has_rule = false;
    for _ in 0..=MAX_COMPARED {
        rest = rest.trim_start_matches(['(', ')', ',', '|', ' ']);
        let next = inputs.iter().filter(|(name, _)| rest.starts_with(*name));
        let Some((name, is_rule)) = next.max_by_key(|(name, _)| name.len()) else { break };
        (rest, has_rule) = (&rest[name.len()..], has_rule || *is_rule);
    }
    rest.is_empty() && has_rule
}

/// The role that the file states, or that the names suggest.
pub(super) fn role(part: &Part) -> Option<Role> {
    let inner = part.automaton.name.as_deref().unwrap_or_default().to_lowercase();
    let outer = part.name.to_lowercase();
    let says = |name: &str, words: &[&str]| {
        name.split(|character: char| !character.is_alphabetic()).any(|word| words.contains(&word))
    };
    let is_synthesized = operands(&inner).is_some();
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
    let is_redundant =
        part.events().all(|event| covered.contains(event)) && adds_nothing(whole, &factors);
    about("it only repeats", names.into_iter().rev()).filter(|_| is_redundant)
}

/// Tools join the names of a product's inputs with `||`, and those of their states with `.` or `|`.
fn is_named_as_product(part: &Part, others: &[(&Part, bool)]) -> bool {
    const JOINTS: [char; 2] = ['.', '|'];
    let whole = &part.automaton;
    let has_joint_name = whole.name.as_ref().is_some_and(|name| name.contains("||"));
    if !has_joint_name && !whole.states.iter().all(|state| state.contains(JOINTS)) {
        return false;
    }
    let events: HashSet<&str> = others.iter().flat_map(|(other, _)| other.events()).collect();
    let states = others.iter().flat_map(|(other, _)| &other.automaton.states);
    let states: HashSet<&str> = states.map(String::as_str).collect();
    let mut pieces = whole.states.iter().flat_map(|state| state.split(JOINTS));
    part.events().all(|event| events.contains(event))
        && (has_joint_name || pieces.all(|piece| states.contains(piece)))
}
