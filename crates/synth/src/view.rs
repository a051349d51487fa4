//! The plant as one supervisor could know it over a perfect network.
//!
//! Events that a supervisor neither observes nor is sent never touch its channels, so they can be
//! hidden before the channels are added. An event is hidden as soon as all automata that share it
//! are composed, which keeps a long line linear in its length.

use tickwire_model::automata::{EventId, EventSet, Product};
use tickwire_model::search::{Graph, Space, Successors, explore};
use tickwire_model::{LimitError, Limits, Model, Scenario};

use crate::machine::{Machine, Needs};
use crate::subsets::determinize;

const WHAT: &str = "the plant as one supervisor sees it";
/// An H with no more states than this for each automaton is viewed whole.
const STATES_PER_AUTOMATON: usize = 64;

/// The events that the supervisor of `subsystem` decides on.
fn decisions(scenario: &Scenario, subsystem: usize) -> EventSet {
    let mut events = scenario.subsystems()[subsystem].controllable.clone();
    events.insert(EventId::TICK);
    events
}

/// What each state of `graph` needs. Events outside its `alphabet` are no concern of it.
fn needs_of(
    graph: &Graph<EventId>,
    alphabet: &EventSet,
    decisions: &EventSet,
    limits: &Limits,
) -> Result<Vec<Needs>, LimitError> {
    // Collected afresh, so that the set is no wider than its members need.
    let foreign: EventSet = decisions.difference(alphabet).iter().collect();
    let needs = |state| {
        let mut needs = Needs { allow: foreign.clone(), deny: EventSet::default() };
        for edge in graph.edges(state).iter().filter(|edge| decisions.contains(edge.label)) {
            if edge.is_legal() { &mut needs.allow } else { &mut needs.deny }.insert(edge.label);
        }
        needs
    };
    Needs::of_each(graph, needs, WHAT, limits)
}

/// The view of `target`, a part of H whose other transitions count as illegal. Not minimised.
pub(crate) fn of_graph(
    scenario: &Scenario,
    target: &Graph<EventId>,
    subsystem: usize,
    limits: &Limits,
) -> Result<Machine<Needs>, LimitError> {
    let needs =
        needs_of(target, &scenario.events().collect(), &decisions(scenario, subsystem), limits)?;
    let visible = scenario.observations(subsystem);
    determinize(target, &needs, |event| visible.contains(event).then_some(event), limits)
}

/// The minimal view of H.
pub(crate) fn of_legal_plant(
    model: &Model,
    subsystem: usize,
    limits: &Limits,
) -> Result<Machine<Needs>, LimitError> {
    let plant = model.plant().graph();
    let whole =
        |limits| of_graph(model.scenario(), plant, subsystem, limits).map(|view| view.minimized());
    let small = &limits.capped(4 * plant.state_count() as u64 + 1000);
    let is_too_large = |result: &Result<_, _>| {
        matches!(result, Err(LimitError::States { .. } | LimitError::Memory { .. }))
    };
    // Composing costs something for each automaton, which a small H does not repay.
    if plant.state_count() <= STATES_PER_AUTOMATON * model.scenario().automata().len() {
        let view = whole(small);
        if !is_too_large(&view) {
            return view;
        }
    }
    // Automata apart from their context can do more than in it. Then H itself is the shorter way.
    let view = piecewise(model.scenario(), subsystem, small);
    if is_too_large(&view) { whole(limits) } else { view }
}

/// Some of the automata, composed.
struct Piece {
    graph: Graph<EventId>,
    needs: Vec<Needs>,
    alphabet: EventSet,
}

fn piecewise(
    scenario: &Scenario,
    subsystem: usize,
    limits: &Limits,
) -> Result<Machine<Needs>, LimitError> {
    let (visible, decisions) = (scenario.observations(subsystem), decisions(scenario, subsystem));
    let mut pieces = Vec::new();
    for members in groups_tied_by_forbids(scenario) {
        let product = Product::legal(scenario, members);
        let graph = explore(&product, WHAT, limits)?.graph;
        let alphabet = product.alphabet().clone();
        pieces.push(Piece {
            needs: needs_of(&graph, &alphabet, &decisions, limits)?,
            graph,
            alphabet,
        });
    }
    loop {
        let chosen = next_to_compose(&pieces, &visible);
        let mut group = chosen.iter().rev().map(|&index| pieces.remove(index));
        let mut piece = group.next().unwrap_or_else(|| Piece::neutral(&decisions));
        for other in group {
            piece = piece.composed_with(&other, limits)?;
        }
        let mut kept = visible.clone();
        pieces.iter().for_each(|other| kept.union_with(&other.alphabet));
        let seen = |event| kept.contains(event).then_some(event);
        let machine = determinize(&piece.graph, &piece.needs, seen, limits)?.minimized();
        if pieces.is_empty() {
            return Ok(machine);
        }
        let alphabet = piece.alphabet.intersection(&kept);
        pieces.push(Piece { graph: machine.graph, needs: machine.outputs, alphabet });
    }
}

