//! Judges a run by the offline model, from its steps and the supervisors' commands alone.
//!
//! It keeps a plant state and queues of its own, and shares no state with the arbiter or parts.

mod explain;
mod findings;
mod statistics;
mod table;

use std::hash::{Hash, Hasher};

use tickwire_model::Model;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::search::ILLEGAL;
use tickwire_model::supervision::Control;

pub(crate) use self::findings::Kinds;
use self::findings::{Fault, Findings};
use self::statistics::{EventTally, Lane};
pub(crate) use self::table::Table;
use self::table::{Move, Tracker};
use crate::board::Commands;
use crate::engine::{Stop, Watcher};
use crate::report::rate;
use crate::{
    ChannelReport, Coverage, End, Engine, EventReport, Finding, MonitorMode, RunReport, RunTiming,
    Simulation,
};

/// The steps that a finding looks back on.
const HISTORY_STEPS: usize = 32;

#[derive(Debug)]
pub(crate) struct Monitor {
    model: Model,
    table: Option<Table>,
    tracker: Option<Tracker>,
    lanes: Vec<Lane>,
    /// The channels whose actual delay bound is above the designed one.
    slow_lanes: Vec<usize>,
    events: Vec<EventTally>,
    uncontrollable: EventSet,
    /// The first word of the events that may be inadmissible to disable: those and `tick`.
    sensitive: u64,
    /// The kinds worth putting into words; the others are only counted.
    pub(crate) wanted: Kinds,
    findings: Findings,
    history: [Step; HISTORY_STEPS],
    disabled: EventSet,
    /// What is legal but disabled, while `run.withholding`.
    withheld: EventSet,
    run: RunState,
}

/// What begins afresh with each run.
#[derive(Debug, Default)]
struct RunState {
    now: u64,
    steps: u64,
    /// The state of H; after an illegal step, the last one.
    state: u32,
    /// The state of H̃ in the table.
    row: u32,
    /// The event that left H.
    exit: Option<EventId>,
    ended: bool,
    blocking: bool,
    withholding: bool,
    tick_was_withheld: bool,
}

impl Monitor {
    pub(crate) fn new(simulation: &Simulation) -> Self {
        let scenario = simulation.model.scenario();
        let lanes: Vec<Lane> =
            scenario.actual().iter().zip(scenario.designed()).map(Lane::new).collect();
        let is_slow = |&lane: &usize| lanes[lane].actual.max_delay > lanes[lane].designed.max_delay;
        Self {
            model: simulation.model.clone(),
            table: simulation.actual_table.clone(),
            tracker: simulation
                .designed_table
                .as_ref()
                .map(|designed| Tracker::new(designed, simulation.actual_table.as_ref())),
            slow_lanes: (0..lanes.len()).filter(is_slow).collect(),
            lanes,
            events: scenario.events().map(|event| EventTally::new(scenario, event)).collect(),
            uncontrollable: scenario.uncontrollable().clone(),
            sensitive: scenario.uncontrollable().word(0) | 1 << EventId::TICK.index(),
            wanted: Kinds::ALL,
            findings: Findings::default(),
            history: [Step::TICK; HISTORY_STEPS],
            disabled: EventSet::default(),
            withheld: EventSet::default(),
            run: RunState::default(),
        }
    }

    /// Follows `step`, and says whether G̃ has it. It may still end the run.
    #[inline(always)]
    pub(crate) fn advance(&mut self, step: Step) -> bool {
        let followed = match step {
            Step::TICK => self.tick(),
            Step::Event(event) => self.event(event),
            Step::Deliver { channel, event } => self.deliver(channel, event),
            Step::Lose { channel, event, position } => self.lose(channel, event, position),
        };
        if followed.is_none() {
            self.refuse_step(step);
        }
        followed.is_some()
    }

    /// The move by `event` and the state of H after it, which is `ILLEGAL` if it leaves H.
    #[inline(always)]
    fn after(&self, event: EventId) -> Option<(Move, u32)> {
        match &self.table {
            Some(table) => {
                let made = table.next(self.run.row, Step::Event(event))?;
                Some((
                    made,
                    if made.row == ILLEGAL { ILLEGAL } else { table.plant_state(made.row) },
                ))
            }
            None if event == EventId::TICK && !self.time_may_pass() => None,
            None => {
                Some((Move::default(), self.model.plant().graph().next(self.run.state, event)?))
            }
        }
    }

    /// The move by a delivery or loss. Without a table the queue alone decides.
    #[inline(always)]
    fn move_by(&self, step: Step) -> Option<Move> {
        self.table.as_ref().map_or(Some(Move::default()), |table| table.next(self.run.row, step))
    }

