//! Whether exact supervisors exist, and the supervisors of the paper's formula.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use serde::Serialize;
use tickwire_model::automata::EventId;
use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Model, Supervisors};

use crate::conditions;
use crate::machine::Needs;
use crate::observability::{Doubt, earliest_doubt, unresolved_doubt};
use crate::observer::{Observer, for_each_subsystem, tabulate};
use crate::witness::Witness;

/// One of the questions that an [`Analysis`] answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Condition {
    /// Whatever would leave H can be disabled or, for `tick`, pre-empted.
    Controllable,
    /// The paper's condition: every supervisor knows when each event it decides on must wait.
    JointlyObservable,
    /// The same, except that one sure supervisor is enough for `tick`.
    Coobservable,
    /// Every legal marked state is accepted.
    Closed,
    /// H can always reach an accepted state.
    Nonblocking,
    /// Controllable, coobservable, closed, nonblocking and deadlock-free: the formula supervisors
    /// achieve H̃, and time never stops under them.
    Solvable,
    /// Every state of H has a legal step.
    DeadlockFree,
}

impl Condition {
    /// All of them, in the order of a report.
    pub const ALL: &[Self] = &[
        Self::Controllable,
        Self::JointlyObservable,
        Self::Coobservable,
        Self::Closed,
        Self::Nonblocking,
        Self::DeadlockFree,
        Self::Solvable,
    ];

    /// Its key in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::Controllable => "controllable",
            Self::JointlyObservable => "jointly_observable",
            Self::Coobservable => "coobservable",
            Self::Closed => "closed",
            Self::Nonblocking => "nonblocking",
            Self::DeadlockFree => "deadlock_free",
            Self::Solvable => "solvable",
        }
    }
}

/// What each supervisor can know on the designed network, and what follows from it.
///
/// It never builds G̃, so it works on plants whose G̃ is far too large.
#[derive(Clone, Debug)]
pub struct Analysis {
    pub(crate) model: Model,
    pub(crate) observers: Vec<Arc<Observer>>,
    plant_faults: BTreeMap<Condition, Witness>,
    unresolved: Option<Doubt>,
}

impl Analysis {
    /// Builds each supervisor's observer and decides the conditions.
    pub fn new(model: &Model, limits: &Limits) -> Result<Self, LimitError> {
        let limits = &limits.holding(model.plant().bytes());
        let observer = |subsystem, limits: &Limits| {
            Observer::of_legal_network(model, subsystem, limits).map(Arc::new)
        };
        let observers = for_each_subsystem(model.scenario(), limits, observer, |o| o.bytes())?;
        let limits = &limits.holding(observers.iter().map(|observer| observer.bytes()).sum());
        let unresolved = unresolved_doubt(model, &observers, limits)?;
        Ok(Self { model: model.clone(), observers, plant_faults: plant_faults(model), unresolved })
    }

    /// The analysis of the same plant designed for `channels`, which extend or alter the present
    /// ones in place. Only the observers whose inbound channels differ are built again.
    pub(crate) fn on(&self, channels: &[Channel], limits: &Limits) -> Result<Self, LimitError> {
        let limits = &limits.holding(self.bytes());
        let model = self.model.with_channels(channels.to_vec(), channels.to_vec());
        let mut observers = self.observers.clone();
        for (subsystem, observer) in observers.iter_mut().enumerate() {
            let inbound = channels.iter().filter(|channel| channel.to == subsystem);
            if !inbound.eq(observer.inbound.iter().map(|table| table.channel())) {
                *observer = Arc::new(Observer::of_legal_network(&model, subsystem, limits)?);
            }
        }
        let unresolved = unresolved_doubt(&model, &observers, limits)?;
        // The faults are the same on any network, but the deliveries in their witnesses are not.
        let plant_faults =
            if self.plant_is_sound() { BTreeMap::new() } else { plant_faults(&model) };
        Ok(Self { model, observers, plant_faults, unresolved })
    }

    fn bytes(&self) -> usize {
        self.observers.iter().fold(self.model.plant().bytes(), |sum, each| sum + each.bytes())
    }

    /// Whether the conditions that no network can mend all hold.
    pub(crate) fn plant_is_sound(&self) -> bool {
        self.plant_faults.is_empty()
    }

    /// The subsystems whose supervisors doubt one of their own events, which no other can decide.
    pub(crate) fn in_doubt_alone(&self) -> Vec<usize> {
        let doubts =
            |&i: &usize| self.observers[i].first_doubt(|event| event != EventId::TICK).is_some();
        (0..self.observers.len()).filter(doubts).collect()
    }

    /// Whether `condition` holds.
    pub fn holds(&self, condition: Condition) -> bool {
        match condition {
            Condition::JointlyObservable => earliest_doubt(&self.observers, |_| true).is_none(),
            Condition::Coobservable => self.unresolved.is_none(),
            Condition::Solvable => self.unresolved.is_none() && self.plant_is_sound(),
            _ => !self.plant_faults.contains_key(&condition),
        }
    }

    /// Whether the formula supervisors allow exactly the legal behaviour and pass
    /// [`verify`](crate::verify) on the designed network. Unlike `Solvable`, it does not ask for
    /// `Closed`, which only concerns the marking.
    pub fn is_sound(&self) -> bool {
        self.unresolved.is_none() && self.plant_faults.keys().all(|&key| key == Condition::Closed)
    }

    /// A shortest witness that `condition` fails, or `None` if it holds.
    ///
    /// For observability the supervisor's observation is a shortest one, and so is each history
    /// that fits it, counting the deliveries of other channels as free.
    pub fn witness(
        &self,
        condition: Condition,
        limits: &Limits,
    ) -> Result<Option<Witness>, LimitError> {
        let doubt = match condition {
            Condition::JointlyObservable => earliest_doubt(&self.observers, |_| true),
            Condition::Coobservable => self.unresolved.clone(),
            Condition::Solvable if self.plant_is_sound() => self.unresolved.clone(),
            Condition::Solvable => return Ok(self.plant_faults.values().next().cloned()),
            _ => return Ok(self.plant_faults.get(&condition).cloned()),
        };
        let limits = limits.holding(self.bytes());
        doubt.map(|doubt| doubt.witness(&self.model, &self.observers, &limits)).transpose()
    }

    /// The formula supervisors (`Eq14`) as minimal Moore machines, whether or not the scenario is
    /// solvable. When it is coobservable, only a sure supervisor holds `tick` back.
    pub fn supervisors(&self) -> Supervisors {
        let disabled = |needs: &Needs| match self.unresolved {
            None => needs.deny.difference(&needs.allow),
            Some(_) => needs.deny.clone(),
        };
        let machines: Vec<_> = (self.observers.par_iter().with_max_len(1))
            .map(|observer| observer.machine.with_outputs(disabled).minimized())
            .collect();
        tabulate(self.model.scenario(), &machines)
    }
}

fn plant_faults(model: &Model) -> BTreeMap<Condition, Witness> {
    let faults = [
        (Condition::Controllable, conditions::uncontrollable(model)),
        (Condition::Closed, conditions::unclosed(model)),
        (Condition::Nonblocking, conditions::blocking(model)),
        (Condition::DeadlockFree, conditions::deadlock(model)),
    ];
    faults.into_iter().filter_map(|(key, fault)| Some((key, fault?))).collect()
}
