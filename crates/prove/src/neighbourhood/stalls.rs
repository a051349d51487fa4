//! Finds states from which an event, or every accepted state, is out of reach.
//!
//! Random runs suggest the state and the goal. A neighbourhood that starts there proves it.

use tickwire_model::automata::EventId;

use crate::neighbourhood::map::Map;
use crate::neighbourhood::prover::{Prover, QUICK_STATES};
use crate::neighbourhood::space::{Members, Search};
use crate::proof::{Counterexample, Error, unless_too_large};
use crate::runs::shorten::shorten;
use crate::runs::walk::{Pace, Survey, Walk, crossing_work};
use crate::subject::Subject;
use crate::system::components::LabelId;
use crate::system::hazards::{Hazard, occurrence};

const RUNS: u64 = 15;
/// The goals that may be proved out of reach in vain, because the legal plant lacks them too.
const MAX_FALSE_ALARMS: usize = 16;
/// The most states that the whole system may have left for it to count as stalled all over.
const MAX_STALLED_STATES: u64 = 5_000;

/// What a stall takes away.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal<'a> {
    Accepted,
    /// One of these events.
    Events(&'a [LabelId]),
}

pub(crate) fn find_stall(subject: &Subject, goal: Goal) -> Result<Option<Counterexample>, Error> {
    let (system, work, mut false_alarms) = (&subject.system, crossing_work(&subject.system), 0);
    let (prover, everything) = (subject.prover(), Members::from_iter(system.members.clone()));
    for attempt in 0..RUNS {
        unless_too_large(subject.limits.check_interrupt())?;
        let mut walk = Walk::new(system, &system.initial, attempt);
        let most = if attempt == 0 { 0 } else { work >> ((RUNS - attempt) / 2) };
        while walk.work < most && walk.round(Pace::of_attempt(attempt)) {}
        let survey = Survey::new(system, &walk.state, true, work);
        let suspects: Vec<usize> = match goal {
            Goal::Accepted if survey.accepted => continue,
            Goal::Accepted => subject.unmarked(&walk.state),
            Goal::Events(events) => {
                events.iter().map(|&event| event as usize).filter(|&e| !survey.taken[e]).collect()
            }
        };
        let (onward, few) = (prover.from(&walk.state), subject.limits.capped(MAX_STALLED_STATES));
        let whole = onward.neighbourhood(&everything);
        let is_small =
            !suspects.is_empty() && matches!(whole.search(&few, |_| false)?, Search::Exhausted);
        for suspect in suspects {
            let hazard = match goal {
                Goal::Accepted => Hazard::new(vec![suspect], system.accepted()),
                Goal::Events(_) => occurrence(system, EventId::new(suspect)),
            };
            let members = match onward.prove_nearby(&hazard)? {
                Some(members) => members,
                None if is_small => {
                    match whole.search(&few, |s| whole.holds(&hazard.trigger, s))? {
                        Search::Exhausted => everything.clone(),
                        _ => continue,
                    }
                }
                None => continue,
            };
            let confirm = |run: &[LabelId]| match goal {
                Goal::Accepted => Ok(subject.blockage(run)),
                Goal::Events(_) => subject.loss(run, suspect as LabelId),
            };
            if let Some(found) = confirm(&walk.run)? {
                let shorter = confirm(&shortened(&prover, &members, &hazard, walk.run.clone())?)?;
                return Ok(shorter.or(Some(found)));
            }
            false_alarms += 1;
            if false_alarms == MAX_FALSE_ALARMS {
                return Ok(None);
            }
        }
    }
    Ok(None)
}

/// `run`, shortened for as long as the map of `members` has no way from its end to `goal`.
fn shortened(
    prover: &Prover,
    members: &Members,
    goal: &Hazard,
    run: Vec<LabelId>,
) -> Result<Vec<LabelId>, Error> {
    let (neighbourhood, most) =
        (prover.neighbourhood(members), 16 * QUICK_STATES / (members.len() as u64 + 16));
    let Some(explored) = neighbourhood.explore(&prover.limits.capped(most))? else {
        return Ok(run);
    };
    let goal = neighbourhood.may(goal);
    let map = Map::new(&neighbourhood, explored, |state| neighbourhood.holds(&goal, state));
    Ok(shorten(prover.system, run, |state| map.locate(|at| Some(state[at])).is_none()))
}
