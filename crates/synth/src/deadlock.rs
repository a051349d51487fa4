//! Why time stops in a state.

use tickwire_model::Model;
use tickwire_model::automata::EventId;

/// How many events a message explains.
const MOST_EVENTS: usize = 4;

/// Why nothing can happen in `state` of H: what rules out `tick`, such as a deadline, and what rules
/// out the events that would end it. `disabler` names the subsystem whose supervisor disables one.
pub(crate) fn why_time_stops<'a>(
    model: &Model,
    state: u32,
    disabler: impl Fn(EventId) -> Option<&'a str>,
) -> String {
    let (scenario, plant) = (model.scenario(), model.plant());
    let locals = plant.locals(state);
    let obstacle = |event| {
        let name = scenario.event_name(event);
        match (scenario.why_impossible(&locals, event), disabler(event)) {
            (Some(reason), _) => format!("`{name}` is impossible ({reason})"),
            _ if !plant.legal(state).contains(event) => {
                format!("`{name}` is illegal ({})", model.why_illegal(state, event))
            }
            (None, Some(subsystem)) => format!("`{subsystem}` disables `{name}`"),
            (None, None) => format!("`{name}` is disabled"),
        }
    };
    let mut automata = scenario.automata().iter().zip(locals.iter().copied());
    let awaited = match automata.find(|(each, local)| each.next(*local, EventId::TICK).is_none()) {
        Some((automaton, local)) => automaton.allowed(local).intersection(automaton.alphabet()),
        None => plant.possible(state).clone(),
    };
    let events = awaited.iter().filter(|&event| event != EventId::TICK).take(MOST_EVENTS);
    let obstacles: Vec<_> = [EventId::TICK].into_iter().chain(events).map(obstacle).collect();
    format!("time stops: {}", obstacles.join(", and "))
}
