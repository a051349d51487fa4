//! Which automata, rules and guards each event concerns. It is built once and shared.

use std::collections::BTreeSet;
use std::sync::Arc;

use tickwire_model::Scenario;
use tickwire_model::automata::{Automaton, EventId, EventSet};

use crate::index_set::members;
use crate::interner::Interner;
use crate::lists::Lists;

/// In [`Shape::targets`]: the automaton has no such transition.
pub(super) const BLOCKED: u32 = u32::MAX;

/// One automaton. A column is the place of an event in its alphabet.
#[derive(Debug, Default)]
pub(super) struct Component {
    pub(super) shape: Arc<Shape>,
    /// The number of its first cell among those of all members.
    pub(super) first_cell: usize,
    /// `None` if no guard and no rule over several automata looks at it.
    pub(super) watchers: Option<Box<Watchers>>,
}

impl Component {
    fn watchers(&mut self) -> &mut Watchers {
        self.watchers.get_or_insert_default()
    }
}

#[derive(Debug, Default)]
pub(super) struct Watchers {
    /// The rules that look at the automaton together with others.
    pub(super) joint_rules: Vec<usize>,
    /// The events that may break those rules, as words of a bitmap.
    pub(super) joint_events: Vec<(usize, u64)>,
    pub(super) guards: Vec<usize>,
}

impl Watchers {
    fn find_joint_events(&mut self, scenario: &Scenario) {
        let mut events = EventSet::default();
        for other in self.joint_rules.iter().flat_map(|&rule| scenario.forbids()[rule].automata()) {
            events.union_with(scenario.automata()[other].alphabet());
        }
        let words = (0..events.word_count()).map(|word| (word, events.word(word)));
        self.joint_events = words.filter(|&(_, bits)| bits != 0).collect();
    }
}

/// An automaton's tables by column. All that are alike share them, so that they stay in the cache.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Shape {
    /// The number of columns.
    width: usize,
    /// Whether column 0 is `tick`.
    pub(super) has_tick: bool,
    /// By cell.
    pub(super) targets: Vec<u32>,
    columns: Vec<Columns>,
    /// By state, the one that `tick` leads to if it changes nothing else, as it mostly does while a
    /// timer runs. Otherwise [`BLOCKED`].
    pub(super) steady_ticks: Vec<u32>,
}

impl Shape {
    fn new(
        automaton: &Automaton,
        alphabet: &[EventId],
        is_illegal: impl Fn(u32) -> bool,
        is_watched: bool,
    ) -> Self {
        let has_tick = alphabet.first() == Some(&EventId::TICK);
        let mut shape = Self { width: alphabet.len(), has_tick, ..Self::default() };
        let states = 0..automaton.state_count() as u32;
        let illegal: Vec<bool> = states.clone().map(is_illegal).collect();
        for state in states.clone() {
            for events in alphabet.chunks(64) {
                let mut columns = Columns::default();
                for (bit, &event) in events.iter().enumerate() {
                    let target = automaton.next(state, event);
                    shape.targets.push(target.unwrap_or(BLOCKED));
                    columns.blocked |= u64::from(target.is_none()) << bit;
                    columns.illegal |=
                        u64::from(target.is_some_and(|to| illegal[to as usize])) << bit;
                }
                shape.columns.push(columns);
            }
        }
        let after_tick = |state| shape.targets[shape.cell(state, 0)];
        let steady = |state| {
            let target = (has_tick && !is_watched).then(|| after_tick(state));
            target.filter(|&to| {
                to != BLOCKED && after_tick(to) != to && shape.columns(to) == shape.columns(state)
            })
        };
        let steady_ticks = states.map(|state| steady(state).unwrap_or(BLOCKED)).collect();
        Self { steady_ticks, ..shape }
    }

    #[inline(always)]
    pub(super) fn cell(&self, state: u32, column: usize) -> usize {
        state as usize * self.width + column
    }

    #[inline(always)]
    pub(super) fn columns(&self, state: u32) -> &[Columns] {
        let words = self.width.div_ceil(64);
        &self.columns[state as usize * words..][..words]
    }
}

/// 64 columns of one state, as bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Columns {
    pub(super) blocked: u64,
    /// Those that lead to a state that a rule over this automaton alone forbids.
    pub(super) illegal: u64,
}

#[derive(Debug)]
pub(crate) struct Structure {
    pub(super) scenario: Scenario,
    pub(super) members: Vec<usize>,
    /// By automaton of the scenario; empty for those that are no members.
    pub(super) components: Vec<Component>,
    pub(super) alphabets: Lists<EventId>,
    cell_count: usize,
    /// By event, each member that takes part, with the event's column.
    pub(super) movers: Lists<(u32, u32)>,
    /// The guards of the members.
    pub(super) guards: Vec<usize>,
}

