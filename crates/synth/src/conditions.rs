//! The conditions that the network has no say in: controllability, closure, nonblocking and
//! freedom from deadlock.
//!
//! Channels can always be drained, so H̃ meets each of them exactly when H does.

use tickwire_model::Model;
use tickwire_model::automata::EventId;

use crate::deadlock::why_time_stops;
use crate::witness::Witness;

/// A shortest history after which the plant can leave H and no supervisor may prevent it.
pub(crate) fn uncontrollable(model: &Model) -> Option<Witness> {
    let (scenario, plant) = (model.scenario(), model.plant());
    let (state, event) = plant.graph().states().find_map(|state| {
        let is_unpreventable = |event| match event {
            EventId::TICK => !plant.legal(state).intersects(scenario.forcible()),
            _ => scenario.uncontrollable().contains(event),
        };
        let mut exits = plant.graph().edges(state).iter().filter(|edge| !edge.is_legal());
        exits.find(|edge| is_unpreventable(edge.label)).map(|edge| (state, edge.label))
    })?;
    let cause = match event {
        EventId::TICK => "no legal forcible event can pre-empt `tick`".to_owned(),
        _ => format!("`{}` is uncontrollable", scenario.event_name(event)),
    };
    let (place, harm) = (model.describe(state), model.why_illegal(state, event));
    let mut events = plant.graph().path_to(state);
    events.push(event);
    Some(Witness::new(
        format!("in {place}, {cause}, and it is illegal ({harm})"),
        scenario.trace_of_events(&events),
    ))
}

/// A shortest history that the plant marks and a requirement does not.
pub(crate) fn unclosed(model: &Model) -> Option<Witness> {
    let plant = model.plant();
    let is_open = |state| plant.is_marked(state) && !plant.is_accepted(state);
    first_state(model, is_open, |_| "the plant is marked but a requirement is not".to_owned())
}

/// A shortest history after which H cannot reach an accepted state.
pub(crate) fn blocking(model: &Model) -> Option<Witness> {
    first_state(
        model,
        |state| model.plant().is_blocking(state),
        |_| "no legal way leads to an accepted state".to_owned(),
    )
}

/// A shortest history after which H has no step, not even `tick`.
pub(crate) fn deadlock(model: &Model) -> Option<Witness> {
    let has_no_step = |state| model.plant().legal(state).is_empty();
    first_state(model, has_no_step, |state| why_time_stops(model, state, |_| None))
}

fn first_state(
    model: &Model,
    is_faulty: impl Fn(u32) -> bool,
    fault: impl Fn(u32) -> String,
) -> Option<Witness> {
    let graph = model.plant().graph();
    let state = graph.states().find(|&state| is_faulty(state))?;
    let steps = model.scenario().trace_of_events(&graph.path_to(state));
    Some(Witness::new(format!("in {}, {}", model.describe(state), fault(state)), steps))
}
