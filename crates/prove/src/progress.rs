//! Decides `Nonblocking` and `Live`, group by group of the components that share more than `tick`.
//!
//! If no step is illegal and time never stops, each group can always let time pass. What one group
//! can reach alone, it can then reach beside the others.

use std::collections::BTreeSet;

use tickwire_model::LimitError;

use crate::diagrams::exact::Reachable;
use crate::neighbourhood::prover::{Prover, Status, Task};
use crate::neighbourhood::space::closed;
use crate::proof::{Claim, Counterexample, Error, Method, Proof, unless_too_large};
use crate::runs::shorten::follow;
use crate::runs::walk::{Pace, Survey, Walk, crossing_work, end_of};
use crate::settling::rest::{comes_to_rest, endless_labels};
use crate::settling::returns::{Returns, rest_values};
use crate::subject::Subject;
use crate::system::components::{Kind, LabelId, System};

/// The most events for which the legal plant is asked whether it has them at all.
const MAX_UNUSED_EVENTS: usize = 64;

/// What remains to be shown.
pub(crate) struct Progress<'a> {
    subject: &'a Subject<'a>,
    /// The groups not known to reach accepted states and to wait there while time passes.
    impatient: Vec<Vec<usize>>,
    /// The first components of the groups that can reach accepted states, if not wait there.
    nonblocking: BTreeSet<usize>,
    /// The events not known never to be lost; none unless `Live` is wanted.
    pub(crate) open_events: Vec<LabelId>,
}

impl<'a> Progress<'a> {
    /// For a subject that is safe and free of deadlock.
    pub(crate) fn new(subject: &'a Subject<'a>, wants: impl Fn(Claim) -> bool) -> Self {
        let system = &subject.system;
        let is_marking = |&at: &usize| system.components[at].marked.as_constant() != Some(true);
        let mut impatient = system.groups();
        impatient.retain(|group| wants(Claim::Nonblocking) && group.iter().any(is_marking));
        // No loop is free of ticks, so where there is always a step, `tick` is never lost.
        let events = 1..system.scenario.event_count() as LabelId;
        let open_events = events.filter(|_| wants(Claim::Live)).collect();
        Self { subject, impatient, nonblocking: BTreeSet::new(), open_events }
    }

    /// Enters in `proof` the claims that are wanted and that `method` has completed.
    pub(crate) fn conclude(
        &self,
        proof: &mut Proof,
        wants: impl Fn(Claim) -> bool,
        method: Method,
    ) {
        let is_nonblocking = match &self.impatient[..] {
            [] => true,
            [last] => self.nonblocking.contains(&last[0]),
            _ => false,
        };
        let results =
            [(Claim::Nonblocking, is_nonblocking), (Claim::Live, self.open_events.is_empty())];
        for (claim, _) in results.into_iter().filter(|&(claim, holds)| holds && wants(claim)) {
            proof.prove(claim, method);
        }
    }

    fn open_in(&self, part: &System) -> Vec<LabelId> {
        let is_own = |event: &LabelId| part.actions.binary_search(event).is_ok();
        self.open_events.iter().copied().filter(is_own).collect()
    }

    fn is_done_with(&self, part: &System) -> bool {
        !self.impatient.contains(&part.members) && self.open_in(part).is_empty()
    }

    /// Closes what can happen from `home`, which `part` can always reach.
    fn use_home(&mut self, part: &System, home: &[u32]) {
        let loses = !part.queues.has_loss_budget();
        let survey = Survey::new(part, home, loses, 16 * crossing_work(part));
        self.open_events.retain(|&event| !survey.taken[event as usize]);
        if survey.accepted {
            self.nonblocking.extend(part.members.first());
        }
    }

