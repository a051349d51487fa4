//! The Markov chain of the default driver, made by giving its draws every answer in turn.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use tickwire_model::Limits;
use tickwire_model::network::Step;
use tickwire_model::search::SliceSet;

use super::walker::Walker;
use crate::chooser::Exposure;
use crate::draws::{Bernoulli, Categorical, Draws};
use crate::error::SimError;
use crate::monitor::Kinds;

/// Where a transition with a violation leads.
pub(super) const FAILED: u32 = u32::MAX;
const WHAT: &str = "the Markov chain";

/// Goes through the answers to a sequence of draws as an odometer does.
#[derive(Default)]
struct EveryAnswer {
    /// Each draw's outcome, and the next possible one.
    answers: Vec<(usize, Option<usize>)>,
    asked: usize,
    probability: f64,
}

impl EveryAnswer {
    fn answer(&mut self, count: usize, probability: impl Fn(usize) -> f64) -> usize {
        let possible_from =
            |first: usize| (first..count).find(|&outcome| probability(outcome) > 0.0);
        if self.asked == self.answers.len() {
            self.answers.push((possible_from(0).unwrap_or(0), None));
        }
        let (outcome, next) = &mut self.answers[self.asked];
        *next = possible_from(*outcome + 1);
        self.asked += 1;
        self.probability *= probability(*outcome);
        *outcome
    }

    /// Moves on to the next sequence of answers, if there is one.
    fn advance(&mut self) -> bool {
        while let Some((_, next)) = self.answers.pop() {
            if let Some(outcome) = next {
                self.answers.push((outcome, None));
                return true;
            }
        }
        false
    }
}

impl Draws for EveryAnswer {
    fn below(&mut self, count: usize) -> usize {
        self.answer(count.max(1), |_| 1.0 / count.max(1) as f64)
    }

    fn among(&mut self, distribution: &Categorical) -> usize {
        self.answer(distribution.probabilities.len(), |outcome| distribution.probabilities[outcome])
    }

