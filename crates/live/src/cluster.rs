//! Which automata are looked at together. Only the scenario's structure decides it.

use std::collections::{BTreeMap, BTreeSet};

use tickwire_model::Scenario;
use tickwire_model::automata::{AutomatonKind, EventId, EventSet};

/// The most subsystems in a row that pass word on.
const MOST_RELAYS: usize = 6;

/// The numbers of some automata: rules, and the part of the plant that they speak of.
pub(crate) type Cluster = BTreeSet<usize>;

/// Who takes part in what.
pub(crate) struct Structure<'a> {
    scenario: &'a Scenario,
    /// By event other than `tick`, the devices that take part, without clocks.
    devices: Vec<Vec<usize>>,
}

impl<'a> Structure<'a> {
    pub(crate) fn new(scenario: &'a Scenario) -> Self {
        let mut devices = vec![Vec::new(); scenario.event_count()];
        for (index, device) in scenario.automata()[..scenario.couplings().start].iter().enumerate()
        {
            if device.kind() != AutomatonKind::Clock {
                let events = device.alphabet().iter().filter(|&event| event != EventId::TICK);
                events.for_each(|event| devices[event.index()].push(index));
            }
        }
        Self { scenario, devices }
    }

    fn subsystem_of(&self, automaton: usize) -> Option<usize> {
        let subsystems = self.scenario.subsystems();
        let index = subsystems.partition_point(|subsystem| subsystem.automata.end <= automaton);
        (index < subsystems.len()).then_some(index)
    }

    pub(crate) fn subsystems(&self, cluster: &Cluster) -> BTreeSet<usize> {
        cluster.iter().filter_map(|&automaton| self.subsystem_of(automaton)).collect()
    }

    /// The automata without which `automaton` makes no sense.
    fn needs(&self, automaton: usize) -> Vec<usize> {
        let (automata, guards) = (self.scenario.automata(), self.scenario.guards());
        if automata[automaton].kind() == AutomatonKind::Clock {
            return Vec::new();
        }
        let events = automata[automaton].alphabet().iter();
        let devices = events.flat_map(|event| self.devices[event.index()].iter().copied());
        let guard = guards.iter().filter(|guard| guard.automaton == automaton);
        let last =
            self.subsystem_of(automaton).map(|s| self.scenario.subsystems()[s].automata.end - 1);
        let clock = last.filter(|&last| automata[last].kind() == AutomatonKind::Clock);
        devices.chain(guard.flat_map(|guard| guard.needs.automata())).chain(clock).collect()
    }

    /// `automata`, all that they need, and the couplings that need nothing more.
    fn around(&self, automata: impl IntoIterator<Item = usize>) -> Cluster {
        let (mut cluster, mut pending) = (Cluster::new(), Vec::from_iter(automata));
        while let Some(automaton) = pending.pop() {
            if cluster.insert(automaton) {
                pending.extend(self.needs(automaton));
            }
        }
        for coupling in self.scenario.couplings() {
            if self.needs(coupling).iter().all(|needed| cluster.contains(needed)) {
                cluster.insert(coupling);
            }
        }
        cluster
    }

    /// A cluster for each rule. Rules among the same subsystems share one, as do those about the
    /// same devices of one subsystem. What no rule speaks of is a cluster too: it may block.
    /// Relays are added to those that are not `easy` without.
    pub(crate) fn clusters(&self, mut is_easy: impl FnMut(&Cluster) -> bool) -> Vec<Cluster> {
        let rules = self.scenario.forbids().iter().map(|rule| self.around(rule.automata()));
        let mut clusters = self.grouped(self.grouped(rules).into_iter().map(|cluster| {
            let wider = self.with_relays(&cluster);
            if wider == cluster || is_easy(&cluster) { cluster } else { wider }
        }));
        for automaton in (0..self.scenario.physical_count()).rev() {
            let is_clock = self.scenario.automata()[automaton].kind() == AutomatonKind::Clock;
            if !is_clock && !clusters.iter().any(|cluster| cluster.contains(&automaton)) {
                clusters.push(self.around([automaton]));
            }
        }
        clusters
    }

    fn grouped(&self, clusters: impl Iterator<Item = Cluster>) -> Vec<Cluster> {
        let mut groups: BTreeMap<_, Cluster> = BTreeMap::new();
        for cluster in clusters {
            let subsystems = self.subsystems(&cluster);
            let devices = cluster.range(..self.scenario.physical_count());
            let devices: Vec<usize> = devices.copied().filter(|_| subsystems.len() < 2).collect();
            groups.entry((subsystems, devices)).or_default().extend(cluster);
        }
        groups.into_values().map(|cluster| self.around(cluster)).collect()
    }

    /// `cluster` with the subsystems, such as an arbiter, that can pass word between two of its own
    /// that have no channel.
    fn with_relays(&self, cluster: &Cluster) -> Cluster {
        let members = self.subsystems(cluster);
        let mut relays = BTreeSet::new();
        for &source in &members {
            // By subsystem, the relays on a shortest way to it.
            let mut ways = BTreeMap::from([(source, Vec::new())]);
            for _ in 0..=MOST_RELAYS {
                let onward = self.scenario.designed().iter().filter_map(|channel| {
                    let way =
                        ways.get(&channel.from).filter(|_| !ways.contains_key(&channel.to))?;
                    Some((channel.to, [way, &[channel.from][..]].concat()))
                });
                ways.extend(onward.collect::<Vec<_>>());
            }
            relays.extend(members.iter().filter_map(|member| ways.get(member)).flatten().copied());
        }
        let automata = relays
            .difference(&members)
            .flat_map(|&r| self.scenario.subsystems()[r].automata.clone());
        self.around(automata.chain(cluster.iter().copied()))
    }

    /// Whether the two have a device or a coupling in common.
    pub(crate) fn touch(&self, one: &Cluster, other: &Cluster) -> bool {
        one.range(..self.scenario.physical_count()).any(|automaton| other.contains(automaton))
    }

    /// Whether `outer` has all the devices and couplings of `inner`.
    pub(crate) fn covers(&self, outer: &Cluster, inner: &Cluster) -> bool {
        inner.range(..self.scenario.physical_count()).all(|automaton| outer.contains(automaton))
    }

    pub(crate) fn merged<'c>(&self, clusters: impl IntoIterator<Item = &'c Cluster>) -> Cluster {
        self.around(clusters.into_iter().flatten().copied())
    }

    pub(crate) fn whole(&self) -> Cluster {
        (0..self.scenario.automata().len()).collect()
    }
}

/// `tick` and the events of `members`. A clock, which has all of its subsystem's, adds none.
pub(crate) fn alphabet(scenario: &Scenario, members: &Cluster) -> EventSet {
    let mut events = EventSet::from_iter([EventId::TICK]);
    for automaton in members.iter().map(|&index| &scenario.automata()[index]) {
        if automaton.kind() != AutomatonKind::Clock {
            events.union_with(automaton.alphabet());
        }
    }
    events
}
