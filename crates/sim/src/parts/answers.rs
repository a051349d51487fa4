//! What the parts answer to a step, and the union of their latest answers.

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::{Scenario, Subsystem};

use crate::index_set::{Bitmap, Changed, IndexSet};
use crate::machine::Machine;
use crate::observer::Commands;

/// The events that a plant refuses, or that a supervisor disables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Answer {
    /// The words of the subsystem's [`Span`].
    events: EventSet,
    has_tick: bool,
    /// Whether `tick` could change the part. Otherwise it need not be told of one.
    pub(super) needs_tick: bool,
    pub(super) surprised: bool,
}

impl Answer {
    /// Becomes `tick` or not, the `first` word of `span`, and its events in the further words.
    #[inline(always)]
    fn fill(&mut self, span: &Span, (has_tick, first): (bool, u64), word: impl Fn(usize) -> u64) {
        self.has_tick = has_tick;
        self.events.set_word(0, first);
        if !span.is_one_word() {
            self.fill_further(span, &word);
        }
    }

    /// The same from a set of events that `word` gives.
    #[inline(always)]
    pub(super) fn fill_from(&mut self, span: &Span, word: impl Fn(usize) -> u64) {
        self.fill(span, (word(0) & 1 == 1, span.first(&word)), &word);
    }

    /// Becomes the joint answer of `machines`, whose events in the further words `word` gives.
    #[inline(always)]
    pub(super) fn fill_from_machines(
        &mut self,
        span: &Span,
        machines: &[Machine],
        word: impl Fn(usize) -> u64,
    ) {
        let (mut events, mut has_tick, mut needs_tick, mut surprised) = (0, false, false, false);
        for machine in machines {
            let output = machine.output();
            events |= output.events;
            has_tick |= output.has_tick;
            surprised |= output.is_surprised;
            needs_tick |= machine.needs_tick();
        }
        (self.needs_tick, self.surprised) = (needs_tick, surprised);
        self.fill(span, (has_tick, events << span.offset()), word);
    }

    #[inline(never)]
    fn fill_further(&mut self, span: &Span, word: &dyn Fn(usize) -> u64) {
        for (place, (index, mask)) in span.words().enumerate().skip(1) {
            self.events.set_word(place, word(index) & mask);
        }
    }
}

/// The words of a set of events that hold those of one subsystem.
#[derive(Clone, Debug)]
pub(super) struct Span {
    first_word: usize,
    first_mask: u64,
    further_masks: Box<[u64]>,
}

impl Span {
    pub(super) fn of(subsystem: &Subsystem) -> Self {
        let words = || subsystem.events.iter().map(|event| event.index() / 64);
        let (first_word, last_word) = (words().next().unwrap_or(0), words().last().unwrap_or(0));
        Self {
            first_word,
            first_mask: subsystem.events.word(first_word),
            further_masks: (first_word + 1..=last_word).map(|i| subsystem.events.word(i)).collect(),
        }
    }

    /// Its events in its first word, of the set that `word` gives.
    #[inline(always)]
    fn first(&self, word: impl Fn(usize) -> u64) -> u64 {
        word(self.first_word) & self.first_mask
    }

    /// The same with its first event as bit 0, which makes it alike for subsystems of one shape.
    pub(super) fn relative(&self, word: impl Fn(usize) -> u64) -> u64 {
        self.first(word) >> self.offset()
    }

    #[inline(always)]
    fn offset(&self) -> u32 {
        self.first_mask.trailing_zeros() % 64
    }

    #[inline(always)]
    pub(super) fn is_one_word(&self) -> bool {
        self.further_masks.is_empty()
    }

    fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let masks = std::iter::once(self.first_mask).chain(self.further_masks.iter().copied());
        (self.first_word..).zip(masks)
    }
}

/// The latest answer of each plant, or of each supervisor.
#[derive(Debug)]
pub(crate) struct Answers {
    spans: Vec<Span>,
    with_tick: IndexSet,
    needing_tick: Bitmap,
    /// `disabled` is the union of the answers.
    union: Commands,
}

