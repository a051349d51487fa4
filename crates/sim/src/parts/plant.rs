//! A subsystem in motion. It knows its own devices and nothing else.

use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId};

use super::answers::{Answer, Span};
use crate::machine::{Machine, Machines, Output};

#[derive(Clone, Debug)]
pub(crate) struct PlantPart {
    devices: Box<[Machine]>,
    /// The same devices, for the events that lie past the first word of the span.
    automata: Arc<[Automaton]>,
    span: Span,
    answer: Answer,
}

impl PlantPart {
    /// One for each subsystem.
    pub(crate) fn all(scenario: &Scenario) -> Vec<Self> {
        let (mut machines, mut parts) = (Machines::default(), Vec::new());
        for subsystem in scenario.subsystems() {
            let (span, automata) =
                (Span::of(subsystem), &scenario.automata()[subsystem.automata.clone()]);
            let device = |automaton: &Automaton| {
                machines.of_automaton(automaton, &|state| Output {
                    events: span.relative(|word| !automaton.allowed(state).word(word)),
                    has_tick: !automaton.allowed(state).contains(EventId::TICK),
                    is_surprised: false,
                })
            };
            let devices = automata.iter().map(device).collect();
            let automata = if span.is_one_word() { [].into() } else { automata.into() };
            parts.push(Self { devices, automata, span, answer: Answer::default() });
        }
        parts
    }

    pub(crate) fn states(&self) -> impl Iterator<Item = u32> {
        self.devices.iter().map(|device| device.state)
    }

    /// Takes up saved states, all zeros being the initial ones, and gives what it refuses there.
    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) -> &Answer {
        self.devices.iter_mut().for_each(|device| device.state = next());
        self.refused()
    }

    /// Takes `tick`, and says whether what it refuses may have changed.
    #[inline(always)]
    pub(crate) fn tick(&mut self) -> bool {
        !self.devices.iter_mut().fold(true, |are_steady, device| are_steady & device.tick())
    }

    /// Takes `event`, and gives the events that it refuses next.
    #[inline(always)]
    pub(crate) fn take(&mut self, event: EventId) -> &Answer {
        self.devices.iter_mut().for_each(|device| device.take(event));
        self.refused()
    }

    /// The events that it refuses now.
    #[inline(always)]
    pub(crate) fn refused(&mut self) -> &Answer {
        self.answer.fill_from_machines(&self.span, &self.devices, |word| {
            let devices = self.automata.iter().zip(&self.devices);
            devices.fold(0, |all, (automaton, it)| all | !automaton.allowed(it.state).word(word))
        });
        &self.answer
    }
}
