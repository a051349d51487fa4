//! Tests that reach inside the simulator. The others are in the `tickwire` package.

mod fixtures;
mod paths;
mod planted;