impl Structure {
    /// Every automaton, with the rules that make a state illegal.
    pub(crate) fn whole(scenario: &Scenario) -> Arc<Self> {
        Self::new(scenario, (0..scenario.automata().len()).collect(), true)
    }

    /// The couplings, and the automata that their guards look at. `None` if there is no coupling.
    pub(crate) fn couplings(scenario: &Scenario) -> Option<Arc<Self>> {
        let mut members: BTreeSet<usize> = scenario.couplings().collect();
        let guards = scenario.guards().iter();
        let guards = guards.filter(|guard| scenario.couplings().contains(&guard.automaton));
        members.extend(guards.flat_map(|guard| guard.needs.automata()));
        (!members.is_empty()).then(|| Self::new(scenario, members.into_iter().collect(), false))
    }

    fn new(scenario: &Scenario, members: Vec<usize>, has_rules: bool) -> Arc<Self> {
        let automata = scenario.automata();
        let mut components: Vec<Component> =
            automata.iter().map(|_| Component::default()).collect();
        let mut own_rules = vec![Vec::new(); automata.len()];
        for (number, rule) in scenario.forbids().iter().enumerate().filter(|_| has_rules) {
            match rule.automata().collect::<Vec<_>>()[..] {
                [only] => own_rules[only].push(rule),
                ref several => {
                    several.iter().for_each(|&i| components[i].watchers().joint_rules.push(number))
                }
            }
        }
        let mut guards = Vec::new();
        for (number, guard) in scenario.guards().iter().enumerate() {
            let is_coupling = guard.automaton < scenario.physical_count();
            if (is_coupling || has_rules) && members.binary_search(&guard.automaton).is_ok() {
                guards.push(number);
                for watched in guard.needs.automata() {
                    components[watched].watchers().guards.push(number);
                }
            }
        }
        let mut alphabets = Lists::default();
        automata.iter().for_each(|automaton| alphabets.push(automaton.alphabet().iter()));
        let mut movers = vec![Vec::new(); scenario.event_count()];
        let (mut shapes, mut cell_count) = (Interner::default(), 0);
        for &member in &members {
            let (component, alphabet) = (&mut components[member], &alphabets[member]);
            for (column, event) in (0..).zip(alphabet) {
                movers[event.index()].push((member as u32, column));
            }
            let is_illegal = |state| own_rules[member].iter().any(|rule| rule.matches(|_| state));
            let shape =
                Shape::new(&automata[member], alphabet, is_illegal, component.watchers.is_some());
            (component.shape, component.first_cell) = (shapes.intern(shape.into()), cell_count);
            cell_count += component.shape.targets.len();
            component.watchers.iter_mut().for_each(|watchers| watchers.find_joint_events(scenario));
        }
        let (scenario, movers) = (scenario.clone(), movers.into());
        Arc::new(Self { scenario, members, components, alphabets, cell_count, movers, guards })
    }

    /// The cells of the transitions of `automaton` that coverage counts: all but those that break
    /// a rule of its own or come after that, and the loops on `tick`.
    pub(crate) fn counted_cells(&self, automaton: usize) -> Vec<usize> {
        let Component { shape, first_cell, .. } = &self.components[automaton];
        let mut is_reached = vec![false; self.scenario.automata()[automaton].state_count()];
        is_reached[0] = true;
        let (mut open, mut cells) = (vec![0], Vec::new());
        while let Some(state) = open.pop() {
            let words = shape.columns(state);
            let allowed = (0..).zip(words).flat_map(|(i, w)| members(i, !(w.blocked | w.illegal)));
            for column in allowed.take_while(|&column| column < shape.width) {
                let cell = shape.cell(state, column);
                let target = shape.targets[cell];
                if target != state || self.alphabets[automaton][column] != EventId::TICK {
                    cells.push(first_cell + cell);
                }
                if !std::mem::replace(&mut is_reached[target as usize], true) {
                    open.push(target);
                }
            }
        }
        cells
    }

    /// The cells of the transitions that `event` takes from the states `locals`.
    pub(crate) fn cells_of(&self, locals: &[u32], event: EventId) -> impl Iterator<Item = usize> {
        self.movers[event.index()].iter().map(|&(member, column)| {
            let Component { shape, first_cell, .. } = &self.components[member as usize];
            first_cell + shape.cell(locals[member as usize], column as usize)
        })
    }

    /// The number of cells: one for each state and event of each member.
    pub(crate) fn cell_count(&self) -> usize {
        self.cell_count
    }
}
