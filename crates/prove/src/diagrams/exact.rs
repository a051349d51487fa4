//! The reachable states of a system, exactly, and the questions asked of them.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use tickwire_model::{LimitError, Limits};

use crate::diagrams::forest::{EMPTY, Forest, Node};
use crate::diagrams::saturation::{Relation, Saturation, Transition};
use crate::runs::walk::Rng;
use crate::shortcuts::Shortcut;
use crate::system::components::{BLOCKED, Component, Effect, Kind, LabelId, System, TICK};
use crate::system::formula::Formula;
use crate::system::hazards::Hazard;

/// The most alternatives into which the guard of one label is split.
const MAX_ALTERNATIVES: usize = 256;

/// A label with one alternative of its guard, as what it does to each component.
type Alternative = (LabelId, BTreeMap<usize, Effect>);

#[derive(Debug)]
pub(crate) struct Reachable<'a> {
    system: &'a System,
    forest: Forest<'a>,
    alternatives: Vec<Alternative>,
    /// Layer `k` holds the states that at most `k` ticks lead to.
    layers: Vec<Node>,
    /// Whether the last layer is known to hold all.
    pub(crate) is_complete: bool,
    /// By component, a bound on the values that the layers hold.
    sizes: Vec<usize>,
    backward: Vec<Transition>,
}

impl<'a> Reachable<'a> {
    /// Adds layers until there are no more states or a limit is met.
    pub(crate) fn new(
        system: &'a System,
        work: u64,
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        Self::until(system, work, u64::MAX, limits)
    }

    /// The same, but it also stops once it has more than `enough` states.
    pub(crate) fn until(
        system: &'a System,
        work: u64,
        enough: u64,
        limits: &'a Limits,
    ) -> Result<Self, LimitError> {
        let supports = system.actions.iter().map(|&id| system.label(id).support().collect());
        let forest = Forest::new((&system.members, supports), &system.queues, work, limits)?;
        let alternatives = alternatives(system, system, &forest)?;
        let (layers, sizes, backward) = (Vec::new(), Vec::new(), Vec::new());
        let mut reachable =
            Self { system, forest, alternatives, layers, is_complete: false, sizes, backward };
        let overflows = system.queues.overflows();
        match reachable.add_layers(enough) {
            Err(LimitError::Interrupted) => return Err(LimitError::Interrupted),
            result => reachable.is_complete = result == Ok(true),
        }
        let size = |component: &Component| match component.kind {
            Kind::Queue(channel) => system.queues.count(channel),
            _ => component.size,
        };
        reachable.sizes = system.components.iter().map(size).collect();
        reachable.backward = reachable.alternatives.iter().map(|a| reachable.reversed(a)).collect();
        reachable.is_complete &= system.queues.overflows() == overflows;
        reachable.forest.allow(if reachable.is_complete { 2 * work } else { work / 4 });
        Ok(reachable)
    }

    /// Returns whether it has come to the last layer.
    fn add_layers(&mut self, enough: u64) -> Result<bool, LimitError> {
        let (forest, mut counts) = (&mut self.forest, HashMap::new());
        let transitions = forward(forest, &self.alternatives);
        let is_tick = |number: usize| self.alternatives[number].0 == TICK;
        let mut saturation = Saturation::new(forest, &transitions, |number| !is_tick(number));
        let initial = forest.singleton(&self.system.initial)?;
        let mut layer = saturation.closure(forest, initial, None)?;
        while self.layers.last() != Some(&layer) {
            self.layers.push(layer);
            if Shortcut::BoundsTime.is_planted() && self.layers.len() > 3 {
                break;
            }
            if enough < u64::MAX && forest.count(layer, &mut counts) > enough {
                return Ok(false);
            }
            let before = layer;
            for number in (0..transitions.len()).filter(|&number| is_tick(number)) {
                let later = saturation.after(forest, number, before)?;
                layer = forest.union(layer, later)?;
            }
        }
        Ok(true)
    }

    /// The number of states found.
    pub(crate) fn count(&self) -> u64 {
        self.forest.count(self.all(), &mut HashMap::new())
    }

    fn reversed(&self, (_, effects): &Alternative) -> Transition {
        let reversed = |(&at, effect): (&usize, &Effect)| {
            let pair = |from| Some((effect.next(&self.system.queues, from)?, from));
            let mut pairs: Vec<(u32, u32)> = (0..self.sizes[at] as u32).filter_map(pair).collect();
            pairs.sort_unstable();
            (at, Relation::Pairs(pairs))
        };
        Transition::new(&self.forest, effects.iter().map(reversed))
    }

    fn all(&self) -> Node {
        self.layers.last().copied().unwrap_or(EMPTY)
    }

    /// A run into `hazard`, if the layers hold one.
    pub(crate) fn reach(&mut self, hazard: &Hazard) -> Result<Option<Vec<LabelId>>, LimitError> {
        let triggered = self.forest.select(self.all(), &hazard.trigger)?;
        let goals = self.forest.select(triggered, &hazard.context)?;
        self.run_into(goals)
    }

    /// The reachable states from which `goal` cannot be made to hold.
    fn cut_off_from(&mut self, goal: &Formula) -> Result<Node, LimitError> {
        let all = self.all();
        let goals = self.forest.select(all, goal)?;
        let mut saturation = Saturation::new(&self.forest, &self.backward, |_| true);
        let leading = saturation.closure(&mut self.forest, goals, Some(all))?;
        self.forest.difference(all, leading)
    }

    /// A run after which no accepted state can be reached, if there is one.
    pub(crate) fn blocking_run(&mut self) -> Result<Option<Vec<LabelId>>, LimitError> {
        let blocked = self.cut_off_from(&self.system.accepted())?;
        self.run_into(blocked)
    }

