//! The keys of each table of a scenario file.

use super::document::Shape;

pub(super) const TOP: Shape = Shape {
    title: "the scenario",
    keys: &["format", "name", "subsystem", "coupling", "requirement", "forbid", "channel", "run"],
};

pub(super) const SUBSYSTEM: Shape = Shape {
    title: "[[subsystem]]",
    keys: &[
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
    ],
};

const AUTOMATON: &[&str] =
    &["name", "initial", "transitions", "marked", "events", "file", "automaton"];
pub(super) const COUPLING: Shape = Shape { title: "[[coupling]]", keys: AUTOMATON };
pub(super) const REQUIREMENT: Shape = Shape { title: "[[requirement]]", keys: AUTOMATON };

pub(super) const CHANNEL: Shape =
    Shape { title: "[[channel]]", keys: &["from", "to", "events", "lossy", "max_delay", "actual"] };

pub(super) const ACTUAL: Shape =
    Shape { title: "[channel.actual]", keys: &["max_delay", "lossy", "loss", "delay"] };

pub(super) const LOSS: Shape = Shape { title: "`loss`", keys: &["enter", "leave", "good", "bad"] };

pub(super) const DELAY: Shape = Shape {
    title: "`delay`",
    keys: &["fixed", "geometric", "weights", "samples", "column", "tick_length", "decimal"],
};

pub(super) const RUN: Shape = Shape {
    title: "[run]",
    keys: &["seed", "ticks", "runs", "adversary", "on_surprise", "restrict"],
};

/// The table that a misplaced `key` belongs in, if it is spelled right.
pub(super) fn home_of(key: &str) -> Option<&'static str> {
    let at_the_top = TOP.keys.contains(&key).then_some("the top of the file, above every table");
    let tables = [SUBSYSTEM, CHANNEL, ACTUAL, LOSS, DELAY, RUN];
    at_the_top.or(tables.iter().find(|shape| shape.keys.contains(&key)).map(|shape| shape.title))
}
