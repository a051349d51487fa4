//! One fair order of all events, repeated for ever, and tables that keep to it.
//!
//! Answers for single rules may each assume another order, as on a rotary table whose stations
//! start one turn apart. One order for the whole plant cannot clash with itself.

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::search::Graph;

use crate::fragment::Fragment;
use crate::skeleton::tabulate;
use crate::table::Table;

/// The most controllable events before the order repeats.
const MOST_CHOICES: usize = 300;

/// Events in order. Those from `start` on repeat.
struct Lasso {
    events: Vec<EventId>,
    start: usize,
}

/// Tables under which each subsystem does its next controllable event of one order, once it has
/// been told of all that comes before that. They may well miss the goal whose `target` is given.
pub(crate) fn schedule(fragment: &Fragment, target: &Graph<EventId>) -> Option<Vec<Table>> {
    let lasso = fair_order(fragment, target)?;
    let controls = |subsystem: usize| !fragment.roles[subsystem].controllable.is_empty();
    let mut tables = Vec::new();
    for subsystem in (0..fragment.roles.len()).filter(|&subsystem| controls(subsystem)) {
        let inbound = fragment.channels.iter().filter(|c| c.to == subsystem && controls(c.from));
        let mut told: Vec<EventSet> = inbound.map(|c| c.events.difference(&c.lossy)).collect();
        told.resize(told.len().max(1), EventSet::default());
        for messages in &told {
            tables.push(keeping_step(fragment, subsystem, messages, &lasso)?);
        }
    }
    Some(tables)
}

/// Lets the plant settle, takes the controllable event that has waited longest, and so on.
fn fair_order(fragment: &Fragment, target: &Graph<EventId>) -> Option<Lasso> {
    let mut queue: Vec<EventId> =
        fragment.controllable.iter().filter(|&e| e != EventId::TICK).collect();
    let (mut state, mut events, mut earlier) = (0, Vec::new(), Vec::new());
    for _ in 0..MOST_CHOICES {
        state = settle(fragment, target, state, &mut events);
        if let Some(&(.., start)) =
            earlier.iter().find(|(at, order, _)| (*at, order) == (state, &queue))
        {
            return Some(Lasso { events, start });
        }
        earlier.push((state, queue.clone(), events.len()));
        let edge_of = |event| target.legal_edges(state).find(|edge| edge.label == event);
        let (place, edge) =
            queue.iter().enumerate().find_map(|(at, &e)| Some((at, edge_of(e)?)))?;
        queue[place..].rotate_left(1);
        events.push(edge.label);
        state = edge.to;
    }
    None
}

/// Takes uncontrollable events, and else ticks, until that leads nowhere new.
fn settle(
    fragment: &Fragment,
    target: &Graph<EventId>,
    mut state: u32,
    events: &mut Vec<EventId>,
) -> u32 {
    let mut visited = std::collections::HashSet::from([state]);
    loop {
        let by_itself =
            target.legal_edges(state).filter(|e| !fragment.controllable.contains(e.label));
        let tick = target.legal_edges(state).filter(|edge| edge.label == EventId::TICK);
        let Some(edge) = by_itself.chain(tick).find(|edge| visited.insert(edge.to)) else {
            return state;
        };
        events.extend((edge.label != EventId::TICK).then_some(edge.label));
        state = edge.to;
    }
}

/// Counts the subsystem's own controllable events and the `messages` of one channel.
fn keeping_step(
    fragment: &Fragment,
    subsystem: usize,
    messages: &EventSet,
    lasso: &Lasso,
) -> Option<Table> {
    let own = &fragment.roles[subsystem].controllable;
    let counts = |events: &[EventId]| {
        [own, messages].map(|set| events.iter().filter(|&&e| set.contains(e)).count() as u32)
    };
    let (lead_in, cycle) = lasso.events.split_at(lasso.start);
    let (first, period) = (counts(lead_in), counts(cycle));
    // Each own event, with the messages before it. Three rounds leave room for one side to lead.
    let (mut steps, mut heard) = (Vec::new(), 0);
    for &event in lead_in.iter().chain(cycle.iter().cycle().take(3 * cycle.len())) {
        heard += u32::from(messages.contains(event));
        steps.extend(own.contains(event).then_some((event, heard)));
    }
    let permitted = |state: &[u32]| {
        steps
            .get(state[0] as usize)
            .filter(|&&(_, needed)| state[1] >= needed)
            .map(|&(event, _)| event)
    };
    let next = |state: &[u32], event| {
        let done = state[0] + u32::from(permitted(state) == Some(event));
        let counts = [done, heard.min(state[1] + u32::from(messages.contains(event)))];
        let is_round_over = (0..2).all(|side| counts[side] >= first[side] + period[side]);
        (0..2).map(|side| counts[side] - if is_round_over { period[side] } else { 0 }).collect()
    };
    let (mut table, states) = tabulate(fragment, subsystem, &[0, 0], next)?;
    for (state, disable) in (0..).zip(&mut table.disable) {
        *disable =
            own.iter().filter(|&event| permitted(states.get(state)) != Some(event)).collect();
    }
    Some(table)
}
