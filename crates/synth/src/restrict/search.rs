//! The search over ways to repair, for the most permissive sound supervisors that it can find.

use std::cell::Cell;
use std::collections::{BTreeMap, HashSet};

use tickwire_model::Subsystem;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::network::Step;
use tickwire_model::search::{Graph, ILLEGAL, SliceSet};
use tickwire_model::{LimitError, Limits, Model, OnSurprise};

use super::repair::{Aim, Decision, Holder};
use crate::closed_loop::ClosedLoop;
use crate::machine::{Machine, Needs};
use crate::observer::{Observer, for_each_subsystem, tabulate};
use crate::verify::judge;
use crate::{Property, Witness, view};

/// Closed-loop states that may be explored to improve on supervisors already found. Counting
/// states, not seconds, keeps the result the same on every machine.
const IMPROVEMENT_BUDGET_STATES: usize = 4_000_000;

/// Each subsystem's supervisor while its decisions are still open.
pub(super) type Draft = Vec<Machine<EventSet>>;

/// How good sound supervisors are. More is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    /// Nothing of the target is withheld, so no supervisors do more.
    is_supremal: bool,
    meets: Aim,
    /// The plant steps of H̃ that can be taken.
    steps: usize,
}

/// Sound supervisors, and the decisions of theirs that might be undone.
struct Candidate {
    draft: Draft,
    merit: Merit,
    doubtful: Vec<Decision>,
}

#[derive(Default)]
struct Found {
    best: Option<Candidate>,
    /// Why the first attempt that failed did.
    failure: Option<Witness>,
}

