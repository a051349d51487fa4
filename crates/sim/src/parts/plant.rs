//! A subsystem in motion. It knows its own devices and nothing else.

use std::sync::Arc;

use tickwire_model::Subsystem;
use tickwire_model::automata::{Automaton, EventId};

use super::answers::{Answer, Span};

/// What a step needs of one state, in a quarter of a cache line. A large plant has more states
/// than the cache holds, and every tick moves most of its devices to another.
#[derive(Clone, Copy, Debug)]
struct Row {
    /// In the first word of the subsystem's span.
    refused: u64,
    after_tick: u32,
    refuses_tick: bool,
    /// Whether `tick` leads to a state that gives the same answer.
    is_steady: bool,
}

#[derive(Debug)]
struct Device {
    state: u32,
    rows: Box<[Row]>,
}

#[derive(Debug)]
pub(crate) struct PlantPart {
    automata: Arc<[Automaton]>,
    devices: Box<[Device]>,
    span: Span,
    answer: Answer,
}

fn rows(automaton: &Automaton, span: &Span) -> Box<[Row]> {
    let after_tick = |state| automaton.next(state, EventId::TICK).unwrap_or(state);
    let row = |state: u32| {
        let (allowed, next) = (automaton.allowed(state), after_tick(state));
        Row {
            refused: span.first(|word| !allowed.word(word)),
            after_tick: next,
            refuses_tick: !allowed.contains(EventId::TICK),
            is_steady: next == state
                || after_tick(next) != next && automaton.allowed(next) == allowed,
        }
    };
    (0..automaton.state_count() as u32).map(row).collect()
}

impl PlantPart {
    pub(crate) fn new(subsystem: &Subsystem, automata: &Arc<[Automaton]>) -> Self {
        let span = Span::of(subsystem);
        let devices =
            automata.iter().map(|it| Device { state: 0, rows: rows(it, &span) }).collect();
        Self { automata: automata.clone(), devices, span, answer: Answer::default() }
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
        let mut is_steady = true;
        for device in &mut self.devices {
            let row = &device.rows[device.state as usize];
            (device.state, is_steady) = (row.after_tick, is_steady & row.is_steady);
        }
        !is_steady
    }

    /// Takes `event`, and gives the events that it refuses next.
    #[inline(always)]
    pub(crate) fn take(&mut self, event: EventId) -> &Answer {
        for (automaton, device) in self.automata.iter().zip(&mut self.devices) {
            device.state = automaton.next(device.state, event).unwrap_or(device.state);
        }
        self.refused()
    }

    /// The events that it refuses now.
    #[inline(always)]
    pub(crate) fn refused(&mut self) -> &Answer {
        let (mut refused, mut refuses_tick, mut needs_tick) = (0, false, false);
        for device in &self.devices {
            let row = &device.rows[device.state as usize];
            refused |= row.refused;
            refuses_tick |= row.refuses_tick;
            needs_tick |= row.after_tick != device.state;
        }
        self.answer.fill(&self.span, (refuses_tick, refused), |word| {
            let devices = self.automata.iter().zip(&self.devices);
            devices.fold(0, |all, (automaton, it)| all | !automaton.allowed(it.state).word(word))
        });
        self.answer.needs_tick = needs_tick;
        &self.answer
    }
}
