//! The best and worst response times of a closed loop.
//!
//! A neighbourhood has all the runs of the whole, so its extremes are bounds. A bound becomes the
//! answer when a run of the whole attains it.

pub(crate) mod attain;
pub(crate) mod extremes;
