//! G̃ and H̃ on the designed network, the conditions over them, and the supervisors of `Eq14`.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::spec::ScenarioSpec;

use super::graph::Graph;
use super::network::{Network, State, Step};
use super::plant::Plant;
use super::table::{Row, Table};
use super::{Name, TICK};

/// A state is the set of states of H̃ in which the histories with one observation end.
type Observer = Graph<BTreeSet<usize>, Name>;

pub struct Design {
    pub plant: Plant,
    /// G̃.
    pub network: Graph<State, Step>,
    /// The states of H̃.
    pub legal: BTreeSet<usize>,
    pub observers: Vec<Observer>,
    /// H̃ with the state of every observer.
    pub knowledge: Graph<(usize, Vec<usize>), Step>,
}

impl Design {
    /// `None` if the scenario is too large for naive methods.
    pub fn new(spec: &ScenarioSpec) -> Option<Self> {
        let plant = Plant::new(spec)?;
        let channels = Network::designed(&plant);
        let network = Graph::explore(channels.initial(), |state| channels.successors(state))?;
        let legal = network.reachable_through(|at| plant.legal.contains(&network.states[at].plant));
        let observers: Vec<Observer> = (0..spec.subsystems.len())
            .map(|who| observer(&network, &legal, |step| step.seen_by(plant.spec, who)))
            .collect::<Option<_>>()?;
        let knowledge = Graph::explore((0, vec![0; observers.len()]), |(state, estimates)| {
            let after = |step: Step| {
                let advance = |(who, &at): (usize, &usize)| {
                    step.seen_by(plant.spec, who).map_or(at, |seen| observers[who].edges[at][seen])
                };
                estimates.iter().enumerate().map(advance).collect::<Vec<_>>()
            };
            let edges = network.edges[*state].iter().filter(|(_, to)| legal.contains(to));
            edges.map(|(&step, &to)| (step, (to, after(step)))).collect()
        })?;
        Some(Self { plant, network, legal, observers, knowledge })
    }

    /// States and transitions, by the keys of `tickwire model`.
    pub fn sizes(&self) -> [(Name, (u64, u64)); 4] {
        let (plant, network) = (&self.plant.graph, &self.network);
        [
            ("plant", plant.size_of(&plant.all().collect())),
            ("legal_plant", plant.size_of(&self.plant.legal)),
            ("network", network.size_of(&network.all().collect())),
            ("legal_network", network.size_of(&self.legal)),
        ]
    }

    /// Whether `event` stays in H̃ from `state`; `None` if G̃ does not have it there.
    pub fn is_legal(&self, state: usize, event: Name) -> Option<bool> {
        self.network.edges[state].get(&Step::Event(event)).map(|to| self.legal.contains(to))
    }

    /// The events that supervisor `who` decides on.
    pub fn decisions(&self, who: usize) -> impl Iterator<Item = Name> + use<> {
        self.plant.spec.subsystems[who].controllable.iter().map(String::as_str).chain([TICK])
    }

    /// Whether `event` is possible, and `legal` or not, after some history that fits `estimate`.
    fn may_be(&self, who: usize, estimate: usize, event: Name, legal: bool) -> bool {
        let states = &self.observers[who].states[estimate];
        states.iter().any(|&state| self.is_legal(state, event) == Some(legal))
    }

    pub fn doubts(&self, who: usize, estimate: usize, event: Name) -> bool {
        self.may_be(who, estimate, event, false) && self.may_be(who, estimate, event, true)
    }

    fn is_sure(&self, who: usize, estimate: usize) -> bool {
        self.may_be(who, estimate, TICK, false) && !self.may_be(who, estimate, TICK, true)
    }

    /// The length of a shortest observation that leaves `who` in doubt about an event that matters.
    pub fn first_doubt(&self, who: usize, matters: impl Fn(Name) -> bool) -> Option<usize> {
        let observer = &self.observers[who];
        let in_doubt =
            |at| self.decisions(who).any(|event| matters(event) && self.doubts(who, at, event));
        observer.all().find(|&at| in_doubt(at)).map(|at| observer.depth[at])
    }

