//! Joint observability and coobservability, and the pairs of histories that break them.

use std::sync::Arc;

use tickwire_model::automata::EventId;
use tickwire_model::network::{Network, Step};
use tickwire_model::search::{Field, Space, Successors, find};
use tickwire_model::{LimitError, Limits, Model};

use crate::machine::Needs;
use crate::observer::Observer;
use crate::witness::{Confusion, History, Witness};

/// Why a supervisor cannot decide.
#[derive(Clone, Debug)]
pub(crate) enum Doubt {
    /// After seeing `seen`, one supervisor needs `event` both disabled and allowed.
    Own { subsystem: usize, seen: Vec<EventId>, event: EventId },
    /// After this history `tick` must be held back, and no supervisor is sure of it.
    Shared(Vec<Step>),
}

/// The doubt about an event that `matters` after the fewest observations.
pub(crate) fn earliest_doubt(
    observers: &[Arc<Observer>],
    matters: impl Fn(EventId) -> bool,
) -> Option<Doubt> {
    let doubts = observers.iter().enumerate().filter_map(|(subsystem, observer)| {
        let (state, event) = observer.first_doubt(&matters)?;
        Some((subsystem, observer.machine.graph.path_to(state), event))
    });
    let (subsystem, seen, event) = doubts.min_by_key(|(_, seen, _)| seen.len())?;
    Some(Doubt::Own { subsystem, seen, event })
}

/// What breaks coobservability, if anything does.
pub(crate) fn unresolved_doubt(
    model: &Model,
    observers: &[Arc<Observer>],
    limits: &Limits,
) -> Result<Option<Doubt>, LimitError> {
    if let Some(doubt) = earliest_doubt(observers, |event| event != EventId::TICK) {
        return Ok(Some(doubt));
    }
    if observers.iter().any(|observer| observer.first_doubt(|_| true).is_none()) {
        return Ok(None);
    }
    // A supervisor that is never sure cannot help, so it and its channels stay out of the search.
    let helpful: Vec<(usize, &Observer)> = (observers.iter().map(Arc::as_ref).enumerate())
        .filter(|(_, observer)| observer.machine.outputs.iter().any(Needs::is_sure_of_holding_tick))
        .collect();
    let tables = helpful.iter().flat_map(|(_, observer)| observer.inbound.clone()).collect();
    let network = Network::from_tables(model.plant().graph(), tables);
    let mut layout = network.layout();
    let observers = (helpful.into_iter())
        .map(|(subsystem, observer)| {
            (subsystem, observer, layout.field(observer.machine.outputs.len()))
        })
        .collect();
    let observed = ObservedNetwork { model, network, observers, words: layout.words() };
    let history = find(&observed, "the network with its observers", limits, |state, edges| {
        edges.iter().any(|edge| edge.label == Step::TICK && !edge.is_legal())
            && !observed.observers.iter().any(|(_, observer, estimate)| {
                observer.machine.outputs[estimate.get(state) as usize].is_sure_of_holding_tick()
            })
    })?;
    Ok(history.map(Doubt::Shared))
}

/// H̃ with the estimates of some observers.
struct ObservedNetwork<'a> {
    model: &'a Model,
    network: Network<'a>,
    observers: Vec<(usize, &'a Observer, Field)>,
    words: usize,
}

impl Space for ObservedNetwork<'_> {
    type Label = Step;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<Step>) {
        let observe = |step: Step, target: &mut [u64]| {
            for &(subsystem, observer, estimate) in &self.observers {
                let seen = step.seen_by(self.model.scenario(), subsystem);
                if let Some(next) =
                    seen.and_then(|e| observer.machine.graph.next(estimate.get(state), e))
                {
                    estimate.set(target, next);
                }
            }
        };
        self.network.steps(state, out, |_| true, observe);
    }
}

/// The histories of H and one supervisor's inbound channels in which it sees just `seen`.
struct ConsistentHistories<'a> {
    model: &'a Model,
    network: Network<'a>,
    subsystem: usize,
    seen: &'a [EventId],
    seen_so_far: Field,
    words: usize,
}

impl Space for ConsistentHistories<'_> {
    type Label = Step;

    fn initial(&self) -> Vec<u64> {
        vec![0; self.words]
    }

    fn successors(&self, state: &[u64], out: &mut Successors<Step>) {
        let count = self.seen_so_far.get(state);
        let sight = |step: Step| step.seen_by(self.model.scenario(), self.subsystem);
        let fits =
            |step| sight(step).is_none_or(|event| self.seen.get(count as usize) == Some(&event));
        self.network.steps(state, out, fits, |step, target| {
            self.seen_so_far.set(target, count + u32::from(sight(step).is_some()));
        });
    }
}

