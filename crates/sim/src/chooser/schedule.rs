//! Which events with a duration are due, and which must still wait.
//!
//! A duration is not drawn when its timer starts. At each tick the timer is asked whether it ends
//! now, which gives the same distribution and a far smaller Markov chain.

use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::EventId;

use crate::arbiter::Arbiter;
use crate::draws::Draws;
use crate::index_set::{Bitmap, Changed, IndexSet, filtered, members};
use crate::timers::{Member, TimerTable};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Stopped,
    /// It has not yet been asked at this tick.
    Undecided,
    Waiting,
    Due,
}

const PHASES: [Phase; 4] = [Phase::Stopped, Phase::Undecided, Phase::Waiting, Phase::Due];

/// The events of which some timer is in one phase.
struct Tally {
    counts: Box<[u16]>,
    events: Bitmap,
}

impl Tally {
    fn new(event_count: usize) -> Self {
        Self { counts: vec![0; event_count].into(), events: Bitmap::new(event_count) }
    }

    #[inline(always)]
    fn change(&mut self, event: usize, was: bool, is: bool) {
        let count = &mut self.counts[event];
        *count = *count + u16::from(is) - u16::from(was);
        self.events.set(event, *count > 0);
    }

    fn contains(&self, event: usize) -> bool {
        self.counts[event] > 0
    }
}

pub(super) struct Schedule {
    scenario: Scenario,
    table: Arc<TimerTable>,
    /// The driver's own copy of the automata that have the timers.
    members: Vec<Member>,
    /// The members that `tick` may move.
    ticking: Bitmap,
    timers: Timers,
    options: IndexSet,
    options_are_due: bool,
}

struct Timers {
    /// By timer. The ticks are 0 unless it is undecided or waiting.
    phases: Vec<(Phase, u64)>,
    undecided: IndexSet,
    /// The undecided ones too, so that a timer that is asked and goes on waiting changes little.
    waiting: Bitmap,
    waiting_events: Tally,
    due_events: Tally,
    /// The words of the options that are out of date.
    changed: Changed,
}

impl Timers {
    #[inline(always)]
    fn set(&mut self, table: &TimerTable, timer: usize, phase: Phase, ticks: u64) {
        let (before, _) = std::mem::replace(&mut self.phases[timer], (phase, ticks));
        let waits = |phase| matches!(phase, Phase::Undecided | Phase::Waiting);
        if before == Phase::Undecided || phase == Phase::Undecided {
            self.undecided.set(timer, phase == Phase::Undecided);
        }
        self.waiting.set(timer, waits(phase));
        let event = table.timers[timer].event.index();
        self.waiting_events.change(event, waits(before), waits(phase));
        self.due_events.change(event, before == Phase::Due, phase == Phase::Due);
        self.changed.mark(event / 64);
    }

    /// Starts and stops the timers of `member`, which `event` has just moved from `source`.
    fn follow(&mut self, table: &TimerTable, member: &Member, source: u32, event: EventId) {
        let running = || member.running(member.machine.state);
        for timer in member.running(source) {
            if running().all(|other| other != timer) {
                self.set(table, timer, Phase::Stopped, 0);
            }
        }
        for timer in running() {
            if table.timers[timer].event == event || self.phases[timer].0 == Phase::Stopped {
                let may_end = table.timers[timer].least == 0;
                self.set(table, timer, if may_end { Phase::Undecided } else { Phase::Waiting }, 0);
            }
        }
    }

    fn tick(&mut self, table: &TimerTable) {
        for word in 0..self.waiting.word_count() {
            let asked = filtered(word, self.waiting.word(word), |number| {
                let (timer, (phase, ticks)) = (&table.timers[number], &mut self.phases[number]);
                *ticks = (*ticks + 1).min(timer.least.saturating_add(timer.ends.len() as u64 - 1));
                *phase = if *ticks < timer.least { Phase::Waiting } else { Phase::Undecided };
                *ticks >= timer.least
            });
            self.undecided.set_word(word, asked);
        }
    }

    fn decide(&mut self, table: &TimerTable, draws: &mut impl Draws) {
        for word in 0..self.undecided.word_count() {
            let ended = filtered(word, self.undecided.word(word), |number| {
                let (timer, (phase, ticks)) = (&table.timers[number], &mut self.phases[number]);
                *phase = Phase::Waiting;
                let question = ticks.checked_sub(timer.least).map(|at| &timer.ends[at as usize]);
                question.is_some_and(|question| match question.probabilities {
                    [0.0, _] => false,
                    [_, 0.0] => true,
                    _ => draws.is_yes(question),
                })
            });
            self.undecided.set_word(word, 0);
            members(word, ended).for_each(|number| self.set(table, number, Phase::Due, 0));
            if self.undecided.is_empty() {
                return;
            }
        }
    }
}

impl Schedule {
    pub(super) fn new(scenario: &Scenario, table: &Arc<TimerTable>) -> Self {
        let timers = Timers {
            phases: vec![(Phase::Stopped, 0); table.timers.len()],
            undecided: IndexSet::new(table.timers.len()),
            waiting: Bitmap::new(table.timers.len()),
            waiting_events: Tally::new(scenario.event_count()),
            due_events: Tally::new(scenario.event_count()),
            changed: Changed::ALL,
        };
        Self {
            scenario: scenario.clone(),
            table: table.clone(),
            members: table.members.clone(),
            ticking: Bitmap::new(table.members.len()),
            timers,
            options: IndexSet::new(scenario.event_count()),
            options_are_due: false,
        }
    }

