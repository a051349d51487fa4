//! The findings and statistics of a run.

use tickwire_model::TraceStep;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::supervision::Control;

use super::findings::{Fault, Findings, Kinds};
use super::position::Position;
use super::reference::Reference;
use super::statistics::Tallies;
use crate::index_set::{Changed, IndexSet, members};
use crate::observer::{Commands, Observer, Stop};
use crate::options::Engine;
use crate::report::{End, Finding, FindingKind, RunReport, RunTiming, rate};

#[derive(Debug)]
pub(crate) struct Monitor {
    pub(crate) position: Position,
    pub(crate) tallies: Tallies,
    unchecked: Vec<FindingKind>,
    /// The channels whose actual delay bound is above the designed one.
    slow_channels: Vec<usize>,
    uncontrollable: EventSet,
    /// The first word of the events that may be inadmissible to disable: those and `tick`.
    sensitive: u64,
    word_count: usize,
    /// The kinds worth putting into words; the others are only counted.
    pub(crate) wanted: Kinds,
    findings: Findings,
    disabled: EventSet,
    /// The words of `disabled` that hold an uncontrollable event.
    inadmissible_words: IndexSet,
    /// What is legal but disabled.
    withheld: EventSet,
    /// By withheld event, since when: the states judged and the time. It is charged for them when
    /// it is let go, so that a step costs nothing for the events that it does not concern.
    withheld_since: Vec<(u64, u64)>,
    run: RunState,
}

/// What begins afresh with each run.
#[derive(Debug, Default)]
struct RunState {
    judged: u64,
    ended: bool,
    finished: bool,
    blocking: bool,
    tick_was_withheld: bool,
}

impl Monitor {
    pub(crate) fn new(reference: &Reference) -> Self {
        let scenario = &reference.scenario;
        let is_slow =
            |&i: &usize| scenario.actual()[i].max_delay > scenario.designed()[i].max_delay;
        let word_count = scenario.event_count().div_ceil(64);
        Self {
            position: Position::new(reference),
            tallies: Tallies::new(scenario),
            unchecked: reference.unchecked(),
            slow_channels: (0..scenario.actual().len()).filter(is_slow).collect(),
            uncontrollable: scenario.uncontrollable().clone(),
            sensitive: scenario.uncontrollable().word(0) | 1 << EventId::TICK.index(),
            word_count,
            wanted: Kinds::ALL,
            findings: Findings::default(),
            disabled: EventSet::default(),
            inadmissible_words: IndexSet::new(word_count),
            withheld: EventSet::default(),
            withheld_since: vec![(0, 0); scenario.event_count()],
            run: RunState::default(),
        }
    }

    /// Begins a run in a saved state, at the time `now`.
    pub(crate) fn resume(&mut self, now: u64, next: &mut impl FnMut() -> u32, commands: &Commands) {
        self.run = RunState { judged: 1, ..RunState::default() };
        self.findings.clear();
        self.position.resume(now, next);
        self.tallies.start();
        (0..self.word_count).for_each(|word| self.withheld.set_word(word, 0));
        self.judge_closely(commands, Changed::ALL);
    }

    /// Follows `step`, and says whether G̃ has it. It may still end the run.
    #[inline(always)]
    pub(crate) fn advance(&mut self, step: Step) -> bool {
        let followed = match step {
            Step::TICK => self.tick(),
            Step::Event(event) => self.event(event),
            Step::Deliver { channel, event } => {
                self.position.message(step, channel.into(), |tally, now| tally.deliver(event, now))
            }
            Step::Lose { channel, event, position } => self.lose(channel, event, position),
        };
        if followed.is_none() {
            self.refuse_step(step);
        }
        followed.is_some()
    }

    #[inline(always)]
    fn tick(&mut self) -> Option<()> {
        self.position.event(EventId::TICK)?;
        self.tallies.tick(self.position.now, std::mem::take(&mut self.run.tick_was_withheld));
        for index in 0..self.slow_channels.len() {
            let channel = self.slow_channels[index];
            let tally = &self.position.channels[channel];
            if !tally.queue.lets_time_pass(&tally.designed, self.position.now - 1) {
                self.note(Fault::Overstay { channel });
            }
        }
        self.judge_event(EventId::TICK);
        Some(())
    }

    #[inline(always)]
    fn event(&mut self, event: EventId) -> Option<()> {
        self.position.event(event)?;
        self.tallies.occur(event, self.position.now);
        self.judge_event(event);
        Some(())
    }

