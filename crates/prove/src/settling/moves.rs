//! Moves from rest to rest, learnt from single runs.
//!
//! A move is a sequence of steps. Each component allows it or not, whatever the others do, so one
//! run that takes it shows a move for every state in which each component can follow it.

use std::collections::{BTreeMap, BTreeSet};

use crate::runs::walk::{Walk, crossing_work};
use crate::system::components::{LabelId, System, TICK};
use crate::system::formula::Formula;

/// For each component that a move touches, its values before and after, where it can follow.
pub(crate) type Move = BTreeMap<usize, Vec<(u32, u32)>>;

/// Lets `walk` come to rest. With `haste`, in percent, busy components act before they must.
pub(crate) fn settle(walk: &mut Walk, haste: usize) -> bool {
    let (system, most) = (walk.system, walk.work + 4 * crossing_work(walk.system));
    while walk.work < most {
        let members = system.members.iter().copied();
        let busy: Vec<usize> = members.filter(|&at| !system.rests(at, walk.state[at])).collect();
        walk.work += system.members.len() as u64;
        let Some(component) = walk.rng.pick(&busy) else { return true };
        let early = walk.rng.pick(&system.touching[component]);
        let early = early.filter(|&id| !system.label(id).is_loss() && walk.rng.percent(haste));
        if !early.is_some_and(|id| walk.take(id)) && walk.towards_tick(|_| true).is_none() {
            return false;
        }
    }
    false
}

/// The moves known so far.
#[derive(Debug)]
pub(crate) struct Moves<'a> {
    system: &'a System,
    /// By component, the values at rest that it may have.
    values: &'a [Vec<u32>],
    pub(crate) known: BTreeSet<Move>,
    pub(crate) work: u64,
}

impl<'a> Moves<'a> {
    pub(crate) fn new(system: &'a System, values: &'a [Vec<u32>]) -> Self {
        Self { system, values, known: BTreeSet::new(), work: 0 }
    }

    /// Takes `event` from `state`, which is at rest, and settles. Returns the state then.
    pub(crate) fn learn(
        &mut self,
        state: &[u32],
        event: LabelId,
        haste: usize,
    ) -> Option<Vec<u32>> {
        let mut walk = Walk::new(self.system, state, self.work);
        let has_settled = walk.take(event) && settle(&mut walk, haste);
        self.work += walk.work;
        has_settled.then(|| {
            self.known.insert(self.generalised(state, &walk.run));
            walk.state
        })
    }

    fn generalised(&self, start: &[u32], run: &[LabelId]) -> Move {
        let (system, queues) = (self.system, &*self.system.queues);
        let (mut touched, mut state) = (Move::new(), start.to_vec());
        // Until a component is touched it is at rest, so the ticks before that left it as it was.
        let untouched = |at: usize| self.values[at].iter().map(|&value| (value, value)).collect();
        for &id in run {
            let label = system.label(id);
            for atom in label.guard.reasons(queues, &|at| state[at]) {
                if let Formula::In { component, states } = atom {
                    let pairs = touched.entry(*component).or_insert_with(|| untouched(*component));
                    pairs.retain(|&(_, now)| states[now as usize]);
                }
            }
            // The queues start and end empty, and do the same in between from every state.
            for (at, effect) in label.movers.iter().filter(|m| !system.components[m.0].is_queue()) {
                if id != TICK || touched.contains_key(at) {
                    let pairs = touched.entry(*at).or_insert_with(|| untouched(*at));
                    pairs.retain_mut(|(_, now)| {
                        effect.next(queues, *now).map(|to| *now = to).is_some()
                    });
                }
            }
            system.apply(&mut state, id);
        }
        for (&at, pairs) in &mut touched {
            pairs.retain(|&(_, now)| system.rests(at, now));
        }
        touched
    }
}
