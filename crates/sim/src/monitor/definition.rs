//! G̃ by its definition: a step moves the automata, and looks at the channels, that it concerns.

use tickwire_model::Model;
use tickwire_model::automata::EventId;
use tickwire_model::search::ILLEGAL;

use super::reference::Reference;
use super::statistics::ChannelTally;
use crate::composition::Composition;
use crate::index_set::{Bitmap, IndexSet, filtered};

#[derive(Debug)]
pub(super) struct Definition {
    pub(super) plant: Composition,
    /// H, if there is one, to follow for blocking and for the designed table.
    pub(super) model: Option<Model>,
    /// By cell of the composition, whether any run so far took it.
    pub(super) taken: Vec<bool>,
    /// The channels that hold a message, and those that do not let time pass.
    busy: Bitmap,
    overdue: IndexSet,
}

impl Definition {
    pub(super) fn new(reference: &Reference) -> Self {
        let channels = reference.scenario.actual().len();
        Self {
            plant: Composition::new(&reference.structure),
            model: reference.model.clone(),
            taken: vec![false; reference.structure.cell_count()],
            busy: Bitmap::new(channels),
            overdue: IndexSet::new(channels),
        }
    }

    #[inline(always)]
    pub(super) fn lets_time_pass(&self) -> bool {
        self.overdue.is_empty()
    }

    /// Takes `event` if it is legal, and gives the state of H after `state`, or else `ILLEGAL`.
    #[inline(never)]
    pub(super) fn take(&mut self, state: u32, event: EventId) -> Option<u32> {
        if !self.plant.possible().contains(event)
            || event == EventId::TICK && !self.lets_time_pass()
        {
            return None;
        }
        if !self.plant.is_legal(event) {
            return Some(ILLEGAL);
        }
        self.plant.take(event, |cell| self.taken[cell] = true);
        self.model.as_ref().map_or(Some(0), |model| model.plant().graph().next(state, event))
    }

    #[inline(never)]
    pub(super) fn after_event(
        &mut self,
        event: EventId,
        carriers: &[usize],
        all: &[ChannelTally],
        now: u64,
    ) {
        carriers.iter().for_each(|&channel| self.look_at(channel, all, now));
        for word in (0..self.busy.word_count()).take_while(|_| event == EventId::TICK) {
            let is_overdue = |channel: usize| !all[channel].lets_time_pass(now);
            self.overdue.set_word(word, filtered(word, self.busy.word(word), is_overdue));
        }
    }

    #[inline]
    pub(super) fn look_at(&mut self, channel: usize, all: &[ChannelTally], now: u64) {
        self.busy.set(channel, !all[channel].queue.messages().is_empty());
        self.overdue.set(channel, !all[channel].lets_time_pass(now));
    }
}