    /// Whether `tick` must be held back in a state of `knowledge`, and no supervisor is sure.
    pub fn nobody_is_sure(&self, at: usize) -> bool {
        let (state, estimates) = &self.knowledge.states[at];
        self.is_legal(*state, TICK) == Some(false)
            && !estimates.iter().enumerate().any(|(who, &estimate)| self.is_sure(who, estimate))
    }

    /// The paper's network controllability.
    fn is_controllable(&self) -> bool {
        self.legal.iter().all(|&state| {
            let events = || self.network.edges[state].keys().filter_map(|step| step.plant_event());
            let legal = |event| self.is_legal(state, event) == Some(true);
            let can_force = events().any(|event| legal(event) && self.plant.is_forcible(event));
            events().filter(|event| !legal(event)).all(|event| {
                if event == TICK { can_force } else { self.plant.is_controllable(event) }
            })
        })
    }

    /// `Eq13` for the events that matter.
    fn is_jointly_observable(&self, matters: impl Fn(Name) -> bool) -> bool {
        (0..self.observers.len()).all(|who| self.first_doubt(who, &matters).is_none())
    }

    fn is_coobservable(&self) -> bool {
        self.is_jointly_observable(|event| event != TICK)
            && !self.knowledge.all().any(|at| self.nobody_is_sure(at))
    }

    /// By the keys of `tickwire check`.
    pub fn verdicts(&self) -> BTreeMap<Name, bool> {
        let plant_of = |state: usize| self.network.states[state].plant;
        let accepted = |state| self.plant.is_accepted(plant_of(state));
        let closed =
            self.legal.iter().all(|&at| accepted(at) == self.plant.is_marked(plant_of(at)));
        let nonblocking = self.network.reaching(&self.legal, accepted) == self.legal;
        let has_step =
            |&at: &usize| self.network.edges[at].values().any(|to| self.legal.contains(to));
        let deadlock_free = self.legal.iter().all(has_step);
        let (controllable, coobservable) = (self.is_controllable(), self.is_coobservable());
        BTreeMap::from([
            ("controllable", controllable),
            ("jointly_observable", self.is_jointly_observable(|_| true)),
            ("coobservable", coobservable),
            ("closed", closed),
            ("nonblocking", nonblocking),
            ("deadlock_free", deadlock_free),
            ("solvable", controllable && coobservable && closed && nonblocking && deadlock_free),
        ])
    }

    pub fn is_solvable(&self) -> bool {
        self.verdicts()["solvable"]
    }

    /// `Eq14`, minimised, with `tick` left to the sure supervisors if that is enough.
    pub fn supervisors(&self) -> Vec<Table> {
        let coobservable = self.is_coobservable();
        let table = |(who, observer): (usize, &Observer)| {
            let disables = |at, event| match event {
                TICK if coobservable => self.is_sure(who, at),
                _ => self.may_be(who, at, event, false),
            };
            let row = |at| Row {
                disable: self.decisions(who).filter(|event| disables(at, event)).collect(),
                next: observer.edges[at].clone(),
            };
            Table { initial: 0, states: observer.all().map(row).collect() }.minimised()
        };
        self.observers.iter().enumerate().map(table).collect()
    }
}

fn observer(
    network: &Graph<State, Step>,
    legal: &BTreeSet<usize>,
    see: impl Fn(Step) -> Option<Name>,
) -> Option<Observer> {
    let steps: BTreeSet<Step> = network.edges.iter().flat_map(BTreeMap::keys).copied().collect();
    let seen: BTreeMap<Step, Option<Name>> = steps.iter().map(|&step| (step, see(step))).collect();
    let with_unseen = |states: Vec<usize>| {
        network.closure(states, |step, to| seen[&step].is_none() && legal.contains(&to))
    };
    Graph::explore(with_unseen(vec![0]), |estimate| {
        let mut targets: BTreeMap<Name, Vec<usize>> = BTreeMap::new();
        for (step, to) in estimate.iter().flat_map(|&state| &network.edges[state]) {
            if let Some(event) = seen[step].filter(|_| legal.contains(to)) {
                targets.entry(event).or_default().push(*to);
            }
        }
        targets.into_iter().map(|(event, states)| (event, with_unseen(states))).collect()
    })
}
