//! A short text that tells one set of supervisors from another.

use sha2::{Digest, Sha256};

use tickwire_model::Supervisors;

/// Sixteen hexadecimal digits that depend on the tables alone: their subsystems, commands and
/// transitions, but not their own names. Stored traces hold it, so the recipe must not change.
pub fn fingerprint(supervisors: &Supervisors) -> String {
    let (scenario, mut hash) = (supervisors.scenario(), Sha256::new());
    let mut add = |word: &dyn std::fmt::Display| hash.update(format!("{word}\0"));
    for table in supervisors.tables() {
        add(&scenario.subsystem_name(table.subsystem()));
        add(&table.initial());
        for row in table.states() {
            add(&row.disable.len());
            row.disable.iter().for_each(|event| add(&scenario.event_name(event)));
            add(&row.next.len());
            for (event, target) in row.next {
                add(&scenario.event_name(event));
                add(&target);
            }
        }
    }
    hash.finalize()[..8].iter().map(|byte| format!("{byte:02x}")).collect()
}
