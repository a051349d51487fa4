//! The search over ways to repair, for the most permissive sound supervisors that it can find.

use std::collections::{BTreeMap, HashSet};

use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::search::SliceSet;
use tickwire_model::{LimitError, Limits, Subsystem};

use super::problem::{Machines, Problem};
use super::repair::{Aim, Decision, Holder};
use crate::closed_loop::ClosedLoop;
use crate::machine::{Machine, Needs};
use crate::observer::{Observer, for_each_subsystem};
use crate::verify::{Property, judge};
use crate::view;
use crate::witness::Witness;

/// How good sound supervisors are. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Quality {
    /// Nothing of the target is withheld, so no supervisors do more.
    is_supremal: bool,
    meets: Aim,
    /// The plant steps of H̃ that can be taken.
    steps: usize,
}

/// Sound supervisors, and the decisions of theirs that might be undone.
struct Candidate {
    machines: Machines,
    quality: Quality,
    doubtful: Vec<Decision>,
}

#[derive(Default)]
struct Found {
    best: Option<Candidate>,
    /// Why the first attempt that failed did.
    failure: Option<Witness>,
}

/// The end of a search.
pub(super) enum Outcome {
    /// The best supervisors found, and the limit that ended the attempts to improve on them.
    Found(Machines, Option<LimitError>),
    /// Why the first way to repair failed.
    Failed(Witness),
}

impl Problem<'_> {
    /// Looks for the best supervisors. A limit is an error unless some are already in hand.
    pub(super) fn search(&self) -> Result<Outcome, LimitError> {
        let mut found = Found::default();
        let mut outcome = self.start_from_formula(&mut found);
        if outcome.is_ok() && found.best.is_none() {
            outcome = self.start_from_bans(&mut found);
        }
        let no_attempt = || Witness::new("no way to repair was tried".to_owned(), Vec::new());
        match (found.best, outcome) {
            (_, Err(limit @ LimitError::Interrupted)) | (None, Err(limit)) => Err(limit),
            (Some(best), outcome) => Ok(Outcome::Found(best.machines, outcome.err())),
            (None, Ok(())) => Ok(Outcome::Failed(found.failure.unwrap_or_else(no_attempt))),
        }
    }

    fn is_done(&self, found: &Found) -> bool {
        found.best.as_ref().is_some_and(|best| best.quality.is_supremal || !self.has_budget())
    }

    fn start_from_formula(&self, found: &mut Found) -> Result<(), LimitError> {
        // Minimal observers come first, being cheap. Full ones let decisions differ in more places.
        for minimal in [true, false] {
            if !self.is_done(found) {
                self.try_holders(&self.formula_without_holds(minimal)?, found)?;
            }
        }
        Ok(())
    }

    /// The formula guards against every legal history, which can leave no way to go on. With some
    /// events ruled out altogether, fewer histories are left to guard against.
    fn start_from_bans(&self, found: &mut Found) -> Result<(), LimitError> {
        let (scenario, observers) = (self.model.scenario(), self.formula_without_holds(false)?);
        let edges = self.target.states().flat_map(|state| self.target.edges(state));
        let mut events: EventSet = edges.map(|edge| edge.label).collect();
        events.intersect_with(scenario.controllable());
        events.remove(EventId::TICK);
        self.renew_budget();
        for banned in small_subsets(&events).into_iter().chain([events]) {
            if found.best.is_some() || !self.has_budget() {
                break;
            }
            let ban = |(observer, subsystem): (&Machine<EventSet>, &Subsystem)| {
                observer.with_outputs(|_| banned.intersection(&subsystem.controllable))
            };
            self.try_holders(
                &observers.iter().zip(scenario.subsystems()).map(ban).collect(),
                found,
            )?;
        }
        Ok(())
    }

    /// Repairs `start` in each way of choosing who holds `tick` back.
    fn try_holders(&self, start: &Machines, found: &mut Found) -> Result<(), LimitError> {
        self.had_choice_of_holder.set(false);
        for holder in [Holder::Admissible, Holder::Regardless]
            .into_iter()
            .chain((0..start.len()).map(Holder::Only))
        {
            match self.repair(start.clone(), holder, Aim::Sound)? {
                Ok(machines) => self.improve(machines, holder, &mut found.best)?,
                Err(witness) => drop(found.failure.get_or_insert(witness)),
            }
            if self.is_done(found) || !self.had_choice_of_holder.get() {
                break;
            }
        }
        Ok(())
    }

    /// `Eq14` for the target, except that nobody holds `tick` back yet.
    fn formula_without_holds(&self, minimal: bool) -> Result<Machines, LimitError> {
        let (scenario, target) = (self.model.scenario(), &self.target);
        let most_states = self.allowance.observer_states;
        let machine = |subsystem, limits: &Limits| {
            let view = view::of_graph(scenario, target, subsystem, limits)?;
            let view = if minimal { view.minimized() } else { view };
            let limits = &limits.capped(most_states);
            let mut observer = Observer::of_view(scenario, &view, subsystem, limits)?;
            if minimal {
                observer.minimize();
            }
            let own = &scenario.subsystems()[subsystem].controllable;
            Ok(observer.machine.with_outputs(|needs: &Needs| needs.deny.intersection(own)))
        };
        for_each_subsystem(scenario, &self.limits, machine, |machine| machine.bytes())
    }

    /// Makes the most of sound `machines`, and keeps in `best` whatever beats it.
    fn improve(
        &self,
        machines: Machines,
        holder: Holder,
        best: &mut Option<Candidate>,
    ) -> Result<(), LimitError> {
        let Some(candidate) = self.assess(machines)? else { return Ok(()) };
        if best.is_none() {
            self.renew_budget();
        }
        let relaxed = self.relax(candidate, best)?;
        for aim in [Aim::Live, Aim::DeadlockFree] {
            if relaxed.quality.meets < aim
                && !relaxed.quality.is_supremal
                && self.has_budget()
                && let Ok(better) = self.repair(relaxed.machines.clone(), holder, aim)?
                && let Some(better) = self.assess(better)?
            {
                return self.relax(better, best).map(drop);
            }
        }
        Ok(())
    }

    /// Undoes decisions one at a time for as long as the supervisors stay sound and no less live.
    fn relax(
        &self,
        mut candidate: Candidate,
        best: &mut Option<Candidate>,
    ) -> Result<Candidate, LimitError> {
        let mut tried = HashSet::new();
        loop {
            if best.as_ref().is_none_or(|best| best.quality < candidate.quality) {
                *best = Some(Candidate {
                    machines: candidate.machines.clone(),
                    doubtful: Vec::new(),
                    ..candidate
                });
            }
            let next = candidate.doubtful.iter().find(|&&decision| tried.insert(decision));
            let Some(&(subsystem, state, event)) = next.filter(|_| self.has_budget()) else {
                return Ok(candidate);
            };
            let mut machines = candidate.machines.clone();
            machines[subsystem].outputs[state as usize].remove(event);
            if let Some(relaxed) =
                self.assess(machines)?.filter(|relaxed| relaxed.quality >= candidate.quality)
            {
                candidate = relaxed;
            }
        }
    }

    /// `machines` with their quality, unless they are unsound.
    fn assess(&self, machines: Machines) -> Result<Option<Candidate>, LimitError> {
        let assessment = self.with_closed_loop(&machines, |closed| {
            let verification = judge(closed, &self.limits)?;
            if self.first_failure(&verification).is_some() {
                return Ok(None);
            }
            let (is_supremal, doubtful) = self.doubtful_decisions(closed);
            let quality = Quality {
                is_supremal,
                meets: match [Property::Live, Property::DeadlockFree].map(|p| verification.holds(p))
                {
                    [true, _] => Aim::Live,
                    [false, true] => Aim::DeadlockFree,
                    [false, false] => Aim::Sound,
                },
                steps: plant_steps(closed),
            };
            Ok(Some((quality, doubtful)))
        })?;
        Ok(assessment.map(|(quality, doubtful)| Candidate { machines, quality, doubtful }))
    }

    /// Whether nothing of the target is withheld, and the decisions that withhold some of it but
    /// are nowhere all that stands in the way of a step out of it.
    fn doubtful_decisions(&self, closed: &ClosedLoop) -> (bool, Vec<Decision>) {
        // For each decision in force: whether it withholds, and whether it is needed.
        let mut effects: BTreeMap<Decision, (bool, bool)> = BTreeMap::new();
        for state in closed.graph().states() {
            let (disabled, time_may_pass) =
                closed.with_control(state, |c| (c.disabled.clone(), c.time_may_pass));
            for edge in self.target.edges(closed.plant_state(state)) {
                if !disabled.contains(edge.label) || edge.label == EventId::TICK && !time_may_pass {
                    continue;
                }
                let is_alone = closed.disablers(state, edge.label).count() == 1;
                for subsystem in closed.disablers(state, edge.label) {
                    let decision =
                        (subsystem, closed.supervisor_state(state, subsystem), edge.label);
                    let (withholds, is_needed) = effects.entry(decision).or_default();
                    *withholds |= edge.is_legal();
                    *is_needed |= is_alone && !edge.is_legal();
                }
            }
        }
        let is_supremal = effects.values().all(|&(withholds, _)| !withholds);
        (
            is_supremal,
            effects
                .into_iter()
                .filter(|&(_, effect)| effect == (true, false))
                .map(|(d, _)| d)
                .collect(),
        )
    }
}

