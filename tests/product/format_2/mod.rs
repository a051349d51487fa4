//! Scenarios of format 2, and supervisors in TOML.

mod commands;
mod equivalence;
mod mistakes;
mod multiplied;
mod plants;
mod random;
