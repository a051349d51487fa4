//! The front of restricted synthesis: the permissive search, the search for small live
//! supervisors, and the verifier that has the last word on both.

use std::cell::Cell;

use serde::Serialize;
use tickwire_live::{UnsolvedCluster, Verdict};
use tickwire_model::{LimitError, Limits, Model, Preference, Scenario, Size, Supervisors};
use tickwire_prove::{Claim, Proof};

use crate::inactivity::Inactivity;
use crate::restrict::{
    Allowance, Assurance, RestrictOptions, Restricted, Restriction, if_sound, restrict_within,
    supremal_size,
};
use crate::suggest::{Change, Suggestion};
use crate::witness::Witness;

// These are fixed, so that the result does not depend on the machine's memory.
/// The most states of H for the permissive search, and otherwise.
const PERMISSIVE_PLANT_STATES: u64 = 2_000_000;
const SIMPLE_PLANT_STATES: u64 = 300_000;
/// The most states of any one graph of the permissive search.
const PERMISSIVE_STATES: u64 = 8_000_000;
/// The most states of all its closed loops together.
const PERMISSIVE_WORK: usize = 12_000_000;
/// The most states of one of its observers, unless H has more than half as many.
const OBSERVER_STATES: u64 = 400_000;
/// The most states of a closed loop that is enumerated rather than proved.
const ENUMERATED_STATES: u64 = 2_000_000;
/// The limit on states for a proof, which bounds its work too.
const PROOF_STATES: u64 = 16_000_000;
/// The SAT solvers do not count their memory, so their search starts only if there is this much.
const SOLVER_BYTES: usize = 256 << 20;

/// What [`synthesize`] came to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Synthesis {
    /// The supervisors, or why there are none.
    pub restriction: Restriction,
    /// The legal plant H, if it was small enough to build.
    pub model: Option<Model>,
    /// Its reachable supremal controllable and nonblocking part, if H was built.
    pub supremal: Option<Size>,
    /// Where the network kept the search from live supervisors, if that is known.
    pub shortfalls: Vec<Shortfall>,
}

/// A part of the plant for which a supervisor that saw everything could do more than was found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Shortfall {
    /// Its devices, couplings and requirements.
    pub automata: Vec<String>,
    /// With all the changes of any one list, supervisors were found for this part.
    pub remedies: Vec<Vec<Suggestion>>,
}

/// Looks for supervisors that are sound on the designed network, and live where it can.
///
/// [`Preference::Permissive`] keeps what [`restrict`](crate::restrict()) finds if that is live. Otherwise each rule is
/// solved in its neighbourhood, for which H need not fit in memory. If one of `limits` stops a part
/// of the search, the result is that error, or supervisors that are `cut_short`.
pub fn synthesize(
    scenario: &Scenario,
    preference: Preference,
    limits: &Limits,
) -> Result<Synthesis, LimitError> {
    let mut front =
        Front { scenario, limits, model: None, cut_short: None, shortfalls: Vec::new() };
    let is_permissive = preference == Preference::Permissive;
    let most_states = if is_permissive { PERMISSIVE_PLANT_STATES } else { SIMPLE_PLANT_STATES };
    front.model = front.fitting(most_states, |limits| Model::new(scenario, limits))?;
    let supremal = front.model.as_ref().map(|model| supremal_size(model, limits)).transpose()?;
    let restriction = if is_permissive || supremal.is_some_and(|size| size.states == 0) {
        front.permissive_first()?
    } else {
        front.simple_first()?
    };
    let Front { model, cut_short, mut shortfalls, .. } = front;
    let restriction = match (restriction, cut_short) {
        (Some(Restriction::Found(found)), cut_short) => {
            shortfalls.retain(|_| found.live != Some(true));
            Restriction::Found(Restricted {
                cut_short: found.cut_short.clone().or(cut_short),
                ..found
            })
        }
        (Some(none @ Restriction::NoneExists(_)), _) | (Some(none), None) => none,
        (_, Some(limit)) => return Err(limit),
        (None, None) => Restriction::NoneFound(Witness::new(why_none(&shortfalls), Vec::new())),
    };
    Ok(Synthesis { restriction, model, supremal, shortfalls })
}

