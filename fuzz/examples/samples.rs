//! Any bytes are delay samples or an error, however the scenario asks for them.

#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_model::Limits;

const SCENARIO: &str = "format = 1
subsystem = [
  { name = 'a', initial = 0, transitions = [[0, 'tick', 0]] },
  { name = 'b', initial = 0, transitions = [[0, 'tick', 0]] },
]
[[channel]]
from = 'a'
to = 'b'
events = []
max_delay = 10000
[channel.actual.delay]
samples = 'd.csv'
";
const OPTIONS: [&str; 5] =
    ["", "column = 2", "column = 'delay_ms'", "decimal = ','", "column = 1\ndecimal = '.'"];

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.path().join("d.csv"), bytes).unwrap();
    let text = SCENARIO.to_owned() + OPTIONS[bytes.len() % OPTIONS.len()];
    let path = FOLDER.path().join("s.toml");
    if let Err(error) = tickwire_formats::parse_scenario(&path, &text, &Limits::default()) {
        assert!(error.path().ends_with("d.csv"), "{error}");
    }
});
