//! What a supervisor made of a step.

use tickwire_sim::SupervisorView;

use crate::words::listed;

/// As in `is surprised` and `now disables load`.
pub fn decision_changes(before: &SupervisorView, after: &SupervisorView) -> Vec<String> {
    let only_in = |one: &[String], other: &[String], verb: &str| {
        let events: Vec<&String> = one.iter().filter(|event| !other.contains(event)).collect();
        (!events.is_empty()).then(|| format!("now {verb} {}", listed(events)))
    };
    let changes = [
        (after.surprised && !before.surprised).then(|| "is surprised".to_owned()),
        only_in(&after.disabled, &before.disabled, "disables"),
        only_in(&before.disabled, &after.disabled, "allows"),
    ];
    changes.into_iter().flatten().collect()
}
