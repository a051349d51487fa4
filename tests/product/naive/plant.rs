//! The plant G, its legal part H, and the best that a supervisor who saw everything could do.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::spec::{AutomatonSpec, Bounds, ScenarioSpec, SubsystemSpec};

use super::graph::Graph;
use super::{Name, TICK, has};

/// Where one automaton stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Local {
    At { state: Name, timers: BTreeMap<Name, u64> },
    Violated,
}

pub struct Plant {
    pub spec: &'static ScenarioSpec,
    /// G. A state lists the subsystems, then the couplings, then the requirements.
    pub graph: Graph<Vec<Local>, Name>,
    /// The states of H.
    pub legal: BTreeSet<usize>,
}

pub fn alphabet(automaton: &'static AutomatonSpec) -> BTreeSet<Name> {
    let rows = automaton.transitions.iter().map(|row| &row[1]);
    rows.chain(&automaton.events).map(String::as_str).collect()
}

fn target(automaton: &'static AutomatonSpec, state: Name, event: Name) -> Option<Name> {
    let row = automaton.transitions.iter().find(|row| row[0] == state && row[1] == event)?;
    Some(&row[2])
}

/// The bounds of each event; none for a subsystem that spells out its ticks.
fn bounds(subsystem: &'static SubsystemSpec) -> BTreeMap<Name, Bounds> {
    let of = |event: Name| {
        let own = subsystem.bounds.iter().flatten().find(|(name, _)| name == event);
        Some((event, own.map(|(_, bounds)| *bounds).or(subsystem.default_bounds)?))
    };
    alphabet(&subsystem.automaton).into_iter().filter_map(of).collect()
}

fn full(bounds: Bounds) -> u64 {
    bounds.upper.unwrap_or(bounds.lower)
}

/// One automaton of the product.
struct Part {
    automaton: &'static AutomatonSpec,
    alphabet: BTreeSet<Name>,
    bounds: BTreeMap<Name, Bounds>,
    is_requirement: bool,
}

impl Part {
    fn initial(&self) -> Local {
        let timers = self.bounds.iter().map(|(&event, &bounds)| (event, full(bounds))).collect();
        Local::At { state: &self.automaton.initial, timers }
    }

    /// `None` if it blocks `event`.
    fn after(&self, local: &Local, event: Name) -> Option<Local> {
        let Local::At { state, timers } = local else { return Some(Local::Violated) };
        if event == TICK && !self.bounds.is_empty() {
            return self.count_down(state, timers.clone());
        }
        if !self.alphabet.contains(event) {
            return Some(local.clone());
        }
        let Some(state) = target(self.automaton, state, event) else {
            return self.is_requirement.then_some(Local::Violated);
        };
        if let Some(bounds) = self.bounds.get(event)
            && timers[event] > bounds.upper.map_or(0, |upper| upper - bounds.lower)
        {
            return None;
        }
        let mut timers = timers.clone();
        for (&other, timer) in &mut timers {
            if other == event || target(self.automaton, state, other).is_none() {
                *timer = full(self.bounds[other]);
            }
        }
        Some(Local::At { state, timers })
    }

    fn count_down(&self, state: Name, mut timers: BTreeMap<Name, u64>) -> Option<Local> {
        for (&event, timer) in &mut timers {
            if target(self.automaton, state, event).is_some() {
                if *timer == 0 && self.bounds[event].upper.is_some() {
                    return None;
                }
                *timer = timer.saturating_sub(1);
            }
        }
        Some(Local::At { state, timers })
    }
}

impl Plant {
    pub fn new(spec: &ScenarioSpec) -> Option<Self> {
        let spec: &'static ScenarioSpec = Box::leak(Box::new(spec.clone()));
        let part = |automaton, bounds, is_requirement| Part {
            automaton,
            alphabet: alphabet(automaton),
            bounds,
            is_requirement,
        };
        let parts: Vec<Part> = (spec.subsystems.iter())
            .map(|subsystem| part(&subsystem.automaton, bounds(subsystem), false))
            .chain(spec.couplings.iter().map(|coupling| part(coupling, BTreeMap::new(), false)))
            .chain(spec.requirements.iter().map(|rule| part(rule, BTreeMap::new(), true)))
            .collect();
        let events: BTreeSet<Name> =
            parts.iter().flat_map(|part| part.alphabet.clone()).chain([TICK]).collect();
        let graph =
            Graph::explore(parts.iter().map(Part::initial).collect(), |locals: &Vec<_>| {
                let after = |event| -> Option<Vec<Local>> {
                    parts.iter().zip(locals).map(|(part, local)| part.after(local, event)).collect()
                };
                events.iter().filter_map(|&event| Some((event, after(event)?))).collect()
            })?;
        let mut plant = Self { spec, graph, legal: BTreeSet::new() };
        plant.legal = plant.graph.reachable_through(|state| !plant.breaks_a_rule(state));
        Some(plant)
    }