    /// `deadlocks` are the proofs of `prover` that time does not stop. The ways from rest to rest
    /// are sought in `system`, whose runs must all be runs of the subject.
    pub(crate) fn settle(
        &mut self,
        prover: &mut Prover,
        deadlocks: &[Task],
        system: &System,
    ) -> Result<(), Error> {
        let Some(endless) = endless_labels(prover, deadlocks)? else { return Ok(()) };
        for part in system.groups().iter().map(|group| system.part(group)) {
            if self.is_done_with(&part) || !comes_to_rest(&part, &endless) {
                continue;
            }
            for &at in part.members.iter().filter(|&&at| !system.components[at].is_queue()) {
                prover.survey(&closed(system, [at]))?;
            }
            unless_too_large(self.return_from_rest(&part, prover))?;
            // The proofs so far may say too little of the states at rest.
            let known = prover.explored.len();
            if !self.is_done_with(&part) {
                for pair in linked_subsystems(self.subject, &part) {
                    prover.survey(&closed(system, pair))?;
                }
            }
            if prover.explored.len() > known {
                unless_too_large(self.return_from_rest(&part, prover))?;
            }
            if !self.is_done_with(&part) {
                self.excuse_unused(&part)?;
            }
        }
        Ok(())
    }

    fn return_from_rest(&mut self, part: &System, prover: &Prover) -> Result<(), LimitError> {
        let is_inside = |at: &usize| part.members.binary_search(at).is_ok();
        let inside = prover.explored.iter().filter(|(members, _)| members.iter().all(is_inside));
        let invariants: Vec<_> = inside.filter_map(|(_, invariant)| invariant.as_ref()).collect();
        let values = rest_values(part, &invariants);
        let rests_marked = |&at: &usize| {
            values[at].iter().all(|&v| part.components[at].marked.holds(&part.queues, &|_| v))
        };
        if part.members.iter().all(rests_marked) {
            self.impatient.retain(|group| *group != part.members);
        }
        if self.is_done_with(part) {
            return Ok(());
        }
        let mut returns = Returns::new(part, &invariants, &values, self.subject.limits)?;
        if self.impatient.contains(&part.members) && returns.reach_accepted()? {
            self.impatient.retain(|group| *group != part.members);
        }
        if !self.is_done_with(part)
            && let Some(home) = returns.home()?
        {
            self.use_home(part, &home);
        }
        Ok(())
    }

    /// Closes the open events of `part` if the legal plant never has them.
    fn excuse_unused(&mut self, part: &System) -> Result<(), Error> {
        for event in self.open_in(part).into_iter().take(MAX_UNUSED_EVENTS) {
            if self.subject.way_to(&part.initial, event)? != Status::Unreachable {
                break;
            }
            self.open_events.retain(|&open| open != event);
        }
        Ok(())
    }

    /// Decides what is left exactly, as far as diagrams of `work` go.
    pub(crate) fn draw(&mut self, proof: &mut Proof, work: u64) -> Result<(), Error> {
        let (subject, system) = (self.subject, &self.subject.system);
        let is_open = |proof: &Proof, claim| proof.holds(claim).is_none();
        if self.impatient.len() > 1 && is_open(proof, Claim::Nonblocking) {
            // They must be accepted at the same time, so they are taken as one.
            let mut all = self.impatient.concat();
            all.sort_unstable();
            (self.impatient, self.nonblocking) = (vec![all], BTreeSet::new());
        }
        let mut groups = system.groups();
        groups.retain(|group| !self.impatient.iter().any(|all| all.contains(&group[0])));
        for part in self.impatient.clone().iter().chain(&groups).map(|group| system.part(group)) {
            let blocks =
                is_open(proof, Claim::Nonblocking) && self.impatient.contains(&part.members);
            let events = if is_open(proof, Claim::Live) { self.open_in(&part) } else { Vec::new() };
            if !blocks && events.is_empty() {
                continue;
            }
            let reachable = unless_too_large(Reachable::new(&part, work, subject.limits))?;
            let Some(mut reachable) = reachable.filter(|set| set.is_complete) else {
                return Ok(());
            };
            if blocks && let Some(verdict) = blocking(subject, &part, &mut reachable)? {
                self.nonblocking.extend(verdict.is_none().then_some(part.members[0]));
                proof.refute(Claim::Nonblocking, Method::Diagrams, verdict);
            }
            if let Some(verdict) = losing(subject, &part, &mut reachable, &events)? {
                self.open_events.retain(|event| verdict.is_some() || !events.contains(event));
                proof.refute(Claim::Live, Method::Diagrams, verdict);
            }
        }
        Ok(())
    }
}

