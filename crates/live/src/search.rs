//! The search as a whole: rule by rule, then with clashing rules together, then all at once.

use std::collections::HashMap;

use tickwire_model::supervision::Supervisor;
use tickwire_model::{LimitError, Limits, Scenario, Supervisors};

use crate::assemble::{Assembly, Choice, NEIGHBOURHOOD, Site};
use crate::budget::Budget;
use crate::cluster::{Cluster, Structure};
use crate::fragment::{Fragment, MOST_STATES, Placement};
use crate::goal::Aim;
use crate::names::Names;
use crate::remedy::{UnsolvedCluster, remedies};
use crate::solver::{Effort, Solver};
use crate::trial::Score;

/// The work of a search is this, and as much again for each `SUBSYSTEMS_PER_SHARE` subsystems.
const WORK: u64 = 60_000_000;
const SUBSYSTEMS_PER_SHARE: u64 = 4;
const MOST_WORK: u64 = 4 * WORK;
/// The work on telling whether a cluster needs relays.
const PROBE_WORK: u64 = 2_000_000;
/// The work on more sets for a cluster that has some, since they may get more done.
const VARIETY_WORK: u64 = 8_000_000;
const VARIETY_WORK_PER_PAIR_OF_STATES: u64 = 1_000;
/// No more sets are looked for once a cluster has so many.
const MOST_SETS: usize = 40;
/// The most unsolved clusters for which remedies are looked for.
const MOST_UNSOLVED: usize = 2;
/// The most candidates that the verifier is asked about.
const MOST_VERDICTS: usize = 8;

/// What the caller's verifier says of a candidate, with whatever the caller wants to keep of it.
#[derive(Clone, Debug)]
pub enum Verdict<T> {
    /// Sound and live.
    Live(T),
    /// Sound, and whether it is live was not decided.
    Sound(T),
    /// Sound, and not live.
    Stalls(T),
    /// Not proved sound.
    Rejected,
}

/// The best candidate that the verifier passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Found<T> {
    /// Several small tables, with names.
    pub supervisors: Supervisors,
    /// What the verifier said of them.
    pub verdict: T,
    /// Whether a trial run under them kept every subsystem working.
    pub keeps_working: bool,
}

/// What [`search`] came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<T> {
    /// The supervisors, if there are any.
    pub best: Option<Found<T>>,
    /// Unless they are live: parts of the plant that kept them from being better.
    pub unsolved: Vec<UnsolvedCluster>,
    /// A limit of the caller's that kept some part of the search from being done.
    pub limit: Option<LimitError>,
    /// The work that was done, in units of about one transition or one SAT propagation.
    pub work: u64,
}

/// Looks for small supervisors that keep `scenario` safe and working on its designed network.
///
/// `verify` is asked about the most promising candidates, a few at most, and has the last word.
pub fn search<T>(
    scenario: &Scenario,
    limits: &Limits,
    verify: impl FnMut(&Supervisors) -> Result<Verdict<T>, LimitError>,
) -> Result<Outcome<T>, LimitError> {
    let shares = 1 + scenario.subsystems().len() as u64 / SUBSYSTEMS_PER_SHARE;
    let budget = Budget::new(MOST_WORK.min(WORK * shares), limits);
    let mut search = Search {
        scenario,
        structure: Structure::new(scenario),
        verify,
        solvers: Vec::new(),
        known: HashMap::new(),
        judged: Vec::new(),
        best: None,
        unsolved: Vec::new(),
        has_tried_schedule: false,
    };
    let mut probed = HashMap::new();
    let clusters = search.structure.clusters(|cluster| {
        Fragment::new(scenario, cluster, MOST_STATES, &budget).is_none_or(|(fragment, _)| {
            *probed.entry(fragment.key()).or_insert_with(|| {
                let budget = budget.share(PROBE_WORK);
                !Solver::new(fragment, Vec::new(), Effort::Untimed, &budget).falls_short()
            })
        })
    });
    let whole = search.structure.whole();
    let is_modular = clusters.len() > 1;
    let is_done =
        is_modular && search.by_clusters(clusters, &budget.share(budget.left() / 4 * 3))?;
    if !is_done {
        let unsolved = std::mem::take(&mut search.unsolved);
        search.by_clusters(vec![whole], &budget)?;
        if !unsolved.is_empty() {
            search.unsolved = unsolved;
        }
    }
    let limit = budget.take_limit_hit();
    let is_live = search.best.as_ref().is_some_and(|((distance, _), _)| *distance == 0);
    let unsolved = search.unsolved.iter().take(if is_live { 0 } else { MOST_UNSOLVED });
    let unsolved = unsolved.map(|cluster| remedies(scenario, cluster, &budget)).collect();
    limits.check_interrupt()?;
    Ok(Outcome { best: search.best.map(|(_, best)| best), unsolved, limit, work: budget.spent() })
}

/// A cluster with the solver of its fragment.
struct Part {
    cluster: Cluster,
    place: Placement,
    solver: usize,
}

/// Less is better: first by how far from live, then by the trial.
type Rank = (u8, Score);

