//! Any bytes are delay samples, a measured log or an error, however the scenario asks for them.

#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_model::Limits;

const SCENARIO: &str = "format = 2
tick = '1ms'
subsystem = [
  { name = 'a', initial = 0, transitions = [[0, 'tick', 0]] },
  { name = 'b', initial = 0, transitions = [[0, 'tick', 0]] },
]
[[channel]]
from = 'a'
to = 'b'
events = []
max_delay = 10000
[channel.actual]
";
const OPTIONS: [&str; 8] = [
    "delay = { samples = 'd.csv' }",
    "delay = { samples = 'd.csv', column = 2 }",
    "delay = { samples = 'd.csv', column = 'delay_ms' }",
    "delay = { samples = 'd.csv', decimal = ',' }",
    "delay = { samples = 'd.csv', column = 1, decimal = '.' }",
    "measured = { file = 'd.csv' }",
    "measured = { file = 'd.csv', late = 'lost', round_trip = true }",
    "measured = { file = 'd.csv', column = 2, sequence = 1, unit = 's' }",
];

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join("d.csv"), bytes).unwrap();
    let text = SCENARIO.to_owned() + OPTIONS[bytes.len() % OPTIONS.len()];
    let path = FOLDER.path().join("s.toml");
    if let Err(error) = tickwire_formats::parse_scenario(&path, &text, &Limits::default()) {
        assert!(error.path().ends_with("d.csv"), "{error}");
    }
});