impl Answers {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let parts = scenario.subsystems().len();
        Self {
            spans: scenario.subsystems().iter().map(Span::of).collect(),
            with_tick: IndexSet::new(parts),
            needing_tick: Bitmap::new(parts),
            union: Commands::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, subsystem: usize, answer: &Answer) {
        let (span, events) = (&self.spans[subsystem], &mut self.union.disabled);
        self.needing_tick.set(subsystem, answer.needs_tick);
        if answer.has_tick || !self.with_tick.is_empty() {
            self.with_tick.set(subsystem, answer.has_tick);
            events.set_word(0, events.word(0) & !1 | u64::from(!self.with_tick.is_empty()));
        }
        let others = events.word(span.first_word) & !span.first_mask;
        events.set_word(span.first_word, others | answer.events.word(0));
        self.union.changed.mark(span.first_word);
        if !span.is_one_word() {
            self.post_further(subsystem, answer);
        }
    }

    #[inline(never)]
    fn post_further(&mut self, subsystem: usize, answer: &Answer) {
        let Commands { disabled: events, changed, .. } = &mut self.union;
        for (place, (index, mask)) in self.spans[subsystem].words().enumerate().skip(1) {
            events.set_word(index, events.word(index) & !mask | answer.events.word(place));
            changed.mark(index);
        }
    }

    /// The events in any answer.
    #[inline(always)]
    pub(crate) fn union(&self) -> &EventSet {
        &self.union.disabled
    }

    /// The words of the union that answers to this step may have changed.
    #[inline(always)]
    pub(crate) fn changed(&self) -> Changed {
        self.union.changed
    }

    #[inline(always)]
    pub(crate) fn begin_step(&mut self) {
        self.union.changed = Changed::default();
    }

    /// The subsystems whose answer has `tick`.
    #[inline]
    pub(crate) fn with_tick(&self) -> &IndexSet {
        &self.with_tick
    }

    /// The subsystems whose part must be told of the next `tick`.
    #[inline(always)]
    pub(crate) fn needing_tick(&self) -> &Bitmap {
        &self.needing_tick
    }
}

/// Each supervisor's latest decision.
#[derive(Debug)]
pub(crate) struct Decisions {
    answers: Answers,
    surprised: Vec<bool>,
}

impl Decisions {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        Self {
            answers: Answers::new(scenario),
            surprised: vec![false; scenario.subsystems().len()],
        }
    }

    pub(crate) fn begin_run(&mut self) {
        self.surprised.fill(false);
        self.begin_step();
    }

    #[inline(always)]
    pub(crate) fn begin_step(&mut self) {
        self.answers.begin_step();
        self.answers.union.newly_surprised.clear();
    }

    #[inline(always)]
    pub(crate) fn post(&mut self, subsystem: usize, answer: &Answer) {
        self.answers.post(subsystem, answer);
        if answer.surprised && !std::mem::replace(&mut self.surprised[subsystem], true) {
            self.answers.union.newly_surprised.push(subsystem);
        }
    }

    /// Takes the first word of the disabled events as known, after a step that surprised nobody.
    /// The next answers must be those of the same state: posting may leave its `tick` as it is.
    #[inline(always)]
    pub(crate) fn recall(&mut self, disabled: u64) {
        self.begin_step();
        self.answers.union.disabled.set_word(0, disabled);
    }

    #[inline(always)]
    pub(crate) fn answers(&self) -> &Answers {
        &self.answers
    }

    #[inline(always)]
    pub(crate) fn commands(&self) -> &Commands {
        &self.answers.union
    }

    pub(crate) fn is_surprised(&self, subsystem: usize) -> bool {
        self.surprised[subsystem]
    }

    pub(crate) fn disabled_by(&self, subsystem: usize) -> EventSet {
        let mut events = EventSet::default();
        for (index, mask) in self.answers.spans[subsystem].words() {
            events.set_word(index, self.answers.union().word(index) & mask);
        }
        if self.answers.with_tick.contains(subsystem) {
            events.insert(EventId::TICK);
        }
        events
    }
}
