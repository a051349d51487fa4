//! A lower bound on the number of states, which tells whether enumeration is worth starting.

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::diagrams::exact::Reachable;
use crate::proof::{Error, Options, unless_too_large};
use crate::system::build::{Supervision, legal_plant};
use crate::system::rules::Rules;

/// The work of a first count, and at most of a second.
const WORK: u64 = 20_000_000;
const MORE_WORK: u64 = 10 * WORK;
/// A second count may spend this on each state that the first found. Listing them costs more.
const WORK_PER_STATE: u64 = 10;

/// Counts states of the closed loop of `supervisors`, or without them of the legal plant, until it
/// has more than `limits` allow or has done a bounded amount of work. `None` if the system has too
/// many components or too intricate a guard to be counted.
pub fn states_at_least(
    scenario: &Scenario,
    supervisors: Option<&Supervisors>,
    options: &Options,
    limits: &Limits,
) -> Result<Option<u64>, Error> {
    let rules = Rules::new(scenario);
    let system = match supervisors {
        Some(supervisors) => Supervision::checked(scenario, supervisors, options)?
            .past_surprises()
            .system(&rules, limits),
        None => legal_plant(scenario, &rules),
    };
    let count = |work| {
        let reachable = Reachable::until(&system, work, limits.max_states, limits);
        Ok(unless_too_large(reachable)?.map(|found| (found.count(), found.is_complete)))
    };
    match count(WORK)? {
        Some((least, false))
            if (2 * WORK / WORK_PER_STATE..=limits.max_states).contains(&least) =>
        {
            let again = count(least.saturating_mul(WORK_PER_STATE).min(MORE_WORK))?;
            Ok(Some(again.map_or(least, |(more, _)| more.max(least))))
        }
        first => Ok(first.map(|(least, _)| least)),
    }
}
