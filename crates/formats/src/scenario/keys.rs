//! The keys of each table of a scenario file.

use crate::document::Shape;

/// Every kind of table, in the order in which a misplaced key's home is looked for.
pub(super) const ALL: &[Shape] =
    &[TOP, SUBSYSTEM, CHANNEL, ACTUAL, LOSS, DELAY, RUN, REQUIREMENT, RESPONSE, COUNTER];

pub(super) const TOP: Shape = Shape {
    title: "the scenario",
    keys: &["format", "name", "subsystem", "coupling", "requirement", "forbid", "channel", "run"],
    format_2: &["tick", "parameters", "response"],
};

const OF_A_DEVICE: &[&str] = &[
    "name",
    "initial",
    "transitions",
    "marked",
    "events",
    "file",
    "automaton",
    "controllable",
    "unobservable",
    "forcible",
    "bounds",
    "default_bounds",
];
pub(super) const SUBSYSTEM: Shape = Shape {
    title: "[[subsystem]]",
    keys: OF_A_DEVICE,
    format_2: &["counter", "device", "one_event_per_tick"],
};
pub(super) const DEVICE: Shape =
    Shape { title: "[[subsystem.device]]", keys: OF_A_DEVICE, format_2: &["counter"] };

const AUTOMATON: &[&str] =
    &["name", "initial", "transitions", "marked", "events", "file", "automaton"];
pub(super) const COUPLING: Shape = Shape {
    title: "[[coupling]]",
    keys: AUTOMATON,
    format_2: &["counter", "event", "needs", "bounds"],
};
pub(super) const REQUIREMENT: Shape = Shape {
    title: "[[requirement]]",
    keys: AUTOMATON,
    format_2: &["counter", "event", "needs", "never"],
};

pub(crate) const COUNTER: Shape =
    Shape { title: "`counter`", keys: &[], format_2: &["up", "down", "max"] };

pub(super) const RESPONSE: Shape =
    Shape { title: "[[response]]", keys: &[], format_2: &["name", "from", "to", "within"] };

pub(super) const CHANNEL: Shape = Shape {
    title: "[[channel]]",
    keys: &["from", "to", "events", "lossy", "max_delay", "actual"],
    format_2: &[],
};

pub(super) const ACTUAL: Shape = Shape {
    title: "[channel.actual]",
    keys: &["max_delay", "lossy", "loss", "delay"],
    format_2: &[],
};

pub(super) const LOSS: Shape =
    Shape { title: "`loss`", keys: &["enter", "leave", "good", "bad"], format_2: &[] };

pub(super) const DELAY: Shape = Shape {
    title: "`delay`",
    keys: &["fixed", "geometric", "weights", "samples", "column", "tick_length", "decimal"],
    format_2: &[],
};

pub(super) const RUN: Shape = Shape {
    title: "[run]",
    keys: &["seed", "ticks", "runs", "adversary", "on_surprise", "restrict"],
    format_2: &[],
};

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};
    use tickwire_model::Scenario;

    use tickwire_sim::Adversary;

    use super::*;
    use crate::RunDefaults;

    #[test]
    fn the_json_schema_has_the_loaders_keys_choices_and_limits() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/scenario.schema.json");
        let schema: Value = serde_json::from_str(&std::fs::read_to_string(path).unwrap()).unwrap();
        let defined = &schema["definitions"];
        let tables = [
            (&schema, TOP),
            (&defined["subsystem"], SUBSYSTEM),
            (&defined["automaton"], COUPLING),
            (&defined["automaton"], REQUIREMENT),
            (&defined["channel"], CHANNEL),
            (&defined["actual"], ACTUAL),
            (&defined["loss"], LOSS),
            (&defined["delay"], DELAY),
            (&defined["run"], RUN),
        ];
        for (table, shape) in tables {
            let keys: Vec<&String> = table["properties"].as_object().unwrap().keys().collect();
            assert_eq!(keys, shape.keys, "{}", shape.title);
            assert_eq!(table["additionalProperties"], false, "{}", shape.title);
        }
        let (run, defaults) = (&defined["run"]["properties"], RunDefaults::default());
        assert_eq!(run["adversary"]["enum"], json!(Adversary::ALL));
        assert_eq!(run["seed"]["default"], defaults.seed);
        assert_eq!(run["ticks"]["default"], defaults.ticks);
        assert_eq!(run["ticks"]["maximum"], RunDefaults::MAX_TICKS);
        assert_eq!(run["runs"]["maximum"], RunDefaults::MAX_RUNS);
        assert_eq!(defined["ticks"]["maximum"], Scenario::MAX_DELAY_TICKS);
        assert_eq!(defined["bounds"]["items"][0]["maximum"], Scenario::MAX_BOUND_TICKS);
        assert_eq!(schema["properties"]["subsystem"]["maxItems"], Scenario::MAX_SUBSYSTEMS);
        assert_eq!(schema["properties"]["format"]["const"], crate::version::FORMAT);
    }
}
