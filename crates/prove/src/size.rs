//! A lower bound on the number of states, which tells whether enumeration is worth starting.

use tickwire_model::{Limits, Scenario, Supervisors};

use crate::diagrams::exact::Reachable;
use crate::proof::{Error, Options, unless_too_large};
use crate::system::build::{Supervision, legal_plant};
use crate::system::rules::Rules;

const WORK: u64 = 20_000_000;

/// Counts states of the closed loop of `supervisors`, or without them of the legal plant, until it
/// has more than `limits` allow or has done a fixed amount of work. `None` if the system has too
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
    let reachable = Reachable::until(&system, WORK, limits.max_states, limits);
    Ok(unless_too_large(reachable)?.map(|reachable| reachable.count()))
}
