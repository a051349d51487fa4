//! Verdicts that may leave questions open, and that say how each was answered.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::{LimitError, Size};
use tickwire_prove::Method;

use crate::analysis::Condition;
use crate::inactivity::Inactivity;
use crate::suggest::Advice;
use crate::verify::Property;
use crate::witness::Witness;

/// Which of some properties or conditions hold, which fail, and which were not decided.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verdicts<K> {
    /// For each one that was decided, the method that did it.
    pub methods: BTreeMap<K, Method>,
    /// Why each one fails that does. Only those of enumeration are known to be shortest.
    pub witnesses: BTreeMap<K, Witness>,
    /// What can never happen, if that was found.
    pub inactivity: Option<Inactivity>,
    /// The limit that enumeration met, or would have. `None` if it finished or was not allowed.
    pub limit: Option<LimitError>,
}

impl<K> Default for Verdicts<K> {
    fn default() -> Self {
        Self { methods: BTreeMap::new(), witnesses: BTreeMap::new(), inactivity: None, limit: None }
    }
}

impl<K: Copy + Ord> Verdicts<K> {
    /// Whether `key` holds; `None` if that was not decided.
    pub fn holds(&self, key: K) -> Option<bool> {
        self.methods.contains_key(&key).then(|| !self.witnesses.contains_key(&key))
    }

    /// Whether all of `keys` hold: false if one fails, and else `None` if one was not decided.
    pub fn all_hold(&self, keys: impl IntoIterator<Item = K>) -> Option<bool> {
        let answers: Vec<Option<bool>> = keys.into_iter().map(|key| self.holds(key)).collect();
        if answers.contains(&Some(false)) {
            Some(false)
        } else {
            answers.iter().all(Option::is_some).then_some(true)
        }
    }

    pub(crate) fn enter(&mut self, key: K, method: Method, witness: Option<Witness>) {
        self.methods.insert(key, method);
        self.witnesses.extend(witness.map(|witness| (key, witness)));
    }
}

/// What is known of a closed loop.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct LoopDecision {
    /// Its properties.
    pub verdicts: Verdicts<Property>,
    /// Its legal states and the transitions between them, if it was enumerated.
    pub closed_loop: Option<Size>,
}

impl LoopDecision {
    /// Whether every required property holds; `None` if none fails and one was not decided.
    pub fn passed(&self, strict: bool) -> Option<bool> {
        self.verdicts.all_hold(Property::ALL.iter().copied().filter(|key| key.is_required(strict)))
    }

    /// The first required property that fails, with its counterexample.
    pub fn first_failure(&self, strict: bool) -> Option<(Property, &Witness)> {
        let mut failures = self.verdicts.witnesses.iter().map(|(&key, witness)| (key, witness));
        failures.find(|(property, _)| property.is_required(strict))
    }

    /// The fewest steps to an illegal state, if there is one and they are known.
    pub fn shortest_unsafe(&self) -> Option<usize> {
        let found = self.closed_loop.and(self.verdicts.witnesses.get(&Property::Safe));
        found.map(|witness| witness.steps.len())
    }
}

/// What is known of whether exact supervisors exist.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DesignDecision {
    /// The conditions.
    pub verdicts: Verdicts<Condition>,
    /// The changes that make it solvable.
    pub advice: Advice,
}

/// The best and the worst case of one of the scenario's responses, over all legal runs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ResponseTime {
    /// The response's name.
    pub name: String,
    /// The fewest ticks after which the stopwatch stops; `None` if it never does, or undecided.
    pub best: Option<u64>,
    /// The most ticks that it shows; `None` if unbounded, if it never starts, or undecided.
    pub worst: Option<u64>,
    /// Whether it can run for ever; `None` if the worst case was not decided.
    pub unbounded: Option<bool>,
    /// The methods that decided the two cases.
    pub method: ResponseMethods,
    /// A run that shows the best case.
    pub best_witness: Option<Witness>,
    /// A run that shows the worst case. If that is unbounded, it ends with one turn of a cycle.
    #[serde(rename = "witness")]
    pub worst_witness: Option<Witness>,
}

/// How the cases of a [`ResponseTime`] were decided; `None` for one that was not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ResponseMethods {
    /// That of the best case.
    pub best: Option<Method>,
    /// That of the worst case.
    pub worst: Option<Method>,
}
