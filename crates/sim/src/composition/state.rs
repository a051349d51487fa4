//! One state of the product, with what is possible and legal there kept up to date.
//!
//! Each event counts the automata that block it and those that it would make illegal. A step
//! corrects the counts of the automata that it moves, and looks at no others.

use std::sync::Arc;

use tickwire_model::automata::{EventId, EventSet};

use super::structure::{BLOCKED, Columns, Component, Structure};
use crate::index_set::{Bitmap, Changed, members};

/// The events against which nothing counts.
#[derive(Clone, Debug)]
struct Unopposed {
    counts: Vec<u32>,
    events: EventSet,
}

impl Unopposed {
    fn new(event_count: usize) -> Self {
        Self { counts: vec![0; event_count], events: (0..event_count).map(EventId::new).collect() }
    }

    #[inline(always)]
    fn count(&mut self, event: EventId, opposes: bool, changed: &mut Changed) {
        let (count, word) = (&mut self.counts[event.index()], event.index() / 64);
        *count = *count + 2 * u32::from(opposes) - 1;
        let others = self.events.word(word) & !(1 << (event.index() % 64));
        self.events.set_word(word, others | u64::from(*count == 0) << (event.index() % 64));
        changed.mark(word);
    }
}

#[derive(Clone, Debug)]
struct State {
    locals: Vec<u32>,
    /// The members that `tick` would move.
    ticking: Bitmap,
    possible: Unopposed,
    /// By the guards and the rules over one automaton.
    lawful: Unopposed,
    guard_holds: Vec<bool>,
    /// The events that break a rule over several automata. That is worked out only when asked.
    jointly_illegal: EventSet,
    stale: EventSet,
    legal: EventSet,
    changed: Changed,
}

#[derive(Clone, Debug)]
pub(crate) struct Composition {
    structure: Arc<Structure>,
    state: State,
}

impl Composition {
    pub(crate) fn new(structure: &Arc<Structure>) -> Self {
        let scenario = &structure.scenario;
        let mut state = State {
            locals: vec![0; scenario.automata().len()],
            ticking: Bitmap::new(scenario.automata().len()),
            possible: Unopposed::new(scenario.event_count()),
            lawful: Unopposed::new(scenario.event_count()),
            guard_holds: vec![true; scenario.guards().len()],
            jointly_illegal: EventSet::default(),
            stale: EventSet::default(),
            legal: EventSet::default(),
            changed: Changed::ALL,
        };
        for &member in &structure.members {
            state.recount(structure, member, None, 0);
        }
        structure.guards.iter().for_each(|&guard| state.check_guard(structure, guard));
        Self { structure: structure.clone(), state }
    }

    pub(crate) fn structure(&self) -> &Structure {
        &self.structure
    }

    /// By automaton of the scenario, its state; 0 for those that are no members.
    #[inline]
    pub(crate) fn locals(&self) -> &[u32] {
        &self.state.locals
    }

    /// Adds the members' states to `saved`.
    pub(crate) fn save(&self, saved: &mut Vec<u32>) {
        saved.extend(self.structure.members.iter().map(|&member| self.state.locals[member]));
    }

    /// Takes up saved states. All zeros is the initial one.
    pub(crate) fn resume(&mut self, next: &mut impl FnMut() -> u32) {
        for &member in &self.structure.members {
            self.state.enter(&self.structure, member, next());
        }
        self.state.changed = Changed::ALL;
    }

    /// The events that no member blocks.
    #[inline(always)]
    pub(crate) fn possible(&self) -> &EventSet {
        &self.state.possible.events
    }

    /// The possible events that break no rule. It is right for those that [`Self::judge`] has been
    /// asked about since their word last changed.
    #[inline(always)]
    pub(crate) fn legal(&self) -> &EventSet {
        &self.state.legal
    }

    /// The words of those two sets that may have changed since the last call.
    #[inline(always)]
    pub(crate) fn take_changed(&mut self) -> Changed {
        std::mem::take(&mut self.state.changed)
    }

    /// Works out whether the `wanted` events of one word are legal.
    #[inline(always)]
    pub(crate) fn judge(&mut self, word: usize, wanted: u64) {
        let state = &mut self.state;
        let open = state.possible.events.word(word) & state.lawful.events.word(word);
        let unknown = open & wanted & state.stale.word(word);
        if unknown != 0 {
            state.check_joint_rules(&self.structure, word, unknown);
        }
        state.legal.set_word(word, open & !state.jointly_illegal.word(word));
    }

    #[inline(always)]
    pub(crate) fn is_legal(&mut self, event: EventId) -> bool {
        self.judge(event.index() / 64, 1 << (event.index() % 64));
        self.state.legal.contains(event)
    }

