//! Some of a scenario's automata as a plant of their own, with events and subsystems renumbered.
//!
//! Nothing in a fragment has a name, so two that are alike are solved once.

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId, EventSet, Product};
use tickwire_model::network::{Channel, Step};
use tickwire_model::search::{Edge, Graph, explore};
use tickwire_model::supervision::{Supervisor, SupervisorState};

use crate::budget::Budget;
use crate::cluster::{Cluster, alphabet};
use crate::table::Table;

/// What one subsystem's supervisor may do within a fragment.
#[derive(Clone, Debug)]
pub(crate) struct Role {
    pub(crate) events: EventSet,
    pub(crate) controllable: EventSet,
    /// Its observable events and deliveries, without `tick`.
    pub(crate) observations: EventSet,
}

/// The most states of a fragment that is searched.
pub(crate) const MOST_STATES: u64 = 200_000;

/// The legal product of some automata, and the channels among their subsystems.
#[derive(Clone, Debug)]
pub(crate) struct Fragment {
    pub(crate) graph: Graph<EventId>,
    pub(crate) accepted: Vec<bool>,
    pub(crate) owners: Vec<Option<usize>>,
    pub(crate) roles: Vec<Role>,
    pub(crate) channels: Vec<Channel>,
    pub(crate) controllable: EventSet,
    pub(crate) forcible: EventSet,
    /// Each member's legal transitions and alphabet: the physical ones, then the requirements.
    pub(crate) members: Vec<(Graph<EventId>, EventSet)>,
    pub(crate) physical_count: usize,
}

/// Where a fragment lies in its scenario.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub(crate) events: Vec<EventId>,
    pub(crate) subsystems: Vec<usize>,
}

impl Fragment {
    /// The fragment of the automata `members`, if it has at most `most_states`.
    pub(crate) fn new(
        scenario: &Scenario,
        members: &Cluster,
        most_states: u64,
        budget: &Budget,
    ) -> Option<(Self, Placement)> {
        let product = Product::legal(scenario, members.iter().copied());
        let what = "a part of the legal plant";
        let whole = budget.fitting(most_states, |limits| explore(&product, what, limits))?.graph;
        budget.spend(whole.legal_edge_count() * members.len() / 2);
        let place = Placement::new(scenario, &alphabet(scenario, members));
        let mut graph = Graph::default();
        for state in whole.states() {
            let renumber = |edge: &Edge<_>| Some(Edge { label: place.local(edge.label)?, ..*edge });
            graph.push_state(whole.edges(state).iter().filter_map(renumber));
        }
        let mut accepted = vec![true; graph.state_count()];
        let mut graphs = Vec::new();
        for automaton in members.iter().map(|&index| &scenario.automata()[index]) {
            let locals = local_states(&whole, automaton);
            accepted.iter_mut().zip(&locals).for_each(|(all, &at)| *all &= automaton.is_marked(at));
            graphs.push(place.member(automaton, &locals));
        }
        let channels = place.channels(scenario);
        let role = |(index, &subsystem): (usize, &usize)| {
            let subsystem = &scenario.subsystems()[subsystem];
            let mut observations = place.locals(&subsystem.observable);
            let inbound = channels.iter().filter(|channel| channel.to == index);
            inbound.for_each(|channel| observations.union_with(&channel.events));
            let controllable = place.locals(&subsystem.controllable);
            Role { events: place.locals(&subsystem.events), controllable, observations }
        };
        let owner = |&event: &EventId| place.subsystems.binary_search(&scenario.owner(event)?).ok();
        let fragment = Self {
            graph,
            accepted,
            owners: place.events.iter().map(owner).collect(),
            roles: place.subsystems.iter().enumerate().map(role).collect(),
            channels,
            controllable: place.locals(scenario.controllable()),
            forcible: place.locals(scenario.forcible()),
            members: graphs,
            physical_count: members.range(..scenario.physical_count()).count(),
        };
        Some((fragment, place))
    }

    pub(crate) fn event_count(&self) -> usize {
        self.owners.len()
    }

    /// What the supervisor of `subsystem` sees of `step`.
    #[inline]
    pub(crate) fn seen(&self, step: Step, subsystem: usize) -> Option<EventId> {
        match step {
            Step::TICK => Some(EventId::TICK),
            Step::Event(event) => (self.owners[event.index()] == Some(subsystem)
                && self.roles[subsystem].observations.contains(event))
            .then_some(event),
            Step::Deliver { channel, event } => {
                (self.channels[usize::from(channel)].to == subsystem).then_some(event)
            }
            Step::Lose { .. } => None,
        }
    }

