//! Names for supervisors and their states, from what they are for.

use std::collections::HashSet;

use tickwire_model::automata::{Automaton, EventId, EventSet};
use tickwire_model::supervision::Supervisor;
use tickwire_model::{OnSurprise, Scenario};

use crate::cluster::{Cluster, Structure};

/// Hands out each name once.
#[derive(Default)]
pub(crate) struct Names(HashSet<String>);

impl Names {
    fn unique(&mut self, name: String) -> String {
        let numbered = (2..).map(|number| format!("{name}_{number}"));
        let free = [name.clone()].into_iter().chain(numbered).find(|n| self.0.insert(n.clone()));
        free.unwrap_or(name)
    }

    /// `table`, which serves `cluster`, with a name and with names for its states.
    pub(crate) fn give(
        &mut self,
        scenario: &Scenario,
        structure: &Structure,
        cluster: &Cluster,
        table: Supervisor,
    ) -> Supervisor {
        let rules = cluster.range(scenario.physical_count()..).map(|&i| &scenario.automata()[i]);
        let rules: Vec<&Automaton> = rules.collect();
        let copied = rules.iter().find_map(|rule| Some((rule.name(), as_copy_of(&table, rule)?)));
        let mut others = structure.subsystems(cluster);
        others.remove(&table.subsystem());
        let purpose = match (&copied, &rules[..], others.first()) {
            (Some((rule, _)), ..) => (*rule).to_owned(),
            (_, [rule], _) => rule.name().to_owned(),
            (.., Some(&other)) if others.len() == 1 => {
                format!("with_{}", scenario.subsystem_name(other))
            }
            (.., Some(_)) => "protocol".to_owned(),
            _ => "interlock".to_owned(),
        };
        let name = self.unique(format!("{}_{purpose}", scenario.subsystem_name(table.subsystem())));
        let states = copied.map_or_else(|| by_commands(scenario, &table), |(_, states)| states);
        table.named(&name).with_state_names(states)
    }
}

/// The names of the states of `rule`, if `table` moves only as it does.
fn as_copy_of(table: &Supervisor, rule: &Automaton) -> Option<Vec<String>> {
    let mut twins = vec![None; table.state_count()];
    twins[table.initial() as usize] = Some(0);
    let mut pending = vec![(table.initial(), 0)];
    while let Some((state, twin)) = pending.pop() {
        for (event, target) in moves(table, state) {
            let next = rule.next(twin, event)?;
            match twins[target as usize].replace(next) {
                None => pending.push((target, next)),
                Some(known) if known != next => return None,
                Some(_) => {}
            }
        }
    }
    let names = twins.into_iter().map(|twin| Some(rule.state_name(twin?).to_owned()));
    let names: Vec<String> = names.collect::<Option<_>>()?;
    let is_one_to_one = names.iter().collect::<HashSet<_>>().len() == names.len();
    (is_one_to_one && names.len() > 1 && names.len() + 1 == rule.state_count()).then_some(names)
}

fn moves(table: &Supervisor, state: u32) -> impl Iterator<Item = (EventId, u32)> {
    let all = table.observations().iter().map(move |&event| (event, table.next(state, event)));
    all.filter(move |&(_, target)| target != state && target != table.surprised())
}

/// `forces_e` where it holds `tick` back, `may_e` where it permits what it elsewhere disables,
/// and otherwise `awaits_e`.
fn by_commands(scenario: &Scenario, table: &Supervisor) -> Vec<String> {
    let disabled = |state| table.disabled(state, OnSurprise::Halt);
    let mut governed = EventSet::default();
    (0..table.surprised()).for_each(|state| governed.union_with(disabled(state)));
    governed.remove(EventId::TICK);
    let forcible = &scenario.subsystems()[table.subsystem()].forcible;
    let mut names = Names::default();
    let name = |state| {
        let leaving = || moves(table, state).map(|(event, _)| event);
        let permitted = governed.difference(disabled(state));
        let first_of = |set: &EventSet| leaving().find(|&e| set.contains(e)).or(set.iter().next());
        let forced = first_of(&forcible.difference(disabled(state)));
        let forced = forced.filter(|_| disabled(state).contains(EventId::TICK));
        let meanings =
            [("forces", forced), ("may", first_of(&permitted)), ("awaits", leaving().next())];
        let words = |(verb, event): (&str, Option<_>)| {
            Some(format!("{verb}_{}", scenario.event_name(event?)))
        };
        let last = if table.state_count() == 1 { "always" } else { "done" };
        names.unique(meanings.into_iter().find_map(words).unwrap_or_else(|| last.to_owned()))
    };
    (0..table.surprised()).map(name).collect()
}
