//! What makes a state illegal, and what guarded events need.

use std::collections::HashMap;

use super::automata::Built;
use crate::automata::automaton::AutomatonKind;
use crate::automata::rules::{Cause, Forbid, Guard, Predicate};
use crate::error::{ModelErrorKind, Place};
use crate::spec::{Condition, ScenarioSpec};
use crate::{Limits, ModelError};

/// Turns conditions into predicates.
pub(super) struct Resolver<'a> {
    automata: &'a [Built<'a>],
    numbers: HashMap<&'a str, usize>,
    limits: &'a Limits,
    bytes: usize,
}

impl<'a> Resolver<'a> {
    pub(super) fn new(automata: &'a [Built<'a>], limits: &'a Limits) -> Self {
        let numbers = automata.iter().map(|built| built.automaton.name()).zip(0..).collect();
        Self { automata, numbers, limits, bytes: 0 }
    }

    fn predicate(
        &mut self,
        condition: &Condition,
        place: &Place,
        depth: usize,
    ) -> Result<Predicate, ModelError> {
        if depth > Condition::MAX_DEPTH {
            let message =
                format!("the condition nests deeper than the limit of {}", Condition::MAX_DEPTH);
            return Err(place.error(ModelErrorKind::TooLarge, message));
        }
        let mut each = |parts: &[Condition]| match parts {
            [] => Err(place.invalid("`and` and `or` need something to join".to_owned())),
            _ => parts.iter().map(|part| self.predicate(part, place, depth + 1)).collect(),
        };
        Ok(match condition {
            Condition::All(parts) => Predicate::All(each(parts)?),
            Condition::Any(parts) => Predicate::Any(each(parts)?),
            Condition::Not(inner) => {
                Predicate::Not(self.predicate(inner, place, depth + 1)?.into())
            }
            Condition::In { automaton, state } => {
                let (index, built) = self.automaton(automaton, place)?;
                let state = built.declared.state(state, place)?;
                built.is_in(index, |origin| origin == state)
            }
            Condition::Compare { counter, relation, number } => {
                let (index, built) = self.automaton(counter, place)?;
                if !matches!(built.declared.kind, AutomatonKind::Counter { .. }) {
                    let example = &built.declared.names[0];
                    return Err(place
                        .invalid(format!("`{counter}` is not a counter, so it cannot be compared"))
                        .with_help(format!(
                            "name one of its states, as in `{counter}.{example}`"
                        )));
                }
                let value = |origin| built.declared.value(origin).unwrap_or(0) as i64;
                built.is_in(index, |origin| relation.holds(value(origin), *number))
            }
        })
    }

    fn automaton(
        &mut self,
        name: &str,
        place: &Place,
    ) -> Result<(usize, &'a Built<'a>), ModelError> {
        let has_states = |built: &Built| {
            !matches!(built.declared.kind, AutomatonKind::Guard | AutomatonKind::Clock)
        };
        let found = self.numbers.get(name).filter(|&&index| has_states(&self.automata[index]));
        let &index = found.ok_or_else(|| {
            let known = self.automata.iter().filter(|built| has_states(built));
            place.unknown(
                name,
                "an automaton with states",
                known.map(|built| built.automaton.name()),
            )
        })?;
        self.bytes += self.automata[index].origins.len();
        self.limits.check("the conditions", 0, self.bytes).map_err(|limit| place.limit(limit))?;
        Ok((index, &self.automata[index]))
    }

    /// The guards, by ascending automaton.
    pub(super) fn guards(&mut self, spec: &ScenarioSpec) -> Result<Vec<Guard>, ModelError> {
        let mut guards = Vec::new();
        for table in spec.couplings.iter().chain(&spec.requirements) {
            if let Some(guard) = &table.guard {
                let automaton = self.numbers[table.name.as_str()];
                let place = self.automata[automaton].declared.place.key("needs");
                let needs = self.predicate(&guard.needs, &place, 0)?;
                guards.push(Guard { automaton, needs, condition: guard.needs.clone() });
            }
        }
        Ok(guards)
    }

    /// The forbid rules, the automata's own forbidden states, the requirements' violated states
    /// and what must never hold.
    pub(super) fn forbids(
        &mut self,
        spec: &ScenarioSpec,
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
        let violated = |name: &str| format!("requirement `{name}` is violated");
        for (index, pairs) in spec.forbids.iter().enumerate() {
            let place = Place::table("forbid", index);
            add(forbid(pairs, &place, self.automata, physical_count)?, &place)?;
        }
        for (index, built) in self.automata.iter().enumerate() {
            let (name, place) = (built.automaton.name(), &built.declared.place);
            if let Some(forbidden) = &built.declared.forbidden {
                let reason = format!("`{name}` is in a forbidden state");
                let predicate = built.is_in(index, |origin| forbidden[origin as usize]);
                add(Forbid { predicate, reason, cause: Cause::Stated }, place)?;
            }
            if index >= physical_count {
                let states = built.origins.iter().map(Option::is_none).collect();
                let predicate = Predicate::In { automaton: index, states };
                add(
                    Forbid { predicate, reason: violated(name), cause: Cause::Blocked(index) },
                    place,
                )?;
            }
        }
        for (index, requirement) in spec.requirements.iter().enumerate() {
            if let Some(never) = &requirement.never {
                let place = Place::table("requirement", index).key("never");
                let predicate = self.predicate(never, &place, 0)?;
                let (reason, cause) = (violated(&requirement.name), Cause::Holds(never.clone()));
                add(Forbid { predicate, reason, cause }, &place)?;
            }
        }
        Ok(rules)
    }
}

impl Built<'_> {
    /// True where this automaton, numbered `index`, is in a declared state that `chosen` accepts.
    fn is_in(&self, index: usize, chosen: impl Fn(u32) -> bool) -> Predicate {
        let states = self.origins.iter().map(|origin| origin.is_some_and(&chosen)).collect();
        Predicate::In { automaton: index, states }
    }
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
        patterns.push(automata[index].is_in(index, |origin| origin == state));
    }
    let words: Vec<String> =
        pairs.iter().map(|(name, state)| format!("{name} = {state}")).collect();
    let reason = format!("{} is forbidden", words.join(" with "));
    Ok(Forbid { predicate: Predicate::All(patterns), reason, cause: Cause::Stated })
}