    fn is_yes(&mut self, question: &Bernoulli) -> bool {
        self.answer(2, |outcome| question.probabilities[outcome]) == 0
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Transition {
    pub(super) step: Step,
    /// A state, or [`FAILED`].
    pub(super) to: u32,
    pub(super) probability: f64,
}

/// State 0 is the initial one. There is none if that has a violation already.
#[derive(Debug, Default)]
pub(super) struct Chain {
    transitions: Vec<Transition>,
    /// By state, where its transitions end.
    ends: Vec<usize>,
    pub(super) violations: Kinds,
    /// Over all states.
    pub(super) exposure: Exposure,
}

impl Chain {
    /// `None` if it takes more than `max_work`, which counts the words of the states visited.
    pub(super) fn build(
        walker: &mut Walker,
        max_work: u64,
        limits: &Limits,
    ) -> Result<Option<Self>, SimError> {
        let (mut chain, mut states) = (Self::default(), SliceSet::default());
        let (mut saved, mut draws, mut work) = (Vec::new(), EveryAnswer::default(), 0);
        walker.start();
        chain.enter(walker, &mut states, &mut saved);
        while chain.ends.len() < states.count() {
            let (state, first) = (chain.ends.len() as u32, chain.transitions.len());
            loop {
                walker.resume(states.get(state));
                (draws.asked, draws.probability) = (0, 1.0);
                let exposure = walker.exposure(&mut draws);
                chain.exposure.races_tick |= exposure.races_tick;
                chain.exposure.may_come_early |= exposure.may_come_early;
                // A deadlock was judged on the way in, so there is a step.
                let step = walker.step(&mut draws).unwrap_or(Step::TICK);
                let to = chain.enter(walker, &mut states, &mut saved);
                chain.transitions.push(Transition { step, to, probability: draws.probability });
                work += 64 + saved.len() as u64;
                if work > max_work {
                    return Ok(None);
                }
                let bytes = states.bytes() + 2 * size_of_val(&*chain.transitions);
                limits.check(WHAT, states.count(), bytes).map_err(SimError::of_limit)?;
                if chain.transitions.len().is_multiple_of(1 << 14) {
                    limits.report(WHAT, states.count(), bytes);
                }
                if !draws.advance() {
                    break;
                }
            }
            chain.close_state(first);
        }
        Ok(Some(chain))
    }

    /// The number of the walker's state, or [`FAILED`].
    fn enter(
        &mut self,
        walker: &mut Walker,
        states: &mut SliceSet<u32>,
        saved: &mut Vec<u32>,
    ) -> u32 {
        walker.finish();
        if let Some(kind) = walker.violation() {
            self.violations.insert(kind);
            return FAILED;
        }
        walker.save(saved);
        states.intern(saved)
    }

    /// Adds up the equal transitions from `first` on.
    fn close_state(&mut self, first: usize) {
        let mut own = self.transitions.split_off(first);
        own.sort_by_key(|transition| (transition.step, transition.to));
        own.dedup_by(|later, kept| {
            let is_same = (later.step, later.to) == (kept.step, kept.to);
            kept.probability += if is_same { later.probability } else { 0.0 };
            is_same
        });
        self.transitions.extend(own);
        self.ends.push(self.transitions.len());
    }

    pub(super) fn state_count(&self) -> usize {
        self.ends.len()
    }

    pub(super) fn transitions(&self, state: u32) -> &[Transition] {
        let first = state.checked_sub(1).map_or(0, |before| self.ends[before as usize]);
        &self.transitions[first..self.ends[state as usize]]
    }

    /// The likeliest steps to a violation, or the quickest if those do not fit a run of `ticks`.
    /// `None` if no run of that length fails.
    pub(super) fn likeliest_failure(&self, ticks: u64) -> Option<Vec<Step>> {
        if self.ends.is_empty() {
            return Some(Vec::new());
        }
        // The run ends with its last tick, so any other last step comes before that.
        let fits = |steps: &Vec<Step>| {
            (steps[..steps.len() - 1].iter().filter(|&&step| step == Step::TICK).count() as u64)
                < ticks
        };
        let likeliest = self.cheapest_failure(|transition| unlikelihood(transition.probability))?;
        let takes_a_tick = |it: &Transition| u64::from(it.step == Step::TICK && it.to != FAILED);
        Some(likeliest).filter(fits).or_else(|| self.cheapest_failure(takes_a_tick).filter(fits))
    }

    /// By Dijkstra's method.
    fn cheapest_failure(&self, cost: impl Fn(&Transition) -> u64) -> Option<Vec<Step>> {
        let failed = self.state_count();
        let mut best = vec![((u64::MAX, 0), 0, Step::TICK); failed + 1];
        best[0].0 = (0, 0);
        // Of equally cheap ways the shortest is taken.
        let mut open = BinaryHeap::from([Reverse(((0, 0_u32), 0))]);
        while let Some(Reverse((spent, state))) = open.pop() {
            if state == failed {
                let back = std::iter::successors(Some(failed), |&at| Some(best[at].1));
                let mut steps: Vec<Step> =
                    back.take(spent.1 as usize).map(|at| best[at].2).collect();
                steps.reverse();
                return Some(steps);
            }
            if spent > best[state].0 {
                continue;
            }
            for transition in self.transitions(state as u32) {
                let (to, total) =
                    (failed.min(transition.to as usize), (spent.0 + cost(transition), spent.1 + 1));
                if total < best[to].0 {
                    best[to] = (total, state, transition.step);
                    open.push(Reverse((total, to)));
                }
            }
        }
        None
    }
}

/// About -2¹⁶ log₂ of `probability`, read off its bits so that it is the same on every machine.
fn unlikelihood(probability: f64) -> u64 {
    1.0_f64.to_bits().saturating_sub(probability.to_bits()) >> 36
}
