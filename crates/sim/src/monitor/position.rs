//! Where a run stands in G̃. This takes the steps that G̃ has, and refuses the others.

use std::hash::{Hash, Hasher};

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::search::ILLEGAL;
use tickwire_model::{Model, Scenario};

use super::definition::Definition;
use super::plant_table::PlantTable;
use super::reference::Reference;
use super::statistics::ChannelTally;
use super::table::{Move, Table, Tracker};
use crate::composition::Structure;
use crate::index_set::Changed;
use crate::lists::Lists;
use crate::report::{AutomatonCoverage, ChannelReport, Coverage, MonitorMode};

/// The steps that a finding looks back on.
const HISTORY_STEPS: usize = 32;

#[derive(Debug)]
enum Form {
    Table(Table, Model),
    Plant(PlantTable),
    Definition(Box<Definition>),
}

#[derive(Debug)]
pub(crate) struct Position {
    pub(super) scenario: Scenario,
    form: Form,
    tracker: Option<Tracker>,
    pub(super) channels: Vec<ChannelTally>,
    /// By event, the channels that carry it.
    carriers: Lists<usize>,
    history: [Step; HISTORY_STEPS],
    pub(super) now: u64,
    pub(super) steps: u64,
    /// The state of H, if there is one; after an illegal step, the last one.
    state: u32,
    /// The state of H̃ in the table.
    row: u32,
    /// The event that left H.
    pub(super) exit: Option<EventId>,
}

impl Position {
    pub(super) fn new(reference: &Reference) -> Self {
        let Reference { scenario, model, designed_table, actual_table, structure } = reference;
        let form = if let Some((table, model)) = actual_table.clone().zip(model.clone()) {
            Form::Table(table, model)
        } else if let Some(plant) = model.as_ref().and_then(|it| PlantTable::new(it, structure)) {
            Form::Plant(plant)
        } else {
            Form::Definition(Box::new(Definition::new(reference)))
        };
        let mut carriers = vec![Vec::new(); scenario.event_count()];
        for (number, channel) in scenario.actual().iter().enumerate() {
            channel.events.iter().for_each(|event| carriers[event.index()].push(number));
        }
        Self {
            scenario: scenario.clone(),
            form,
            tracker: designed_table
                .as_ref()
                .map(|table| Tracker::new(table, actual_table.as_ref())),
            channels: scenario
                .actual()
                .iter()
                .zip(scenario.designed())
                .map(ChannelTally::new)
                .collect(),
            carriers: carriers.into(),
            history: [Step::TICK; HISTORY_STEPS],
            now: 0,
            steps: 0,
            state: 0,
            row: 0,
            exit: None,
        }
    }

