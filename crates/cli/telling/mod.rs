//! The simulator's reports as text.

pub mod findings;
pub mod narrator;
pub mod run;
pub mod statistics;
pub mod stress;
pub mod sweep;
