//! Proofs in the neighbourhood of a hazard: some components are kept, and the rest may do anything.
//!
//! Every run of the whole is a run of any neighbourhood, so what a neighbourhood cannot reach, the
//! whole cannot. What it does reach is only a hint, until a run of the whole is found.

pub(crate) mod guided_walk;
pub(crate) mod map;
pub(crate) mod prover;
pub(crate) mod rule_maps;
pub(crate) mod space;
pub(crate) mod stalls;
pub(crate) mod unused;
pub(crate) mod widen;
