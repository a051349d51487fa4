//! Which automata, rules and guards each event concerns. It is built once and shared.

use std::collections::BTreeSet;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId, EventSet};

use crate::index_set::members;

/// In [`Structure::targets`]: the automaton has no such transition.
pub(super) const BLOCKED: u32 = u32::MAX;

/// One automaton. A column is the place of an event in its alphabet.
#[derive(Debug, Default)]
pub(super) struct Component {
    pub(super) alphabet: Box<[EventId]>,
    /// Where its rows begin in [`Structure::targets`] and in [`Structure::columns`].
    first_target: usize,
    first_columns: usize,
    /// The rules that look at it together with other automata.
    pub(super) joint_rules: Vec<usize>,
    /// The events that may break those rules, as words of a bitmap.
    pub(super) joint_events: Vec<(usize, u64)>,
    /// The guards that look at it.
    pub(super) guards: Vec<usize>,
}

impl Component {
    #[inline(always)]
    pub(super) fn cell(&self, state: u32, column: usize) -> usize {
        self.first_target + state as usize * self.alphabet.len() + column
    }

    #[inline(always)]
    pub(super) fn word_count(&self) -> usize {
        self.alphabet.len().div_ceil(64)
    }

    #[inline(always)]
    pub(super) fn columns_at(&self, state: u32) -> usize {
        self.first_columns + state as usize * self.word_count()
    }
}

/// 64 columns of one state, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Columns {
    pub(super) blocked: u64,
    /// Those that lead to a state that a rule over this automaton alone forbids.
    pub(super) illegal: u64,
}

/// A `tick` that changes nothing but the state of its automaton, as most do while a timer runs.
#[derive(Clone, Copy, Debug)]
pub(super) struct SteadyTick {
    /// [`BLOCKED`] in a state whose `tick` is not like that.
    pub(super) target: u32,
    pub(super) cell: u32,
}

#[derive(Debug)]
pub(crate) struct Structure {
    pub(super) scenario: Scenario,
    pub(super) members: Vec<usize>,
    /// By automaton of the scenario; empty for those that are no members.
    pub(super) components: Vec<Component>,
    pub(super) targets: Vec<u32>,
    pub(super) columns: Vec<Columns>,
    /// By state of each member, and by automaton where its states begin there.
    pub(super) steady_ticks: Vec<SteadyTick>,
    pub(super) first_states: Vec<usize>,
    /// By event, each member that takes part, with the event's column.
    pub(super) movers: Vec<Vec<(u32, u32)>>,
    /// The guards of the members.
    pub(super) guards: Vec<usize>,
}

impl Structure {
    /// Every automaton, with the rules that make a state illegal.
    pub(crate) fn whole(scenario: &Scenario) -> Arc<Self> {
        Self::new(scenario, (0..scenario.automata().len()).collect(), true).finished()
    }

    /// The couplings, and the automata that their guards look at. `None` if there is no coupling.
    pub(crate) fn couplings(scenario: &Scenario) -> Option<Arc<Self>> {
        let mut members: BTreeSet<usize> = scenario.couplings().collect();
        let guards = scenario.guards().iter();
        let guards = guards.filter(|guard| scenario.couplings().contains(&guard.automaton));
        members.extend(guards.flat_map(|guard| guard.needs.automata()));
        (!members.is_empty())
            .then(|| Self::new(scenario, members.into_iter().collect(), false).finished())
    }

    fn new(scenario: &Scenario, members: Vec<usize>, has_rules: bool) -> Self {
        let automata = scenario.automata();
        let mut structure = Self {
            scenario: scenario.clone(),
            members: members.clone(),
            components: automata.iter().map(|_| Component::default()).collect(),
            targets: Vec::new(),
            columns: Vec::new(),
            steady_ticks: Vec::new(),
            first_states: vec![0; automata.len()],
            movers: vec![Vec::new(); scenario.event_count()],
            guards: Vec::new(),
        };
        let mut own_rules = vec![Vec::new(); automata.len()];
        for (number, rule) in scenario.forbids().iter().enumerate().filter(|_| has_rules) {
            match rule.automata().collect::<Vec<_>>()[..] {
                [only] => own_rules[only].push(rule),
                ref several => {
                    several.iter().for_each(|&i| structure.components[i].joint_rules.push(number))
                }
            }
        }
        for index in members {
            let is_illegal = |state| own_rules[index].iter().any(|rule| rule.matches(|_| state));
            structure.add(index, &automata[index], is_illegal);
        }
        for (number, guard) in scenario.guards().iter().enumerate() {
            let is_requirement = guard.automaton >= scenario.physical_count();
            if is_requirement && !has_rules
                || structure.members.binary_search(&guard.automaton).is_err()
            {
                continue;
            }
            structure.guards.push(number);
            guard
                .needs
                .automata()
                .iter()
                .for_each(|&i| structure.components[i].guards.push(number));
        }
        structure
    }

