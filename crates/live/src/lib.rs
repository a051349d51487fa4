//! The search for supervisors that an engineer would write: small, live, and for plants too large
//! to list.
//!
//! [`search`] solves each rule in its neighbourhood, by the paper's formula on a small memory or by
//! bounded synthesis with a SAT solver, and picks among the answers by short runs. It proves
//! nothing: its caller brings the verifier. `tickwire_synth::synthesize` is that caller.
//!
//! # Stability
//!
//! This crate is the boundary to `tickwire-synth`, and may change in any release.

mod ahead;
mod assemble;
mod bounded;
mod budget;
mod closed_loop;
mod cluster;
mod encoding;
mod existing;
mod formula;
mod fragment;
mod goal;
mod memory;
mod names;
mod reduce;
mod remedy;
mod sat;
mod schedule;
mod search;
mod simplify;
mod skeleton;
mod solver;
mod table;
#[cfg(test)]
mod tests;
mod trial;

pub use existing::reduce;
pub use remedy::{Change, UnsolvedCluster};
pub use search::{Found, Outcome, Verdict, search};
