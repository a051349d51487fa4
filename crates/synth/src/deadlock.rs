//! Why time stops in a state.

use tickwire_model::Model;
use tickwire_model::automata::EventId;

/// Why nothing can happen in `state` of H, as in "time stops: `lamp` is at the deadline of `flash`,
/// which is illegal (…)". `disabler` names the subsystem whose supervisor disables an event.
pub(crate) fn why_time_stops<'a>(
    model: &Model,
    state: u32,
    disabler: impl Fn(EventId) -> Option<&'a str>,
) -> String {
    let (scenario, plant) = (model.scenario(), model.plant());
    let automata = || scenario.automata().iter().zip(plant.locals(state));
    let blocker = |event| automata().find(|(each, local)| !each.allowed(*local).contains(event));
    let obstacle = |event| {
        if !plant.possible(state).contains(event) {
            return blocker(event).map_or_else(
                || "is impossible".to_owned(),
                |(automaton, _)| format!("is blocked by `{}`", automaton.name()),
            );
        }
        match (plant.legal(state).contains(event), disabler(event)) {
            (false, _) => format!("is illegal ({})", model.why_illegal(state, event)),
            (true, Some(subsystem)) => format!("is disabled by `{subsystem}`"),
            (true, None) => "is disabled".to_owned(),
        }
    };
    let Some((automaton, local)) = blocker(EventId::TICK) else {
        return format!("time stops: `tick` {}, and no event can happen", obstacle(EventId::TICK));
    };
    let due: Vec<String> = (automaton.allowed(local).intersection(automaton.alphabet()).iter())
        .map(|event| format!("`{}`, which {}", scenario.event_name(event), obstacle(event)))
        .collect();
    match &due[..] {
        [] => format!("time stops: `{}` allows neither `tick` nor an event", automaton.name()),
        _ => format!(
            "time stops: `{}` is at the deadline of {}",
            automaton.name(),
            due.join(", or of ")
        ),
    }
}
