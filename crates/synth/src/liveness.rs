//! Events that the closed loop has lost for good although H could still reach them.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;
use tickwire_model::search::Graph;
use tickwire_model::{LimitError, Limits};

use crate::closed_loop::ClosedLoop;

/// For each state of `closed`, the first event lost for good there.
pub(crate) fn lost_events(
    closed: &ClosedLoop,
    limits: &Limits,
) -> Result<Vec<Option<EventId>>, LimitError> {
    let (scenario, plant) = (closed.model().scenario(), closed.model().plant().graph());
    let mut lost = vec![None; closed.graph().state_count()];
    let event_of = |step| if let Step::Event(event) = step { Some(event) } else { None };
    for word in 0..scenario.event_count().div_ceil(64) {
        let in_plant = events_ahead(plant, Some, word, limits)?;
        let in_loop = events_ahead(closed.graph(), event_of, word, limits)?;
        for (state, (lost, ahead)) in (0..).zip(lost.iter_mut().zip(in_loop)) {
            let missing = in_plant[closed.plant_state(state) as usize] & !ahead;
            if missing != 0 {
                lost.get_or_insert(EventId::new(64 * word + missing.trailing_zeros() as usize));
            }
        }
    }
    Ok(lost)
}

/// For each state, one word of the set of events that can still happen legally from it.
fn events_ahead<L: Copy>(
    graph: &Graph<L>,
    event_of: impl Fn(L) -> Option<EventId>,
    word: usize,
    limits: &Limits,
) -> Result<Vec<u64>, LimitError> {
    let at_once = |state| {
        let events = graph.legal_edges(state).filter_map(|edge| event_of(edge.label));
        events.filter(|e| e.index() / 64 == word).fold(0, |bits, e| bits | 1 << (e.index() % 64))
    };
    let mut ahead: Vec<u64> = graph.states().map(at_once).collect();
    let reversed = graph.reversed(|_, _| Some(()));
    let mut pending: std::collections::VecDeque<u32> = graph.states().rev().collect();
    let mut is_pending = vec![true; ahead.len()];
    while let Some(state) = pending.pop_front() {
        limits.check_interrupt()?;
        is_pending[state as usize] = false;
        let events = ahead[state as usize];
        for source in reversed.edges(state).iter().map(|edge| edge.to as usize) {
            if events & !ahead[source] != 0 {
                ahead[source] |= events;
                if !std::mem::replace(&mut is_pending[source], true) {
                    pending.push_back(source as u32);
                }
            }
        }
    }
    Ok(ahead)
}
