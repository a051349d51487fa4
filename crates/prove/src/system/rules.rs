//! When an event is possible and when it is illegal, as formulas on the state before it.

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet, Guard};

use crate::system::formula::Formula;

/// One way to be illegal: a rule, or one alternative of its condition.
#[derive(Debug)]
pub(crate) struct Rule {
    /// The automata that it is about.
    pub(crate) automata: Vec<usize>,
    /// Each event that can break it, and where that does so if it is possible.
    pub(crate) breaches: Vec<(EventId, Formula)>,
}

impl Rule {
    /// Where `event` breaks it, unless nowhere.
    pub(crate) fn breach(&self, event: EventId) -> Option<&Formula> {
        self.breaches.iter().find(|breach| breach.0 == event).map(|breach| &breach.1)
    }
}

/// The plant's part of every step. Automaton `i` is component `i`.
#[derive(Debug)]
pub(crate) struct Rules {
    pub(crate) rules: Vec<Rule>,
    /// By event, where G allows it.
    pub(crate) possible: Vec<Formula>,
    /// By event, where H allows it.
    pub(crate) legal: Vec<Formula>,
}

impl Rules {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let mut needs = vec![None; scenario.automata().len()];
        for guard in scenario.guards() {
            needs[guard.automaton] = Some(Formula::of_predicate(&guard.needs));
        }
        let mut conditions = vec![Vec::new(); scenario.event_count()];
        for (index, automaton) in
            scenario.automata()[..scenario.physical_count()].iter().enumerate()
        {
            for event in automaton.alphabet().iter() {
                let states = 0..automaton.state_count() as u32;
                let allows = states.map(|state| automaton.next(state, event).is_some());
                conditions[event.index()].push(Formula::is_in(index, allows));
                conditions[event.index()].extend(needs[index].clone());
            }
        }
        let possible = conditions.iter().cloned().map(Formula::all).collect();
        let mut rules = Vec::new();
        for forbid in scenario.forbids() {
            let illegal = Formula::of_predicate(&forbid.predicate);
            rules.extend(illegal.disjuncts().iter().map(|part| rule(scenario, &needs, part)));
        }
        for (event, breach) in rules.iter().flat_map(|rule| &rule.breaches) {
            conditions[event.index()].push(breach.negated());
        }
        Self { rules, possible, legal: conditions.into_iter().map(Formula::all).collect() }
    }
}

fn rule(scenario: &Scenario, needs: &[Option<Formula>], illegal: &Formula) -> Rule {
    let mut automata = illegal.components();
    // The state before is legal, so only an event that turns an atom true can break the rule.
    let mut events = EventSet::default();
    for (index, atom) in illegal.atoms() {
        let (automaton, Formula::In { states, .. }) = (&scenario.automata()[index], atom) else {
            continue;
        };
        automata.extend(needs[index].iter().flat_map(Formula::components));
        let enters = |&event: &EventId| {
            let mut outside = (0..states.len() as u32).filter(|&state| !states[state as usize]);
            outside.any(|state| automaton.next(state, event).is_some_and(|to| states[to as usize]))
        };
        let is_guarded = needs[index].is_some();
        let entering = automaton.alphabet().iter().filter(|event| is_guarded || enters(event));
        entering.for_each(|event| events.insert(event));
    }
    automata.sort_unstable();
    automata.dedup();
    let breach = |event| (event, before(scenario, needs, illegal, event));
    Rule { automata, breaches: events.iter().map(breach).collect() }
}

/// Where `event`, if it is possible, makes `formula` hold.
fn before(
    scenario: &Scenario,
    needs: &[Option<Formula>],
    formula: &Formula,
    event: EventId,
) -> Formula {
    formula.with_atoms(&|index, atom| {
        let (automaton, Formula::In { states, .. }) = (&scenario.automata()[index], atom) else {
            return atom.clone();
        };
        match &needs[index] {
            _ if !automaton.alphabet().contains(event) => atom.clone(),
            Some(needs) if index >= scenario.physical_count() => Formula::any([
                Formula::all([needs.clone(), Formula::constant(states[0])]),
                Formula::all([
                    needs.negated(),
                    Formula::constant(states[Guard::VIOLATED as usize]),
                ]),
            ]),
            _ => {
                let after =
                    |state| automaton.next(state, event).is_some_and(|to| states[to as usize]);
                Formula::is_in(index, (0..states.len() as u32).map(after))
            }
        }
    })
}
