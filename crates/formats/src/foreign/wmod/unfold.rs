//! Turns variables into states.
//!
//! A component that uses variables is composed with them, and with every component that changes
//! one. The result follows the variables from events alone, so events keep their names, and the
//! product of all results is the module.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use tickwire_model::search::SliceSet;

use super::component::{Component, Update};
use super::expression::{Slot, Value};
use super::module::Variable;
use super::names::Names;
use crate::FileError;
use crate::foreign::automaton::Automaton;
use crate::foreign::builder::{Builder, make_unique};

/// The state of a plant once a specification that sets its variables has been broken.
const VIOLATED: &str = "(violated)";
/// What keeping one state costs, in steps, besides its name.
const STATE_STEPS: usize = 12;

/// An automaton for each of `components`, in their order.
pub(super) fn automata<'a>(
    components: Vec<Component<'a>>,
    variables: &[Variable<'a>],
    names: &Names<'a>,
) -> Result<Vec<Automaton>, FileError> {
    // A component alone changes its own state.
    let mut writers: Vec<Vec<usize>> = vec![Vec::new(); variables.len()];
    for (number, component) in components.iter().enumerate() {
        component.writes.iter().for_each(|&slot| writers[slot].push(number));
        writers.push(vec![number]);
    }
    let mut values = [0, 1].map(|_| vec![Value::Number(0); writers.len()]);
    let mut unfolded: BTreeMap<usize, Automaton> = BTreeMap::new();
    let mut first_with = HashMap::new();
    for (number, own) in components.iter().enumerate().filter(|(_, each)| !each.guarded.is_empty())
    {
        let spend = |steps| names.spend(steps, own.declared.node, &own.declared.scope);
        let (mut members, mut slots, mut pending) =
            (BTreeSet::from([number]), BTreeSet::new(), vec![number]);
        while let Some(member) = pending.pop() {
            spend(components[member].uses.len())?;
            for &slot in components[member].uses.iter().filter(|&&slot| slots.insert(slot)) {
                spend(4 * writers[slot].len())?;
                pending.extend(writers[slot].iter().filter(|&&writer| members.insert(writer)));
            }
        }
        let mut automaton =
            match *first_with.entry((members.clone(), own.is_rule())).or_insert(number) {
                first if first < number => {
                    let Automaton { states, events, transitions, .. } = &unfolded[&first];
                    let titles = states.iter().chain(events.iter().map(|event| &event.name));
                    spend(titles.fold(2 * transitions.len(), |sum, name| {
                        sum + STATE_STEPS + name.len() / 4
                    }))?;
                    unfolded[&first].clone()
                }
                _ => {
                    let members = members
                        .iter()
                        .map(|&member| (variables.len() + member, &components[member]));
                    let used = slots.range(..variables.len()).map(|&slot| (slot, &variables[slot]));
                    Product::new(own, members.collect(), used.collect(), names, &mut values)?
                        .explore()?
                }
            };
        let Automaton { name, role, warnings, .. } = &own.automaton;
        (automaton.name, automaton.role, automaton.warnings) =
            (name.clone(), *role, warnings.clone());
        unfolded.insert(number, automaton);
    }
    let each = (0..).zip(components);
    Ok(each.map(|(number, own)| unfolded.remove(&number).unwrap_or(own.automaton)).collect())
}

/// A member's way to take an event: its place among the members, its target and its update.
type Move<'p, 'a> = (usize, u32, Option<&'p Update<'a>>);

/// A state is the node of each member, then the position of each variable's value.
struct Product<'p, 'a> {
    own: &'p Component<'a>,
    members: Vec<(Slot, &'p Component<'a>)>,
    variables: Vec<(Slot, &'p Variable<'a>)>,
    names: &'p Names<'a>,
    builder: Builder,
    /// By event, the members that have it.
    sharers: Vec<Vec<usize>>,
    /// By member, node and event.
    moves: HashMap<(usize, u32, u32), Vec<Move<'p, 'a>>>,
    /// The value of each slot before and after an event.
    values: &'p mut [Vec<Value<'a>>; 2],
}

