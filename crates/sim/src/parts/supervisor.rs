//! A supervisor in motion. It knows its own tables and what it was told, never the plant's state.

use std::sync::Arc;

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::supervision::Supervisor;
use tickwire_model::{OnSurprise, Subsystem};

use super::answers::{Answer, Span};
use crate::error::SimError;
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

/// What a step needs of one state of a table, in one place. A large plant has more tables than the
/// cache holds.
#[derive(Clone, Copy, Debug)]
struct Row {
    /// In the first word of the subsystem's span.
    disabled: u64,
    disables_tick: bool,
    needs_tick: bool,
    is_surprised: bool,
}

/// The built-in supervisors of one subsystem. With none, nothing is disabled.
#[derive(Clone, Default)]
pub(crate) struct Tables {
    supervisors: Arc<[Supervisor]>,
    /// Those of each supervisor in turn, with its surprised state.
    rows: Arc<[Row]>,
    on_surprise: OnSurprise,
}

impl Tables {
    pub(crate) fn new(of: &Subsystem, supervisors: &[Supervisor], on_surprise: OnSurprise) -> Self {
        let (span, mut rows) = (Span::of(of), Vec::new());
        for table in supervisors {
            for state in 0..=table.surprised() {
                let disabled = table.disabled(state, on_surprise);
                rows.push(Row {
                    disabled: span.first(|word| disabled.word(word)),
                    disables_tick: disabled.contains(EventId::TICK),
                    needs_tick: table.next(state, EventId::TICK) != state,
                    is_surprised: state == table.surprised(),
                });
            }
        }
        Self { supervisors: supervisors.into(), rows: rows.into(), on_surprise }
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
    states: Box<[u32]>,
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
            states: vec![0; tables.supervisors.len()].into(),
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
        self.states
            .iter_mut()
            .zip(&*self.tables.supervisors)
            .for_each(|(state, table)| *state = table.initial());
        Ok(self.decide())
    }

    #[inline(always)]
    pub(crate) fn observe(&mut self, time: u64, event: EventId) -> Result<&Answer, Box<SimError>> {
        if self.outside.is_some() {
            return self.ask(|outside| outside.observe(time, event));
        }
        for (state, table) in self.states.iter_mut().zip(&*self.tables.supervisors) {
            *state = table.next(*state, event);
        }
        Ok(self.decide())
    }

    pub(crate) fn end(&mut self) -> Result<(), Box<SimError>> {
        let ended = self.outside.as_mut().map_or(Ok(()), |outside| outside.end());
        ended.map_err(|cause| blame(&self.subsystem, cause))
    }

    #[inline(always)]
    fn decide(&mut self) -> &Answer {
        let Tables { supervisors, rows, on_surprise } = &self.tables;
        let tables = || supervisors.iter().zip(self.states.iter().copied());
        let (mut first_row, mut disabled, mut disables_tick) = (0, 0, false);
        (self.answer.needs_tick, self.answer.surprised) = (false, false);
        for (table, state) in tables() {
            let row = &rows[first_row + state as usize];
            first_row += table.state_count() + 1;
            disabled |= row.disabled;
            disables_tick |= row.disables_tick;
            self.answer.needs_tick |= row.needs_tick;
            self.answer.surprised |= row.is_surprised;
        }
        self.answer.fill(&self.span, (disables_tick, disabled), |word| {
            tables().fold(0, |all, (table, at)| all | table.disabled(at, *on_surprise).word(word))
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
    pub(crate) fn states(&self) -> &[u32] {
        &self.states
    }

    /// Takes the tables back to saved states.
    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) -> &Answer {
        self.states.fill_with(next);
        self.decide()
    }

    /// The name and state of each table, unless there is just one and it has no name.
    pub(crate) fn named_states(&self) -> Vec<AutomatonState> {
        let tables = (1..).zip(self.tables.supervisors.iter().zip(&self.states));
        let named = tables.filter_map(|(number, (table, &state))| {
            let name = table.name().map(str::to_owned);
            let automaton = name.or((self.states.len() > 1).then(|| format!("table {number}")))?;
            let is_surprised = state == table.surprised();
            let state =
                if is_surprised { "surprised".into() } else { table.state_name(state).into() };
            Some(AutomatonState { automaton, state })
        });
        named.collect()
    }

    /// Its row, if it is one built-in table and not surprised.
    pub(crate) fn row(&self) -> Option<u32> {
        match (&*self.tables.supervisors, &*self.states) {
            ([table], &[state]) if state != table.surprised() => Some(state),
            _ => None,
        }
    }
}

#[cold]
fn blame(subsystem: &str, cause: Failure) -> Box<SimError> {
    Box::new(SimError::Agent { subsystem: subsystem.to_owned(), seed: None, cause })
}
