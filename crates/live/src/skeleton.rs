//! Memories that a supervisor may be given, so that only its commands remain to be chosen.

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::{ChannelTable, Network};
use tickwire_model::search::{Graph, SliceSet, explore};

use crate::budget::Budget;
use crate::fragment::Fragment;
use crate::table::Table;

/// The most states of a skeleton.
const MOST_STATES: usize = 2048;
/// The most states that an observer is built over.
const MOST_OBSERVED: u64 = 20_000;

/// Which automata a supervisor keeps track of, by what it sees and without counting ticks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Copies {
    None,
    Requirements,
    All,
}

/// How a supervisor counts ticks. It also notes whether its subsystem has acted since the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clock {
    None,
    /// Round and round, through so many ticks.
    Periodic(u32),
    /// Up to so many ticks, where it stays.
    UpTo(u32),
}

/// The product of `copies` and `clock` for `subsystem`, which disables nothing yet.
pub(crate) fn skeleton(
    fragment: &Fragment,
    subsystem: usize,
    copies: Copies,
    clock: Clock,
    budget: &Budget,
) -> Option<Table> {
    let role = &fragment.roles[subsystem];
    let members = match copies {
        Copies::None => &[],
        Copies::Requirements => &fragment.members[fragment.physical_count..],
        Copies::All => &fragment.members[..],
    };
    let copy = |(graph, alphabet): &(_, EventSet)| {
        let seen = role.observations.intersection(alphabet);
        projection(
            fragment,
            subsystem,
            graph,
            |event| seen.contains(event).then_some(event),
            budget,
        )
    };
    let mut parts: Vec<Table> = members.iter().map(copy).collect::<Option<_>>()?;
    parts.extend(counter(fragment, subsystem, clock));
    table_of(fragment, subsystem, &vec![0; parts.len()], |states, event| {
        parts.iter().zip(states).map(|(part, &state)| part.next(state, event)).collect()
    })
}

/// All that `subsystem` can know of `target` and of its inbound `queues`, ticks included.
pub(crate) fn observer(
    fragment: &Fragment,
    subsystem: usize,
    target: &Graph<EventId>,
    queues: &[ChannelTable],
    budget: &Budget,
) -> Option<Table> {
    let inbound = queues.iter().filter(|queue| queue.channel().to == subsystem).cloned();
    let network = Network::from_tables(target, inbound.collect());
    let what = "a part of the plant with one supervisor's channels";
    let graph = budget.fitting(MOST_OBSERVED, |limits| explore(&network, what, limits))?.graph;
    projection(fragment, subsystem, &graph, |step| fragment.seen(step, subsystem), budget)
}

/// The subset construction over what is `seen`. An observation that nothing explains changes nothing.
fn projection<L: Copy>(
    fragment: &Fragment,
    subsystem: usize,
    graph: &Graph<L>,
    seen: impl Fn(L) -> Option<EventId>,
    budget: &Budget,
) -> Option<Table> {
    let targets = |state, event| {
        let edges = graph.legal_edges(state);
        edges.filter(|edge| seen(edge.label) == event).map(|edge| edge.to).collect::<Vec<_>>()
    };
    let closure = |mut pending: Vec<u32>| {
        let mut states = std::collections::BTreeSet::new();
        while let Some(state) = pending.pop() {
            if states.insert(state) {
                pending.extend(targets(state, None));
            }
        }
        budget.spend(2 * states.len());
        Vec::from_iter(states)
    };
    table_of(fragment, subsystem, &closure(vec![0]), |states, event| {
        let states_to_go = if budget.is_spent() { &[] } else { states };
        let after: Vec<u32> = states_to_go.iter().flat_map(|&s| targets(s, Some(event))).collect();
        if after.is_empty() { states.to_vec() } else { closure(after) }
    })
    .filter(|_| !budget.is_spent())
}

fn counter(fragment: &Fragment, subsystem: usize, clock: Clock) -> Option<Table> {
    let role = &fragment.roles[subsystem];
    let acts = role.controllable.union(&fragment.forcible.intersection(&role.events));
    let acts = acts.intersection(&role.observations);
    table_of(fragment, subsystem, &[0, 0], |state, event| match (clock, event) {
        (Clock::Periodic(period), EventId::TICK) => vec![(state[0] + 1) % period, 0],
        (Clock::UpTo(last), EventId::TICK) => vec![last.min(state[0] + 1), 0],
        (Clock::None, _) => state.to_vec(),
        _ => vec![state[0], state[1] | u32::from(acts.contains(event))],
    })
}

fn table_of(
    fragment: &Fragment,
    subsystem: usize,
    initial: &[u32],
    next: impl Fn(&[u32], EventId) -> Vec<u32>,
) -> Option<Table> {
    tabulate(fragment, subsystem, initial, next).map(|(table, _)| table)
}

/// The table of all that `next` leads to from `initial`, and what each of its states stands for.
pub(crate) fn tabulate(
    fragment: &Fragment,
    subsystem: usize,
    initial: &[u32],
    next: impl Fn(&[u32], EventId) -> Vec<u32>,
) -> Option<(Table, SliceSet<u32>)> {
    let mut states = SliceSet::default();
    states.intern(initial);
    let mut rows = Vec::new();
    let mut state = 0;
    while (state as usize) < states.count() {
        for event in fragment.roles[subsystem].observations.iter().chain([EventId::TICK]) {
            rows.push((state, event, states.intern(&next(states.get(state), event))));
        }
        if states.count() > MOST_STATES {
            return None;
        }
        state += 1;
    }
    let mut table = Table::new(subsystem, states.count(), fragment.event_count());
    rows.into_iter().for_each(|(state, event, target)| table.set_next(state, event, target));
    Some((table, states))
}