/// The smallest few hundred subsets of `events`, by size: all of them for up to eight events.
fn small_subsets(events: &EventSet) -> Vec<EventSet> {
    const MOST: usize = 256;
    let mut subsets = vec![EventSet::default()];
    let mut next = 0;
    while let Some(subset) = subsets.get(next).filter(|_| subsets.len() < MOST).cloned() {
        let last = subset.iter().last();
        let later = events.iter().filter(|&event| Some(event) > last);
        subsets.extend(later.map(|event| subset.iter().chain([event]).collect::<EventSet>()));
        next += 1;
    }
    subsets
}

/// The number of transitions of H̃, deliveries and losses aside, that `closed` can take.
fn plant_steps(closed: &ClosedLoop) -> usize {
    let (plant, mut network_states) = (closed.model().plant().graph(), SliceSet::default());
    // Each state of H̃ has one flag, from its start, for each edge of its plant state.
    let (mut starts, mut taken) = (Vec::new(), Vec::new());
    for state in closed.graph().states() {
        let id = network_states.intern(&closed.network_state(state).collect::<Vec<_>>()) as usize;
        let edges = plant.edges(closed.plant_state(state));
        if id == starts.len() {
            starts.push(taken.len());
            taken.resize(taken.len() + edges.len(), false);
        }
        for edge in closed.graph().edges(state) {
            if let Step::Event(event) = edge.label {
                taken[starts[id] + edges.partition_point(|edge| edge.label < event)] = true;
            }
        }
    }
    taken.into_iter().filter(|&is_taken| is_taken).count()
}