    #[inline(always)]
    fn tick(&mut self) -> Option<()> {
        let target = self.after(EventId::TICK)?;
        if self.run.withholding | self.run.tick_was_withheld {
            self.count_waiting();
        }
        self.run.now += 1;
        let tally = &mut self.events[EventId::TICK.index()];
        (tally.count, tally.last) = (tally.count + 1, Some(self.run.now));
        self.enter(EventId::TICK, target);
        for index in 0..self.slow_lanes.len() {
            let channel = self.slow_lanes[index];
            let lane = &self.lanes[channel];
            if !lane.queue.lets_time_pass(&lane.designed, self.run.now - 1) {
                self.note(Fault::Overstay { channel });
            }
        }
        self.judge_event(EventId::TICK);
        Some(())
    }

    #[inline(always)]
    fn event(&mut self, event: EventId) -> Option<()> {
        let target = self.after(event)?;
        let tally = &mut self.events[event.index()];
        tally.occur(self.run.now);
        for &channel in &tally.carriers {
            self.lanes[channel].send(event, self.run.now);
        }
        self.enter(event, target);
        self.judge_event(event);
        Some(())
    }

    #[inline(always)]
    fn deliver(&mut self, channel: u16, event: EventId) -> Option<()> {
        let step = Step::Deliver { channel, event };
        let made = self.move_by(step)?;
        self.lanes[usize::from(channel)].deliver(event, self.run.now)?;
        self.record(step, made);
        Some(())
    }

    #[inline(never)]
    fn lose(&mut self, channel: u16, event: EventId, position: u16) -> Option<()> {
        let (step, channel) = (Step::Lose { channel, event, position }, usize::from(channel));
        let made = self.move_by(step)?;
        self.lanes[channel].lose(position, event)?;
        self.record(step, made);
        if !self.lanes[channel].designed.lossy.contains(event) {
            self.note(Fault::UndesignedLoss { channel, event });
        }
        Some(())
    }

    #[inline(always)]
    fn enter(&mut self, event: EventId, (made, state): (Move, u32)) {
        if state == ILLEGAL {
            self.run.exit = Some(event);
        } else {
            self.run.state = state;
        }
        self.record(Step::Event(event), made);
    }

    #[inline(always)]
    fn record(&mut self, step: Step, made: Move) {
        self.run.row = made.row;
        self.history[self.run.steps as usize % HISTORY_STEPS] = step;
        self.run.steps += 1;
        if let Some(tracker) = &mut self.tracker {
            let is_empty = |lane: &Lane| lane.queue.messages().is_empty();
            tracker
                .follow(step, made, || self.lanes.iter().all(is_empty).then_some(self.run.state));
        }
    }

    #[inline(always)]
    fn judge_event(&mut self, event: EventId) {
        if self.disabled.contains(event) && !self.uncontrollable.contains(event) {
            self.note(Fault::DisabledStep(event));
        }
        if self.run.exit.is_some() {
            self.note(Fault::IllegalState);
            self.run.ended = true;
        }
    }

    #[inline(never)]
    fn count_waiting(&mut self) {
        if self.run.withholding {
            for event in self.withheld.iter().filter(|&event| event != EventId::TICK) {
                self.events[event.index()].held_back += 1;
            }
        }
        let tick_waited = std::mem::take(&mut self.run.tick_was_withheld);
        self.events[EventId::TICK.index()].held_back += u64::from(tick_waited);
    }

    /// Judges the legal state just reached, under the commands now in force.
    #[inline(always)]
    pub(crate) fn judge(&mut self, commands: &Commands) {
        let (plant, disabled) = (self.model.plant(), &commands.disabled);
        self.disabled.assign(disabled);
        self.run.withholding = false;
        // Nothing can be wrong unless one of these holds, and they rarely do.
        if disabled.word(0) & (plant.legal(self.run.state).word(0) | self.sensitive) != 0
            || disabled.word_count() > 1
            || plant.is_blocking(self.run.state) != self.run.blocking
            || !commands.newly_surprised.is_empty()
        {
            self.judge_closely(&commands.newly_surprised);
        }
    }

    #[inline(never)]
    fn judge_closely(&mut self, newly_surprised: &[usize]) {
        for &supervisor in newly_surprised {
            self.note(Fault::Surprise { supervisor });
        }
        if self.model.plant().is_blocking(self.run.state) && !self.run.blocking {
            self.run.blocking = true;
            self.note(Fault::Blocking);
        }
        let mut withheld = std::mem::take(&mut self.withheld);
        let control = self.control();
        for index in 0..self.disabled.word_count() {
            withheld.set_word(index, control.withheld_word(index));
        }
        if let Some(event) = control.inadmissible() {
            self.note(Fault::Inadmissible(event));
        }
        withheld.iter().for_each(|event| self.note(Fault::OverRestriction(event)));
        self.run.withholding = !withheld.is_empty();
        self.run.tick_was_withheld |= withheld.contains(EventId::TICK);
        self.withheld = withheld;
    }