impl<'p, 'a> Product<'p, 'a> {
    fn new(
        own: &'p Component<'a>,
        members: Vec<(Slot, &'p Component<'a>)>,
        variables: Vec<(Slot, &'p Variable<'a>)>,
        names: &'p Names<'a>,
        values: &'p mut [Vec<Value<'a>>; 2],
    ) -> Result<Self, FileError> {
        let (builder, sharers, moves) = Default::default();
        let mut product = Self { own, members, variables, names, builder, sharers, moves, values };
        for (place, (_, member)) in product.members.clone().into_iter().enumerate() {
            let Automaton { events, transitions, .. } = &member.automaton;
            let mut numbers = Vec::new();
            for event in events {
                product.spend(STATE_STEPS + event.name.len() / 4)?;
                let number = product.builder.intern_event(&event.name);
                product.builder.event_mut(number).clone_from(event);
                product.sharers.resize(product.builder.automaton.events.len(), Vec::new());
                product.sharers[number as usize].push(place);
                numbers.push(number);
            }
            product.spend(STATE_STEPS * (transitions.len() + member.guarded.len()))?;
            let guarded = member.guarded.iter().map(|(edge, update)| (edge, Some(&**update)));
            for (edge, update) in transitions.iter().map(|edge| (edge, None)).chain(guarded) {
                let key = (place, edge.from, numbers[edge.event as usize]);
                product.moves.entry(key).or_default().push((place, edge.to, update));
            }
        }
        Ok(product)
    }

    fn spend(&self, steps: usize) -> Result<(), FileError> {
        self.names.spend(steps, self.own.declared.node, &self.own.declared.scope)
    }

    /// Counts the work of going through each way to pick one of so many options at each place.
    fn combinations(
        &self,
        counts: Vec<usize>,
        steps_each: usize,
    ) -> Result<impl Iterator<Item = Vec<usize>> + use<>, FileError> {
        let total = counts.iter().fold(1_usize, |total, &count| total.saturating_mul(count));
        self.spend(total.saturating_mul(1 + steps_each + counts.len()))?;
        Ok((0..total).map(move |mut number| {
            let digit = |&count: &usize| {
                let pick = number % count;
                number /= count;
                pick
            };
            counts.iter().map(digit).collect()
        }))
    }

    fn explore(mut self) -> Result<Automaton, FileError> {
        let initial: Vec<&Vec<u32>> =
            (self.members.iter().map(|(_, member)| &member.automaton.initial))
                .chain(self.variables.iter().map(|(_, variable)| &variable.initial))
                .collect();
        let mut states = SliceSet::default();
        for picks in
            self.combinations(initial.iter().map(|each| each.len()).collect(), STATE_STEPS)?
        {
            let state: Vec<u32> =
                initial.iter().zip(picks).map(|(each, pick)| each[pick]).collect();
            self.builder.automaton.initial.push(states.intern(&state));
        }
        let mut violations = Vec::new();
        let mut from = 0;
        while (from as usize) < states.count() {
            let state = states.get(from).to_vec();
            self.enter(&state)?;
            for event in 0..self.sharers.len() as u32 {
                let targets = self.targets(&state, event, |_| true)?;
                for target in &targets {
                    self.builder.add_transition(from, event, states.intern(target));
                }
                // A plant goes on where only a specification objects.
                let is_shared_with_rule =
                    self.sharers[event as usize].iter().any(|&at| self.members[at].1.is_rule());
                if targets.is_empty()
                    && is_shared_with_rule
                    && !self.own.is_rule()
                    && !self.targets(&state, event, |member| !member.is_rule())?.is_empty()
                {
                    violations.push((from, event));
                }
            }
            from += 1;
        }
        if !violations.is_empty() {
            let violated = self.add_state(VIOLATED.to_owned())?;
            self.builder.automaton.forbidden.push(violated);
            for (from, event) in violations {
                self.builder.add_transition(from, event, violated);
            }
        }
        make_unique(&mut self.builder.automaton.states);
        Ok(self.builder.finish())
    }

    fn add_state(&mut self, name: String) -> Result<u32, FileError> {
        self.spend(STATE_STEPS + name.len() / 4)?;
        let declared = self.own.declared;
        self.builder.add_state(name).map_err(|cause| declared.scope.error(declared.node, cause))
    }

    /// Adds `state` to the automaton, and makes its values the present ones.
    fn enter(&mut self, state: &[u32]) -> Result<(), FileError> {
        let (nodes, positions) = state.split_at(self.members.len());
        let (mut title, mut marks, mut is_forbidden) = (Vec::new(), Vec::new(), false);
        for (&(slot, member), &node) in self.members.iter().zip(nodes) {
            let name = member.nodes[node as usize];
            self.values[0][slot] = Value::Name(name);
            if member.nodes.len() > 1 || state.len() == 1 {
                title.push(name.to_owned());
            }
            if member.is_rule() == self.own.is_rule() {
                marks.extend(
                    member.automaton.marked.as_ref().map(|_| member.automaton.is_marked(node)),
                );
                is_forbidden |= member.automaton.is_forbidden(node);
            }
        }
        for (&(slot, variable), position) in self.variables.iter().zip(positions) {
            let value = variable.range.value(*position);
            self.values.iter_mut().for_each(|values| values[slot] = value);
            title.push(format!("{}={value}", variable.name));
            marks.extend(variable.marked.as_ref().map(|set| set.binary_search(position).is_ok()));
            is_forbidden |= variable.forbidden.binary_search(position).is_ok();
        }
        self.spend(state.len())?;
        let name = if title.is_empty() { self.own.nodes[0].to_owned() } else { title.join(",") };
        let number = self.add_state(name)?;
        if !marks.is_empty() {
            self.builder.marked().extend((!marks.contains(&false)).then_some(number));
        }
        self.builder.automaton.forbidden.extend(is_forbidden.then_some(number));
        Ok(())
    }

    /// Where `event` leads if only the members that `count` have a say.
    fn targets(
        &mut self,
        state: &[u32],
        event: u32,
        count: impl Fn(&Component) -> bool,
    ) -> Result<Vec<Vec<u32>>, FileError> {
        self.spend(self.sharers[event as usize].len())?;
        let sharers = self.sharers[event as usize].iter().filter(|&&at| count(self.members[at].1));
        let options: Option<Vec<_>> =
            sharers.map(|&at| self.moves.get(&(at, state[at], event))).collect();
        let options: Vec<Vec<Move>> = match options {
            Some(options) => options.into_iter().cloned().collect(),
            None => return Ok(Vec::new()),
        };
        let mut targets = Vec::new();
        for picks in self.combinations(options.iter().map(Vec::len).collect(), state.len())? {
            let moves: Vec<Move> =
                options.iter().zip(picks).map(|(each, pick)| each[pick]).collect();
            self.take(state, &moves, &mut targets)?;
        }
        Ok(targets)
    }

    /// Adds the states that `moves` lead to together. Actions must agree, and stay in range.
    fn take(
        &mut self,
        state: &[u32],
        moves: &[Move<'p, 'a>],
        targets: &mut Vec<Vec<u32>>,
    ) -> Result<(), FileError> {
        let updates: Vec<_> = moves
            .iter()
            .filter_map(|&(at, _, update)| Some((self.members[at].1, update?)))
            .collect();
        let place = |slot: Slot| self.variables.partition_point(|&(other, _)| other < slot);
        let actions = updates.iter().flat_map(|(_, update)| &update.actions);
        let lookups = actions.map(|&(slot, _)| self.variables[place(slot)].1.range.lookup_steps());
        let size: usize = updates.iter().map(|(_, update)| update.size).chain(lookups).sum();
        let free: BTreeSet<usize> = updates
            .iter()
            .flat_map(|(_, update)| &update.primed)
            .map(|&slot| place(slot))
            .collect();
        let counts = free.iter().map(|&at| self.variables[at].1.range.count() as usize).collect();
        for picks in self.combinations(counts, size + state.len())? {
            let mut set: BTreeMap<usize, u32> =
                free.iter().copied().zip(picks.into_iter().map(|pick| pick as u32)).collect();
            for (&at, &position) in &set {
                self.values[1][self.variables[at].0] = self.variables[at].1.range.value(position);
            }
            if self.allows(&updates, &mut set)? {
                let mut target = state.to_vec();
                moves.iter().for_each(|&(at, to, _)| target[at] = to);
                set.into_iter()
                    .for_each(|(at, position)| target[self.members.len() + at] = position);
                targets.push(target);
            }
        }
        Ok(())
    }

    /// Whether the guards hold and the actions can be done. Those add to the variables `set`.
    fn allows(
        &self,
        updates: &[(&Component<'a>, &Update<'a>)],
        set: &mut BTreeMap<usize, u32>,
    ) -> Result<bool, FileError> {
        let [now, next] = &*self.values;
        for (member, update) in updates {
            let failed = |cause| member.declared.scope.error(update.node, cause);
            for guard in &update.guards {
                if !guard.holds(now, next).map_err(failed)? {
                    return Ok(false);
                }
            }
            for (slot, action) in &update.actions {
                let at = self.variables.partition_point(|(other, _)| other < slot);
                match self.variables[at].1.range.position(action.value(now, next).map_err(failed)?)
                {
                    Some(position) if *set.entry(at).or_insert(position) == position => {}
                    _ => return Ok(false),
                }
            }
        }
        Ok(true)
    }
}
