//! A subsystem's supervisors as one table, for the files that hold only one.

use std::borrow::Cow;

use crate::automata::events::{EventId, EventSet};
use crate::search::explore::{Space, Successors, explore};
use crate::supervision::supervisor::{OnSurprise, Supervisor, SupervisorState, Supervisors};
use crate::{LimitError, Limits};

/// The tables side by side, a word each, as long as none is surprised.
struct Together<'a> {
    tables: &'a [Supervisor],
    observations: EventSet,
}

impl Space for Together<'_> {
    type Label = EventId;

    fn initial(&self) -> Vec<u64> {
        // A state has at least one word, even with no table.
        self.tables.iter().map(|table| table.initial().into()).chain([0]).collect()
    }

    fn successors(&self, state: &[u64], out: &mut Successors<EventId>) {
        for event in self.observations.iter() {
            let next = || {
                (self.tables.iter().zip(state))
                    .map(move |(table, &at)| (table.next(at as u32, event), table.surprised()))
            };
            if next().all(|(to, surprised)| to != surprised) {
                let target = out.push(event, state);
                target.iter_mut().zip(next()).for_each(|(word, (to, _))| *word = to.into());
            }
        }
    }
}

#[doc(hidden)]
impl Supervisors {
    /// The product of the supervisors of `subsystem`. It is surprised as soon as any of them is.
    pub fn merged(
        &self,
        subsystem: usize,
        limits: &Limits,
    ) -> Result<Cow<'_, Supervisor>, LimitError> {
        let (scenario, tables) = (self.scenario(), self.of(subsystem));
        if let [only] = tables {
            return Ok(Cow::Borrowed(only));
        }
        let together = Together { tables, observations: scenario.observations(subsystem) };
        let product = explore(&together, "the product of a subsystem's supervisors", limits)?;
        let rows = product.graph.states().map(|state| {
            let mut disable = EventSet::default();
            for (table, &at) in tables.iter().zip(product.states.get(state)) {
                disable.union_with(table.disabled(at as u32, OnSurprise::Halt));
            }
            let next =
                product.graph.edges(state).iter().map(|edge| (edge.label, edge.to)).collect();
            SupervisorState { disable, next }
        });
        Ok(Cow::Owned(Supervisor::from_rows(scenario, subsystem, 0, rows)))
    }
}
