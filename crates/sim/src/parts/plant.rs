//! A subsystem in motion. It knows its own devices and nothing else.

use std::sync::Arc;

use tickwire_model::Subsystem;
use tickwire_model::automata::{Automaton, EventId};

use super::answers::{Answer, Span};

#[derive(Debug)]
pub(crate) struct PlantPart {
    devices: Arc<[Automaton]>,
    states: Box<[u32]>,
    span: Span,
    answer: Answer,
}

impl PlantPart {
    pub(crate) fn new(subsystem: &Subsystem, devices: &Arc<[Automaton]>) -> Self {
        let (states, span) = (vec![0; devices.len()].into(), Span::of(subsystem));
        Self { devices: devices.clone(), states, span, answer: Answer::default() }
    }

    pub(crate) fn states(&self) -> &[u32] {
        &self.states
    }

    /// Takes up saved states, all zeros being the initial ones, and gives what it refuses there.
    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) -> &Answer {
        self.states.fill_with(next);
        self.refused()
    }

    /// Takes `event`, and gives the events that it refuses next.
    #[inline(always)]
    pub(crate) fn take(&mut self, event: EventId) -> &Answer {
        for (device, state) in self.devices.iter().zip(&mut self.states) {
            *state = device.next(*state, event).unwrap_or(*state);
        }
        self.refused()
    }

    #[inline(always)]
    fn refused(&mut self) -> &Answer {
        let devices = || self.devices.iter().zip(self.states.iter().copied());
        self.answer.fill(&self.span, |word| {
            devices().fold(0, |all, (device, state)| all | !device.allowed(state).word(word))
        });
        self.answer.needs_tick = devices().fold(false, |any, (device, state)| {
            any | (device.next(state, EventId::TICK) != Some(state))
        });
        &self.answer
    }
}
