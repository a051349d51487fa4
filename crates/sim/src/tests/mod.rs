//! Tests that reach inside the simulator. The others are in the `tickwire` package.

pub(crate) mod fixtures;
mod paths;
mod planted;
