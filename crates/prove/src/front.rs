//! Tries the methods in turn, each on the claims that are still open.

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::diagrams::exact::Reachable;
use crate::neighbourhood::prover::{Prover, QUICK_STATES, Status, Task};
use crate::neighbourhood::stalls::{Goal, find_stall};
use crate::neighbourhood::unused::unused_events;
use crate::progress::{Progress, blocking, losing};
use crate::proof::{Claim, Error, Method, Options, Proof, unless_too_large};
use crate::runs::replay::Replay;
use crate::shortcuts::Shortcut;
use crate::subject::Subject;
use crate::system::build::Supervision;
use crate::system::components::LabelId;
use crate::system::rules::Rules;

/// The work that a diagram of the reachable states gets, for each state that a search may hold.
const DIAGRAM_WORK_PER_STATE: u64 = 2;
/// Forced on, it gets this many times as much.
const FORCED_DIAGRAM_FACTOR: u64 = 32;

/// Decides what it can of the closed loop of `supervisors` on the actual network.
pub fn verify(
    scenario: &Scenario,
    supervisors: &Supervisors,
    options: &Options,
    limits: &Limits,
) -> Result<Proof, Error> {
    let supervision = Supervision::checked(scenario, supervisors, options)?;
    decide(scenario, Some(supervision), options, limits)
}

/// Decides what it can of the legal plant H: `Controllable`, `Closed`, `Nonblocking` and
/// `DeadlockFree`.
pub fn check(scenario: &Scenario, options: &Options, limits: &Limits) -> Result<Proof, Error> {
    decide(scenario, None, options, limits)
}

fn decide(
    scenario: &Scenario,
    supervision: Option<Supervision>,
    options: &Options,
    limits: &Limits,
) -> Result<Proof, Error> {
    let rules = Rules::new(scenario);
    let mut subject = Subject::new(scenario, &rules, supervision, limits);
    let mut front = Front { options, proof: Proof::default(), faulty: Vec::new() };
    // Stopping short of surprises keeps neighbourhoods small, and is right if there are none.
    if !front.by_neighbourhoods(&subject)? {
        subject = subject.past_surprises();
        front.by_neighbourhoods(&subject)?;
    }
    front.by_diagrams(&subject)?;
    if options.finds_unused_events && !front.proof.has_failed() {
        front.proof.never = unused_events(&subject)?;
    }
    Ok(front.proof)
}

struct Front<'a> {
    options: &'a Options,
    proof: Proof,
    /// The components round which the last fault was found.
    faulty: Vec<usize>,
}

