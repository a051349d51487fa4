//! A network of millions of states has the size that Spin finds for it.

use serde_json::json;

use crate::support::{in_checkout, tickwire};

/// The figures are Spin's for `transfer-4-2.pml`, the same line in Promela.
#[test]
fn the_four_machine_line_has_as_many_states_and_transitions_as_in_spin() {
    let path = in_checkout("../shared/bench/transfer-4-2.toml");
    let found = tickwire(&["model", &path, "--only", "legal_network", "--json"]).exits(0).json();
    assert_eq!(found["legal_network"], json!({"states": 3_536_285, "transitions": 31_232_355}));
}