pub(super) struct Search<'a> {
    /// The scenario on its designed network.
    pub(super) model: &'a Model,
    pub(super) limits: &'a Limits,
    /// The supremal controllable and nonblocking part of H: no supervisors can do more.
    target: &'a Graph<EventId>,
    in_target: Vec<bool>,
    /// Closed-loop states explored since the first sound supervisors were found.
    spent: Cell<usize>,
    had_choice_of_holder: Cell<bool>,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        model: &'a Model,
        target: &'a Graph<EventId>,
        in_target: Vec<bool>,
        limits: &'a Limits,
    ) -> Self {
        Self {
            model,
            limits,
            target,
            in_target,
            spent: Cell::new(0),
            had_choice_of_holder: Cell::new(false),
        }
    }

    pub(super) fn is_in_target(&self, plant_state: u32) -> bool {
        plant_state != ILLEGAL && self.in_target[plant_state as usize]
    }

    pub(super) fn note_choice_of_holder(&self) {
        self.had_choice_of_holder.set(true);
    }

    pub(super) fn with_closed_loop<T>(
        &self,
        draft: &Draft,
        work: impl FnOnce(&ClosedLoop) -> Result<T, LimitError>,
    ) -> Result<T, LimitError> {
        let supervisors = tabulate(self.model.scenario(), draft);
        let closed =
            ClosedLoop::new(self.model, &supervisors, OnSurprise::Halt, None, self.limits)?;
        // Setting up costs about as much as this many states, however small the loop.
        const SETUP_STATES: usize = 200;
        let tables: usize = draft.iter().map(|machine| machine.outputs.len()).sum();
        self.spent.set(self.spent.get() + closed.graph().state_count() + tables + SETUP_STATES);
        work(&closed)
    }

    fn has_budget(&self) -> bool {
        self.spent.get() < IMPROVEMENT_BUDGET_STATES
    }

    /// The best supervisors found, or why the first way to repair failed.
    pub(super) fn run(&self) -> Result<Result<Draft, Witness>, LimitError> {
        let mut found = Found::default();
        let mut outcome = self.start_from_formula(&mut found);
        let is_last_resort = outcome.is_ok() && found.best.is_none();
        if is_last_resort {
            outcome = self.start_from_bans(&mut found);
        }
        match outcome {
            Err(LimitError::Interrupted) => return Err(LimitError::Interrupted),
            Err(limit) if found.best.is_none() && !is_last_resort => return Err(limit),
            // A limit only ends the attempts to improve on what is there.
            _ => {}
        }
        let no_attempt = || Witness::new("no way to repair was tried".to_owned(), Vec::new());
        Ok(found
            .best
            .map(|best| best.draft)
            .ok_or_else(|| found.failure.unwrap_or_else(no_attempt)))
    }

    fn is_done(&self, found: &Found) -> bool {
        found.best.as_ref().is_some_and(|best| best.merit.is_supremal || !self.has_budget())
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
        self.spent.set(0);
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
    fn try_holders(&self, start: &Draft, found: &mut Found) -> Result<(), LimitError> {
        self.had_choice_of_holder.set(false);
        for holder in
            [Holder::Careful, Holder::Bold].into_iter().chain((0..start.len()).map(Holder::Only))
        {
            match self.repair(start.clone(), holder, Aim::Sound)? {
                Ok(draft) => self.improve(draft, holder, &mut found.best)?,
                Err(witness) => drop(found.failure.get_or_insert(witness)),
            }
            if self.is_done(found) || !self.had_choice_of_holder.get() {
                break;
            }
        }
        Ok(())
    }

    /// `Eq14` for the target, except that nobody holds `tick` back yet.
    fn formula_without_holds(&self, minimal: bool) -> Result<Draft, LimitError> {
        let (scenario, target) = (self.model.scenario(), self.target);
        for_each_subsystem(scenario, self.limits, |subsystem, limits| {
            let view = view::of_graph(scenario, target, subsystem, limits)?;
            let view = if minimal { view.minimized() } else { view };
            let mut observer = Observer::of_view(scenario, &view, subsystem, limits)?;
            if minimal {
                observer.minimize();
            }
            let own = &scenario.subsystems()[subsystem].controllable;
            Ok(observer.machine.with_outputs(|needs: &Needs| needs.deny.intersection(own)))
        })
    }

    /// Makes the most of a sound `draft`, and keeps in `best` whatever beats it.
    fn improve(
        &self,
        draft: Draft,
        holder: Holder,
        best: &mut Option<Candidate>,
    ) -> Result<(), LimitError> {
        let Some(candidate) = self.assess(draft)? else { return Ok(()) };
        if best.is_none() {
            self.spent.set(0);
        }
        let relaxed = self.relax(candidate, best)?;
        for aim in [Aim::Live, Aim::DeadlockFree] {
            if relaxed.merit.meets < aim
                && !relaxed.merit.is_supremal
                && self.has_budget()
                && let Ok(better) = self.repair(relaxed.draft.clone(), holder, aim)?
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
            if best.as_ref().is_none_or(|best| best.merit < candidate.merit) {
                *best = Some(Candidate {
                    draft: candidate.draft.clone(),
                    doubtful: Vec::new(),
                    ..candidate
                });
            }
            let next = candidate.doubtful.iter().find(|&&decision| tried.insert(decision));
            let Some(&(subsystem, state, event)) = next.filter(|_| self.has_budget()) else {
                return Ok(candidate);
            };
            let mut draft = candidate.draft.clone();
            draft[subsystem].outputs[state as usize].remove(event);
            if let Some(relaxed) =
                self.assess(draft)?.filter(|relaxed| relaxed.merit >= candidate.merit)
            {
                candidate = relaxed;
            }
        }
    }

    /// `draft` with its merit, unless it is unsound.
    fn assess(&self, draft: Draft) -> Result<Option<Candidate>, LimitError> {
        let assessment = self.with_closed_loop(&draft, |closed| {
            let verification = judge(closed, self.limits)?;
            if verification.first_failure(false).is_some() {
                return Ok(None);
            }
            let (is_supremal, doubtful) = self.doubtful_decisions(closed);
            let merit = Merit {
                is_supremal,
                meets: match [Property::Live, Property::DeadlockFree].map(|p| verification.holds(p))
                {
                    [true, _] => Aim::Live,
                    [false, true] => Aim::DeadlockFree,
                    [false, false] => Aim::Sound,
                },
                steps: plant_steps(closed),
            };
            Ok(Some((merit, doubtful)))
        })?;
        Ok(assessment.map(|(merit, doubtful)| Candidate { draft, merit, doubtful }))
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
    let mut network_states = SliceSet::default();
    let mut taken: Vec<EventSet> = Vec::new();
    for state in closed.graph().states() {
        let id = network_states.intern(&closed.network_state(state).collect::<Vec<_>>());
        taken.resize(network_states.count(), EventSet::default());
        for edge in closed.graph().edges(state) {
            if let Step::Event(event) = edge.label {
                taken[id as usize].insert(event);
            }
        }
    }
    taken.iter().map(EventSet::len).sum()
}