    /// Whether `state` can be reached from every reachable state.
    pub(crate) fn is_home(&mut self, state: &[u32]) -> Result<bool, LimitError> {
        let (all, home) = (self.all(), self.forest.singleton(state)?);
        let mut saturation = Saturation::new(&self.forest, &self.backward, |_| true);
        Ok(saturation.closure(&mut self.forest, home, Some(all))? == all)
    }

    /// A run after which `event` cannot happen although it still can in `plant`, if there is one.
    pub(crate) fn losing_run(
        &mut self,
        plant: &System,
        event: LabelId,
    ) -> Result<Option<Vec<LabelId>>, LimitError> {
        let legal = &plant.label(event).enabled;
        let happens = Formula::all([self.system.label(event).enabled.clone(), legal.clone()]);
        let lost = self.cut_off_from(&happens)?;
        if lost == EMPTY {
            return Ok(None);
        }
        let steps = alternatives(plant, self.system, &self.forest)?;
        let (ahead, back) = (forward(&self.forest, &steps), steps.iter().map(|a| self.reversed(a)));
        let (back, forest) = (back.collect::<Vec<_>>(), &mut self.forest);
        let onward = Saturation::new(forest, &ahead, |_| true).closure(forest, lost, None)?;
        let goals = forest.select(onward, legal)?;
        let leading =
            Saturation::new(forest, &back, |_| true).closure(forest, goals, Some(onward))?;
        let wronged = forest.intersection(lost, leading)?;
        self.run_into(wronged)
    }

    /// A run with the fewest ticks into `goals`, which are reachable; `None` if there are none.
    fn run_into(&mut self, goals: Node) -> Result<Option<Vec<LabelId>>, LimitError> {
        if goals == EMPTY {
            return Ok(None);
        }
        let (mut ticks, mut most) = (0, self.layers.len() - 1);
        while ticks < most {
            let middle = (ticks + most) / 2;
            match self.forest.intersection(self.layers[middle], goals)? {
                EMPTY => ticks = middle + 1,
                _ => most = middle,
            }
        }
        let earliest = self.forest.intersection(self.layers[ticks], goals)?;
        let (mut state, mut rng) = (self.system.initial.clone(), Rng::new(0));
        self.forest.pick(earliest, &mut rng, &mut state);
        let mut single_steps = Saturation::new(&self.forest, &self.backward, |_| false);
        let mut run = Vec::new();
        // No loop is free of ticks, so going back within a layer comes to an end.
        while state != self.system.initial {
            let here = self.forest.singleton(&state)?;
            for (number, &(label, _)) in self.alternatives.iter().enumerate() {
                let Some(layer) = ticks.checked_sub(usize::from(label == TICK)) else { continue };
                let before = single_steps.after(&mut self.forest, number, here)?;
                let before = self.forest.intersection(before, self.layers[layer])?;
                if before != EMPTY {
                    self.forest.pick(before, &mut rng, &mut state);
                    run.push(label);
                    break;
                }
            }
            while ticks > 0 && self.forest.contains(self.layers[ticks - 1], &state) {
                ticks -= 1;
            }
        }
        run.reverse();
        Ok(Some(run))
    }
}

fn forward(forest: &Forest, alternatives: &[Alternative]) -> Vec<Transition> {
    let transition = |(_, effects): &Alternative| {
        let relations = effects.iter().map(|(&at, effect)| (at, Relation::Forward(effect.clone())));
        Transition::new(forest, relations)
    };
    alternatives.iter().map(transition).collect()
}

/// The labels of `system` that `part` has too, `tick` first.
fn alternatives(
    system: &System,
    part: &System,
    forest: &Forest,
) -> Result<Vec<Alternative>, LimitError> {
    let shared = part.actions.iter().copied().filter(|&id| (id as usize) < system.labels.len());
    let mut all = Vec::new();
    for id in [TICK].into_iter().chain(shared) {
        let label = system.label(id);
        let mut guard = label.guard.restricted(&|at| forest.level_of(at).is_some(), true);
        if Shortcut::IgnoresGuards.is_planted() {
            guard = Formula::constant(true);
        }
        let effects = vec![label.movers.iter().cloned().collect()];
        all.extend(split(effects, &guard)?.into_iter().map(|effects| (id, effects)));
    }
    Ok(all)
}

/// Each of `ways`, once for each way in which `guard` can hold, blocked where that way does not.
fn split(
    mut ways: Vec<BTreeMap<usize, Effect>>,
    guard: &Formula,
) -> Result<Vec<BTreeMap<usize, Effect>>, LimitError> {
    match guard {
        Formula::All(parts) => ways = parts.iter().try_fold(ways, split)?,
        Formula::Any(parts) => {
            let each = parts.iter().map(|part| split(ways.clone(), part));
            ways = each.collect::<Result<Vec<_>, _>>()?.concat();
        }
        Formula::In { component, states } => ways.retain_mut(|effects| {
            let next = |from: usize| match effects.get(component) {
                _ if !states[from] => BLOCKED,
                Some(Effect::Table(table)) => table[from],
                _ => from as u32,
            };
            let table: std::rc::Rc<[u32]> = (0..states.len()).map(next).collect();
            let is_possible = table.iter().any(|&to| to != BLOCKED);
            effects.insert(*component, Effect::Table(table));
            is_possible
        }),
        Formula::Queue { .. } => {}
    }
    Limits::default().capped(MAX_ALTERNATIVES as u64).check("a guard", ways.len(), 0)?;
    Ok(ways)
}