    /// Adds the state to `saved`, if there is no table. All zeros is the initial one.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.push(self.state);
        if let Form::Definition(definition) = &self.form {
            definition.plant.save(saved);
        }
        for messages in self.channels.iter().map(|channel| channel.queue.messages()) {
            saved.push(messages.len() as u32);
            saved.extend(
                messages
                    .iter()
                    .flat_map(|it| [it.event.index() as u32, (self.now - it.sent_at) as u32]),
            );
        }
    }

    /// Begins a run in a saved state, at the time `now`.
    pub(super) fn resume(&mut self, now: u64, next: &mut impl FnMut() -> u32) {
        (self.now, self.steps, self.state, self.row, self.exit) = (now, 0, next(), 0, None);
        self.tracker.iter_mut().for_each(Tracker::start);
        if let Form::Definition(definition) = &mut self.form {
            definition.plant.resume(next);
        }
        for channel in &mut self.channels {
            channel.queue.clear();
            for _ in 0..next() {
                channel.queue.send(EventId::new(next() as usize), now - u64::from(next()), ());
            }
        }
        if let Form::Definition(definition) = &mut self.form {
            (0..self.channels.len())
                .for_each(|channel| definition.look_at(channel, &self.channels, now));
        }
    }

    /// Takes `event`, which may be `tick` and may leave H.
    #[inline(always)]
    pub(super) fn event(&mut self, event: EventId) -> Option<()> {
        let (made, state) = match &mut self.form {
            Form::Table(table, _) => {
                let made = table.next(self.row, Step::Event(event))?;
                (made, if made.row == ILLEGAL { ILLEGAL } else { table.plant_state(made.row) })
            }
            Form::Plant(plant) => {
                if event == EventId::TICK && !lets_time_pass(&self.channels, self.now) {
                    return None;
                }
                (Move::default(), plant.take(self.state, event)?)
            }
            Form::Definition(definition) => (Move::default(), definition.take(self.state, event)?),
        };
        if event == EventId::TICK {
            self.now += 1;
        } else {
            for &channel in &self.carriers[event.index()] {
                self.channels[channel].send(event, self.now);
            }
        }
        if let Form::Definition(definition) = &mut self.form {
            definition.after_event(event, &self.carriers[event.index()], &self.channels, self.now);
        }
        if state == ILLEGAL {
            self.exit = Some(event);
        } else {
            self.state = state;
        }
        self.record(Step::Event(event), made);
        Some(())
    }

    /// Takes a delivery or loss, which `change` makes in the queue of `channel` if it can.
    #[inline(always)]
    pub(super) fn message(
        &mut self,
        step: Step,
        channel: usize,
        change: impl FnOnce(&mut ChannelTally, u64) -> Option<()>,
    ) -> Option<()> {
        let made = match &self.form {
            Form::Table(table, _) => table.next(self.row, step)?,
            Form::Plant(_) | Form::Definition(_) => Move::default(),
        };
        change(&mut self.channels[channel], self.now)?;
        if let Form::Definition(definition) = &mut self.form {
            definition.look_at(channel, &self.channels, self.now);
        }
        self.record(step, made);
        Some(())
    }

    #[inline(always)]
    fn record(&mut self, step: Step, made: Move) {
        self.row = made.row;
        self.history[self.steps as usize % HISTORY_STEPS] = step;
        self.steps += 1;
        if let Some(tracker) = &mut self.tracker {
            let is_empty = |channel: &ChannelTally| channel.queue.messages().is_empty();
            tracker.follow(step, made, || self.channels.iter().all(is_empty).then_some(self.state));
        }
    }

    /// From a table: the first word of the legal events, and whether the state is blocking.
    #[inline(always)]
    pub(super) fn tabulated(&self) -> Option<(u64, bool)> {
        let (Form::Table(_, model) | Form::Plant(PlantTable { model, .. })) = &self.form else {
            return None;
        };
        Some((model.plant().legal(self.state).word(0), model.plant().is_blocking(self.state)))
    }

    #[inline(always)]
    pub(super) fn is_blocking(&self) -> bool {
        let model = match &self.form {
            Form::Table(_, model) | Form::Plant(PlantTable { model, .. }) => Some(model),
            Form::Definition(definition) => definition.model.as_ref(),
        };
        model.is_some_and(|model| model.plant().is_blocking(self.state))
    }

    /// The words of the possible and legal events that may have changed since the last call.
    #[inline(always)]
    pub(super) fn take_changed(&mut self) -> Changed {
        match &mut self.form {
            Form::Table(..) | Form::Plant(_) => Changed::ALL,
            Form::Definition(definition) => definition.plant.take_changed(),
        }
    }

    /// Makes [`Self::events`] right about the legality of the `wanted` events of one word.
    #[inline(always)]
    pub(super) fn look_ahead(&mut self, word: usize, wanted: u64) {
        if let Form::Definition(definition) = &mut self.form {
            definition.plant.judge(word, wanted);
        }
    }

    /// The possible events and the legal ones.
    #[inline(always)]
    pub(super) fn events(&self) -> (&EventSet, &EventSet) {
        match &self.form {
            Form::Table(_, model) | Form::Plant(PlantTable { model, .. }) => {
                (model.plant().possible(self.state), model.plant().legal(self.state))
            }
            Form::Definition(definition) => (definition.plant.possible(), definition.plant.legal()),
        }
    }

    #[inline]
    pub(super) fn time_may_pass(&self) -> bool {
        match &self.form {
            Form::Table(..) | Form::Plant(_) => lets_time_pass(&self.channels, self.now),
            Form::Definition(definition) => definition.lets_time_pass(),
        }
    }

    /// Each automaton's state; after an illegal step, that before it.
    pub(super) fn locals(&self) -> Vec<u32> {
        match &self.form {
            Form::Table(_, model) | Form::Plant(PlantTable { model, .. }) => {
                model.plant().locals(self.state)
            }
            Form::Definition(definition) => definition.plant.locals().to_vec(),
        }
    }

    /// The last steps, newest first.
    pub(super) fn recent(&self) -> impl Iterator<Item = Step> {
        let numbers = (0..self.steps).rev().take(HISTORY_STEPS);
        numbers.map(|number| self.history[number as usize % HISTORY_STEPS])
    }

    /// Hashes the state of H̃; of a long queue, only the length and the front.
    pub(crate) fn hash_state(&self, hasher: &mut impl Hasher) {
        match &self.form {
            Form::Table(..) | Form::Plant(_) => self.state.hash(hasher),
            Form::Definition(definition) => definition.plant.locals().hash(hasher),
        }
        for messages in self.channels.iter().map(|channel| channel.queue.messages()) {
            messages.len().hash(hasher);
            for message in messages.iter().take(32) {
                (message.event, self.now - message.sent_at).hash(hasher);
            }
        }
    }

    /// Over all runs so far.
    pub(crate) fn channel_reports(&self) -> Vec<ChannelReport> {
        self.channels.iter().map(|channel| channel.report(&self.scenario)).collect()
    }

    /// The messages in `channel`.
    pub(crate) fn queue_length(&self, channel: usize) -> usize {
        self.channels[channel].queue.messages().len()
    }

    pub(crate) fn mode(&self) -> MonitorMode {
        match self.form {
            Form::Table(..) => MonitorMode::Table,
            Form::Plant(_) | Form::Definition(_) => MonitorMode::OnDemand,
        }
    }

    /// What the runs so far have taken of the designed H̃, or else of each automaton. Last comes
    /// whether each of those transitions was taken.
    pub(crate) fn coverage(&self) -> (Option<Coverage>, Vec<AutomatonCoverage>, Vec<bool>) {
        let (automata, all) = match (&self.tracker, &self.form) {
            (Some(tracker), _) => (Vec::new(), tracker.taken()),
            (None, Form::Table(..)) => Default::default(),
            (None, Form::Plant(plant)) => self.by_automaton(&plant.structure, &plant.taken_cells()),
            (None, Form::Definition(it)) => self.by_automaton(it.plant.structure(), &it.taken),
        };
        (self.tracker.as_ref().map(|_| Coverage::of(&all)), automata, all)
    }

    fn by_automaton(
        &self,
        structure: &Structure,
        taken_cells: &[bool],
    ) -> (Vec<AutomatonCoverage>, Vec<bool>) {
        let (mut automata, mut all) = (Vec::new(), Vec::new());
        for (index, automaton) in self.scenario.automata().iter().enumerate() {
            let first = all.len();
            all.extend(structure.counted_cells(index).into_iter().map(|cell| taken_cells[cell]));
            let Coverage { taken, total } = Coverage::of(&all[first..]);
            let automaton = automaton.name().to_owned();
            automata.push(AutomatonCoverage { automaton, taken, total });
        }
        (automata, all)
    }
}

#[inline]
fn lets_time_pass(channels: &[ChannelTally], now: u64) -> bool {
    channels.iter().all(|channel| channel.lets_time_pass(now))
}
