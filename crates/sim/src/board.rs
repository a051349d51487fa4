//! Where the parts post what they allow and disable.

use tickwire_model::automata::EventSet;

use crate::parts::Decision;

/// One set of events for each part. The first 64 events of all parts lie side by side, so that
/// the usual scenario is combined in a few instructions.
#[derive(Debug)]
pub(crate) struct Rows {
    low: Vec<u64>,
    /// By further word, then by part.
    high: Vec<Vec<u64>>,
}

impl Rows {
    pub(crate) fn new(parts: usize, event_count: usize) -> Self {
        Self { low: vec![0; parts], high: vec![vec![0; parts]; event_count.div_ceil(64) - 1] }
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, part: usize, events: &EventSet) {
        self.low[part] = events.word(0);
        if !self.high.is_empty() {
            self.post_high(part, events);
        }
    }

    #[inline(never)]
    fn post_high(&mut self, part: usize, events: &EventSet) {
        (1..).zip(&mut self.high).for_each(|(index, words)| words[part] = events.word(index));
    }

    /// Sets each word of `out` to `combine` of its number and that word of every part.
    #[inline(always)]
    pub(crate) fn fold(&self, out: &mut EventSet, combine: impl Fn(usize, &[u64]) -> u64) {
        out.set_word(0, combine(0, &self.low));
        if !self.high.is_empty() {
            self.fold_high(out, combine);
        }
    }

    #[inline(never)]
    fn fold_high(&self, out: &mut EventSet, combine: impl Fn(usize, &[u64]) -> u64) {
        (1..).zip(&self.high).for_each(|(index, words)| out.set_word(index, combine(index, words)));
    }
}

/// What the monitor is told of the supervisors after a step.
#[derive(Clone, Debug, Default)]
pub(crate) struct Commands {
    /// The events that any of them disables.
    pub(crate) disabled: EventSet,
    /// Those that this step surprised, ascending.
    pub(crate) newly_surprised: Vec<usize>,
}

/// Each supervisor's latest decision.
#[derive(Debug)]
pub(crate) struct Board {
    rows: Rows,
    surprised: Vec<bool>,
    commands: Commands,
}

impl Board {
    pub(crate) fn new(supervisors: usize, event_count: usize) -> Self {
        Self {
            rows: Rows::new(supervisors, event_count),
            surprised: vec![false; supervisors],
            commands: Commands::default(),
        }
    }

    pub(crate) fn begin_run(&mut self) {
        self.surprised.fill(false);
        self.begin_step();
    }

    #[inline]
    pub(crate) fn begin_step(&mut self) {
        self.commands.newly_surprised.clear();
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, supervisor: usize, decision: Decision<'_>) {
        self.rows.post(supervisor, decision.disabled);
        if decision.surprised && !std::mem::replace(&mut self.surprised[supervisor], true) {
            self.commands.newly_surprised.push(supervisor);
        }
    }

    /// Combines what has been posted.
    #[inline(always)]
    pub(crate) fn settle(&mut self) {
        self.rows.fold(&mut self.commands.disabled, |_, words| words.iter().fold(0, |a, b| a | b));
    }

    #[inline]
    pub(crate) fn commands(&self) -> &Commands {
        &self.commands
    }

    pub(crate) fn is_surprised(&self, supervisor: usize) -> bool {
        self.surprised[supervisor]
    }

    pub(crate) fn disabled_by(&self, supervisor: usize) -> EventSet {
        let mut events = EventSet::default();
        self.rows.fold(&mut events, |_, words| words[supervisor]);
        events
    }
}