/// The automata in groups such that each forbid rule and guard looks at one group only.
fn groups_tied_by_forbids(scenario: &Scenario) -> Vec<Vec<usize>> {
    let mut group_of: Vec<usize> = (0..scenario.automata().len()).collect();
    let guards = (scenario.guards().iter())
        .map(|guard| [guard.needs.automata(), vec![guard.automaton]].concat());
    for automata in scenario.forbids().iter().map(|rule| rule.predicate.automata()).chain(guards) {
        let tied: Vec<usize> = automata.into_iter().map(|automaton| group_of[automaton]).collect();
        group_of.iter_mut().filter(|group| tied.contains(group)).for_each(|group| *group = tied[0]);
    }
    let mut groups = vec![Vec::new(); group_of.len()];
    group_of.into_iter().enumerate().for_each(|(automaton, group)| groups[group].push(automaton));
    groups.retain(|group| !group.is_empty());
    groups
}

/// The pieces, by ascending index, that share the hidden event with the smallest product; when
/// nothing is left to hide, those that share a visible one; and last of all, any two.
fn next_to_compose(pieces: &[Piece], visible: &EventSet) -> Vec<usize> {
    let mut events = EventSet::default();
    pieces.iter().for_each(|piece| events.union_with(&piece.alphabet));
    events.remove(EventId::TICK);
    let candidates = events.iter().filter_map(|event| {
        let sharers: Vec<usize> =
            (0..pieces.len()).filter(|&i| pieces[i].alphabet.contains(event)).collect();
        let size =
            sharers.iter().fold(1_usize, |size, &i| size.saturating_mul(pieces[i].needs.len()));
        let is_visible = visible.contains(event);
        (!is_visible || sharers.len() > 1).then_some((is_visible, size, sharers))
    });
    candidates.min().map_or_else(|| (0..pieces.len().min(2)).collect(), |(.., sharers)| sharers)
}

impl Piece {
    /// The composition of nothing.
    fn neutral(decisions: &EventSet) -> Self {
        let mut graph = Graph::default();
        graph.push_state([]);
        let alphabet = EventSet::default();
        Self {
            needs: vec![Needs { allow: decisions.clone(), ..Needs::default() }],
            graph,
            alphabet,
        }
    }

    fn bytes(&self) -> usize {
        self.graph.bytes() + Needs::total_bytes(&self.needs)
    }

    fn composed_with(&self, other: &Self, limits: &Limits) -> Result<Self, LimitError> {
        let limits = &limits.holding(self.bytes() + other.bytes());
        let alphabet = self.alphabet.union(&other.alphabet);
        let product = explore(&Pair { pieces: [self, other], alphabet: &alphabet }, WHAT, limits)?;
        let needs_of_pair = |id| {
            let state = product.states.get(id);
            let (ours, theirs) = (&self.needs[state[0] as usize], &other.needs[state[1] as usize]);
            // What each piece hides is its own, so any two of their histories fit together.
            let possible =
                ours.allow.union(&ours.deny).intersection(&theirs.allow.union(&theirs.deny));
            let deny = ours.deny.union(&theirs.deny).intersection(&possible);
            Needs { allow: ours.allow.intersection(&theirs.allow), deny }
        };
        let needs = Needs::of_each(
            &product.graph,
            needs_of_pair,
            WHAT,
            &limits.holding(product.states.bytes()),
        )?;
        Ok(Self { graph: product.graph, needs, alphabet })
    }
}

struct Pair<'a> {
    pieces: [&'a Piece; 2],
    alphabet: &'a EventSet,
}

impl Space for Pair<'_> {
    type Label = EventId;

    fn initial(&self) -> Vec<u64> {
        vec![0, 0]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<EventId>) {
        for event in self.alphabet.iter() {
            let next = |side: usize| {
                let (piece, local) = (self.pieces[side], state[side] as u32);
                if !piece.alphabet.contains(event) {
                    return Some(local);
                }
                piece.graph.legal_edges(local).find(|edge| edge.label == event).map(|edge| edge.to)
            };
            if let (Some(first), Some(second)) = (next(0), next(1)) {
                out.push(event, &[first.into(), second.into()]);
            }
        }
    }
}