struct Search<'a, T, V> {
    scenario: &'a Scenario,
    structure: Structure<'a>,
    verify: V,
    solvers: Vec<Solver>,
    /// By a fragment's key, its solver.
    known: HashMap<Vec<u32>, usize>,
    judged: Vec<Vec<Supervisor>>,
    best: Option<(Rank, Found<T>)>,
    /// The first clusters for which less was found than a supervisor that saw everything could do.
    unsolved: Vec<Cluster>,
    has_tried_schedule: bool,
}

impl<T, V: FnMut(&Supervisors) -> Result<Verdict<T>, LimitError>> Search<'_, T, V> {
    /// Solves `cluster` by adding to `given`, or finds one like it that is solved.
    fn part(&mut self, cluster: Cluster, given: &[Supervisor], budget: &Budget) -> Option<Part> {
        let (fragment, place) = Fragment::new(self.scenario, &cluster, MOST_STATES, budget)?;
        let states = fragment.graph.state_count();
        let mut solve = |fragment| {
            let given = given.iter().filter_map(|table| place.table(table)).collect();
            let solver = Solver::new(fragment, given, Effort::AnyGoal, budget);
            let (aim, sets) = (solver.aim(), solver.found.len());
            tracing::debug!(?cluster, states, ?aim, sets, spent = budget.spent(), "cluster");
            self.solvers.push(solver);
            self.solvers.len() - 1
        };
        let solver = match given {
            [] => *self.known.entry(fragment.key()).or_insert_with(|| solve(fragment)),
            _ => solve(fragment),
        };
        Some(Part { cluster, place, solver })
    }

    fn site(&self, part: &Part) -> Site {
        let place = |tables: &Vec<_>| {
            tables.iter().map(|t| part.place.supervisor(self.scenario, t)).collect()
        };
        Site {
            cluster: part.cluster.clone(),
            options: self.solvers[part.solver].found.iter().map(place).collect(),
        }
    }

    /// Whether solving `clusters` apart, and joining those that clash, gives what cannot be bettered.
    fn by_clusters(&mut self, clusters: Vec<Cluster>, budget: &Budget) -> Result<bool, LimitError> {
        let (mut parts, count) = (Vec::new(), clusters.len() as u64);
        for cluster in clusters {
            let share = budget.share(budget.left() / if count == 1 { 1 } else { 2 });
            let known = self.solvers.len();
            let Some(part) = self.part(cluster, &[], &share) else { return Ok(false) };
            if part.solver >= known && self.solvers[part.solver].falls_short() {
                self.unsolved.push(part.cluster.clone());
            }
            parts.push(part);
        }
        loop {
            let culprits = match parts.iter().position(|p| self.solvers[p.solver].found.is_empty())
            {
                Some(_) if self.by_schedule(&parts, budget)? => return Ok(true),
                Some(unsolved) => self.with_neighbours(&parts, unsolved),
                None => match self.assemble(&parts, budget)? {
                    Some(culprits) => culprits,
                    None => return Ok(true),
                },
            };
            if culprits.len() < 2 || budget.is_spent() || !self.join(&mut parts, &culprits, budget)
            {
                return Ok(false);
            }
        }
    }

    /// Whether one order for the whole plant is good enough. A subsystem that cannot be held back
    /// keeps to no order, so the `parts` that have one keep their own tables.
    fn by_schedule(&mut self, parts: &[Part], budget: &Budget) -> Result<bool, LimitError> {
        if std::mem::replace(&mut self.has_tried_schedule, true) {
            return Ok(false);
        }
        let (cluster, budget) = (self.structure.whole(), &budget.extra(VARIETY_WORK));
        let Some((fragment, place)) = Fragment::new(self.scenario, &cluster, MOST_STATES, budget)
        else {
            return Ok(false);
        };
        let is_free = |part: &&Part| {
            self.solvers[part.solver].fragment.roles.iter().any(|role| role.controllable.is_empty())
        };
        let kept = parts
            .iter()
            .filter(is_free)
            .filter_map(|part| self.site(part).options.into_iter().next());
        let given = kept.flatten().filter_map(|table| place.table(&table)).collect();
        let Some(solver) = Solver::scheduled(fragment, given, budget) else { return Ok(false) };
        let parts = [Part { cluster, place, solver: self.solvers.len() }];
        self.solvers.push(solver);
        let sites = [self.site(&parts[0])];
        let (score, choice) =
            Assembly::new(self.scenario, &self.structure, &sites).ranked(budget).swap_remove(0);
        tracing::debug!(?score, spent = budget.spent(), "schedule");
        self.propose(&parts, &sites, &choice, score)
    }

    fn with_neighbours(&self, parts: &[Part], index: usize) -> Vec<usize> {
        let touches =
            |&other: &usize| self.structure.touch(&parts[index].cluster, &parts[other].cluster);
        (0..parts.len()).filter(touches).collect()
    }

    /// Replaces the parts `culprits`, and those within them, by one. It keeps the tables that give up nothing.
    fn join(&mut self, parts: &mut Vec<Part>, culprits: &[usize], budget: &Budget) -> bool {
        let core = self.structure.merged(culprits.iter().map(|&index| &parts[index].cluster));
        let old: Vec<Part> =
            parts.extract_if(.., |p| self.structure.covers(&core, &p.cluster)).collect();
        let permissive = old.iter().filter(|part| self.solvers[part.solver].is_permissive);
        let given: Vec<Supervisor> =
            permissive.flat_map(|part| self.site(part).options.swap_remove(0)).collect();
        let cluster = self.structure.merged(old.iter().map(|part| &part.cluster));
        // Without tables to keep, that is the last step of the search, which has its own budget.
        if parts.is_empty() && given.is_empty() {
            return false;
        }
        let joined = self.part(cluster, &given, &budget.share(budget.left() / 2));
        joined.map(|part| parts.push(part)).is_some()
    }

    /// Has the best combinations of the parts' tables verified. Gives `None` if one of them is
    /// good enough, and otherwise the parts to blame.
    fn assemble(
        &mut self,
        parts: &[Part],
        budget: &Budget,
    ) -> Result<Option<Vec<usize>>, LimitError> {
        let mut racing: Vec<usize> = parts.iter().map(|part| part.solver).collect();
        racing.retain(|&solver| !self.solvers[solver].is_permissive);
        racing.sort_unstable();
        racing.dedup();
        for &solver in racing.iter().filter(|_| parts.len() <= NEIGHBOURHOOD) {
            let solver = &mut self.solvers[solver];
            // A cluster of a few states has few ways to work.
            let states = solver.fragment.graph.state_count() as u64;
            let work = VARIETY_WORK.min(VARIETY_WORK_PER_PAIR_OF_STATES * states * states);
            let share = budget.share(work.min(budget.left() / 4 / racing.len() as u64));
            while solver.found.len() < MOST_SETS && solver.find_more_untimed(&share) {}
            solver.add_tightened(&budget.share(work.min(budget.left() / 4) / 4));
        }
        let mut round = 0;
        loop {
            let sites: Vec<Site> = parts.iter().map(|part| self.site(part)).collect();
            let assembly = Assembly::new(self.scenario, &self.structure, &sites);
            let ranked = assembly.ranked(&budget.share(budget.left() / 2));
            let (score, choice) = &ranked[0];
            tracing::debug!(parts = parts.len(), ?score, spent = budget.spent(), "assembly");
            let is_hopeful = |(rank, (score, _)): &(usize, &(Score, _))| {
                !score.failed && (*rank == 0 && round == 0 || !score.stalls())
            };
            for (_, (score, choice)) in ranked.iter().enumerate().take(2).filter(is_hopeful) {
                if self.propose(parts, &sites, choice, *score)? {
                    return Ok(None);
                }
            }
            if self.by_schedule(parts, budget)? {
                return Ok(None);
            }
            round += 1;
            let mut has_more = false;
            for &solver in racing.iter().filter(|_| parts.len() > 1 && round < 4) {
                let share = budget.share(budget.left() / 4 / racing.len() as u64);
                has_more |= self.solvers[solver].find_more_untimed(&share);
            }
            if !has_more {
                let culprits = || assembly.culprits(choice, &budget.share(budget.left() / 4));
                return Ok(Some(if score.stalls() {
                    culprits()
                } else {
                    (0..parts.len()).collect()
                }));
            }
        }
    }

    /// Asks the verifier about `choice`, and says whether the search can end with it.
    fn propose(
        &mut self,
        parts: &[Part],
        sites: &[Site],
        choice: &Choice,
        score: Score,
    ) -> Result<bool, LimitError> {
        let (mut names, mut tables) = (Names::default(), Vec::new());
        for (site, &option) in sites.iter().zip(choice) {
            let named = |table: &Supervisor| {
                names.give(self.scenario, &self.structure, &site.cluster, table.clone())
            };
            tables.extend(site.options[option].iter().map(named));
        }
        // The last verdict is kept for the plant as a whole.
        let verdicts = self.judged.len() + usize::from(parts.len() > 1);
        if self.judged.contains(&tables) || verdicts >= MOST_VERDICTS {
            return Ok(false);
        }
        self.judged.push(tables.clone());
        let supervisors = Supervisors::new(self.scenario, tables);
        let solvers = || parts.iter().map(|part| &self.solvers[part.solver]);
        let is_utmost =
            !solvers().any(Solver::falls_short) && (!score.stalls() || parts.len() == 1);
        let cannot_be_live = solvers().any(|solver| solver.highest > Aim::Live);
        let (distance, is_enough, verdict) = match (self.verify)(&supervisors)? {
            Verdict::Live(kept) => (0, true, kept),
            Verdict::Sound(kept) => (1, is_utmost, kept),
            Verdict::Stalls(kept) => (1, is_utmost && cannot_be_live, kept),
            Verdict::Rejected => return Ok(false),
        };
        if self.best.as_ref().is_none_or(|(best, _)| (distance, score) < *best) {
            let keeps_working = !score.stalls();
            self.best = Some(((distance, score), Found { supervisors, verdict, keeps_working }));
        }
        Ok(is_enough)
    }
}
