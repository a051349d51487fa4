//! The probability that a Markov chain fails within so many ticks.
//!
//! The failing mass is added up, and never found as what the rest leaves of 1. With sums and
//! products of positive numbers alone, a tiny probability keeps all its digits.

use std::collections::BTreeSet;

use tickwire_model::network::Step;

use super::chain::{Chain, FAILED};
use super::squaring::{self, CERTAIN, Rows};
use crate::index_set::members;
use crate::monitor::Kinds;

/// The most states at the start of a tick for which a dense matrix is made.
const MAX_DENSE_STATES: usize = 4096;
/// Following a transition takes about as long as so many multiplications in a dense matrix.
const TRANSITION_COST: f64 = 10.0;
/// The relative error that leaping over whole periods may add.
const TOLERANCE: f64 = 1e-8;
/// Rounding alone makes two distributions differ by about so much.
const ROUNDING: f64 = 1e-14;

/// The mass of each state, by its rank in the order within a tick.
#[derive(Clone)]
struct Masses {
    masses: Vec<f64>,
    /// A bitmap of those above 0.
    held: Vec<u64>,
}

impl Masses {
    fn new(count: usize) -> Self {
        Self { masses: vec![0.0; count], held: vec![0; count.div_ceil(64)] }
    }

    #[inline]
    fn add(&mut self, rank: usize, mass: f64) {
        // What is too small to be a normal number is slow to compute with, and counts for nothing.
        if mass >= f64::MIN_POSITIVE {
            self.masses[rank] += mass;
            self.held[rank / 64] |= 1 << (rank % 64);
        }
    }

    fn ranks(&self) -> impl Iterator<Item = usize> {
        self.held.iter().enumerate().flat_map(|(word, &bits)| members(word, bits))
    }

    fn total(&self) -> f64 {
        self.ranks().map(|rank| self.masses[rank]).sum()
    }

    /// Whether it is `earlier` times one factor, to within `tolerance`, in every state that has more
    /// than a `negligible` mass in either.
    fn has_the_shape_of(&self, earlier: &Self, tolerance: f64, negligible: f64) -> bool {
        let held = self.held.iter().zip(&earlier.held).enumerate();
        let ranks = held.flat_map(|(word, (now, before))| members(word, now | before));
        let masses = ranks.map(|rank| (self.masses[rank], earlier.masses[rank]));
        let mut ratios = masses
            .filter(|&(now, before)| now.max(before) > negligible)
            .map(|(now, before)| now / before);
        let first = ratios.next().unwrap_or(1.0);
        first.is_normal() && ratios.all(|ratio| (ratio / first - 1.0).abs() <= tolerance)
    }
}

/// The states in an order in which every step but `tick` leads forward. A scenario has no loop
/// without `tick`, so there is one.
fn order_within_a_tick(chain: &Chain) -> Vec<u32> {
    let targets = |state| {
        let within =
            chain.transitions(state).iter().filter(|it| it.step != Step::TICK && it.to != FAILED);
        within.map(|transition| transition.to as usize)
    };
    let states = 0..chain.state_count() as u32;
    let mut waiting_for = vec![0_u32; states.len()];
    states.clone().flat_map(targets).for_each(|target| waiting_for[target] += 1);
    let mut order: Vec<u32> = states.filter(|&state| waiting_for[state as usize] == 0).collect();
    let mut done = 0;
    while let Some(&state) = order.get(done) {
        done += 1;
        for target in targets(state) {
            waiting_for[target] -= 1;
            order.extend((waiting_for[target] == 0).then_some(target as u32));
        }
    }
    order
}

pub(super) struct Transient<'a> {
    chain: &'a Chain,
    order: Vec<u32>,
    ranks: Vec<u32>,
}

impl<'a> Transient<'a> {
    /// `None` if time can be kept from passing for ever.
    pub(super) fn new(chain: &'a Chain) -> Option<Self> {
        let (order, mut ranks) = (order_within_a_tick(chain), vec![0; chain.state_count()]);
        order.iter().zip(0..).for_each(|(&state, rank)| ranks[state as usize] = rank);
        (order.len() == ranks.len()).then_some(Self { chain, order, ranks })
    }