    /// Takes a possible `event`, and tells `taken` the cell of each transition.
    #[inline(always)]
    pub(crate) fn take(&mut self, event: EventId, mut taken: impl FnMut(usize)) {
        let (structure, state) = (&*self.structure, &mut self.state);
        if event != EventId::TICK {
            for &(member, column) in &structure.movers[event.index()] {
                state
                    .advance(structure, member as usize, column as usize)
                    .into_iter()
                    .for_each(&mut taken);
            }
            return;
        }
        for word in 0..state.ticking.word_count() {
            for member in members(word, state.ticking.word(word)) {
                let Component { shape, first_cell, .. } = &structure.components[member];
                let local = &mut state.locals[member];
                match shape.steady_ticks[*local as usize] {
                    BLOCKED => state.advance(structure, member, 0).into_iter().for_each(&mut taken),
                    target => taken(first_cell + shape.cell(std::mem::replace(local, target), 0)),
                }
            }
        }
    }
}

impl State {
    /// Moves `member` by the event of `column`, and gives the cell of that transition.
    #[inline(never)]
    fn advance(&mut self, structure: &Structure, member: usize, column: usize) -> Option<usize> {
        let Component { shape, first_cell, .. } = &structure.components[member];
        let cell = shape.cell(self.locals[member], column);
        let target = Some(shape.targets[cell]).filter(|&target| target != BLOCKED)?;
        self.enter(structure, member, target);
        Some(first_cell + cell)
    }

    #[inline(always)]
    fn enter(&mut self, structure: &Structure, member: usize, target: u32) {
        let source = std::mem::replace(&mut self.locals[member], target);
        if source != target {
            self.recount(structure, member, Some(source), target);
            // A guard may be checked halfway through a step. The last of its automata to move
            // checks it again.
            if let Some(watchers) = &structure.components[member].watchers {
                watchers.guards.iter().for_each(|&guard| self.check_guard(structure, guard));
            }
        }
    }

    #[inline(always)]
    fn recount(&mut self, structure: &Structure, member: usize, source: Option<u32>, target: u32) {
        let Component { shape, watchers, .. } = &structure.components[member];
        let alphabet = &structure.alphabets[member];
        for (word, after) in shape.columns(target).iter().enumerate() {
            let before = source.map_or(Columns::default(), |source| shape.columns(source)[word]);
            for column in members(word, before.blocked ^ after.blocked) {
                let blocks = after.blocked >> (column % 64) & 1 == 1;
                self.possible.count(alphabet[column], blocks, &mut self.changed);
            }
            for column in members(word, before.illegal ^ after.illegal) {
                let breaks = after.illegal >> (column % 64) & 1 == 1;
                self.lawful.count(alphabet[column], breaks, &mut self.changed);
            }
        }
        if shape.has_tick {
            self.ticking.set(member, shape.targets[shape.cell(target, 0)] != target);
        }
        for &(word, bits) in watchers.as_ref().map_or(&[][..], |watchers| &watchers.joint_events) {
            self.stale.set_word(word, self.stale.word(word) | bits);
            self.changed.mark(word);
        }
    }

    #[inline(never)]
    fn check_guard(&mut self, structure: &Structure, number: usize) {
        let guard = &structure.scenario.guards()[number];
        let holds = guard.needs.holds(&|automaton| self.locals[automaton]);
        if std::mem::replace(&mut self.guard_holds[number], holds) != holds {
            let is_coupling = guard.automaton < structure.scenario.physical_count();
            let set = if is_coupling { &mut self.possible } else { &mut self.lawful };
            for &event in &structure.alphabets[guard.automaton] {
                set.count(event, !holds, &mut self.changed);
            }
        }
    }

    fn local_after(&self, structure: &Structure, automaton: usize, event: EventId) -> u32 {
        let local = self.locals[automaton];
        structure.scenario.automata()[automaton].next(local, event).unwrap_or(local)
    }

    /// This state is legal, so only a rule of an automaton that moves can come to match.
    #[inline(never)]
    fn check_joint_rules(&mut self, structure: &Structure, word: usize, events: u64) {
        for event in members(word, events).map(EventId::new) {
            let after = |automaton| self.local_after(structure, automaton, event);
            let breaks = |member: usize| {
                let matches = |&rule: &usize| structure.scenario.forbids()[rule].matches(after);
                let watchers = structure.components[member].watchers.as_ref();
                watchers.is_some_and(|watchers| watchers.joint_rules.iter().any(matches))
            };
            let is_illegal = match event {
                EventId::TICK => self.ticking.iter().any(breaks),
                _ => {
                    structure.movers[event.index()].iter().any(|&(mover, _)| breaks(mover as usize))
                }
            };
            match is_illegal {
                true => self.jointly_illegal.insert(event),
                false => self.jointly_illegal.remove(event),
            }
        }
        self.stale.set_word(word, self.stale.word(word) & !events);
    }
}