    fn finished(mut self) -> Arc<Self> {
        for &member in &self.members {
            let component = &self.components[member];
            let is_unwatched = component.joint_rules.is_empty() && component.guards.is_empty();
            let may_be_steady = is_unwatched && component.alphabet.first() == Some(&EventId::TICK);
            let columns =
                |state| &self.columns[component.columns_at(state)..][..component.word_count()];
            let after_tick = |state| self.targets[component.cell(state, 0)];
            let steady = |state: u32| {
                let target =
                    may_be_steady.then(|| after_tick(state)).filter(|&to| to != BLOCKED)?;
                let cell = component.cell(state, 0).try_into().ok()?;
                (after_tick(target) != target && columns(target) == columns(state))
                    .then_some(SteadyTick { target, cell })
            };
            let states = 0..self.scenario.automata()[member].state_count() as u32;
            self.first_states[member] = self.steady_ticks.len();
            self.steady_ticks.extend(
                states
                    .map(|state| steady(state).unwrap_or(SteadyTick { target: BLOCKED, cell: 0 })),
            );
        }
        Arc::new(self)
    }

    fn add(&mut self, index: usize, automaton: &Automaton, is_illegal: impl Fn(u32) -> bool) {
        let component = &mut self.components[index];
        component.alphabet = automaton.alphabet().iter().collect();
        (component.first_target, component.first_columns) =
            (self.targets.len(), self.columns.len());
        for (column, event) in (0..).zip(&component.alphabet) {
            self.movers[event.index()].push((index as u32, column));
        }
        let states = 0..automaton.state_count() as u32;
        let illegal: Vec<bool> = states.clone().map(is_illegal).collect();
        for state in states {
            for events in component.alphabet.chunks(64) {
                let mut columns = Columns::default();
                for (bit, &event) in events.iter().enumerate() {
                    let target = automaton.next(state, event);
                    self.targets.push(target.unwrap_or(BLOCKED));
                    columns.blocked |= u64::from(target.is_none()) << bit;
                    columns.illegal |=
                        u64::from(target.is_some_and(|to| illegal[to as usize])) << bit;
                }
                self.columns.push(columns);
            }
        }
        let mut events = EventSet::default();
        for &rule in &component.joint_rules {
            for other in self.scenario.forbids()[rule].automata() {
                events.union_with(self.scenario.automata()[other].alphabet());
            }
        }
        let words = (0..events.word_count()).map(|word| (word, events.word(word)));
        component.joint_events = words.filter(|&(_, bits)| bits != 0).collect();
    }

    /// The cells of the transitions of `automaton` that coverage counts: all but those that break
    /// a rule of its own or come after that, and the loops on `tick`.
    pub(crate) fn counted_cells(&self, automaton: usize) -> Vec<usize> {
        let component = &self.components[automaton];
        let mut is_reached = vec![false; self.scenario.automata()[automaton].state_count()];
        is_reached[0] = true;
        let (mut open, mut cells) = (vec![0], Vec::new());
        while let Some(state) = open.pop() {
            let words = &self.columns[component.columns_at(state)..][..component.word_count()];
            let allowed = (0..).zip(words).flat_map(|(i, w)| members(i, !(w.blocked | w.illegal)));
            for column in allowed.take_while(|&column| column < component.alphabet.len()) {
                let cell = component.cell(state, column);
                let target = self.targets[cell];
                if target != state || component.alphabet[column] != EventId::TICK {
                    cells.push(cell);
                }
                if !std::mem::replace(&mut is_reached[target as usize], true) {
                    open.push(target);
                }
            }
        }
        cells
    }

    /// The number of cells: one for each state and event of each member.
    pub(crate) fn cell_count(&self) -> usize {
        self.targets.len()
    }
}
