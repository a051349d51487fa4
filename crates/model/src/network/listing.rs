//! The four automata of a scenario: their sizes, and their states spelled out for export.

use serde::{Deserialize, Serialize};

use crate::automata::events::EventId;
use crate::automata::product::Product;
use crate::network::communication::Network;
use crate::network::step::Step;
use crate::search::count::{SHARDS, Size, count};
use crate::search::explore::{Explored, explore};
use crate::search::graph::Graph;
use crate::{LimitError, Limits, Scenario};

/// One of the automata that a scenario defines.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ModelKey {
    /// G: the reachable product of subsystems, couplings and requirements.
    Plant,
    /// H: the part of G that is reachable through legal states alone.
    LegalPlant,
    /// G̃: the plant with the queues of the designed channels.
    Network,
    /// H̃: the part of G̃ that is reachable through legal states alone.
    LegalNetwork,
}

impl ModelKey {
    fn is_legal(self) -> bool {
        matches!(self, Self::LegalPlant | Self::LegalNetwork)
    }

    fn has_channels(self) -> bool {
        matches!(self, Self::Network | Self::LegalNetwork)
    }

    fn what(self) -> &'static str {
        match self {
            Self::Plant => "the plant",
            Self::LegalPlant => "the legal plant",
            Self::Network => "the network",
            Self::LegalNetwork => "the legal network",
        }
    }

    fn product(self, scenario: &Scenario) -> Product {
        let all = 0..scenario.automata().len();
        if self.is_legal() { Product::legal(scenario, all) } else { Product::whole(scenario, all) }
    }
}

impl Scenario {
    /// Counts the states and transitions of one automaton, storing each state exactly.
    pub fn size(&self, key: ModelKey, limits: &Limits) -> Result<Size, LimitError> {
        let product = key.product(self);
        if !key.has_channels() {
            return count(&product, |_| 0, key.what(), limits);
        }
        let plant = explore(&product, key.what(), limits)?.graph;
        let limits = &limits.holding(plant.bytes());
        let network = Network::new(&plant, self.designed(), limits)?;
        let limits = &limits.holding(network.bytes());
        // Deliveries and losses leave the plant's state alone, and its neighbours are numbered near it.
        let shift = plant.state_count().div_ceil(SHARDS).next_power_of_two().trailing_zeros();
        count(&network, |state| network.plant_state(state) as usize >> shift, key.what(), limits)
    }
}

/// One of a scenario's automata in full.
#[derive(Clone, Debug)]
pub struct Listing {
    /// The transitions. In H and H̃, those that lead to `ILLEGAL` are no part of it.
    pub graph: Graph<Step>,
    /// Each state as the paper writes it: the automata's states, then each queue.
    pub names: Vec<String>,
    /// Marked in G and G̃; accepted in H and H̃.
    pub marked: Vec<bool>,
    /// Whether a rule forbids the state; never in H and H̃.
    pub illegal: Vec<bool>,
}

impl Listing {
    /// Builds the automaton `key` of `scenario`.
    pub fn new(scenario: &Scenario, key: ModelKey, limits: &Limits) -> Result<Self, LimitError> {
        let product = key.product(scenario);
        let plant: Explored<EventId> = explore(&product, key.what(), limits)?;
        let channels = if key.has_channels() { scenario.designed() } else { &[] };
        let network = Network::new(&plant.graph, channels, limits)?;
        let Explored { graph, states } = explore(&network, key.what(), limits)?;
        let marking = if key.is_legal() { usize::MAX } else { scenario.physical_count() };
        let mut listing =
            Self { graph, names: Vec::new(), marked: Vec::new(), illegal: Vec::new() };
        let mut bytes = listing.graph.bytes() + states.bytes() + plant.bytes() + network.bytes();
        for id in listing.graph.states() {
            let state = states.get(id);
            let locals: Vec<_> =
                product.locals(plant.states.get(network.plant_state(state))).collect();
            let mut name =
                locals.iter().map(|(_, a, s)| a.state_name(*s)).collect::<Vec<_>>().join(",");
            for (table, configuration) in network.queues(state) {
                name.push('|');
                for &(event, age) in table.contents(configuration) {
                    name += &format!("({},{age})", scenario.event_name(event));
                }
            }
            bytes += name.capacity() + 2 * size_of::<String>();
            limits.check(key.what(), id as usize, bytes)?;
            listing.names.push(name);
            listing.marked.push(locals.iter().take(marking).all(|(_, a, s)| a.is_marked(*s)));
            listing
                .illegal
                .push(scenario.forbids().iter().any(|rule| rule.matches(|i| locals[i].2)));
        }
        Ok(listing)
    }
}
