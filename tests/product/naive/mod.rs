//! The definitions of Hou and Li, written as literally as possible, to judge the product by.
//!
//! Everything is built in full, on names and ordered sets: observers over all of H̃, one fixed
//! point per question. It shares no code with the product beyond the plain `ScenarioSpec`, and
//! must stay that way: a shortcut here could hide the same shortcut's fault there.

pub mod closed_loop;
pub mod design;
pub mod graph;
pub mod network;
pub mod plant;
pub mod spec_file;
pub mod table;

/// The name of an event, state or automaton. Specs are leaked so that names can be copied freely.
pub type Name = &'static str;

pub const TICK: Name = "tick";

pub fn leak(name: &str) -> Name {
    name.to_owned().leak()
}

pub fn has(names: &[String], name: &str) -> bool {
    names.iter().any(|other| other == name)
}
