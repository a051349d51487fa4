//! Any bytes are supervisors or an error, and what is accepted survives being written.

#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_formats::{FileError, read_scenario, read_supervisors, write_supervisors};
use tickwire_model::{Limits, Scenario, Supervisors};

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static SCENARIO: LazyLock<Scenario> = LazyLock::new(|| {
    read_scenario("tests/frozen/scenario-1.toml".as_ref(), &Limits::default()).unwrap().scenario
});

fn read(bytes: &[u8]) -> Result<Supervisors, FileError> {
    let path = FOLDER.path().join("s.json");
    std::fs::write(&path, bytes).unwrap();
    Ok(read_supervisors(&path, &SCENARIO, &Limits::default())?.supervisors)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(supervisors) = read(bytes) else { return };
    let mut written = Vec::new();
    write_supervisors(&supervisors, &mut written).unwrap();
    assert_eq!(read(&written).unwrap().tables(), supervisors.tables());
});
