//! The claims that one state can refute, each split into hazards that sit in one place.

use tickwire_model::automata::EventId;
use tickwire_model::network::Step;

use crate::proof::Claim;
use crate::system::build::Supervision;
use crate::system::components::{System, TICK};
use crate::system::formula::Formula;
use crate::system::rules::{Rule, Rules};

/// A set of states that must be unreachable: those where `trigger` and `context` both hold.
#[derive(Clone, Debug)]
pub(crate) struct Hazard {
    /// The components that it is about.
    pub(crate) seeds: Vec<usize>,
    pub(crate) trigger: Formula,
    /// What may read the whole system, and is shared by many hazards.
    pub(crate) context: Formula,
}

impl Hazard {
    pub(crate) fn new(seeds: Vec<usize>, trigger: Formula) -> Self {
        Self { seeds, trigger, context: Formula::constant(true) }
    }

    /// About the components that `trigger` reads.
    pub(crate) fn at(trigger: Formula, context: &Formula) -> Self {
        Self { seeds: trigger.components(), trigger, context: context.clone() }
    }

    pub(crate) fn holds(&self, system: &System, state: &[u32]) -> bool {
        system.holds(&self.trigger, state) && system.holds(&self.context, state)
    }

    fn is_empty(&self) -> bool {
        [&self.trigger, &self.context].iter().any(|part| part.as_constant() == Some(false))
    }
}

fn without_empty(mut hazards: Vec<Hazard>) -> Vec<Hazard> {
    hazards.retain(|hazard| !hazard.is_empty());
    hazards
}

/// The hazards of `claim` in the closed loop `system`; `None` if no one state can refute it.
pub(crate) fn of_loop(
    claim: Claim,
    system: &System,
    supervision: &Supervision,
    rules: &Rules,
) -> Option<Vec<Hazard>> {
    let enabled = |event: EventId| system.labels[event.index()].enabled.clone();
    Some(without_empty(match claim {
        Claim::Safe => rules.rules.iter().map(|rule| breach(rule, enabled)).collect(),
        Claim::Unsurprised => surprises(system, supervision, rules),
        Claim::Admissible => inadmissible(supervision, rules),
        Claim::Permissive => withheld(supervision, rules),
        Claim::DeadlockFree => deadlocks(system),
        _ => return None,
    }))
}

/// The same in the legal plant.
pub(crate) fn of_plant(claim: Claim, system: &System, rules: &Rules) -> Option<Vec<Hazard>> {
    let scenario = &system.scenario;
    Some(without_empty(match claim {
        Claim::Controllable => {
            let unforced = scenario.forcible().iter().map(|e| rules.legal[e.index()].negated());
            let unforced = Formula::all(unforced.chain([rules.possible[0].clone()]));
            let unpreventable = |event: EventId| match event {
                EventId::TICK => unforced.clone(),
                _ if scenario.controllable().contains(event) => Formula::constant(false),
                _ => rules.possible[event.index()].clone(),
            };
            rules.rules.iter().map(|rule| breach(rule, unpreventable)).collect()
        }
        Claim::Closed => {
            let (physical, requirements) = system.components.split_at(scenario.physical_count());
            let marked = Formula::all(physical.iter().map(|part| part.marked.clone()));
            requirements.iter().map(|rule| Hazard::at(rule.marked.negated(), &marked)).collect()
        }
        Claim::DeadlockFree => deadlocks(system),
        _ => return None,
    }))
}

/// Where an event that `happens` breaks `rule`.
fn breach(rule: &Rule, happens: impl Fn(EventId) -> Formula) -> Hazard {
    let by_event =
        rule.breaches.iter().map(|(e, breach)| Formula::all([breach.clone(), happens(*e)]));
    Hazard::new(rule.automata.clone(), Formula::any(by_event))
}

fn surprises(system: &System, supervision: &Supervision, rules: &Rules) -> Vec<Hazard> {
    let mut hazards = Vec::new();
    for label in &system.labels {
        let (legal, queue) = match label.step {
            Step::Event(event) => (Some(rules.legal[event.index()].clone()), None),
            Step::Deliver { channel, .. } => {
                (None, Some(supervision.queue_component(channel.into())))
            }
            Step::Lose { .. } => continue,
        };
        let happens = Formula::all(legal.into_iter().chain([label.enabled.clone()]));
        for (table, event) in supervision.observers(label.step) {
            let mut hazard = Hazard::at(supervision.surprises(table, event), &happens);
            hazard.seeds = [table.0].into_iter().chain(queue).collect();
            hazards.push(hazard);
        }
    }
    hazards
}

fn inadmissible(supervision: &Supervision, rules: &Rules) -> Vec<Hazard> {
    let scenario = supervision.scenario;
    let forced =
        |e: EventId| Formula::all([rules.legal[e.index()].clone(), supervision.permits(e)]);
    let unforced = scenario.forcible().iter().map(|event| forced(event).negated());
    let unforced =
        Formula::all(unforced.chain([rules.possible[0].clone(), supervision.time_may_pass()]));
    let mut hazards = Vec::new();
    for table in supervision.tables() {
        let oversteps = supervision.commands(table, |d| d.intersects(scenario.uncontrollable()));
        hazards.push(Hazard::new(vec![table.0], oversteps));
        let holds_tick = supervision.commands(table, |disabled| disabled.contains(EventId::TICK));
        hazards.push(Hazard { seeds: vec![table.0], ..Hazard::at(holds_tick, &unforced) });
    }
    hazards
}

fn withheld(supervision: &Supervision, rules: &Rules) -> Vec<Hazard> {
    let timely = Formula::all([rules.legal[0].clone(), supervision.time_may_pass()]);
    let mut hazards = Vec::new();
    for table in supervision.tables() {
        let own = &supervision.scenario.subsystems()[table.1.subsystem()].controllable;
        for event in own.iter().chain([EventId::TICK]) {
            let trigger = supervision.commands(table, |disabled| disabled.contains(event));
            let context =
                if event == EventId::TICK { &timely } else { &rules.legal[event.index()] };
            hazards.push(Hazard { seeds: vec![table.0], ..Hazard::at(trigger, context) });
        }
    }
    hazards
}

/// For each thing that can stop `tick`, the states where it does and nothing else can happen.
/// A queue is no such thing: it stops `tick` only with a message, which can be delivered.
pub(crate) fn deadlocks(system: &System) -> Vec<Hazard> {
    let stuck = Formula::all(system.actions.iter().map(|&id| system.label(id).enabled.negated()));
    let needs = system.label(TICK).enabled.conjuncts().iter();
    let needs = needs.filter(|need| !matches!(need, Formula::Queue { .. }));
    needs.map(|need| Hazard::at(need.negated(), &stuck)).collect()
}

/// The states in which `event` can happen.
pub(crate) fn occurrence(system: &System, event: EventId) -> Hazard {
    let label = &system.labels[event.index()];
    let movers = label.movers.iter().map(|mover| mover.0);
    let seeds = movers.filter(|&at| event != EventId::TICK && !system.components[at].is_queue());
    Hazard::new(seeds.collect(), label.enabled.clone())
}
