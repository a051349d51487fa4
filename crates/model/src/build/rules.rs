//! What makes a state illegal, and the loops that make a plant meaningless.

use super::automata::Built;
use crate::automata::events::EventId;
use crate::automata::product::Product;
use crate::automata::rules::{Forbid, Predicate};
use crate::error::{ModelErrorKind, Place};
use crate::search::explore::explore;
use crate::search::graph::Graph;
use crate::spec::ScenarioSpec;
use crate::{Limits, ModelError, Scenario};

/// The forbid rules, the automata's own forbidden states and the requirements' violated states.
pub(super) fn forbids(
    spec: &ScenarioSpec,
    automata: &[Built],
    physical_count: usize,
) -> Result<Vec<Forbid>, ModelError> {
    let mut rules = Vec::new();
    let mut add = |rule: Forbid, place: &Place| {
        if rule.matches(|_| 0) {
            return Err(place.invalid(format!("the initial state is illegal: {}", rule.reason)));
        }
        rules.push(rule);
        Ok(())
    };
    for (index, pairs) in spec.forbids.iter().enumerate() {
        let place = Place::table("forbid", index);
        add(forbid(pairs, &place, automata, physical_count)?, &place)?;
    }
    for (index, Built { automaton, declared, origins }) in automata.iter().enumerate() {
        let name = automaton.name();
        if !declared.spec.forbidden.is_empty() {
            let forbidden = declared.states(&declared.spec.forbidden, "forbidden")?;
            let states = origins.iter().map(|o| o.is_some_and(|state| forbidden[state as usize]));
            let reason = format!("`{name}` is in a forbidden state");
            let predicate = Predicate::In { automaton: index, states: states.collect() };
            add(Forbid { predicate, reason }, &declared.place)?;
        }
        if index >= physical_count {
            let states = origins.iter().map(Option::is_none).collect();
            let predicate = Predicate::In { automaton: index, states };
            add(
                Forbid { predicate, reason: format!("requirement `{name}` is violated") },
                &declared.place,
            )?;
        }
    }
    Ok(rules)
}

fn forbid(
    pairs: &[(String, String)],
    place: &Place,
    automata: &[Built],
    physical_count: usize,
) -> Result<Forbid, ModelError> {
    if pairs.is_empty() {
        return Err(place
            .invalid("this [[forbid]] is empty, so it would forbid every state".to_owned())
            .with_help("give it pairs such as `gate = \"up\"`"));
    }
    let names = || automata.iter().map(|built| built.automaton.name());
    let mut patterns = Vec::new();
    for (name, state) in pairs {
        let place = place.key(name);
        let index = match names().position(|known| known == name) {
            Some(index) if index < physical_count => index,
            Some(_) => {
                return Err(place
                    .invalid(format!(
                        "`{name}` is a requirement; [[forbid]] takes subsystems and couplings"
                    ))
                    .with_help("leave the transitions into that state out of the requirement"));
            }
            None => {
                return Err(place.unknown(
                    name,
                    "a subsystem or coupling",
                    names().take(physical_count),
                ));
            }
        };
        let state = automata[index].declared.state(state, &place)?;
        let states = automata[index].origins.iter().map(|&o| o == Some(state)).collect();
        patterns.push(Predicate::In { automaton: index, states });
    }
    let words: Vec<String> =
        pairs.iter().map(|(name, state)| format!("{name} = {state}")).collect();
    let reason = format!("{} is forbidden", words.join(" with "));
    Ok(Forbid { predicate: Predicate::All(patterns), reason })
}

/// Fails if the plant can go round a loop of events with no `tick`.
pub(super) fn refuse_tickless_loop(scenario: &Scenario, limits: &Limits) -> Result<(), ModelError> {
    let tickless = |graph: &Graph<EventId>| graph.cycle_where(|event| event != EventId::TICK);
    let subsystems = &scenario.automata()[..scenario.subsystems().len()];
    // A loop of the plant is a loop of each subsystem that takes part, so this usually settles it.
    let Some(suspect) = subsystems.iter().position(|a| tickless(&a.graph()).is_some()) else {
        return Ok(());
    };
    let product = Product::whole(scenario, 0..scenario.physical_count());
    let plant = explore(&product, "the plant", limits)
        .map_err(|limit| Place::table("subsystem", suspect).limit(limit))?;
    let Some(cycle) = tickless(&plant.graph) else {
        return Ok(());
    };
    let (start, first_event) = cycle[0];
    let owner = scenario.owner(first_event).unwrap_or(suspect);
    let state_name = |state: u32| {
        let local = product.locals(plant.states.get(state)).nth(owner);
        local.map_or("", |(_, automaton, local)| automaton.state_name(local))
    };
    let mut walk = String::new();
    for &(state, event) in &cycle {
        walk += &format!("{} --{}--> ", state_name(state), scenario.event_name(event));
    }
    let name = scenario.subsystem_name(owner);
    let message = format!("`{name}` can loop for ever with no `tick`: {walk}{}", state_name(start));
    Err(Place::table("subsystem", owner).error(ModelErrorKind::TicklessLoop, message).with_help(
        "put a `tick` in the loop, or give one of its events a lower time bound of at least 1",
    ))
}