    fn time_may_pass(&self) -> bool {
        self.lanes.iter().all(|lane| lane.queue.lets_time_pass(&lane.actual, self.run.now))
    }

    fn control(&self) -> Control<'_> {
        let (model, state, disabled) = (&self.model, self.run.state, &self.disabled);
        // The channels matter only to a `tick` that is held back.
        let time_may_pass = !disabled.contains(EventId::TICK) || self.time_may_pass();
        Control { model, state, disabled, time_may_pass }
    }

    #[inline(never)]
    fn note(&mut self, fault: Fault) {
        if self.findings.count(fault) && self.wanted.contains(fault.kind()) {
            self.findings.add(fault, self.describe(fault));
        }
    }

    /// Some step that the closed loop has now.
    fn any_step(&self) -> Option<Step> {
        let delivery = (0..).zip(&self.lanes).find_map(|(channel, lane)| {
            lane.queue.deliverable().map(|event| Step::Deliver { channel, event })
        });
        let is_enabled = |&e: &_| !self.disabled.contains(e) || self.uncontrollable.contains(e);
        let possible = self.model.plant().possible(self.run.state);
        delivery.or_else(|| possible.iter().find(is_enabled).map(Step::Event))
    }

    /// Judges the last state of the run.
    pub(crate) fn finish(&mut self, stop: Stop) {
        if self.run.ended {
            return;
        }
        match (self.any_step(), stop) {
            (None, _) => {
                self.note(Fault::Deadlock);
                self.run.ended = true;
            }
            (Some(step), Stop::Stuck) => self.refuse_standstill(step),
            (Some(_), Stop::Asked) => {}
        }
    }

    pub(crate) fn has_ended(&self) -> bool {
        self.run.ended
    }

    pub(crate) fn now(&self) -> u64 {
        self.run.now
    }

    pub(crate) fn steps(&self) -> u64 {
        self.run.steps
    }

    /// This run's findings of the wanted kinds, from the one numbered `first`.
    pub(crate) fn findings(&self, first: usize) -> impl Iterator<Item = Finding> {
        self.findings.since(first)
    }

    /// The kinds that this run has had, wanted or not.
    pub(crate) fn kinds(&self) -> Kinds {
        self.findings.kinds
    }

    /// By event, over all runs so far.
    pub(crate) fn tallies(&self) -> &[EventTally] {
        &self.events
    }

    /// Hashes the state of H̃ and the commands; of a long queue, only the length and the front.
    pub(crate) fn hash_state(&self, hasher: &mut impl Hasher) {
        (self.run.state, &self.disabled).hash(hasher);
        for messages in self.lanes.iter().map(|lane| lane.queue.messages()) {
            messages.len().hash(hasher);
            for message in messages.iter().take(32) {
                (message.event, self.run.now - message.sent_at).hash(hasher);
            }
        }
    }

    pub(crate) fn mode(&self) -> MonitorMode {
        if self.table.is_some() { MonitorMode::Table } else { MonitorMode::OnDemand }
    }

    /// For each transition of the designed H̃, whether any run so far took it.
    pub(crate) fn taken(&self) -> Option<Vec<bool>> {
        self.tracker.as_ref().map(Tracker::taken)
    }

    pub(crate) fn channel_reports(&self) -> Vec<ChannelReport> {
        self.lanes.iter().map(|lane| lane.report(self.model.scenario())).collect()
    }

    pub(crate) fn event_reports(&self) -> Vec<EventReport> {
        let names = self.model.scenario().event_names();
        self.events.iter().zip(names).map(|(tally, name)| tally.report(name)).collect()
    }

    /// The report of a monitor that has watched one run.
    pub(crate) fn report(&self, engine: Option<Engine>, seconds: f64) -> RunReport {
        let (notices, violations) = self.findings(0).partition(|found| found.kind.is_notice());
        RunReport {
            scenario: self.model.scenario().name().to_owned(),
            seed: None,
            adversary: None,
            loss_budget: None,
            ticks: self.run.now,
            steps: self.run.steps,
            end: if self.run.ended { End::Violation } else { End::Completed },
            violations,
            notices,
            channels: self.channel_reports(),
            events: self.event_reports(),
            coverage: self.taken().as_deref().map(Coverage::of),
            monitor: self.mode(),
            timing: RunTiming { engine, seconds, steps_per_second: rate(self.run.steps, seconds) },
        }
    }
}

impl Watcher for Monitor {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.run = RunState::default();
        self.findings.clear();
        self.lanes.iter_mut().for_each(|lane| lane.queue.clear());
        self.events.iter_mut().for_each(|tally| tally.last = None);
        self.tracker.iter_mut().for_each(Tracker::start);
        self.judge(commands);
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
