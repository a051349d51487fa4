//! The keys of each table of a scenario, and of a TOML file of supervisors.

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
    format_2: &["tick_event", "counter", "device", "one_event_per_tick", "durations"],
};
pub(super) const DEVICE: Shape = Shape {
    title: "[[subsystem.device]]",
    keys: OF_A_DEVICE,
    format_2: &["tick_event", "counter", "durations"],
};

const AUTOMATON: &[&str] =
    &["name", "initial", "transitions", "marked", "events", "file", "automaton"];
pub(super) const COUPLING: Shape = Shape {
    title: "[[coupling]]",
    keys: AUTOMATON,
    format_2: &["tick_event", "counter", "event", "needs", "bounds", "durations"],
};
pub(super) const REQUIREMENT: Shape = Shape {
    title: "[[requirement]]",
    keys: AUTOMATON,
    format_2: &["tick_event", "counter", "event", "needs", "never"],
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
    format_2: &["measured", "outages"],
};

pub(super) const MEASURED: Shape = Shape {
    title: "`measured`",
    keys: &[],
    format_2: &["file", "column", "unit", "decimal", "sequence", "round_trip", "late"],
};

pub(super) const OUTAGES: Shape =
    Shape { title: "`outages`", keys: &[], format_2: &["every", "lasts"] };

pub(super) const DURATION: Shape = Shape {
    title: "a duration",
    keys: &[],
    format_2: &["weights", "mean", "samples", "column", "unit", "decimal"],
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
    format_2: &["prefer"],
};

pub(crate) const SUPERVISORS: Shape =
    Shape { title: "the supervisors file", keys: &["format"], format_2: &["supervisor"] };
pub(crate) const SUPERVISOR: Shape = Shape {
    title: "[[supervisor]]",
    keys: &[],
    format_2: &[
        "subsystem",
        "name",
        "initial",
        "states",
        "disable",
        "transitions",
        "counter",
        "file",
        "automaton",
        "tick_event",
        "strict",
    ],
};

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};
    use tickwire_model::Scenario;

    use tickwire_sim::Adversary;

    use super::*;
    use crate::RunDefaults;

    #[test]
    fn the_json_schemas_have_the_loaders_keys_choices_and_limits() {
        let [schema, supervisors] = ["scenario", "supervisors"].map(|name| {
            let path = format!("{}/../../docs/{name}.schema.json", env!("CARGO_MANIFEST_DIR"));
            serde_json::from_str::<Value>(&std::fs::read_to_string(path).unwrap()).unwrap()
        });
        let defined = &schema["definitions"];
        let tables = [
            (&schema, TOP),
            (&defined["subsystem"], SUBSYSTEM),
            (&defined["device"], DEVICE),
            (&defined["coupling"], COUPLING),
            (&defined["requirement"], REQUIREMENT),
            (&defined["counter"], COUNTER),
            (&defined["response"], RESPONSE),
            (&defined["channel"], CHANNEL),
            (&defined["actual"], ACTUAL),
            (&defined["loss"], LOSS),
            (&defined["delay"], DELAY),
            (&defined["measured"], MEASURED),
            (&defined["outages"], OUTAGES),
            (&defined["duration"], DURATION),
            (&defined["run"], RUN),
            (&supervisors, SUPERVISORS),
            (&supervisors["definitions"]["supervisor"], SUPERVISOR),
        ];
        for (table, shape) in tables {
            let keys = table["properties"].as_object().unwrap().keys().filter(|key| *key != "for");
            assert_eq!(
                keys.collect::<Vec<_>>(),
                [shape.keys, shape.format_2].concat(),
                "{}",
                shape.title
            );
            assert_eq!(table["additionalProperties"], false, "{}", shape.title);
        }
        for (name, shared) in supervisors["definitions"].as_object().unwrap() {
            assert!(name == "supervisor" || defined[name] == *shared, "{name}");
        }
        let (run, defaults) = (&defined["run"]["properties"], RunDefaults::default());
        let maximum = |value: &Value| value["anyOf"][0]["maximum"].clone();
        assert_eq!(run["adversary"]["anyOf"][0]["enum"], json!(Adversary::ALL));
        assert_eq!(run["seed"]["default"], defaults.seed);
        assert_eq!(run["ticks"]["default"], defaults.ticks);
        assert_eq!(maximum(&run["ticks"]), RunDefaults::MAX_TICKS);
        assert_eq!(maximum(&run["runs"]), RunDefaults::MAX_RUNS);
        assert_eq!(maximum(&defined["ticks"]), Scenario::MAX_DELAY_TICKS);
        assert_eq!(maximum(&defined["bounds"]["items"][0]), Scenario::MAX_BOUND_TICKS);
        assert_eq!(maximum(&defined["counter"]["properties"]["max"]), Scenario::MAX_COUNT);
        assert_eq!(schema["properties"]["subsystem"]["maxItems"], Scenario::MAX_SUBSYSTEMS);
        assert_eq!(schema["properties"]["format"]["enum"][1], crate::version::TOML_FORMAT);
    }
}
