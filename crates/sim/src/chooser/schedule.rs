//! Which events with a duration are due, and which must still wait.
//!
//! A duration is not drawn when its timer starts. At each tick the timer is asked whether it ends
//! now, which gives the same distribution and a far smaller Markov chain.

use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;

use crate::arbiter::Arbiter;
use crate::composition::Composition;
use crate::draws::Draws;
use crate::index_set::{IndexSet, members};
use crate::timers::TimerTable;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Stopped,
    /// It has not yet been asked at this tick.
    Undecided,
    Waiting,
    Due,
}

const PHASES: [Phase; 4] = [Phase::Stopped, Phase::Undecided, Phase::Waiting, Phase::Due];

pub(super) struct Schedule {
    scenario: Scenario,
    table: Arc<TimerTable>,
    /// The driver's own copy of the automata that have the timers.
    automata: Composition,
    /// By timer. The ticks are 0 unless it is undecided or waiting.
    phases: Vec<(Phase, u64)>,
    undecided: IndexSet,
    waiting: IndexSet,
    /// The events of which a timer waits, and those of which one is due.
    waiting_events: IndexSet,
    due_events: IndexSet,
    options: IndexSet,
}

impl Schedule {
    pub(super) fn new(scenario: &Scenario, table: &Arc<TimerTable>) -> Self {
        let (timers, events) =
            (IndexSet::new(table.timers.len()), IndexSet::new(scenario.event_count()));
        Self {
            scenario: scenario.clone(),
            table: table.clone(),
            automata: Composition::new(&table.structure),
            phases: vec![(Phase::Stopped, 0); table.timers.len()],
            undecided: timers.clone(),
            waiting: timers,
            waiting_events: events.clone(),
            due_events: events.clone(),
            options: events,
        }
    }

    pub(super) fn start(&mut self) {
        self.resume(&mut || 0);
        (0..self.phases.len()).for_each(|timer| self.follow(timer, EventId::TICK));
    }

    pub(super) fn save(&self, saved: &mut Vec<u32>) {
        self.automata.save(saved);
        for &(phase, ticks) in &self.phases {
            saved.extend([phase as u32, ticks as u32, (ticks >> 32) as u32]);
        }
    }

