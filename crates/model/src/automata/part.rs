//! A part of a scenario, with the rest standing still.

use std::sync::Arc;

use crate::automata::automaton::Automaton;
use crate::automata::events::{EventId, EventSet};
use crate::scenario::{Parts, Scenario};
use crate::search::graph::Graph;

#[doc(hidden)]
impl Scenario {
    /// The same events and channels with only the automata numbered `kept`, ascending, and the rules
    /// over those. Any other device blocks its events and lets time pass.
    pub fn only(&self, kept: &[usize]) -> Self {
        let is_kept = |automaton: usize| kept.binary_search(&automaton).is_ok();
        let automaton = |(number, whole): (usize, &Automaton)| {
            if is_kept(number) {
                return whole.clone();
            }
            let is_device = number < self.couplings().start;
            let mut alphabet =
                if is_device { whole.alphabet().clone() } else { EventSet::default() };
            alphabet.remove(EventId::TICK);
            let (mut graph, initial) = (Graph::default(), whole.state_name(0).to_owned());
            graph.push_state([]);
            Automaton::new(
                whole.name(),
                &graph,
                vec![initial],
                vec![true],
                alphabet,
                self.event_count(),
            )
        };
        let mut parts = Parts::clone(&self.parts);
        parts.automata = self.automata().iter().enumerate().map(automaton).collect();
        parts.forbids.retain(|rule| rule.automata().all(is_kept));
        parts.guards.retain(|guard| is_kept(guard.automaton));
        Self { parts: Arc::new(parts), ..self.clone() }
    }
}
