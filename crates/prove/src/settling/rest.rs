//! Shows that every run can be continued to a state at rest.
//!
//! The continuation is lazy: it ticks whenever it can, and otherwise takes a remedy, a step that
//! the neighbourhood of whatever stops the clock knows to be enabled. A remedy can be needed for
//! ever only if it lies on a cycle of steps that are themselves needed for ever.

use tickwire_model::network::Step;
use tickwire_model::search::{Edge, Explored, Graph, UNREACHABLE};

use crate::neighbourhood::prover::{Prover, QUICK_STATES, Task};
use crate::proof::Error;
use crate::shortcuts::Shortcut;
use crate::system::components::{Effect, LabelId, System, TICK};

/// The neighbourhood of one thing that can stop the clock.
struct Remedies {
    graph: Graph<LabelId>,
    /// The step to take out of each state in which the clock is stopped.
    chosen: Vec<(u32, Edge<LabelId>)>,
}

/// By label, whether the lazy continuation may take it for ever. `deadlocks` are the proofs that
/// time does not stop, and every enabled step must be known to be legal.
pub(crate) fn endless_labels(
    prover: &Prover,
    deadlocks: &[Task],
) -> Result<Option<Vec<bool>>, Error> {
    let system = prover.system;
    let mut all = Vec::new();
    for task in deadlocks {
        let Some(remedies) = remedies(prover, task)? else { return Ok(None) };
        all.push(remedies);
    }
    let mut endless = vec![!Shortcut::AssumesRest.is_planted(); system.labels.len()];
    loop {
        let mut needed = vec![false; endless.len()];
        for Remedies { graph, chosen } in &mut all {
            chosen.retain(|(_, edge)| endless[edge.label as usize]);
            if !chosen.is_empty() {
                let component = graph.components(|edge| endless[edge.label as usize]);
                chosen.retain(|(from, edge)| {
                    component[*from as usize] == component[edge.to as usize]
                });
            }
            chosen.iter().for_each(|(_, edge)| needed[edge.label as usize] = true);
        }
        needed[TICK as usize] = true;
        for (id, label) in system.labels.iter().enumerate() {
            if let Step::Deliver { event, .. } = label.step {
                needed[id] = needed[event.index()];
            }
        }
        if needed == endless {
            return Ok(Some(endless));
        }
        endless = needed;
    }
}

fn remedies(prover: &Prover, task: &Task) -> Result<Option<Remedies>, Error> {
    let (system, neighbourhood) = (prover.system, prover.neighbourhood(&task.members));
    let limits = prover.limits.capped(4 * QUICK_STATES);
    let Some(Explored { graph, states }) = neighbourhood.explore(&limits)? else { return Ok(None) };
    let mut certain = vec![None; system.labels.len()];
    let labels = neighbourhood.moves.iter().map(|local| local.label);
    for id in labels.filter(|&id| id != TICK && !system.label(id).is_loss()) {
        let enabled = system.label(id).enabled.restricted(&|at| neighbourhood.keeps(at), false);
        certain[id as usize] = Some(enabled);
    }
    let holds = |formula, state| neighbourhood.holds(formula, states.get(state));
    let mut certain_steps = Graph::default();
    for state in graph.states() {
        let is_certain =
            |edge: &Edge<LabelId>| certain[edge.label as usize].iter().any(|is| holds(is, state));
        certain_steps.push_state(graph.edges(state).iter().copied().filter(is_certain));
    }
    let is_stopped = |state| holds(&task.hazard.trigger, state);
    let distances = certain_steps.distances_to(|state| !is_stopped(state));
    let mut chosen = Vec::new();
    for state in graph.states().filter(|&state| is_stopped(state)) {
        let distance =
            |edge: &&Edge<LabelId>| distances.get(edge.to as usize).unwrap_or(&UNREACHABLE);
        match certain_steps.edges(state).iter().min_by_key(distance) {
            Some(&edge) => chosen.push((state, edge)),
            // An enabled step that has no edge is illegal, so the whole never comes here.
            None if certain.iter().flatten().any(|is| holds(is, state)) => {}
            None => return Ok(None),
        }
    }
    Ok(Some(Remedies { graph, chosen }))
}

/// Whether `part` comes to rest: only ticks remain, and they lead no component round a cycle.
pub(crate) fn comes_to_rest(part: &System, endless: &[bool]) -> bool {
    let has_cycle = |(_, effect): &(usize, Effect)| {
        let Effect::Table(table) = effect else { return false };
        let mut graph = Graph::default();
        table.iter().for_each(|&to| graph.push_state([Edge { label: (), to }]));
        graph.components(|_| true).into_iter().ne(graph.states())
    };
    !part.actions.iter().any(|&id| endless[id as usize])
        && !part.label(TICK).movers.iter().any(has_cycle)
}
