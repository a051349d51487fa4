//! Any text is TOML supervisors or an error, and what is accepted survives being written.

#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_formats::{FileError, read_scenario, read_supervisors, write_supervisors_toml};
use tickwire_model::{Limits, Scenario, Supervisors};

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());
static SCENARIO: LazyLock<Scenario> = LazyLock::new(|| {
    read_scenario("tests/frozen/scenario-2.toml".as_ref(), &Limits::default()).unwrap().scenario
});

fn read(bytes: &[u8], max_memory_bytes: u64) -> Result<Supervisors, FileError> {
    let (path, mut limits) = (FOLDER.path().join("s.toml"), Limits::default());
    limits.max_memory_bytes = max_memory_bytes;
    std::fs::write(&path, bytes).unwrap();
    Ok(read_supervisors(&path, &SCENARIO, &limits)?.supervisors)
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(supervisors) = read(bytes, 1 << 20) else { return };
    let mut written = Vec::new();
    write_supervisors_toml(&supervisors, &mut written).unwrap();
    assert!(read(&written, 1 << 30).unwrap().state_counts().eq(supervisors.state_counts()));
});
