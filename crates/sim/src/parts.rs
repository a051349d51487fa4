//! The plant and supervisor of one subsystem. Both engines drive these same parts.

use std::sync::Arc;

use tickwire_model::OnSurprise;
use tickwire_model::automata::{Automaton, EventId, EventSet};
use tickwire_model::supervision::Supervisor;

use crate::SimError;

/// A subsystem or coupling in motion. It knows its own automaton and nothing else.
#[derive(Debug)]
pub(crate) struct PlantPart {
    automaton: Arc<Automaton>,
    state: u32,
}

impl PlantPart {
    pub(crate) fn new(automaton: &Arc<Automaton>) -> Self {
        Self { automaton: automaton.clone(), state: 0 }
    }

    pub(crate) fn state(&self) -> u32 {
        self.state
    }

    /// Goes to `state`, 0 being the initial one, and gives the events that it allows there.
    pub(crate) fn resume(&mut self, state: u32) -> &EventSet {
        self.state = state;
        self.automaton.allowed(state)
    }

    /// Takes `event`, and gives the events that it allows next.
    #[inline]
    pub(crate) fn take(&mut self, event: EventId) -> &EventSet {
        self.state = self.automaton.next(self.state, event).unwrap_or(self.state);
        self.automaton.allowed(self.state)
    }
}

/// What a supervisor answers to an observation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decision<'a> {
    /// Only events of its own subsystem, and `tick`.
    pub(crate) disabled: &'a EventSet,
    pub(crate) surprised: bool,
}

/// Why an outside supervisor gave no answer.
pub(crate) type Failure = Box<dyn std::error::Error + Send + Sync>;

/// A supervisor that is not a built-in table. One of them serves many runs in turn.
pub(crate) trait Controller: Send {
    /// Begins a run, forgetting any earlier one.
    fn start(&mut self) -> Result<Decision<'_>, Failure>;

    /// Sees `event`. `time` counts the ticks so far, this one included.
    fn observe(&mut self, time: u64, event: EventId) -> Result<Decision<'_>, Failure>;

    /// Ends the run. It is not called after a failure.
    fn end(&mut self) -> Result<(), Failure>;
}

/// Makes the controller of one subsystem, once for each thread that needs one.
pub(crate) type ControllerFactory =
    Arc<dyn Fn() -> Result<Box<dyn Controller>, Failure> + Send + Sync>;

/// What supervises a subsystem.
#[derive(Clone)]
pub(crate) enum Seat {
    Empty,
    Table(Arc<Supervisor>, OnSurprise),
    Outside(ControllerFactory),
}

enum Mind {
    /// Holds the empty set, which is all that it ever disables.
    Absent(EventSet),
    Table {
        table: Arc<Supervisor>,
        on_surprise: OnSurprise,
        state: u32,
    },
    Outside(Box<dyn Controller>),
}

/// A supervisor in motion. It knows its own table and what it was told, never the plant's state.
pub(crate) struct SupervisorPart {
    subsystem: String,
    mind: Mind,
}

impl SupervisorPart {
    pub(crate) fn new(subsystem: &str, seat: &Seat) -> Result<Self, SimError> {
        let mind = match seat {
            Seat::Empty => Mind::Absent(EventSet::default()),
            Seat::Table(table, on_surprise) => {
                Mind::Table { table: table.clone(), on_surprise: *on_surprise, state: 0 }
            }
            Seat::Outside(factory) => Mind::Outside(factory().map_err(|e| *blame(subsystem, e))?),
        };
        Ok(Self { subsystem: subsystem.to_owned(), mind })
    }

    pub(crate) fn start(&mut self) -> Result<Decision<'_>, Box<SimError>> {
        match &mut self.mind {
            Mind::Absent(disabled) => Ok(Decision { disabled, surprised: false }),
            Mind::Table { table, on_surprise, state } => {
                *state = table.initial();
                Ok(decide(table, *state, *on_surprise))
            }
            Mind::Outside(outside) => outside.start().map_err(|e| blame(&self.subsystem, e)),
        }
    }

    #[inline(always)]
    pub(crate) fn observe(
        &mut self,
        time: u64,
        event: EventId,
    ) -> Result<Decision<'_>, Box<SimError>> {
        match &mut self.mind {
            Mind::Absent(disabled) => Ok(Decision { disabled, surprised: false }),
            Mind::Table { table, on_surprise, state } => {
                *state = table.next(*state, event);
                Ok(decide(table, *state, *on_surprise))
            }
            Mind::Outside(outside) => {
                outside.observe(time, event).map_err(|e| blame(&self.subsystem, e))
            }
        }
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        match &mut self.mind {
            Mind::Outside(outside) => outside.end().map_err(|e| blame(&self.subsystem, e)),
            _ => Ok(()),
        }
    }

    /// All that it remembers, unless it is an outside agent.
    pub(crate) fn saved(&self) -> Option<u32> {
        match &self.mind {
            Mind::Absent(_) => Some(0),
            Mind::Table { state, .. } => Some(*state),
            Mind::Outside(_) => None,
        }
    }

    /// Takes a table back to what was `saved`.
    pub(crate) fn resume(&mut self, saved: u32) -> Option<Decision<'_>> {
        let Mind::Table { table, on_surprise, state } = &mut self.mind else { return None };
        *state = saved;
        Some(decide(table, saved, *on_surprise))
    }

    /// Its row, if it is a built-in table and not surprised.
    pub(crate) fn state(&self) -> Option<u32> {
        match &self.mind {
            Mind::Table { table, state, .. } if *state != table.surprised() => Some(*state),
            _ => None,
        }
    }
}

#[inline]
fn decide(table: &Supervisor, state: u32, on_surprise: OnSurprise) -> Decision<'_> {
    Decision { disabled: table.disabled(state, on_surprise), surprised: state == table.surprised() }
}

#[cold]
fn blame(subsystem: &str, cause: Failure) -> Box<SimError> {
    Box::new(SimError::Agent { subsystem: subsystem.to_owned(), seed: None, cause })
}
