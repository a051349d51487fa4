//! What the parts answered before, so that the inline engine need not ask them again.
//!
//! The parts are deterministic, so their states and what they are told settle their answer. The
//! memo holds no rule of its own: it is filled only by asking them, and the tasks engine, which
//! always asks, gives the same traces.

use std::collections::HashMap;

use tickwire_model::Scenario;
use tickwire_model::internal::Step;

use crate::arbiter::Outlook;

/// A run that needs more goes on part by part.
const MAX_STATES: usize = 1 << 14;
const MAX_CELLS: usize = 1 << 18;

/// A state of all the parts together: the offset of its row in the memo.
pub(super) type JointState = u32;

pub(super) struct Memo {
    /// By channel, the column of event 0 as its receiver is told it.
    delivery_columns: Vec<usize>,
    width: usize,
    capacity: usize,
    /// By joint state and what the parts were told, where that led.
    cells: Vec<Option<(JointState, Outlook)>>,
    /// By row, the state of each part.
    parts: Vec<Box<[u32]>>,
    numbers: HashMap<Box<[u32]>, JointState>,
}

impl Memo {
    pub(super) fn new(scenario: &Scenario) -> Self {
        let events = scenario.event_count();
        let width = events * (1 + scenario.subsystems().len());
        let capacity = (MAX_CELLS / width.max(scenario.automata().len())).min(MAX_STATES);
        Self {
            delivery_columns: scenario.actual().iter().map(|c| events * (1 + c.to)).collect(),
            width,
            capacity: if events <= Outlook::MAX_EVENTS { capacity } else { 0 },
            cells: Vec::new(),
            parts: Vec::new(),
            numbers: HashMap::new(),
        }
    }

    /// Where the outcome of `step` in `state` is kept; `None` for a loss, which no part hears of.
    #[inline(always)]
    pub(super) fn cell(&self, state: JointState, step: Step) -> Option<usize> {
        let column = match step {
            Step::Event(event) => event.index(),
            Step::Deliver { channel, event } => {
                self.delivery_columns[usize::from(channel)] + event.index()
            }
            Step::Lose { .. } => return None,
        };
        Some(state as usize + column)
    }

    #[inline(always)]
    pub(super) fn recall(&self, cell: usize) -> Option<(JointState, Outlook)> {
        self.cells[cell]
    }

    pub(super) fn learn(&mut self, cell: usize, state: JointState, outlook: Outlook) {
        self.cells[cell] = Some((state, outlook));
    }

    pub(super) fn parts(&self, state: JointState) -> &[u32] {
        &self.parts[state as usize / self.width]
    }

    /// `None` if the parts' states are new and there is no room.
    pub(super) fn joint_state(&mut self, parts: &[u32]) -> Option<JointState> {
        let known = self.numbers.get(parts).copied();
        known.or_else(|| {
            let state = (self.parts.len() < self.capacity).then_some(self.cells.len() as u32)?;
            self.cells.resize(self.cells.len() + self.width, None);
            self.parts.push(parts.into());
            self.numbers.insert(parts.into(), state);
            Some(state)
        })
    }
}
