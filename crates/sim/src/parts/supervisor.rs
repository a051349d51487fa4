//! A supervisor in motion. It knows its own tables and what it was told, never the plant's state.

use std::sync::Arc;

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::supervision::Supervisor;
use tickwire_model::{OnSurprise, Subsystem, Supervisors};

use super::answers::{Answer, Span};
use crate::error::SimError;
use crate::machine::{Machine, Machines, Output};
use crate::report::AutomatonState;

/// What an outside supervisor answers to an observation.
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

/// The built-in supervisors of one subsystem. With none, nothing is disabled.
#[derive(Clone, Default)]
pub(crate) struct Tables {
    machines: Box<[Machine]>,
    supervisors: Arc<[Supervisor]>,
    on_surprise: OnSurprise,
}

impl Tables {
    /// Those of each subsystem.
    pub(crate) fn all(supervisors: &Supervisors, on_surprise: OnSurprise) -> Vec<Self> {
        let (mut machines, mut all) = (Machines::default(), Vec::new());
        for (index, subsystem) in supervisors.scenario().subsystems().iter().enumerate() {
            let (span, own) = (Span::of(subsystem), supervisors.of(index));
            let machine = |table: &Supervisor| {
                let output = |state| Output {
                    events: span.relative(|word| table.disabled(state, on_surprise).word(word)),
                    has_tick: table.disabled(state, on_surprise).contains(EventId::TICK),
                    is_surprised: state == table.surprised(),
                };
                let next = |state, event| table.next(state, event);
                machines.make(
                    table.surprised() + 1,
                    table.observations(),
                    &next,
                    &output,
                    &|a, b| a == b,
                )
            };
            let machines = own.iter().map(machine).collect();
            all.push(Self { machines, supervisors: own.into(), on_surprise });
        }
        all
    }

    fn with_states(&self) -> impl Iterator<Item = (&Supervisor, u32)> {
        self.supervisors.iter().zip(self.machines.iter().map(|machine| machine.state))
    }
}

/// What supervises a subsystem.
#[derive(Clone)]
pub(crate) enum Supervision {
    Tables(Tables),
    #[cfg_attr(not(unix), allow(dead_code, reason = "outside agents need a Unix system"))]
    Outside(ControllerFactory),
}

impl Supervision {
    pub(crate) fn none() -> Self {
        Self::Tables(Tables::default())
    }

    pub(crate) fn is_outside(&self) -> bool {
        matches!(self, Self::Outside(_))
    }

    pub(crate) fn is_none(&self) -> bool {
        matches!(self, Self::Tables(tables) if tables.supervisors.is_empty())
    }
}

pub(crate) struct SupervisorPart {
    subsystem: String,
    tables: Tables,
    /// If there is one, there are no tables.
    outside: Option<Box<dyn Controller>>,
    span: Span,
    answer: Answer,
}

impl SupervisorPart {
    pub(crate) fn new(subsystem: &Subsystem, supervision: &Supervision) -> Result<Self, SimError> {
        let (tables, outside) = match supervision {
            Supervision::Tables(tables) => (tables.clone(), None),
            Supervision::Outside(factory) => {
                let controller = factory().map_err(|cause| *blame(&subsystem.name, cause))?;
                (Tables::default(), Some(controller))
            }
        };
        Ok(Self {
            subsystem: subsystem.name.clone(),
            tables,
            outside,
            span: Span::of(subsystem),
            answer: Answer::default(),
        })
    }

    pub(crate) fn start(&mut self) -> Result<&Answer, Box<SimError>> {
        if self.outside.is_some() {
            return self.ask(|outside| outside.start());
        }
        for (machine, table) in self.tables.machines.iter_mut().zip(&*self.tables.supervisors) {
            machine.state = table.initial();
        }
        Ok(self.decide())
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, time: u64, event: EventId) -> Result<&Answer, Box<SimError>> {
        if self.outside.is_some() {
            return self.ask(|outside| outside.observe(time, event));
        }
        self.tables.machines.iter_mut().for_each(|machine| machine.take(event));
        Ok(self.decide())
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        let ended = self.outside.as_mut().map_or(Ok(()), |outside| outside.end());
        ended.map_err(|cause| blame(&self.subsystem, cause))
    }

    #[inline(always)]
    fn decide(&mut self) -> &Answer {
        let tables = &self.tables;
        self.answer.fill_from_machines(&self.span, &tables.machines, |word| {
            let disabled = tables.with_states().map(|(it, at)| it.disabled(at, tables.on_surprise));
            disabled.fold(0, |all, events| all | events.word(word))
        });
        &self.answer
    }

    #[inline(never)]
    fn ask(
        &mut self,
        question: impl FnOnce(&mut dyn Controller) -> Result<Decision<'_>, Failure>,
    ) -> Result<&Answer, Box<SimError>> {
        if let Some(outside) = &mut self.outside {
            let decision = question(&mut **outside).map_err(|e| blame(&self.subsystem, e))?;
            self.answer.fill_from(&self.span, |word| decision.disabled.word(word));
            (self.answer.needs_tick, self.answer.surprised) = (true, decision.surprised);
        }
        Ok(&self.answer)
    }

    /// The state of each table. That is all it remembers, unless it is an outside agent.
    pub(crate) fn states(&self) -> impl Iterator<Item = u32> {
        self.tables.machines.iter().map(|machine| machine.state)
    }

    /// Takes the tables back to saved states.
    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) -> &Answer {
        self.tables.machines.iter_mut().for_each(|machine| machine.state = next());
        self.decide()
    }

    /// The name and state of each table, unless there is just one and it has no name.
    pub(crate) fn named_states(&self) -> Vec<AutomatonState> {
        let tables = (1..).zip(self.tables.with_states());
        let named = tables.filter_map(|(number, (table, state))| {
            let name = table.name().map(str::to_owned);
            let automaton =
                name.or((self.tables.machines.len() > 1).then(|| format!("table {number}")))?;
            let is_surprised = state == table.surprised();
            let state =
                if is_surprised { "surprised".into() } else { table.state_name(state).into() };
            Some(AutomatonState { automaton, state })
        });
        named.collect()
    }

    /// Its row, if it is one built-in table and not surprised.
    pub(crate) fn row(&self) -> Option<u32> {
        match (&*self.tables.supervisors, &*self.tables.machines) {
            ([table], [machine]) if machine.state != table.surprised() => Some(machine.state),
            _ => None,
        }
    }
}

#[cold]
fn blame(subsystem: &str, cause: Failure) -> Box<SimError> {
    Box::new(SimError::Agent { subsystem: subsystem.to_owned(), seed: None, cause })
}
