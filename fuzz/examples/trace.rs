//! Any bytes are a trace or an error, and the steps that are accepted survive being written.

#![no_main]

use std::path::Path;
use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_formats::{TraceReader, read_scenario, write_trace};
use tickwire_model::{Limits, Scenario};

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static SCENARIO: LazyLock<Scenario> = LazyLock::new(|| {
    read_scenario("tests/frozen/scenario-1.toml".as_ref(), &Limits::default()).unwrap().scenario
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(reader) = TraceReader::new(Path::new("t.jsonl"), bytes, &SCENARIO) else { return };
    let header = reader.header().clone();
    let steps: Vec<_> = reader.flatten().collect();
    let path = FOLDER.path().join("t.jsonl");
    write_trace(&path, &header, &steps).unwrap();
    let again = TraceReader::open(&path, &SCENARIO).unwrap();
    assert_eq!(again.header(), &header);
    assert_eq!(again.map(Result::unwrap).collect::<Vec<_>>(), steps);
});