impl<'a> ConsistentHistories<'a> {
    fn new(model: &'a Model, observer: &Observer, subsystem: usize, seen: &'a [EventId]) -> Self {
        let network = Network::from_tables(model.plant().graph(), observer.inbound.clone());
        let mut layout = network.layout();
        let seen_so_far = layout.field(seen.len() + 1);
        Self { model, network, subsystem, seen, seen_so_far, words: layout.words() }
    }

    /// A shortest one after which `event` is possible, and legal or not as asked.
    fn shortest(
        &self,
        event: EventId,
        legal: bool,
        limits: &Limits,
    ) -> Result<Vec<Step>, LimitError> {
        let plant = self.model.plant();
        let history = find(self, "the search for a witness", limits, |state, _| {
            let plant_state = self.network.plant_state(state);
            self.seen_so_far.get(state) as usize == self.seen.len()
                && plant.possible(plant_state).contains(event)
                && plant.legal(plant_state).contains(event) == legal
                && (event != EventId::TICK || self.network.lets_time_pass(state))
        })?;
        debug_assert!(history.is_some(), "the observer has an estimate that no history explains");
        Ok(ready_for(self.model, history.unwrap_or_default(), event))
    }

    /// Sets a history that needs `event` disabled against a shortest one that needs it allowed.
    fn confusion(
        &self,
        must_disable: &[Step],
        event: EventId,
        limits: &Limits,
    ) -> Result<Confusion, LimitError> {
        let scenario = self.model.scenario();
        let history = |steps: &[Step]| History {
            steps: scenario.trace(steps),
            visible: steps
                .iter()
                .map(|step| step.seen_by(scenario, self.subsystem).is_some())
                .collect(),
            ends_in: self.model.describe(end_state(self.model, steps)),
        };
        Ok(Confusion {
            supervisor: scenario.subsystem_name(self.subsystem).to_owned(),
            event: scenario.event_name(event).to_owned(),
            seen: self.seen.iter().map(|&event| scenario.event_name(event).to_owned()).collect(),
            must_disable: history(must_disable),
            must_allow: history(&self.shortest(event, true, limits)?),
        })
    }
}

/// `steps` with the deliveries that the other channels need for it, and for `event` after it.
fn ready_for(model: &Model, mut steps: Vec<Step>, event: EventId) -> Vec<Step> {
    steps.push(Step::Event(event));
    steps = model.scenario().with_due_deliveries(&steps);
    steps.pop();
    steps
}

fn end_state(model: &Model, legal_steps: &[Step]) -> u32 {
    legal_steps.iter().fold(0, |state, step| match *step {
        Step::Event(event) => model.plant().graph().next(state, event).unwrap_or(state),
        _ => state,
    })
}

impl Doubt {
    pub(crate) fn witness(
        &self,
        model: &Model,
        observers: &[Arc<Observer>],
        limits: &Limits,
    ) -> Result<Witness, LimitError> {
        let scenario = model.scenario();
        let (who, event, steps, confusions) = match self {
            &Self::Own { subsystem, ref seen, event } => {
                let histories =
                    ConsistentHistories::new(model, &observers[subsystem], subsystem, seen);
                let steps = histories.shortest(event, false, limits)?;
                let confusion = histories.confusion(&steps, event, limits)?;
                (format!("`{}` cannot tell", confusion.supervisor), event, steps, vec![confusion])
            }
            Self::Shared(history) => {
                let steps = ready_for(model, history.clone(), EventId::TICK);
                let confusion = |(subsystem, observer): (usize, &Arc<Observer>)| {
                    let seen: Vec<_> =
                        steps.iter().filter_map(|s| s.seen_by(scenario, subsystem)).collect();
                    ConsistentHistories::new(model, observer, subsystem, &seen).confusion(
                        &steps,
                        EventId::TICK,
                        limits,
                    )
                };
                let confusions =
                    observers.iter().enumerate().map(confusion).collect::<Result<_, _>>()?;
                ("no supervisor can tell".to_owned(), EventId::TICK, steps, confusions)
            }
        };
        let harm = model.why_illegal(end_state(model, &steps), event);
        let name = scenario.event_name(event);
        let message =
            format!("{who} a history that makes `{name}` illegal ({harm}) from one that allows it");
        Ok(Witness { message, steps: scenario.trace(&steps), confusions })
    }
}
