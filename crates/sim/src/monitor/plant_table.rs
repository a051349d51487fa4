//! The plant's side of G̃ looked up in H, where H is small though H̃ is not.

use std::sync::Arc;

use tickwire_model::Model;
use tickwire_model::automata::EventId;
use tickwire_model::search::ILLEGAL;

use crate::composition::Structure;
use crate::index_set::members;

/// Each monitor keeps a word for each state, which this holds to 1 MiB.
const MAX_STATES: usize = 1 << 17;
/// Its events must fit one word, and a tick looks at every channel.
const MAX_EVENTS: usize = 64;
const MAX_CHANNELS: usize = 32;

#[derive(Debug)]
pub(super) struct PlantTable {
    pub(super) model: Model,
    pub(super) structure: Arc<Structure>,
    /// By state, the legal events that any run so far took there.
    taken: Vec<u64>,
}

impl PlantTable {
    /// `None` if `model` is too large.
    pub(super) fn new(model: &Model, structure: &Arc<Structure>) -> Option<Self> {
        let (scenario, states) = (model.scenario(), model.plant().graph().state_count());
        let is_small = states <= MAX_STATES
            && scenario.event_count() <= MAX_EVENTS
            && scenario.actual().len() <= MAX_CHANNELS;
        is_small.then(|| Self {
            model: model.clone(),
            structure: structure.clone(),
            taken: vec![0; states],
        })
    }

    /// The state of H after `event`, or `ILLEGAL`; `None` if the event is not possible.
    #[inline(always)]
    pub(super) fn take(&mut self, state: u32, event: EventId) -> Option<u32> {
        let target = self.model.plant().graph().next(state, event)?;
        self.taken[state as usize] |= u64::from(target != ILLEGAL) << event.index();
        Some(target)
    }

    /// By cell of the structure, whether any run so far took it.
    pub(super) fn taken_cells(&self) -> Vec<bool> {
        let mut cells = vec![false; self.structure.cell_count()];
        for (state, &events) in (0..).zip(&self.taken).filter(|&(_, &events)| events != 0) {
            let locals = self.model.plant().locals(state);
            for event in members(0, events).map(EventId::new) {
                self.structure.cells_of(&locals, event).for_each(|cell| cells[cell] = true);
            }
        }
        cells
    }
}
