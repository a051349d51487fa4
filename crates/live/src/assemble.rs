//! Picks one set of tables for each cluster, so that the sets get along and much gets done.
//!
//! Turns that are each live can wait for each other in a circle, or leave half of a line idle. No
//! neighbourhood shows that, but a short run does.

use tickwire_model::Scenario;
use tickwire_model::supervision::Supervisor;

use crate::budget::Budget;
use crate::cluster::{Cluster, Structure};
use crate::trial::{Score, trial};

/// The most clusters that are run together to choose for one of them.
pub(crate) const NEIGHBOURHOOD: usize = 10;
/// The most partial choices that are followed at once, where one neighbourhood is the whole plant.
const BEAM: usize = 24;

/// A cluster and the sets of tables that serve it.
pub(crate) struct Site {
    pub(crate) cluster: Cluster,
    pub(crate) options: Vec<Vec<Supervisor>>,
}

/// By site, the number of an option.
pub(crate) type Choice = Vec<usize>;

pub(crate) struct Assembly<'a> {
    scenario: &'a Scenario,
    sites: &'a [Site],
    neighbours: Vec<Vec<usize>>,
}

impl<'a> Assembly<'a> {
    pub(crate) fn new(scenario: &'a Scenario, structure: &Structure, sites: &'a [Site]) -> Self {
        let touching = |site: &Site| {
            (0..sites.len())
                .filter(|&i| structure.touch(&site.cluster, &sites[i].cluster))
                .collect()
        };
        Self { scenario, sites, neighbours: sites.iter().map(touching).collect() }
    }

    /// Runs the sites `among` alone.
    fn score(&self, choice: &Choice, among: &[usize], budget: &Budget) -> Score {
        let members = among.iter().flat_map(|&site| &self.sites[site].cluster).copied().collect();
        let tables = among.iter().flat_map(|&site| &self.sites[site].options[choice[site]]);
        trial(self.scenario, &members, &tables.collect::<Vec<_>>(), budget)
    }

    /// The sites that `first` leads to through those that `is_open`, nearest first.
    fn outwards(&self, first: usize, is_open: impl Fn(usize) -> bool, most: usize) -> Vec<usize> {
        let (mut order, mut next) = (vec![first], 0);
        while let Some(&site) = order.get(next) {
            next += 1;
            for &other in &self.neighbours[site] {
                if order.len() < most && is_open(other) && !order.contains(&other) {
                    order.push(other);
                }
            }
        }
        order
    }

    /// The best choices that were found, the best first.
    pub(crate) fn ranked(&self, budget: &Budget) -> Vec<(Score, Choice)> {
        let count = self.sites.len();
        let mut is_chosen: Vec<bool> =
            self.sites.iter().map(|site| site.options.len() == 1).collect();
        let mut beam = vec![vec![0; count]];
        for start in 0..count {
            if is_chosen[start] {
                continue;
            }
            for site in self.outwards(start, |_| true, count) {
                if !std::mem::replace(&mut is_chosen[site], true) {
                    beam = self.extended(&beam, site, &is_chosen, budget);
                }
            }
        }
        let all: Vec<usize> = (0..count).collect();
        let mut ranked = best_first(beam.into_iter().map(|c| (self.score(&c, &all, budget), c)));
        if let Some(best) = ranked.first_mut() {
            self.improve(best, &all, budget);
        }
        ranked
    }

    /// The best ways to add a choice for `site` to those of `beam`.
    fn extended(
        &self,
        beam: &[Choice],
        site: usize,
        is_chosen: &[bool],
        budget: &Budget,
    ) -> Vec<Choice> {
        let (among, width) = match self.sites.len() {
            ..=NEIGHBOURHOOD => ((0..self.sites.len()).filter(|&s| is_chosen[s]).collect(), BEAM),
            _ => (self.outwards(site, |other| is_chosen[other], NEIGHBOURHOOD), 1),
        };
        let beam = beam.iter().enumerate().take_while(|&(rank, _)| rank == 0 || !budget.is_spent());
        let choices = beam.flat_map(|(_, choice)| self.variants(choice, site));
        let ranked =
            best_first(choices.map(|choice| (self.score(&choice, &among, budget), choice)));
        ranked.into_iter().take(width).map(|(_, choice)| choice).collect()
    }

    fn variants(&self, choice: &Choice, site: usize) -> Vec<Choice> {
        let with = |option| [&choice[..site], &[option], &choice[site + 1..]].concat();
        (0..self.sites[site].options.len()).map(with).collect()
    }

    /// Changes one choice at a time while a run of the whole plant gains by it.
    fn improve(&self, best: &mut (Score, Choice), all: &[usize], budget: &Budget) {
        let budget = &budget.share(budget.left() / if best.0.stalls() { 1 } else { 4 });
        let mut has_gained = true;
        while std::mem::take(&mut has_gained) {
            for &site in all.iter().rev() {
                for choice in self.variants(&best.1, site) {
                    if choice != best.1 && !budget.is_spent() {
                        let score = self.score(&choice, all, budget);
                        if score < best.0 {
                            (*best, has_gained) = ((score, choice), true);
                        }
                    }
                }
            }
        }
    }

    /// Sites that stall under `choice` by themselves, and of which none can be left out.
    pub(crate) fn culprits(&self, choice: &Choice, budget: &Budget) -> Vec<usize> {
        let mut culprits: Vec<usize> = (0..self.sites.len()).collect();
        for site in 0..self.sites.len() {
            let others: Vec<usize> = culprits.iter().copied().filter(|&s| s != site).collect();
            if !others.is_empty()
                && !budget.is_spent()
                && self.score(choice, &others, budget).stalls()
            {
                culprits = others;
            }
        }
        culprits
    }
}

fn best_first(choices: impl Iterator<Item = (Score, Choice)>) -> Vec<(Score, Choice)> {
    let mut choices: Vec<_> = choices.collect();
    choices.sort_by(|a, b| a.0.partial_cmp(&b.0).unwrap_or(std::cmp::Ordering::Equal));
    choices
}