    pub(super) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        self.automata.resume(next);
        for timer in 0..self.phases.len() {
            let [phase, low, high] = [(); 3].map(|()| next());
            self.set(timer, PHASES[phase as usize], u64::from(high) << 32 | u64::from(low));
        }
    }

    fn set(&mut self, timer: usize, phase: Phase, ticks: u64) {
        self.phases[timer] = (phase, ticks);
        self.undecided.set(timer, phase == Phase::Undecided);
        self.waiting.set(timer, phase == Phase::Waiting);
        let event = self.table.timers[timer].event.index();
        let has = |wanted| self.table.own[event].iter().any(|&own| self.phases[own].0 == wanted);
        self.waiting_events.set(event, has(Phase::Waiting));
        self.due_events.set(event, has(Phase::Due));
    }

    /// Starts or stops `timer` if `event` has just done so in its automaton.
    fn follow(&mut self, timer: usize, event: EventId) {
        let (automaton, own) = (self.table.timers[timer].automaton, self.table.timers[timer].event);
        let running = self.scenario.automata()[automaton].timers(self.automata.locals()[automaton]);
        if !running.iter().any(|&(other, _)| other == own) {
            self.set(timer, Phase::Stopped, 0);
        } else if own == event || self.phases[timer].0 == Phase::Stopped {
            self.set(timer, Phase::Undecided, 0);
        }
    }

    pub(super) fn take(&mut self, event: EventId) {
        self.automata.take(event, drop);
        if event != EventId::TICK {
            for place in 0..self.table.touched[event.index()].len() {
                self.follow(self.table.touched[event.index()][place], event);
            }
            return;
        }
        for word in 0..self.waiting.word_count() {
            for number in members(word, self.waiting.word(word)) {
                let (timer, ticks) = (&self.table.timers[number], self.phases[number].1 + 1);
                if ticks < timer.least {
                    self.phases[number].1 = ticks;
                } else {
                    let last = timer.least.saturating_add(timer.ends.len() as u64 - 1);
                    self.set(number, Phase::Undecided, ticks.min(last));
                }
            }
        }
    }

    /// Asks the timers that have started, or seen a tick, whether they end now.
    #[inline]
    pub(super) fn decide(&mut self, draws: &mut impl Draws) {
        while !self.undecided.is_empty() {
            let number = self.undecided.nth(0);
            let (timer, ticks) = (&self.table.timers[number], self.phases[number].1);
            let question = ticks.checked_sub(timer.least).map(|place| &timer.ends[place as usize]);
            let ends = question.is_some_and(|question| match question.probabilities {
                [0.0, _] => false,
                [_, 0.0] => true,
                _ => draws.is_yes(question),
            });
            match ends {
                true => self.set(number, Phase::Due, 0),
                false => self.set(number, Phase::Waiting, ticks),
            }
        }
    }

    /// The events that may be drawn. Once `tick` has been, only the due ones come before it.
    pub(super) fn options(&mut self, arbiter: &Arbiter, tick_is_drawn: bool) -> &IndexSet {
        for word in 0..self.options.word_count() {
            let wanted = if tick_is_drawn { self.due_events.word(word) } else { u64::MAX };
            let ready = arbiter.enabled().word(word) & !self.waiting_events.word(word);
            self.options.set_word(word, ready & wanted);
        }
        // A supervisor that holds `tick` back, with nothing ready to force, makes its events early.
        for holder in arbiter.decisions.answers().with_tick().iter() {
            let forcible = || self.scenario.subsystems()[holder].forcible.iter();
            if !forcible().any(|event| self.options.contains(event.index())) {
                forcible()
                    .for_each(|event| self.options.set(event.index(), arbiter.enables(event)));
            }
        }
        &self.options
    }

    pub(super) fn is_waiting(&self, event: usize) -> bool {
        self.waiting_events.contains(event)
    }

    pub(super) fn is_due(&self, event: usize) -> bool {
        self.due_events.contains(event) && !self.is_waiting(event)
    }

    /// Whether some event must happen before the next tick.
    #[inline]
    pub(super) fn has_due_event(&self, arbiter: &Arbiter) -> bool {
        (0..self.due_events.word_count()).any(|word| {
            let ready = arbiter.enabled().word(word) & !self.waiting_events.word(word);
            ready & self.due_events.word(word) != 0
        })
    }

    /// The event that comes early when time cannot pass and nothing is ready. `None` if there is
    /// none, or if a deadline waits for a message.
    #[cold]
    pub(super) fn early_event(&self, arbiter: &Arbiter, draws: &mut impl Draws) -> Option<EventId> {
        let at_deadline = self.table.timers.iter().filter(|timer| {
            let automaton = &self.scenario.automata()[timer.automaton];
            let upper = automaton.bounds(timer.event).and_then(|bounds| bounds.upper);
            let mut running = automaton.timers(self.automata.locals()[timer.automaton]).iter();
            running.any(|&(event, ticks)| event == timer.event && Some(ticks.into()) == upper)
        });
        let at_deadline: Vec<EventId> = at_deadline.map(|timer| timer.event).collect();
        let enabled = |is_wanted: &dyn Fn(EventId) -> bool| -> Vec<EventId> {
            arbiter.enabled().iter().map(EventId::new).filter(|&event| is_wanted(event)).collect()
        };
        let mut events = enabled(&|event| at_deadline.contains(&event));
        if events.is_empty() && (at_deadline.is_empty() || arbiter.links.busy().is_empty()) {
            events = enabled(&|event| self.scenario.forcible().contains(event));
            if events.is_empty() {
                events = enabled(&|_| true);
            }
        }
        (!events.is_empty()).then(|| events[draws.below(events.len())])
    }
}