fn why_none(shortfalls: &[Shortfall]) -> String {
    match shortfalls.first() {
        Some(first) => format!("none were found for `{}`", first.automata.join("`, `")),
        None => "the plant is too large to search whole, and nothing that was found for its parts \
                 could be proved sound"
            .to_owned(),
    }
}

struct Front<'a> {
    scenario: &'a Scenario,
    limits: &'a Limits,
    model: Option<Model>,
    /// The first of the caller's limits that stopped a part of the search.
    cut_short: Option<LimitError>,
    shortfalls: Vec<Shortfall>,
}

impl Front<'_> {
    /// The result of `search` unless it needs more than `most_states`, or than the caller allows.
    fn fitting<T>(
        &mut self,
        most_states: u64,
        search: impl FnOnce(&Limits) -> Result<T, LimitError>,
    ) -> Result<Option<T>, LimitError> {
        match search(&self.limits.capped(most_states)) {
            Ok(result) => return Ok(Some(result)),
            Err(LimitError::Interrupted) => return Err(LimitError::Interrupted),
            Err(limit) => self.note(limit, most_states),
        }
        Ok(None)
    }

    fn note(&mut self, limit: LimitError, own_limit: u64) {
        let is_own = |states| states == own_limit || states < self.limits.max_states;
        if !matches!(limit, LimitError::States { limit, .. } if is_own(limit)) {
            self.cut_short.get_or_insert(limit);
        }
    }

    fn permissive(&mut self) -> Result<Option<Restriction>, LimitError> {
        let Some(model) = self.model.clone() else { return Ok(None) };
        let allowance = Allowance {
            loop_states: Cell::new(PERMISSIVE_WORK),
            observer_states: OBSERVER_STATES.max(2 * model.plant().graph().state_count() as u64),
        };
        let search = |limits: &Limits| {
            restrict_within(&model, RestrictOptions::default(), &allowance, limits)
        };
        let mut restriction = self.fitting(PERMISSIVE_STATES, search)?;
        tracing::debug!(
            states = PERMISSIVE_WORK - allowance.loop_states.get(),
            "permissive search"
        );
        if let Some(Restriction::Found(found)) = &mut restriction
            && let Some(limit) = found.cut_short.take()
        {
            self.note(limit, PERMISSIVE_STATES);
        }
        Ok(restriction)
    }

    fn permissive_first(&mut self) -> Result<Option<Restriction>, LimitError> {
        let permissive = self.permissive()?;
        let found = match &permissive {
            Some(Restriction::NoneExists(_)) => return Ok(permissive),
            Some(Restriction::Found(found)) if found.live == Some(true) => return Ok(permissive),
            Some(Restriction::Found(found)) => Some(found),
            _ => None,
        };
        let is_better = |(simple, keeps_working): &(Restricted, bool)| {
            found.is_none_or(|found| {
                let gives_up_more =
                    found.given_up.iter().any(|e| e.unavoidable_in < e.plant_states);
                idleness(simple) < idleness(found) || *keeps_working && gives_up_more
            })
        };
        let simple = self.simple()?.filter(is_better);
        Ok(simple.map(|(simple, _)| Restriction::Found(simple)).or(permissive))
    }

    fn simple_first(&mut self) -> Result<Option<Restriction>, LimitError> {
        let simple = match self.simple()? {
            Some((simple, keeps_working))
                if simple.live == Some(true) || keeps_working && self.shortfalls.is_empty() =>
            {
                return Ok(Some(Restriction::Found(simple)));
            }
            simple => simple.map(|(simple, _)| simple),
        };
        Ok(match (self.permissive()?, simple) {
            (Some(Restriction::Found(found)), simple)
                if simple.as_ref().is_none_or(|simple| idleness(&found) < idleness(simple)) =>
            {
                let reduced = tickwire_live::reduce(self.scenario, &found.supervisors, self.limits);
                let reduced = reduced.map(|tables| self.verified(&tables)).transpose()?.flatten();
                Some(Restriction::Found(reduced.unwrap_or(found)))
            }
            (none, simple) => simple.map(Restriction::Found).or(none),
        })
    }

    /// The best small supervisors, and whether every subsystem kept working in a run under them.
    fn simple(&mut self) -> Result<Option<(Restricted, bool)>, LimitError> {
        let (scenario, limits) = (self.scenario, self.limits);
        if let Err(limit) = limits.check("the search for live supervisors", 0, SOLVER_BYTES) {
            limits.check_interrupt()?;
            self.cut_short.get_or_insert(limit);
            return Ok(None);
        }
        let outcome = tickwire_live::search(scenario, limits, |supervisors| {
            Ok(self.verified(supervisors)?.map_or(Verdict::Rejected, |found| match found.live {
                Some(true) => Verdict::Live(found),
                Some(false) => Verdict::Stalls(found),
                None => Verdict::Sound(found),
            }))
        })?;
        self.cut_short = self.cut_short.take().or(outcome.limit);
        self.shortfalls =
            outcome.unsolved.iter().map(|cluster| shortfall(scenario, cluster)).collect();
        Ok(outcome.best.map(|best| (best.verdict, best.keeps_working)))
    }

    /// `supervisors` with all that is known of them, if they are proved sound.
    fn verified(&mut self, supervisors: &Supervisors) -> Result<Option<Restricted>, LimitError> {
        if let Some(model) = self.model.clone()
            && let Some(verdict) =
                self.fitting(ENUMERATED_STATES, |l| if_sound(&model, supervisors, l))?
        {
            return Ok(verdict);
        }
        const SOUND: [Claim; 5] = [
            Claim::Safe,
            Claim::Admissible,
            Claim::Nonblocking,
            Claim::Unsurprised,
            Claim::DeadlockFree,
        ];
        let channels = self.scenario.designed();
        let designed = self.scenario.with_channels(channels.to_vec(), channels.to_vec());
        let mut options = tickwire_prove::Options::default();
        options.claims = SOUND.into_iter().chain([Claim::Live]).collect();
        options.finds_unused_events = true;
        let limits = self.limits.capped(PROOF_STATES);
        let proof = tickwire_prove::verify(&designed, supervisors, &options, &limits).ok();
        limits.check_interrupt()?;
        let is_open =
            |proof: &Proof| options.claims.iter().any(|&claim| proof.holds(claim).is_none());
        if let Err(limit) = limits.check("a proof", PROOF_STATES as usize, 0)
            && proof.as_ref().is_some_and(is_open)
        {
            self.cut_short.get_or_insert(limit);
        }
        let proof =
            proof.filter(|proof| SOUND.iter().all(|&claim| proof.holds(claim) == Some(true)));
        Ok(proof.map(|proof| Restricted {
            supervisors: supervisors.clone(),
            assurance: Assurance::Proof,
            given_up: Vec::new(),
            stall: (proof.counterexample(Claim::Live))
                .map(|run| Witness::new(run.message.clone(), designed.trace(&run.steps))),
            live: proof.holds(Claim::Live),
            inactivity: proof
                .never()
                .map(|never| Inactivity::of_events(&designed, never))
                .unwrap_or_default(),
            knows_inactivity: proof.never().is_some(),
            cut_short: None,
        }))
    }
}

