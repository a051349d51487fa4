//! Plants that no template can spell, and copies of a plant in another order.

/// A train that passes `crossings` gates in a circle, each of which must be down in time.
pub fn railway(crossings: usize) -> String {
    let each =
        |row: &dyn Fn(usize) -> String| (1..=crossings).map(row).collect::<Vec<_>>().join(", ");
    let forcible = each(&|i| format!(r#""enter{i}", "leave{i}""#));
    let bounds =
        each(&|i| format!("approach{i} = [2, inf], enter{i} = [40, 42], leave{i} = [1, 3]"));
    let transitions = each(&|i| {
        let next = i % crossings + 1;
        format!(
            r#"["far{i}", "approach{i}", "near{i}"], ["near{i}", "enter{i}", "on{i}"], ["on{i}", "leave{i}", "far{next}"]"#
        )
    });
    let train = format!(
        r#"format = 2
name = "railway"

[parameters]
n = {crossings}

[[subsystem]]
name = "train"
initial = "far1"
marked = ["far1"]
forcible = [{forcible}]
bounds = {{ {bounds} }}
transitions = [{transitions}]
"#
    );
    train + GATES
}

const GATES: &str = r#"
[[subsystem]]
for = "i in 1..n"
name = "gate{i}"
initial = "up"
marked = ["up"]
controllable = ["lower{i}", "raise{i}"]
forcible = ["lower{i}", "closed{i}"]
bounds = { "lower{i}" = [0, inf], "closed{i}" = [2, 2], "raise{i}" = [1, inf] }
transitions = [["up", "lower{i}", "moving"], ["moving", "closed{i}", "down"], ["down", "raise{i}", "up"]]

[[requirement]]
for = "i in 1..n"
name = "crossing{i}"
never = "train.on{i} and not gate{i}.down"

[[channel]]
for = "i in 1..n"
from = "train"
to = "gate{i}"
events = ["approach{i}", "leave{i}"]
max_delay = 5
"#;

/// A scenario without loops, with its subsystems, rules and channels in an order that `seed` picks.
pub fn shuffled(scenario: &str, mut seed: u64) -> Result<String, Box<dyn std::error::Error>> {
    let mut scenario: toml::Table = scenario.parse()?;
    for tables in scenario.iter_mut().filter_map(|(_, value)| value.as_array_mut()) {
        for last in (1..tables.len()).rev() {
            seed = seed
                .wrapping_mul(6_364_136_223_846_793_005)
                .wrapping_add(1_442_695_040_888_963_407);
            tables.swap(last, (seed >> 33) as usize % (last + 1));
        }
    }
    Ok(scenario.to_string())
}