    pub(super) fn start(&mut self) {
        self.resume(&mut || 0);
        for member in &self.members {
            self.timers.follow(&self.table, member, 0, EventId::TICK);
        }
    }

    pub(super) fn save(&self, saved: &mut Vec<u32>) {
        saved.extend(self.members.iter().map(|member| member.machine.state));
        for &(phase, ticks) in &self.timers.phases {
            saved.extend([phase as u32, ticks as u32, (ticks >> 32) as u32]);
        }
    }

    pub(super) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        for (number, member) in self.members.iter_mut().enumerate() {
            member.machine.state = next();
            self.ticking.set(number, true);
        }
        for timer in 0..self.table.timers.len() {
            let [phase, low, high] = [(); 3].map(|()| next());
            let ticks = u64::from(high) << 32 | u64::from(low);
            self.timers.set(&self.table, timer, PHASES[phase as usize], ticks);
        }
    }

    pub(super) fn take(&mut self, event: EventId) {
        if event == EventId::TICK {
            return self.tick();
        }
        for &number in &self.table.movers[event.index()] {
            let member = &mut self.members[number as usize];
            let source = member.machine.state;
            member.machine.take(event);
            self.ticking.set(number as usize, true);
            self.timers.follow(&self.table, member, source, event);
        }
    }

    fn tick(&mut self) {
        for word in 0..self.ticking.word_count() {
            let ticking = filtered(word, self.ticking.word(word), |number| {
                let machine = &mut self.members[number].machine;
                machine.tick();
                machine.needs_tick()
            });
            self.ticking.set_word(word, ticking);
        }
        self.timers.tick(&self.table);
    }

    /// Asks the timers that have started, or seen a tick, whether they end now.
    #[inline]
    pub(super) fn decide(&mut self, draws: &mut impl Draws) {
        if !self.timers.undecided.is_empty() {
            self.timers.decide(&self.table, draws);
        }
    }

    /// The events that may be drawn. Once `tick` has been, only the due ones come before it.
    #[inline(always)]
    pub(super) fn options(&mut self, arbiter: &mut Arbiter, tick_is_drawn: bool) -> &IndexSet {
        let mut changed = std::mem::take(&mut self.timers.changed).with(arbiter.take_changed());
        if std::mem::replace(&mut self.options_are_due, tick_is_drawn) != tick_is_drawn {
            changed = Changed::ALL;
        }
        let unless_due = if tick_is_drawn { 0 } else { u64::MAX };
        let Timers { waiting_events, due_events, .. } = &self.timers;
        let word_count = self.options.word_count();
        let mut update = |word| {
            let ready = arbiter.enabled().word(word) & !waiting_events.events.word(word);
            self.options.set_word(word, ready & (due_events.events.word(word) | unless_due));
        };
        update(0);
        changed.high_words(word_count).for_each(update);
        if !arbiter.decisions.answers().with_tick().is_empty() {
            self.add_forced_options(arbiter);
        }
        &self.options
    }

    /// A supervisor that holds `tick` back, with nothing ready to force, makes its events early.
    #[inline(never)]
    fn add_forced_options(&mut self, arbiter: &Arbiter) {
        for holder in arbiter.decisions.answers().with_tick().iter() {
            let forcible = || self.scenario.subsystems()[holder].forcible.iter();
            if !forcible().any(|event| self.options.contains(event.index())) {
                forcible()
                    .for_each(|event| self.options.set(event.index(), arbiter.enables(event)));
                self.timers.changed = Changed::ALL;
            }
        }
    }

    pub(super) fn is_waiting(&self, event: usize) -> bool {
        self.timers.waiting_events.contains(event)
    }

    pub(super) fn is_due(&self, event: usize) -> bool {
        self.timers.due_events.contains(event) && !self.is_waiting(event)
    }

    /// Whether some event must happen before the next tick.
    #[inline]
    pub(super) fn has_due_event(&self, arbiter: &Arbiter) -> bool {
        let Timers { waiting_events, due_events, .. } = &self.timers;
        let (enabled, waiting, due) =
            (arbiter.enabled(), &waiting_events.events, &due_events.events);
        (0..due.word_count()).any(|at| enabled.word(at) & !waiting.word(at) & due.word(at) != 0)
    }

    /// The event that comes early when time cannot pass and nothing is ready. `None` if there is
    /// none, or if a deadline waits for a message.
    #[cold]
    pub(super) fn early_event(&self, arbiter: &Arbiter, draws: &mut impl Draws) -> Option<EventId> {
        let mut at_deadline = Vec::new();
        for member in &self.members {
            let (automaton, state) =
                (&self.scenario.automata()[member.automaton], member.machine.state);
            for event in member.running(state).map(|timer| self.table.timers[timer].event) {
                let upper = automaton.bounds(event).and_then(|bounds| bounds.upper);
                let mut running = automaton.timers(state).iter();
                if running.any(|&(own, ticks)| own == event && Some(ticks.into()) == upper) {
                    at_deadline.push(event);
                }
            }
        }
        let enabled = |is_wanted: &dyn Fn(EventId) -> bool| -> Vec<EventId> {
            arbiter.enabled().iter().map(EventId::new).filter(|&event| is_wanted(event)).collect()
        };
        let mut events = enabled(&|event| at_deadline.contains(&event));
        if events.is_empty()
            && (at_deadline.is_empty() || arbiter.links.busy().iter().next().is_none())
        {
            events = enabled(&|event| self.scenario.forcible().contains(event));
            if events.is_empty() {
                events = enabled(&|_| true);
            }
        }
        (!events.is_empty()).then(|| events[draws.below(events.len())])
    }
}
