//! A scenario file as a spec, without the product's reader and without any checks.

use tickwire_model::spec::{AutomatonSpec, Bounds, ChannelSpec, ScenarioSpec, SubsystemSpec};
use toml::Value;

pub fn parse(text: &str) -> ScenarioSpec {
    let file = Value::Table(text.parse().unwrap());
    let mut spec = ScenarioSpec::default();
    spec.name = field(&file, "name");
    spec.subsystems = tables(&file, "subsystem", subsystem);
    spec.couplings = tables(&file, "coupling", automaton);
    spec.requirements = tables(&file, "requirement", automaton);
    spec.forbids = tables(&file, "forbid", |table| {
        table.as_table().unwrap().keys().map(|key| (key.clone(), field(table, key))).collect()
    });
    spec.channels = tables(&file, "channel", channel);
    spec
}

fn tables<T>(file: &Value, key: &str, read: impl Fn(&Value) -> T) -> Vec<T> {
    field::<Vec<Value>>(file, key).iter().map(read).collect()
}

fn field<T: Default + serde::de::DeserializeOwned>(table: &Value, key: &str) -> T {
    table.get(key).map(|value| value.clone().try_into().unwrap()).unwrap_or_default()
}

fn automaton(table: &Value) -> AutomatonSpec {
    let mut automaton = AutomatonSpec::default();
    automaton.name = field(table, "name");
    automaton.initial = field(table, "initial");
    automaton.transitions = field(table, "transitions");
    automaton.marked = field(table, "marked");
    automaton.events = field(table, "events");
    automaton
}

fn subsystem(table: &Value) -> SubsystemSpec {
    let bounds = |pair: &Value| Bounds {
        lower: pair[0].as_integer().unwrap() as u64,
        upper: pair[1].as_integer().map(|upper| upper as u64),
    };
    let mut subsystem = SubsystemSpec::default();
    subsystem.automaton = automaton(table);
    subsystem.controllable = field(table, "controllable");
    subsystem.unobservable = field(table, "unobservable");
    subsystem.forcible = field(table, "forcible");
    subsystem.bounds = field::<Option<toml::Table>>(table, "bounds")
        .map(|all| all.iter().map(|(event, pair)| (event.clone(), bounds(pair))).collect());
    subsystem.default_bounds = table.get("default_bounds").map(bounds);
    subsystem
}

fn channel(table: &Value) -> ChannelSpec {
    let mut channel = ChannelSpec::default();
    channel.from = field(table, "from");
    channel.to = field(table, "to");
    channel.events = field(table, "events");
    channel.lossy = field(table, "lossy");
    channel.max_delay = field(table, "max_delay");
    if let Some(actual) = table.get("actual") {
        channel.actual_lossy = field(actual, "lossy");
        channel.actual_max_delay = field(actual, "max_delay");
    }
    channel
}