    #[inline(never)]
    fn lose(&mut self, channel: u16, event: EventId, position: u16) -> Option<()> {
        let (step, channel) = (Step::Lose { channel, event, position }, usize::from(channel));
        self.position.message(step, channel, |tally, _| tally.lose(position, event))?;
        if !self.position.channels[channel].designed.lossy.contains(event) {
            self.note(Fault::UndesignedLoss { channel, event });
        }
        Some(())
    }

    #[inline(always)]
    fn judge_event(&mut self, event: EventId) {
        if self.disabled.contains(event) && !self.uncontrollable.contains(event) {
            self.note(Fault::DisabledStep(event));
        }
        if self.position.exit.is_some() {
            self.note(Fault::IllegalState);
            self.run.ended = true;
        }
    }

    /// Judges the legal state just reached, under the commands now in force.
    #[inline(always)]
    pub(crate) fn judge(&mut self, commands: &Commands) {
        let disabled = commands.disabled.word(0);
        self.disabled.set_word(0, disabled);
        self.run.judged += 1;
        // Nothing can be wrong unless one of these fails, and they rarely do.
        let is_plain = self.position.tabulated().is_some_and(|(legal, is_blocking)| {
            disabled & (legal | self.sensitive) | self.withheld.word(0) == 0
                && self.word_count == 1
                && is_blocking == self.run.blocking
                && commands.newly_surprised.is_empty()
        });
        if !is_plain {
            self.judge_closely(commands, commands.changed);
        }
    }

    #[inline(never)]
    fn judge_closely(&mut self, commands: &Commands, changed: Changed) {
        let changed = changed.with(self.position.take_changed());
        let word_count = self.word_count;
        let words = || std::iter::once(0).chain(changed.high_words(word_count));
        for word in words() {
            let disabled = commands.disabled.word(word);
            self.disabled.set_word(word, disabled);
            self.inadmissible_words.set(word, disabled & self.uncontrollable.word(word) != 0);
            self.position.look_ahead(word, disabled);
        }
        for &supervisor in &commands.newly_surprised {
            self.note(Fault::Surprise { supervisor });
        }
        if !self.run.blocking && self.position.is_blocking() {
            self.run.blocking = true;
            self.note(Fault::Blocking);
        }
        // The channels matter only to a `tick` that is held back.
        let holds_tick = self.disabled.contains(EventId::TICK);
        let time_may_pass = !holds_tick || self.position.time_may_pass();
        if holds_tick || !self.inadmissible_words.is_empty() {
            self.judge_admissibility(time_may_pass);
        }
        for word in words() {
            let withheld = self.control(time_may_pass).withheld_word(word);
            if withheld != self.withheld.word(word) {
                self.withhold(word, withheld);
            }
        }
        self.run.tick_was_withheld |= self.withheld.contains(EventId::TICK);
    }

    #[inline(never)]
    fn judge_admissibility(&mut self, time_may_pass: bool) {
        for word in 0..self.word_count {
            let forcible = self.position.scenario.forcible().word(word);
            self.position.look_ahead(word, forcible);
        }
        if let Some(event) = self.control(time_may_pass).inadmissible() {
            self.note(Fault::Inadmissible(event));
        }
    }

    /// One word of the withheld events becomes `withheld`, in the state just judged.
    #[inline(never)]
    fn withhold(&mut self, word: usize, withheld: u64) {
        let (before, now) = (self.withheld.word(word), self.position.now);
        self.withheld.set_word(word, withheld);
        for event in members(word, before & !withheld).map(EventId::new) {
            let (judged, since) = self.withheld_since[event.index()];
            self.findings.count_more(Fault::OverRestriction(event), self.run.judged - judged - 1);
            self.tallies.hold_back(event, now - since);
        }
        for event in members(word, withheld & !before).map(EventId::new) {
            self.withheld_since[event.index()] = (self.run.judged, now);
            self.note(Fault::OverRestriction(event));
        }
    }