/// For each channel of `part`, all that its two ends have, share and send each other.
fn linked_subsystems(subject: &Subject, part: &System) -> Vec<Vec<usize>> {
    let (scenario, channels) = (&part.scenario, part.scenario.actual());
    let tables = subject.supervision.map_or(&[][..], |given| given.supervisors.tables());
    let ends = part.members.iter().filter_map(|&at| match part.components[at].kind {
        Kind::Queue(channel) => {
            Some(BTreeSet::from([channels[channel].from, channels[channel].to]))
        }
        _ => None,
    });
    let within = |ends: BTreeSet<usize>| {
        let belongs = |&at: &usize| match part.components[at].kind {
            Kind::Automaton(index) => (scenario.automata()[index].alphabet().iter())
                .all(|event| scenario.owner(event).is_none_or(|owner| ends.contains(&owner))),
            Kind::Supervisor(index) => ends.contains(&tables[index].subsystem()),
            Kind::Queue(c) => ends.contains(&channels[c].from) && ends.contains(&channels[c].to),
            Kind::Stopwatch => false,
        };
        part.members.iter().copied().filter(belongs).collect()
    };
    ends.collect::<BTreeSet<_>>().into_iter().map(within).collect()
}

/// A run of the whole in which `part` ends as it does after `run`.
fn lifted(whole: &System, part: &System, run: &[LabelId]) -> Option<Vec<LabelId>> {
    let end = end_of(part, run);
    let has_arrived = |state: &[u32]| part.members.iter().all(|&at| state[at] == end[at]);
    follow((whole, &whole.initial), run.iter().copied(), &has_arrived, &mut 0)
}

/// `None` if undecided, and otherwise the counterexample if `part` can block.
pub(crate) fn blocking(
    subject: &Subject,
    part: &System,
    reachable: &mut Reachable,
) -> Result<Option<Option<Counterexample>>, Error> {
    Ok(unless_too_large(reachable.blocking_run())?.and_then(|run| match run {
        Some(run) => subject.blockage(&lifted(&subject.system, part, &run)?).map(Some),
        None => Some(None),
    }))
}

/// `None` if undecided, and otherwise the counterexample if `part` can lose one of `events`.
pub(crate) fn losing(
    subject: &Subject,
    part: &System,
    reachable: &mut Reachable,
    events: &[LabelId],
) -> Result<Option<Option<Counterexample>>, Error> {
    let mut events = events.to_vec();
    // One search for a state that can always be reached spares one for each event.
    if events.len() > 2 {
        let mut walk = Walk::new(part, &part.initial, 0);
        while walk.work < crossing_work(part) && walk.round(Pace::of_attempt(1)) {}
        let Some(is_home) = unless_too_large(reachable.is_home(&walk.state))? else {
            return Ok(None);
        };
        if is_home {
            let survey = Survey::new(part, &walk.state, true, 16 * crossing_work(part));
            events.retain(|&event| !survey.taken[event as usize]);
        }
    }
    for event in events {
        let Some(run) = unless_too_large(reachable.losing_run(&subject.plant, event))? else {
            return Ok(None);
        };
        if let Some(run) = run {
            let Some(run) = lifted(&subject.system, part, &run) else { return Ok(None) };
            return Ok(subject.loss(&run, event)?.map(Some));
        }
    }
    Ok(Some(None))
}
