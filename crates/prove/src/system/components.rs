//! Components, the labels on which they move together, and one step of the whole.

use std::rc::Rc;

use tickwire_model::Scenario;
use tickwire_model::network::Step;

use crate::system::formula::Formula;
use crate::system::queues::{MAX_CONFIGURATIONS, Operation, Queues};

/// The number of a label. That of an event is the event's own.
pub(crate) type LabelId = u32;
pub(crate) const TICK: LabelId = 0;
/// In a table: the component does not allow the step.
pub(crate) const BLOCKED: u32 = u32::MAX;

/// What a component stands for, with its number in the scenario or among the supervisors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Automaton(usize),
    Supervisor(usize),
    Queue(usize),
    Stopwatch,
}

#[derive(Clone, Debug)]
pub(crate) struct Component {
    pub(crate) kind: Kind,
    /// Its states are numbered below this.
    pub(crate) size: usize,
    /// Where it is marked.
    pub(crate) marked: Formula,
    /// For a queue, the automata without which it would fill up without end.
    pub(crate) senders: Vec<usize>,
}

impl Component {
    pub(crate) fn new(kind: Kind, size: usize) -> Self {
        Self { kind, size, marked: Formula::constant(true), senders: Vec::new() }
    }

    pub(crate) fn queue(channel: usize, senders: Vec<usize>) -> Self {
        Self { senders, ..Self::new(Kind::Queue(channel), MAX_CONFIGURATIONS) }
    }

    pub(crate) fn is_queue(&self) -> bool {
        matches!(self.kind, Kind::Queue(_))
    }
}

/// What a step does to one component.
#[derive(Clone, Debug)]
pub(crate) enum Effect {
    /// By state, the next one or [`BLOCKED`].
    Table(Rc<[u32]>),
    Queue(usize, Operation),
}

impl Effect {
    #[inline]
    pub(crate) fn next(&self, queues: &Queues, from: u32) -> Option<u32> {
        match self {
            Self::Table(table) => Some(table[from as usize]).filter(|&to| to != BLOCKED),
            &Self::Queue(channel, operation) => queues.next(channel, from, operation),
        }
    }
}

/// A kind of step.
#[derive(Clone, Debug)]
pub(crate) struct Label {
    pub(crate) step: Step,
    /// The components that take part, ascending. They block the step where it would be illegal too.
    pub(crate) movers: Vec<(usize, Effect)>,
    /// What the step needs besides, of several components at once.
    pub(crate) guard: Formula,
    /// Where the step can happen. In the closed loop that includes where it is illegal.
    pub(crate) enabled: Formula,
}

impl Label {
    pub(crate) fn is_loss(&self) -> bool {
        matches!(self.step, Step::Lose { .. })
    }

    /// The components that take part or that its guard reads.
    pub(crate) fn support(&self) -> impl Iterator<Item = usize> {
        self.movers.iter().map(|mover| mover.0).chain(self.guard.components())
    }
}

/// Components and labels. Its runs are the legal runs of what it was built from.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub(crate) scenario: Scenario,
    /// The automata, then the supervisors, then the queues.
    pub(crate) components: Vec<Component>,
    /// The events, then the deliveries and losses.
    pub(crate) labels: Vec<Label>,
    pub(crate) initial: Vec<u32>,
    pub(crate) queues: Rc<Queues>,
    /// The components in use: all, unless it is a [part](Self::part).
    pub(crate) members: Vec<usize>,
    /// Their labels other than `tick`.
    pub(crate) actions: Vec<LabelId>,
    /// By component, the labels other than `tick` in which it takes part.
    pub(crate) touching: Vec<Vec<LabelId>>,
}

impl System {
    pub(crate) fn new(
        scenario: &Scenario,
        components: Vec<Component>,
        labels: Vec<Label>,
        initial: Vec<u32>,
        queues: Rc<Queues>,
    ) -> Self {
        let mut touching = vec![Vec::new(); components.len()];
        for (id, label) in (0..).zip(&labels).skip(1) {
            label.movers.iter().for_each(|mover| touching[mover.0].push(id));
        }
        let (members, actions) = ((0..components.len()).collect(), 1..labels.len() as LabelId);
        let (scenario, actions) = (scenario.clone(), actions.collect());
        Self { scenario, components, labels, initial, queues, members, actions, touching }
    }

    #[inline]
    pub(crate) fn label(&self, id: LabelId) -> &Label {
        &self.labels[id as usize]
    }

    #[inline]
    pub(crate) fn holds(&self, formula: &Formula, state: &[u32]) -> bool {
        formula.holds(&self.queues, &|component| state[component])
    }