    #[inline(always)]
    fn control(&self, time_may_pass: bool) -> Control<'_> {
        let (scenario, (possible, legal)) = (&self.position.scenario, self.position.events());
        Control { scenario, possible, legal, disabled: &self.disabled, time_may_pass }
    }

    #[inline(never)]
    fn note(&mut self, fault: Fault) {
        if self.findings.count(fault) && self.wanted.contains(fault.kind()) {
            self.findings.add(fault, self.position.describe(fault));
        }
    }

    /// Ends the run on a step that G̃ does not have.
    #[cold]
    fn refuse_step(&mut self, step: Step) {
        let time = self.position.now + u64::from(step == Step::TICK);
        let line = TraceStep::new(time, self.position.scenario.name_step(step));
        self.refuse(&line, &self.position.why_not(step));
    }

    /// Ends the run on a line that does not fit, for the reason `why`.
    pub(crate) fn refuse(&mut self, line: &TraceStep, why: &str) {
        let number = self.position.steps + 1;
        self.mismatch(format!("step {number} ({}) does not fit: {why}", line.kind), Some(line));
        self.position.steps = number;
    }

    fn mismatch(&mut self, message: String, line: Option<&TraceStep>) {
        self.findings.count(Fault::Mismatch);
        let mut finding = Finding { message, ..self.position.describe(Fault::Mismatch) };
        finding.step += u64::from(line.is_some());
        finding.history.extend(line.cloned());
        self.findings.add(Fault::Mismatch, finding);
        self.run.ended = true;
    }

    /// Some step that the closed loop has now.
    fn any_step(&self) -> Option<Step> {
        let delivery = (0..=u16::MAX).zip(&self.position.channels).find_map(|(channel, tally)| {
            tally.queue.deliverable().map(|event| Step::Deliver { channel, event })
        });
        let is_enabled = |&e: &_| !self.disabled.contains(e) || self.uncontrollable.contains(e);
        delivery.or_else(|| self.position.events().0.iter().find(is_enabled).map(Step::Event))
    }

    /// Judges the last state of the run.
    pub(crate) fn finish(&mut self, stop: Stop) {
        match (self.any_step(), stop) {
            _ if self.run.ended => {}
            (None, _) => {
                self.note(Fault::Deadlock);
                self.run.ended = true;
            }
            (Some(step), Stop::Stuck) => {
                let step = self.position.scenario.name_step(step);
                self.mismatch(
                    format!("the run stood still, but the model has a step: {step}"),
                    None,
                );
            }
            (Some(_), Stop::Asked) => {}
        }
        self.finish_counting();
    }

    /// Charges the run for what is still withheld, silent or unanswered.
    fn finish_counting(&mut self) {
        if !std::mem::replace(&mut self.run.finished, true) {
            self.run.judged += 1;
            (0..self.word_count).for_each(|word| self.withhold(word, 0));
            self.tallies.finish(self.position.now, !self.run.ended);
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.run.ended
    }

    #[inline]
    pub(crate) fn now(&self) -> u64 {
        self.position.now
    }

    #[inline]
    pub(crate) fn steps(&self) -> u64 {
        self.position.steps
    }

    /// This run's findings of the wanted kinds, from the one numbered `first`.
    pub(crate) fn findings(&self, first: usize) -> impl Iterator<Item = Finding> {
        self.findings.since(first)
    }

    /// The kinds that this run has had, wanted or not.
    #[inline]
    pub(crate) fn kinds(&self) -> Kinds {
        self.findings.kinds
    }

    /// The report of a monitor that has watched one run.
    pub(crate) fn report(mut self, engine: Option<Engine>, seconds: f64) -> RunReport {
        self.finish_counting();
        let (notices, violations) = self.findings(0).partition(|found| found.kind.is_notice());
        let (position, scenario) = (&self.position, &self.position.scenario);
        let (coverage, automaton_coverage, _) = position.coverage();
        RunReport {
            scenario: scenario.name().to_owned(),
            seed: None,
            adversary: None,
            loss_budget: None,
            ticks: position.now,
            tick_seconds: scenario.tick_length().map(|length| length.as_secs_f64()),
            steps: position.steps,
            end: if self.run.ended { End::Violation } else { End::Completed },
            violations,
            notices,
            unchecked: self.unchecked,
            subsystems: self.tallies.subsystem_reports(scenario),
            responses: self.tallies.response_reports(),
            channels: position.channel_reports(),
            events: self.tallies.event_reports(scenario),
            coverage,
            automaton_coverage,
            monitor: position.mode(),
            timing: RunTiming { engine, seconds, steps_per_second: rate(position.steps, seconds) },
        }
    }
}

impl Observer for Monitor {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.resume(0, &mut || 0, commands);
        true
    }

    #[inline(always)]
    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        self.advance(step);
        if self.run.ended {
            return false;
        }
        self.judge(commands);
        true
    }
}