    /// The probability of failing in a run of `ticks`, and the ticks for which that was worked
    /// out. They are fewer if `goes_on`, which is told the ticks so far, has said no.
    pub(super) fn failure_within(
        &self,
        ticks: u64,
        mut goes_on: impl FnMut(u64) -> bool,
    ) -> (f64, u64) {
        let Some(&initial) = self.ranks.first() else { return (1.0, ticks) };
        if self.chain.violations == Kinds::default() {
            return (0.0, ticks);
        }
        let mut now = Masses::new(self.order.len());
        let mut next = now.clone();
        now.add(initial as usize, CERTAIN);
        // As in Brent's search for a cycle, the mark moves up whenever the time has doubled.
        let (mut mark, mut marked_at) = (now.clone(), 0);
        let (mut time, mut failed, mut failed_since_mark) = (0, 0.0, 0.0);
        let (starts, mut followed) = (self.starts(), 0);
        let dense_cost = squaring::cost(starts.len(), ticks) / TRANSITION_COST;
        while time < ticks && now.ranks().next().is_some() {
            if !goes_on(time) {
                return (((failed + failed_since_mark) / CERTAIN).min(1.0), time);
            }
            // The shape has had its chance to repeat, and going on tick by tick would cost more.
            let (spent, left) = (followed as f64, (ticks - time) as f64 / time as f64);
            if starts.len() <= MAX_DENSE_STATES
                && spent > dense_cost / 8.0
                && spent * left > dense_cost
            {
                return match squaring::failure_within(self.matrix(&starts), ticks, &mut goes_on) {
                    Some(probability) => (probability, ticks),
                    None => (((failed + failed_since_mark) / CERTAIN).min(1.0), time),
                };
            }
            failed_since_mark += self.tick(&mut now, &mut next, &mut followed);
            std::mem::swap(&mut now, &mut next);
            time += 1;
            let period = time - marked_at;
            let periods = (ticks - time) / period;
            // A state can add no more than its mass to what fails in a period.
            let negligible = TOLERANCE * failed_since_mark / self.order.len() as f64;
            let tolerance = ROUNDING.max(TOLERANCE / periods as f64);
            let repeats = periods > 0 && now.has_the_shape_of(&mark, tolerance, negligible);
            if repeats {
                // Each further period takes the same share of what is left.
                let share = (failed_since_mark / mark.total()).min(1.0);
                let exponent = periods as f64 * (-share).ln_1p();
                failed -= now.total() * exponent.exp_m1();
                now.masses.iter_mut().for_each(|mass| *mass *= exponent.exp());
                time += periods * period;
            }
            if repeats || time >= 2 * marked_at {
                failed += std::mem::take(&mut failed_since_mark);
                (mark, marked_at) = (now.clone(), time);
            }
        }
        (((failed + failed_since_mark) / CERTAIN).min(1.0), ticks)
    }

    /// The ranks of the states in which a tick can start, the initial one first.
    fn starts(&self) -> Vec<usize> {
        let transitions = self.order.iter().flat_map(|&state| self.chain.transitions(state));
        let ticks = transitions.filter(|it| it.step == Step::TICK && it.to != FAILED);
        let states: BTreeSet<u32> = ticks.map(|transition| transition.to).chain([0]).collect();
        states.into_iter().map(|state| self.ranks[state as usize] as usize).collect()
    }

    fn matrix(&self, starts: &[usize]) -> Rows {
        let row = |&start: &usize| {
            let [mut now, mut next] = [(); 2].map(|()| Masses::new(self.order.len()));
            now.add(start, CERTAIN);
            let failed = self.tick(&mut now, &mut next, &mut 0);
            starts.iter().map(|&rank| next.masses[rank]).chain([failed]).collect()
        };
        starts.iter().map(row).collect()
    }

    /// Moves all of `now` through one tick into `next`, and gives the mass that fails on the way.
    fn tick(&self, now: &mut Masses, next: &mut Masses, followed: &mut u64) -> f64 {
        let mut failed = 0.0;
        for word in 0..now.held.len() {
            while now.held[word] != 0 {
                let rank = word * 64 + now.held[word].trailing_zeros() as usize;
                now.held[word] &= now.held[word] - 1;
                let mass = std::mem::take(&mut now.masses[rank]);
                for transition in self.chain.transitions(self.order[rank]) {
                    *followed += 1;
                    let moved = mass * transition.probability;
                    match self.ranks.get(transition.to as usize) {
                        None => failed += moved,
                        Some(&to) if transition.step == Step::TICK => next.add(to as usize, moved),
                        Some(&to) => now.add(to as usize, moved),
                    }
                }
            }
        }
        failed
    }
}