    /// Equal for two fragments only if supervisors for one serve the other.
    pub(crate) fn key(&self) -> Vec<u32> {
        const END: u32 = u32::MAX - 1;
        let mut key = Vec::new();
        for state in self.graph.states() {
            key.extend(self.graph.edges(state).iter().flat_map(|e| [e.label.index() as u32, e.to]));
            key.extend([END, self.accepted[state as usize].into()]);
        }
        key.extend([END, END, self.roles.len() as u32]);
        key.extend(self.channels.iter().flat_map(|c| [c.from as u32, c.to as u32, c.max_delay]));
        let roles = self.roles.iter().flat_map(|role| [&role.events, &role.observations]);
        let channels = self.channels.iter().flat_map(|channel| [&channel.events, &channel.lossy]);
        for set in roles.chain(channels).chain([&self.controllable, &self.forcible]) {
            key.push(END);
            key.extend(set.iter().map(|event| event.index() as u32));
        }
        key
    }
}

/// The state of `automaton` in each state of a product that is numbered breadth first.
fn local_states(product: &Graph<EventId>, automaton: &Automaton) -> Vec<u32> {
    let mut locals = vec![0; product.state_count()];
    for state in product.states() {
        let local = locals[state as usize];
        for edge in product.legal_edges(state) {
            locals[edge.to as usize] = automaton.next(local, edge.label).unwrap_or(local);
        }
    }
    locals
}

impl Placement {
    fn new(scenario: &Scenario, alphabet: &EventSet) -> Self {
        let events: Vec<EventId> = alphabet.iter().collect();
        let mut subsystems: Vec<usize> = events.iter().filter_map(|&e| scenario.owner(e)).collect();
        subsystems.dedup();
        Self { events, subsystems }
    }

    fn local(&self, event: EventId) -> Option<EventId> {
        self.events.binary_search(&event).ok().map(EventId::new)
    }

    fn locals(&self, events: &EventSet) -> EventSet {
        events.iter().filter_map(|event| self.local(event)).collect()
    }

    /// The transitions of `automaton` among the states that the legal product visits.
    fn member(&self, automaton: &Automaton, visited: &[u32]) -> (Graph<EventId>, EventSet) {
        let mut is_visited = vec![false; automaton.state_count()];
        visited.iter().for_each(|&state| is_visited[state as usize] = true);
        let mut graph = Graph::default();
        for state in 0..automaton.state_count() as u32 {
            graph.push_state(automaton.alphabet().iter().filter_map(|event| {
                let to = automaton.next(state, event).filter(|&to| is_visited[to as usize])?;
                Some(Edge { label: self.local(event)?, to })
            }));
        }
        (graph, self.locals(automaton.alphabet()))
    }

    fn channels(&self, scenario: &Scenario) -> Vec<Channel> {
        let renumber = |channel: &Channel| {
            let renumbered = Channel {
                from: self.subsystems.binary_search(&channel.from).ok()?,
                to: self.subsystems.binary_search(&channel.to).ok()?,
                events: self.locals(&channel.events),
                lossy: self.locals(&channel.lossy),
                max_delay: channel.max_delay,
            };
            (!renumbered.events.is_empty()).then_some(renumbered)
        };
        let mut channels: Vec<Channel> = scenario.designed().iter().filter_map(renumber).collect();
        channels.sort_by_key(|channel| (channel.from, channel.to));
        channels
    }

    /// `table` in the scenario's numbers. What lies outside the fragment leaves it as it is.
    pub(crate) fn supervisor(&self, scenario: &Scenario, table: &Table) -> Supervisor {
        let subsystem = self.subsystems[table.subsystem];
        let observations = scenario.observations(subsystem);
        let row = |state: u32| SupervisorState {
            disable: table.disable[state as usize].iter().map(|e| self.events[e.index()]).collect(),
            next: (observations.iter())
                .map(|seen| (seen, self.local(seen).map_or(state, |e| table.next(state, e))))
                .collect(),
        };
        Supervisor::from_rows(scenario, subsystem, 0, table.states().map(row)).never_surprised()
    }

    /// The other way round. An observation that would surprise `supervisor` leaves it as it is.
    pub(crate) fn table(&self, supervisor: &Supervisor) -> Option<Table> {
        let subsystem = self.subsystems.binary_search(&supervisor.subsystem()).ok()?;
        let mut table = Table::new(subsystem, supervisor.state_count(), self.events.len());
        // The initial state and state 0 change places.
        let swapped = |state: u32| match state {
            0 => supervisor.initial(),
            _ if state == supervisor.initial() => 0,
            _ => state,
        };
        for (state, row) in (0..).map(swapped).zip(supervisor.states()) {
            table.disable[state as usize] = self.locals(&row.disable);
            for (event, target) in
                row.next.into_iter().filter_map(|(e, to)| Some((self.local(e)?, to)))
            {
                table.set_next(state, event, swapped(target));
            }
        }
        Some(table)
    }
}