/// Less is better.
fn idleness(found: &Restricted) -> (bool, usize, usize) {
    (found.live == Some(false), found.inactivity.idle.len(), found.inactivity.never.len())
}

fn shortfall(scenario: &Scenario, cluster: &UnsolvedCluster) -> Shortfall {
    let suggestion = |&(from, to, change): &(usize, usize, tickwire_live::Change)| {
        let name = |event| scenario.event_name(event).to_owned();
        let is_linked = scenario.designed().iter().any(|c| (c.from, c.to) == (from, to));
        let change = match change {
            tickwire_live::Change::Send(event, _) if is_linked => {
                Change::Send { event: name(event) }
            }
            tickwire_live::Change::Send(event, max_delay) => {
                Change::AddChannel { event: name(event), max_delay }
            }
            tickwire_live::Change::MakeReliable(event) => {
                Change::MakeReliable { event: name(event) }
            }
            tickwire_live::Change::Shorten(max_delay) => Change::Shorten { max_delay },
        };
        let [from, to] = [from, to].map(|end| scenario.subsystem_name(end).to_owned());
        Suggestion { from, to, change }
    };
    let automata = cluster.automata.iter().map(|&index| &scenario.automata()[index]);
    let automata = automata
        .filter(|automaton| automaton.kind() != tickwire_model::automata::AutomatonKind::Clock);
    Shortfall {
        automata: automata.map(|automaton| automaton.name().to_owned()).collect(),
        remedies: cluster.remedies.iter().map(|all| all.iter().map(suggestion).collect()).collect(),
    }
}
