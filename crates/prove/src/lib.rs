//! Proofs and counterexamples for closed loops that are too large to enumerate.
//!
//! [`verify`] and [`check`] work from a scenario's separate automata, and never build their product.
//! They try one [`Method`] after another. What none decides stays undecided, and every
//! counterexample has been replayed on the whole model.
//!
//! ```
//! use tickwire_model::spec::{AutomatonSpec, ScenarioSpec, SubsystemSpec};
//! use tickwire_model::{Limits, Scenario};
//! use tickwire_prove::{Claim, Options, check};
//!
//! // A hundred lamps have 2¹⁰⁰ states.
//! let mut spec = ScenarioSpec::default();
//! for number in 0..100 {
//!     let press = format!("press{number}");
//!     let rows = [["off", "tick", "off"], ["off", &press, "on"], ["on", "tick", "off"]];
//!     let mut lamp = SubsystemSpec::default();
//!     lamp.automaton = AutomatonSpec::new(&format!("lamp{number}"), "off", &rows);
//!     spec.subsystems.push(lamp);
//! }
//! let limits = Limits::default();
//! let proof = check(&Scenario::new(&spec, &limits)?, &Options::default(), &limits)?;
//! assert_eq!(proof.holds(Claim::DeadlockFree), Some(true));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Stability
//!
//! This crate is the boundary to `tickwire-synth` and `tickwire-sim`, and may change in any
//! release. Programs use it through `tickwire_synth::Decider`.

mod diagrams;
mod front;
mod neighbourhood;
mod observability;
mod progress;
mod proof;
mod responses;
mod runs;
mod settling;
mod shortcuts;
mod size;
mod subject;
mod system;
#[cfg(test)]
mod tests;

pub use front::{check, verify};
pub use neighbourhood::rule_maps::{Place, RuleMap, WholeState};
pub use observability::{Doubt, Observability, observability};
pub use proof::{Claim, Counterexample, Error, Method, Options, Proof};
pub use responses::attain::{Extreme, Extremes, responses};
pub use size::states_at_least;