    #[inline]
    pub(crate) fn allows(&self, state: &[u32], id: LabelId) -> bool {
        let label = self.label(id);
        (label.movers.iter()).all(|(at, effect)| effect.next(&self.queues, state[*at]).is_some())
            && self.holds(&label.guard, state)
    }

    /// Where it [allows](Self::allows) the step.
    pub(crate) fn allowed(&self, id: LabelId) -> Formula {
        let allows = |(component, effect): &(usize, Effect)| match *effect {
            Effect::Table(ref next) => {
                Formula::is_in(*component, next.iter().map(|&to| to != BLOCKED))
            }
            Effect::Queue(channel, operation) => {
                Formula::Queue { component: *component, channel, operation, allowed: true }
            }
        };
        Formula::all(self.label(id).movers.iter().map(allows).chain([self.label(id).guard.clone()]))
    }

    /// Takes a step that it [allows](Self::allows).
    #[inline]
    pub(crate) fn apply(&self, state: &mut [u32], id: LabelId) {
        for (at, effect) in &self.label(id).movers {
            state[*at] = effect.next(&self.queues, state[*at]).unwrap_or(state[*at]);
        }
    }

    pub(crate) fn steps(&self, run: &[LabelId]) -> Vec<Step> {
        run.iter().map(|&id| self.label(id).step).collect()
    }

    /// Where all of its automata are marked.
    pub(crate) fn accepted(&self) -> Formula {
        Formula::all(self.members.iter().map(|&member| self.components[member].marked.clone()))
    }

    /// Whether `tick` is allowed by `component` in `value` and leaves it there with nothing to deliver.
    pub(crate) fn rests(&self, component: usize, value: u32) -> bool {
        match (self.components[component].kind, self.effect(TICK, component)) {
            (Kind::Queue(channel), _) => self.queues.is_empty(channel, value),
            (_, Some(effect)) => effect.next(&self.queues, value) == Some(value),
            (_, None) => true,
        }
    }

    pub(crate) fn effect(&self, id: LabelId, component: usize) -> Option<&Effect> {
        let movers = &self.label(id).movers;
        movers.binary_search_by_key(&component, |mover| mover.0).ok().map(|at| &movers[at].1)
    }

    /// The groups of components that share nothing but `tick`.
    pub(crate) fn groups(&self) -> Vec<Vec<usize>> {
        let mut group_of: Vec<usize> = (0..self.components.len()).collect();
        let find = |group_of: &mut Vec<usize>, mut at: usize| {
            while group_of[at] != at {
                group_of[at] = group_of[group_of[at]];
                at = group_of[at];
            }
            at
        };
        let by_label = self.actions.iter().map(|&id| self.label(id).support().collect());
        let by_guard = self.label(TICK).guard.conjuncts().iter().map(Formula::components);
        for linked in by_label.chain(by_guard) {
            for pair in linked.windows(2) {
                let (a, b) = (find(&mut group_of, pair[0]), find(&mut group_of, pair[1]));
                group_of[a.max(b)] = a.min(b);
            }
        }
        let mut groups = vec![Vec::new(); group_of.len()];
        self.members.iter().for_each(|&at| groups[find(&mut group_of, at)].push(at));
        groups.retain(|group| !group.is_empty());
        groups
    }

    /// Some [groups](Self::groups) alone, under the same numbers. `members` is ascending.
    pub(crate) fn part(&self, members: &[usize]) -> Self {
        let is_kept = |component: usize| members.binary_search(&component).is_ok();
        let mut part = self.clone();
        part.members = members.to_vec();
        part.actions.retain(|&id| self.label(id).support().any(is_kept));
        let tick = &mut part.labels[TICK as usize];
        tick.movers.retain(|mover| is_kept(mover.0));
        tick.guard = tick.guard.restricted(&is_kept, true);
        tick.enabled = tick.enabled.restricted(&is_kept, true);
        part
    }

    /// The same with one more component, which starts in 0 and blocks nothing.
    pub(crate) fn watched(&self, size: usize, next: impl Fn(u32, Step) -> u32) -> Self {
        let (mut components, mut labels) = (self.components.clone(), self.labels.clone());
        for label in &mut labels {
            let table: Rc<[u32]> = (0..size as u32).map(|from| next(from, label.step)).collect();
            if !table.iter().copied().eq(0..size as u32) {
                label.movers.push((components.len(), Effect::Table(table)));
            }
        }
        components.push(Component::new(Kind::Stopwatch, size));
        let initial = self.initial.iter().copied().chain([0]).collect();
        Self::new(&self.scenario, components, labels, initial, self.queues.clone())
    }
}