impl Front<'_> {
    fn may_use(&self, method: Method) -> bool {
        match self.options.method {
            _ if method == Method::Diagrams && self.options.covers_faster_networks => false,
            Some(Method::Settling) => matches!(method, Method::Settling | Method::Neighbourhoods),
            forced => forced.is_none_or(|forced| forced == method),
        }
    }

    /// Whether `claim` is asked for, or something that rests on it is.
    fn wants(&self, subject: &Subject, claim: Claim) -> bool {
        let is_asked = |claim| self.options.claims.contains(&claim);
        let is_loop = subject.supervision.is_some();
        match claim {
            Claim::Controllable | Claim::Closed => !is_loop && is_asked(claim),
            Claim::Nonblocking => is_asked(claim),
            Claim::DeadlockFree => {
                [claim, Claim::Nonblocking, Claim::Live].into_iter().any(is_asked)
            }
            Claim::Safe => {
                is_loop && [claim, Claim::Nonblocking, Claim::Live].into_iter().any(is_asked)
            }
            Claim::Unsurprised => is_loop,
            Claim::Admissible | Claim::Permissive | Claim::Live => is_loop && is_asked(claim),
        }
    }

    fn is_open(&self, subject: &Subject, claim: Claim) -> bool {
        self.wants(subject, claim)
            && self.proof.holds(claim).is_none()
            && !(self.options.stop_at_failure && self.proof.has_failed())
    }

    /// Enters the counterexample to `claim` that `end` shows, and those that follow from it.
    fn refute(&mut self, claim: Claim, method: Method, end: Option<Replay>) {
        let Some(end) = end else { return };
        self.proof.refute(claim, method, end.refutes(claim));
        match claim {
            Claim::Safe => self.proof.refute(Claim::Nonblocking, method, end.refutes(claim)),
            Claim::DeadlockFree => {
                for other in [Claim::Nonblocking, Claim::Live] {
                    self.proof.refute(other, method, end.refutes(other));
                }
            }
            _ => {}
        }
    }

    /// Returns false, having proved nothing, if `subject` leaves out runs that may exist.
    fn by_neighbourhoods(&mut self, subject: &Subject) -> Result<bool, Error> {
        let assumes = subject.supervision.is_some_and(|given| !given.follows_surprises);
        if !self.may_use(Method::Neighbourhoods) {
            return Ok(!assumes);
        }
        let mut prover = subject.prover();
        let mut first = self.tasks(subject, &[Claim::Safe, Claim::Controllable, Claim::Closed]);
        if assumes {
            first.extend(self.tasks(subject, &[Claim::Unsurprised]));
        }
        let mut proved = self.work_through(subject, &mut prover, &mut first)?;
        if assumes
            && !proved.contains(&Claim::Unsurprised)
            && !Shortcut::IgnoresSurprises.is_planted()
        {
            return Ok(false);
        }
        let mut deadlocks = self.tasks(subject, &[Claim::DeadlockFree]);
        proved.extend(self.work_through(subject, &mut prover, &mut deadlocks)?);
        for claim in [Claim::Admissible, Claim::Permissive] {
            proved.extend(self.work_through(
                subject,
                &mut prover,
                &mut self.tasks(subject, &[claim]),
            )?);
        }
        proved.iter().for_each(|&claim| self.proof.prove(claim, Method::Neighbourhoods));
        let deadlocks = deadlocks.pop().map(|(_, tasks)| tasks);
        self.progress(subject, &mut prover, deadlocks.as_deref())?;
        Ok(true)
    }

    /// The hazards of those of `claims` that are open, the nearest to the last fault first.
    fn tasks(&self, subject: &Subject, claims: &[Claim]) -> Vec<(Claim, Vec<Task>)> {
        let distances = subject.distances(&self.faulty);
        let of_claim = |&claim: &Claim| {
            let mut hazards = subject.hazards(claim)?;
            hazards.sort_by_key(|hazard| hazard.seeds.iter().map(|&at| distances[at]).min());
            Some((claim, hazards.into_iter().map(|h| Task::new(&subject.system, h)).collect()))
        };
        claims.iter().filter(|&&claim| self.is_open(subject, claim)).filter_map(of_claim).collect()
    }

    /// Enters the failures among `claims`, and returns those whose hazards are all unreachable.
    /// Every hazard gets a small neighbourhood before any gets a large one.
    fn work_through(
        &mut self,
        subject: &Subject,
        prover: &mut Prover,
        claims: &mut [(Claim, Vec<Task>)],
    ) -> Result<Vec<Claim>, Error> {
        for max_states in [QUICK_STATES, u64::MAX] {
            for number in 0..claims.len() {
                let (before, later) = claims.split_at_mut(number + 1);
                let (claim, tasks) = &mut before[number];
                let is_deep = max_states > QUICK_STATES;
                if is_deep && (self.proof.has_failed() || *claim == Claim::Permissive) {
                    continue;
                }
                for at in 0..tasks.len() {
                    let [task, rest @ ..] = &mut tasks[at..] else { break };
                    if task.status != Status::Open || !self.is_open(subject, *claim) {
                        continue;
                    }
                    // Settling needs the smallest neighbourhood of each cause of deadlock.
                    let rest = rest.iter_mut().filter(|_| *claim != Claim::DeadlockFree);
                    let others = rest.chain(later.iter_mut().flat_map(|(_, tasks)| tasks));
                    prover.work_on(task, &mut others.collect::<Vec<_>>(), max_states)?;
                    if let Status::Reached(run) = &task.status {
                        let end = subject.replay_into(&task.hazard, run.clone());
                        self.refute(*claim, Method::Neighbourhoods, end);
                        self.faulty.clone_from(&task.hazard.seeds);
                    } else if task.status == Status::Open && is_deep {
                        break;
                    }
                }
            }
        }
        let is_proved =
            |tasks: &[Task]| tasks.iter().all(|task| task.status == Status::Unreachable);
        Ok(claims.iter().filter(|(_, tasks)| is_proved(tasks)).map(|&(claim, _)| claim).collect())
    }

    /// Whether every enabled step is legal, and there always is one.
    fn time_goes_on(&self, subject: &Subject) -> bool {
        (subject.supervision.is_none() || self.proof.holds(Claim::Safe) == Some(true))
            && self.proof.holds(Claim::DeadlockFree) == Some(true)
    }

    fn progress(
        &mut self,
        subject: &Subject,
        prover: &mut Prover,
        deadlocks: Option<&[Task]>,
    ) -> Result<(), Error> {
        let Some(deadlocks) = deadlocks.filter(|_| self.time_goes_on(subject)) else {
            return Ok(());
        };
        let open = [Claim::Nonblocking, Claim::Live].map(|c| self.is_open(subject, c).then_some(c));
        let wants = |claim| open.contains(&Some(claim));
        let mut progress = Progress::new(subject, wants);
        progress.conclude(&mut self.proof, wants, Method::Neighbourhoods);
        if self.may_use(Method::Settling) && self.has_open_progress(subject) {
            let prompt =
                self.options.covers_faster_networks && !Shortcut::WaitsForMessages.is_planted();
            let prompt = prompt.then(|| subject.without_delay());
            progress.settle(prover, deadlocks, prompt.as_ref().unwrap_or(&subject.system))?;
            progress.conclude(&mut self.proof, wants, Method::Settling);
        }
        let goals = [
            (Claim::Nonblocking, Goal::Accepted),
            (Claim::Live, Goal::Events(&progress.open_events)),
        ];
        for (claim, goal) in goals {
            if self.is_open(subject, claim) {
                self.proof.refute(claim, Method::Neighbourhoods, find_stall(subject, goal)?);
            }
        }
        if self.may_use(Method::Diagrams) && self.has_open_progress(subject) {
            // Most callers can do without `Live`.
            let share = if self.is_open(subject, Claim::Nonblocking) { 1 } else { 4 };
            let work = self.diagram_work(subject) / share;
            progress.draw(&mut self.proof, work)?;
            progress.conclude(&mut self.proof, wants, Method::Diagrams);
        }
        Ok(())
    }

    fn has_open_progress(&self, subject: &Subject) -> bool {
        self.is_open(subject, Claim::Nonblocking) || self.is_open(subject, Claim::Live)
    }

    fn diagram_work(&self, subject: &Subject) -> u64 {
        let factor = if self.options.method.is_some() { FORCED_DIAGRAM_FACTOR } else { 1 };
        subject.limits.max_states.min(1 << 32) * DIAGRAM_WORK_PER_STATE * factor
    }

    /// Takes on the whole at once, unless a verdict stands or the groups have been tried.
    fn by_diagrams(&mut self, subject: &Subject) -> Result<(), Error> {
        let is_open = |claim: &Claim| self.is_open(subject, *claim);
        if !self.may_use(Method::Diagrams)
            || self.proof.has_failed()
            || self.time_goes_on(subject)
                && ![Claim::Unsurprised, Claim::Admissible, Claim::Controllable, Claim::Closed]
                    .iter()
                    .any(is_open)
            || !Claim::ALL.iter().any(is_open)
        {
            return Ok(());
        }
        let (system, method) = (&subject.system, Method::Diagrams);
        let reachable = Reachable::new(system, self.diagram_work(subject), subject.limits);
        let Some(mut reachable) = unless_too_large(reachable)? else { return Ok(()) };
        for &claim in Claim::ALL {
            let Some(hazards) = subject.hazards(claim).filter(|_| self.is_open(subject, claim))
            else {
                continue;
            };
            let mut is_proved = reachable.is_complete;
            for hazard in &hazards {
                let run = unless_too_large(reachable.reach(hazard))?;
                is_proved &= run == Some(None);
                if let Some(Some(run)) = run {
                    self.refute(claim, method, subject.replay_into(hazard, run));
                    break;
                }
            }
            if is_proved {
                self.proof.prove(claim, method);
            }
        }
        let is_safe = subject.supervision.is_none() || self.proof.holds(Claim::Safe) == Some(true);
        let events: Vec<LabelId> = (0..system.scenario.event_count() as LabelId).collect();
        for claim in [Claim::Nonblocking, Claim::Live] {
            let verdict = match claim {
                _ if !reachable.is_complete || !self.is_open(subject, claim) => None,
                Claim::Live => losing(subject, system, &mut reachable, &events)?,
                _ => blocking(subject, system, &mut reachable)?
                    .filter(|run| run.is_some() || is_safe),
            };
            match verdict {
                Some(None) => self.proof.prove(claim, method),
                run => self.proof.refute(claim, method, run.flatten()),
            }
        }
        Ok(())
    }
}
