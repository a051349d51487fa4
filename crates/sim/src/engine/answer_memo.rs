//! What the parts answered before, so that a hostile run of a small loop need not ask them twice.
//!
//! An adversary has a memory of its own, so its steps cannot be looked up as the default driver's
//! are. But the parts' states and the step settle the answers. They are learnt only by watching.

use tickwire_model::Scenario;
use tickwire_model::network::Step;
use tickwire_model::search::SliceSet;

/// Parts whose states need more are asked directly from there on.
const MAX_BYTES: usize = 1 << 20;
const UNKNOWN: u32 = u32::MAX;

/// The events that are enabled, and those that the supervisors disable, as one word each.
pub(super) type Answered = [u64; 2];

/// A state is that of all plants, supervisors and couplings, without the channels.
pub(super) struct AnswerMemo {
    states: SliceSet<u32>,
    answers: Vec<Answered>,
    /// By state and column. The columns are the events, then each event of each channel.
    next: Vec<u32>,
    columns: usize,
    /// By channel and event.
    delivery_columns: Vec<[u32; 64]>,
}

impl AnswerMemo {
    /// `None` if the events do not fit one word.
    pub(super) fn new(scenario: &Scenario) -> Option<Self> {
        let mut columns = Some(scenario.event_count()).filter(|&count| count <= 64)?;
        let mut delivery_columns = vec![[0; 64]; scenario.actual().len()];
        for (channel, by_event) in scenario.actual().iter().zip(&mut delivery_columns) {
            for event in channel.events.iter() {
                by_event[event.index()] = columns as u32;
                columns += 1;
            }
        }
        let (states, answers, next) = Default::default();
        Some(Self { states, answers, next, columns, delivery_columns })
    }

    /// The number of the `saved` state, which is added with what was `answered` there if it is new.
    pub(super) fn number(&mut self, saved: &[u32], answered: Answered) -> u32 {
        let state = self.states.intern(saved);
        if state as usize == self.answers.len() {
            self.answers.push(answered);
            self.next.resize(self.next.len() + self.columns, UNKNOWN);
        }
        state
    }

    pub(super) fn saved(&self, state: u32) -> &[u32] {
        self.states.get(state)
    }

    pub(super) fn is_full(&self) -> bool {
        self.states.bytes() + size_of_val(&self.next[..]) > MAX_BYTES
    }

    /// `None` for a loss, of which no part hears.
    #[inline(always)]
    fn cell(&self, state: u32, step: Step) -> Option<usize> {
        let column = match step {
            Step::Event(event) => event.index(),
            Step::Deliver { channel, event } => {
                self.delivery_columns[usize::from(channel)][event.index()] as usize
            }
            Step::Lose { .. } => return None,
        };
        Some(state as usize * self.columns + column)
    }

    /// The state after `step` and what is answered there, if that is known.
    #[inline(always)]
    pub(super) fn after(&self, state: u32, step: Step) -> Option<(u32, Answered)> {
        let next = self.cell(state, step).map_or(state, |cell| self.next[cell]);
        self.answers.get(next as usize).map(|&answered| (next, answered))
    }

    pub(super) fn learn(&mut self, state: u32, step: Step, next: u32) {
        if let Some(cell) = self.cell(state, step) {
            self.next[cell] = next;
        }
    }
}