    /// Each automaton with the name of its state, or `None` if it is violated.
    fn places(&self, state: usize) -> impl Iterator<Item = (&AutomatonSpec, Option<Name>)> {
        let subsystems = self.spec.subsystems.iter().map(|subsystem| &subsystem.automaton);
        let automata = subsystems.chain(&self.spec.couplings).chain(&self.spec.requirements);
        automata.zip(self.graph.states[state].iter().map(|local| match local {
            Local::At { state, .. } => Some(*state),
            Local::Violated => None,
        }))
    }

    fn breaks_a_rule(&self, state: usize) -> bool {
        let matches = |(name, place): &(String, String)| {
            self.places(state).any(|(automaton, at)| automaton.name == *name && at == Some(place))
        };
        self.places(state).any(|(_, at)| at.is_none())
            || self.spec.forbids.iter().any(|pairs| pairs.iter().all(matches))
    }

    fn first_are_marked(&self, state: usize, count: usize) -> bool {
        self.places(state).take(count).all(|(automaton, at)| {
            at.is_some_and(|at| automaton.marked.as_ref().is_none_or(|marked| has(marked, at)))
        })
    }

    pub fn is_marked(&self, state: usize) -> bool {
        self.first_are_marked(state, self.spec.subsystems.len() + self.spec.couplings.len())
    }

    pub fn is_accepted(&self, state: usize) -> bool {
        self.legal.contains(&state) && self.first_are_marked(state, usize::MAX)
    }

    /// Whether disabling `event` has an effect, as it has on `tick`.
    pub fn is_controllable(&self, event: Name) -> bool {
        event == TICK || self.spec.subsystems.iter().any(|each| has(&each.controllable, event))
    }

    pub fn is_forcible(&self, event: Name) -> bool {
        self.spec.subsystems.iter().any(|subsystem| has(&subsystem.forcible, event))
    }

    /// The events that lead from `state` into `part`.
    pub fn events_into(&self, state: usize, part: &BTreeSet<usize>) -> BTreeSet<Name> {
        let edges = self.graph.edges[state].iter();
        edges.filter(|(_, target)| part.contains(target)).map(|(&event, _)| event).collect()
    }

    /// The events that lead from `state` out of `part`, and that nobody can prevent.
    pub fn escapes(&self, state: usize, part: &BTreeSet<usize>) -> BTreeSet<Name> {
        let inside = self.events_into(state, part);
        let can_force = inside.iter().any(|event| self.is_forcible(event));
        let preventable =
            |event| if event == TICK { can_force } else { self.is_controllable(event) };
        let events = self.graph.edges[state].keys().copied();
        events.filter(|&event| !inside.contains(event) && !preventable(event)).collect()
    }

    /// The states of H from which it can reach no accepted state.
    pub fn blocking(&self) -> BTreeSet<usize> {
        &self.legal - &self.graph.reaching(&self.legal, |state| self.is_accepted(state))
    }

    /// The states of the supremal controllable, nonblocking and deadlock-free part of H, if any.
    pub fn supremal(&self) -> BTreeSet<usize> {
        let mut kept = self.legal.clone();
        loop {
            let mut fewer = self.graph.reaching(&kept, |state| self.is_accepted(state));
            fewer.retain(|&state| self.escapes(state, &kept).is_empty());
            fewer.retain(|&state| !self.events_into(state, &kept).is_empty());
            if !fewer.contains(&0) {
                return BTreeSet::new();
            }
            if fewer == kept {
                return self.graph.reachable_through(|state| kept.contains(&state));
            }
            kept = fewer;
        }
    }

    /// The fewest events that lead through H to a `goal`.
    pub fn distance_in_h(&self, goal: impl Fn(usize) -> bool) -> Option<usize> {
        let h = Graph::explore(0, |&state: &usize| {
            let mut edges = self.graph.edges[state].clone();
            edges.retain(|_, target| self.legal.contains(target));
            edges
        })?;
        h.all().find(|&state| goal(h.states[state])).map(|state| h.depth[state])
    }
}
