//! G̃ under supervisors, and the properties that `verify` reports of it.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::OnSurprise;

use super::graph::Graph;
use super::network::{Network, State, Step};
use super::plant::Plant;
use super::table::Table;
use super::{Name, TICK};

/// A state of G̃, and each supervisor's row, or `None` once it is surprised.
type Joint = (State, Vec<Option<usize>>);

pub struct ClosedLoop {
    /// It stops at illegal states.
    pub graph: Graph<Joint, Step>,
    pub legal: BTreeSet<usize>,
    /// By the keys of `tickwire verify`, the states that show that the property fails.
    pub failures: BTreeMap<Name, BTreeSet<usize>>,
}

struct Rules<'a> {
    network: &'a Network<'a>,
    tables: &'a [Table],
    on_surprise: OnSurprise,
}

impl Rules<'_> {
    fn disabled(&self, rows: &[Option<usize>]) -> BTreeSet<Name> {
        let mut disabled = BTreeSet::new();
        for (who, subsystem) in self.network.plant.spec.subsystems.iter().enumerate() {
            match rows[who] {
                Some(row) => disabled.extend(&self.tables[who].states[row].disable),
                None if self.on_surprise == OnSurprise::Permit => {}
                None => disabled.extend(subsystem.controllable.iter().map(String::as_str)),
            }
        }
        disabled
    }

    fn successors(&self, (state, rows): &Joint) -> BTreeMap<Step, Joint> {
        let plant = self.network.plant;
        if !plant.legal.contains(&state.plant) {
            return BTreeMap::new();
        }
        let disabled = self.disabled(rows);
        let prevented = |event| disabled.contains(event) && plant.is_controllable(event);
        let after = |step: Step| {
            let advance = |(who, &row): (usize, &Option<usize>)| match step.seen_by(plant.spec, who)
            {
                Some(seen) => self.tables[who].states[row?].next.get(seen).copied(),
                None => row,
            };
            rows.iter().enumerate().map(advance).collect()
        };
        (self.network.successors(state).into_iter())
            .filter(|(step, _)| !step.plant_event().is_some_and(prevented))
            .map(|(step, target)| (step, (target, after(step))))
            .collect()
    }

    /// Whether the supervisors' commands in a legal state are admissible, and permissive.
    fn judge(&self, (state, rows): &Joint) -> (bool, bool) {
        let plant = self.network.plant;
        let (disabled, possible) = (self.disabled(rows), self.network.successors(state));
        let legal: BTreeSet<Name> = (possible.iter())
            .filter(|(_, target)| plant.legal.contains(&target.plant))
            .filter_map(|(step, _)| step.plant_event())
            .collect();
        let prevented = |event| disabled.contains(event) && plant.is_controllable(event);
        let holds_tick = disabled.contains(TICK) && possible.contains_key(&Step::Event(TICK));
        let can_force = legal.iter().any(|event| plant.is_forcible(event) && !prevented(event));
        let only_controllable = disabled.iter().all(|event| plant.is_controllable(event));
        let permissive = !legal.iter().any(|event| prevented(event));
        (only_controllable && (can_force || !holds_tick), permissive)
    }
}

impl ClosedLoop {
    /// `None` if it is too large for naive methods.
    pub fn new(network: &Network, tables: &[Table], on_surprise: OnSurprise) -> Option<Self> {
        let (plant, rules) = (network.plant, Rules { network, tables, on_surprise });
        let initial = (network.initial(), tables.iter().map(|table| Some(table.initial)).collect());
        let graph = Graph::explore(initial, |state| rules.successors(state))?;
        let all: BTreeSet<usize> = graph.all().collect();
        let plant_of = |state: usize| graph.states[state].0.plant;
        let legal: BTreeSet<usize> =
            graph.all().filter(|&state| plant.legal.contains(&plant_of(state))).collect();
        let legal_where =
            |fails: &dyn Fn(usize) -> bool| legal.iter().copied().filter(|&at| fails(at)).collect();
        let commands: Vec<_> = graph.states.iter().map(|state| rules.judge(state)).collect();
        let failures = BTreeMap::from([
            ("safe", &all - &legal),
            ("admissible", legal_where(&|at| !commands[at].0)),
            ("permissive", legal_where(&|at| !commands[at].1)),
            ("nonblocking", &all - &graph.reaching(&all, |at| plant.is_accepted(plant_of(at)))),
            ("unsurprised", legal_where(&|at| graph.states[at].1.contains(&None))),
            ("deadlock_free", legal_where(&|at| graph.edges[at].is_empty())),
        ]);
        let mut closed = Self { graph, legal, failures };
        let stalled = closed.lost_for_good(plant).into_values().flatten().collect();
        closed.failures.insert("live", stalled);
        Some(closed)
    }

    /// For each event, the legal states from which H could reach it and the closed loop cannot.
    pub fn lost_for_good(&self, plant: &Plant) -> BTreeMap<Name, BTreeSet<usize>> {
        let in_h = |&state: &usize| plant.events_into(state, &plant.legal);
        let lost = |event: Name| {
            let could = plant.graph.reaching(&plant.legal, |state| in_h(&state).contains(event));
            let can = self.graph.reaching(&self.legal, |state| {
                let target = self.graph.edges[state].get(&Step::Event(event));
                target.is_some_and(|target| self.legal.contains(target))
            });
            let cannot = self.legal.difference(&can).copied();
            (event, cannot.filter(|&at| could.contains(&self.graph.states[at].0.plant)).collect())
        };
        let events: BTreeSet<Name> = plant.legal.iter().flat_map(in_h).collect();
        events.into_iter().map(lost).collect()
    }

    pub fn holds(&self, property: &str) -> bool {
        self.failures[property].is_empty()
    }

    /// The length of a shortest counterexample.
    pub fn shortest(&self, property: &str) -> Option<usize> {
        self.failures[property].first().map(|&state| self.graph.depth[state])
    }
}
