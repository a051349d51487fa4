//! The synchronous product of some of a scenario's automata.

use crate::automata::automaton::Automaton;
use crate::automata::events::{EventId, EventSet};
use crate::automata::rules::Guard;
use crate::scenario::Scenario;
use crate::search::explore::{Space, Successors};
use crate::search::layout::{Field, Layout};

/// Automata that run side by side and take shared events together.
#[derive(Clone, Debug)]
pub struct Product {
    scenario: Scenario,
    /// By automaton of the scenario; present for the members.
    fields: Vec<Option<Field>>,
    members: Vec<(usize, Field)>,
    alphabet: EventSet,
    /// By event, the members that take part.
    movers: Vec<Vec<(usize, Field)>>,
    /// By event, the forbid rules that it may come to match.
    rules: Vec<Vec<usize>>,
    /// By event, the guards on it.
    guards: Vec<Vec<usize>>,
    words: usize,
}

impl Product {
    /// The product of the automata numbered `members`, through illegal states too. A guard that
    /// reads an automaton outside them counts as met.
    pub fn whole(scenario: &Scenario, members: impl IntoIterator<Item = usize>) -> Self {
        let automata = scenario.automata();
        let mut layout = Layout::default();
        let mut fields = vec![None; automata.len()];
        let mut movers = vec![Vec::new(); scenario.event_count()];
        let mut alphabet = EventSet::default();
        let place = |index: usize| {
            let field = layout.field(automata[index].state_count());
            fields[index] = Some(field);
            alphabet.union_with(automata[index].alphabet());
            for event in automata[index].alphabet().iter() {
                movers[event.index()].push((index, field));
            }
            (index, field)
        };
        let members = members.into_iter().map(place).collect();
        let rules = vec![Vec::new(); scenario.event_count()];
        let mut guards = rules.clone();
        for (number, guard) in scenario.guards().iter().enumerate() {
            let mut involved = guard.needs.automata().into_iter().chain([guard.automaton]);
            if involved.all(|index| fields[index].is_some()) {
                let events = automata[guard.automaton].alphabet().iter();
                events.for_each(|event| guards[event.index()].push(number));
            }
        }
        let (scenario, words) = (scenario.clone(), layout.words());
        Self { scenario, fields, members, alphabet, movers, rules, guards, words }
    }

    /// The product of `members` that stops where a forbid rule over them alone matches.
    pub fn legal(scenario: &Scenario, members: impl IntoIterator<Item = usize>) -> Self {
        let mut product = Self::whole(scenario, members);
        for (number, rule) in scenario.forbids().iter().enumerate() {
            if rule.automata().all(|index| product.fields[index].is_some()) {
                let mut events = EventSet::default();
                rule.automata().for_each(|i| events.union_with(scenario.automata()[i].alphabet()));
                events.iter().for_each(|event| product.rules[event.index()].push(number));
            }
        }
        product
    }

    /// The events of any member.
    pub fn alphabet(&self) -> &EventSet {
        &self.alphabet
    }

    /// Each member's number, automaton and own state in `state`.
    pub(crate) fn locals<'a>(
        &'a self,
        state: &'a [u64],
    ) -> impl Iterator<Item = (usize, &'a Automaton, u32)> {
        let automata = self.scenario.automata();
        self.members.iter().map(move |&(index, field)| (index, &automata[index], field.get(state)))
    }
}

impl Space for Product {
    type Label = EventId;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<EventId>) {
        let (automata, forbids) = (self.scenario.automata(), self.scenario.forbids());
        let mut possible = self.alphabet.clone();
        for (_, automaton, local) in self.locals(state) {
            possible.intersect_with(automaton.allowed(local));
        }
        for event in possible.iter() {
            let before = |index: usize| self.fields[index].map_or(0, |field| field.get(state));
            let mut unmet = (self.guards[event.index()].iter())
                .map(|&number| &self.scenario.guards()[number])
                .filter(|guard| !guard.needs.holds(&before))
                .peekable();
            // Couplings come before requirements.
            if unmet.peek().is_some_and(|guard| guard.automaton < self.scenario.physical_count()) {
                continue;
            }
            let target = out.push(event, state);
            for &(index, field) in &self.movers[event.index()] {
                let local = field.get(state);
                field.set(target, automata[index].next(local, event).unwrap_or(local));
            }
            for field in unmet.filter_map(|guard| self.fields[guard.automaton]) {
                field.set(target, Guard::VIOLATED);
            }
            let local = |index: usize| self.fields[index].map_or(0, |field| field.get(target));
            if self.rules[event.index()].iter().any(|&rule| forbids[rule].matches(local)) {
                out.make_last_illegal(self.words);
            }
        }
    }
}
