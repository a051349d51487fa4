//! The subset construction: from what happens to what an observer can know of it.

use tickwire_model::automata::EventId;
use tickwire_model::search::{Edge, Graph, SliceSet};
use tickwire_model::{LimitError, Limits};

use crate::machine::{Machine, Needs};

/// The members of one estimate as it is gathered, with a bitmap that also sorts them.
struct EstimateBuilder {
    members: Vec<u32>,
    bitmap: Vec<u64>,
}

impl EstimateBuilder {
    #[inline]
    fn add(&mut self, state: u32) {
        let (word, bit) = (&mut self.bitmap[state as usize / 64], 1 << (state % 64));
        if *word & bit == 0 {
            *word |= bit;
            self.members.push(state);
        }
    }

    /// The sorted set of `seeds` and all that hidden moves lead to from them.
    fn close(&mut self, seeds: &[u32], hidden: &Graph<()>) -> &[u32] {
        self.members.clear();
        seeds.iter().for_each(|&seed| self.add(seed));
        let mut next = 0;
        while let Some(&state) = self.members.get(next) {
            hidden.edges(state).iter().for_each(|edge| self.add(edge.to));
            next += 1;
        }
        // Reading the whole bitmap beats sorting unless the members are very sparse in it.
        if self.bitmap.len() < 16 * self.members.len() {
            self.members.clear();
            for (base, word) in (0..).step_by(64).zip(&mut self.bitmap) {
                while *word != 0 {
                    self.members.push(base + word.trailing_zeros());
                    *word &= *word - 1;
                }
            }
        } else {
            self.members.sort_unstable();
            self.members.iter().for_each(|&state| self.bitmap[state as usize / 64] = 0);
        }
        &self.members
    }
}

/// The observer of the legal part of `graph`, for one who sees of each label what `seen` gives.
/// Each estimate needs whatever one of its members does.
pub(crate) fn determinize<L: Copy>(
    graph: &Graph<L>,
    needs: &[Needs],
    seen: impl Fn(L) -> Option<EventId>,
    limits: &Limits,
) -> Result<Machine<Needs>, LimitError> {
    const WHAT: &str = "the observer of one supervisor";
    let given_bytes = graph.bytes() + Needs::total_bytes(needs);
    // The hidden and the visible edges make up the graph once more.
    limits.check(WHAT, 0, given_bytes + graph.bytes())?;
    let (mut hidden, mut visible) = (Graph::default(), Graph::default());
    let mut targets_by_event: Vec<Vec<u32>> = Vec::new();
    for state in graph.states() {
        let edges = || graph.legal_edges(state).map(|edge| (seen(edge.label), edge.to));
        hidden.push_state(
            edges().filter(|(seen, _)| seen.is_none()).map(|(_, to)| Edge { label: (), to }),
        );
        visible.push_state(edges().filter_map(|(seen, to)| Some(Edge { label: seen?, to })));
        if let Some(last) = visible.edges(state).iter().map(|edge| edge.label.index()).max() {
            targets_by_event.resize(targets_by_event.len().max(last + 1), Vec::new());
        }
    }
    let fixed_bytes = given_bytes + hidden.bytes() + visible.bytes();
    let mut output_bytes = 0;

    let mut builder =
        EstimateBuilder { members: Vec::new(), bitmap: vec![0; graph.state_count().div_ceil(64)] };
    let mut estimates = SliceSet::default();
    estimates.intern(builder.close(&[0], &hidden));
    let mut machine = Machine { graph: Graph::default(), outputs: Vec::new() };
    while machine.outputs.len() < estimates.count() {
        let mut needed = Needs::default();
        for &member in estimates.get(machine.outputs.len() as u32) {
            needed.add(&needs[member as usize]);
            for edge in visible.edges(member) {
                targets_by_event[edge.label.index()].push(edge.to);
            }
        }
        output_bytes += size_of::<Needs>() + needed.heap_bytes();
        machine.outputs.push(needed);
        let observations = targets_by_event.iter_mut().enumerate();
        machine.graph.push_state(observations.filter(|(_, targets)| !targets.is_empty()).map(
            |(event, targets)| {
                let to = estimates.intern(builder.close(targets, &hidden));
                targets.clear();
                Edge { label: EventId::new(event), to }
            },
        ));
        let bytes = fixed_bytes + estimates.bytes() + machine.graph.bytes() + output_bytes;
        limits.check(WHAT, estimates.count(), bytes)?;
        if machine.outputs.len().is_multiple_of(1024) {
            limits.report(WHAT, estimates.count(), bytes);
        }
    }
    // Minimising comes next, and takes up to twice the machine again.
    limits.check(WHAT, 0, given_bytes + 3 * (machine.graph.bytes() + output_bytes))?;
    Ok(machine)
}
