//! Supervisor tables as JSON.

use std::fs;

use tickwire_formats::{
    FileError, FileErrorKind, read_scenario, read_supervisors, write_supervisors,
};
use tickwire_model::{Limits, Model, Scenario, Supervisors};
use tickwire_synth::Analysis;

use crate::support::{Folder, in_checkout, scenario};

fn bundled(name: &str) -> Scenario {
    read_scenario(scenario(name).as_ref(), &Limits::default()).unwrap().scenario
}

fn read(
    json: impl AsRef<[u8]>,
    scenario: &Scenario,
    limits: &Limits,
) -> Result<Supervisors, FileError> {
    let folder = Folder::new();
    Ok(read_supervisors(&folder.write("s.json", json).join("s.json"), scenario, limits)?
        .supervisors)
}

fn alarm_tables() -> String {
    fs::read_to_string(in_checkout("scenarios/alarm.supervisors.json")).unwrap()
}

#[test]
fn what_is_written_has_a_state_a_line_and_reads_back_the_same() {
    let (line, limits) = (bundled("production-line"), Limits::default());
    let made = Analysis::new(&Model::new(&line, &limits).unwrap(), &limits).unwrap().supervisors();
    let mut json = Vec::new();
    write_supervisors(&made, &mut json).unwrap();
    assert_eq!(read(&json, &line, &limits).unwrap().tables(), made.tables());
    let states =
        String::from_utf8(json).unwrap().lines().filter(|line| line.contains("disable")).count();
    assert_eq!(states, 11 + 12);
}

#[test]
fn mistakes_are_told_with_their_line() {
    let alarm = bundled("alarm");
    for (old, new, line, cause) in [
        ("\"format\": 1", "\"format\": 2", 1, "a newer Tickwire"),
        ("\"format\": 1, ", "", 9, "has no `format`"),
        ("\"valve\"", "\"valv\"", 5, "did you mean `valve`?"),
        ("\"valve\"", "\"sensor\"", 5, "`sensor` is given twice"),
        ("\"initial\": 1, ", "", 8, "`valve`: it has no `initial`"),
        ("\"initial\": 1", "\"initial\": 2", 8, "the initial state is 2"),
        ("\"disable\": [\"vent\"]", "\"disabled\": [\"vent\"]", 7, "did you mean `disable`?"),
        ("[\"vent\"]", "[\"vent\"], \"disable\": []", 7, "`disable` is given twice"),
        ("[\"vent\"]", "[\"vnet\"]", 7, "did you mean `vent`?"),
        ("[\"vent\"]", "[\"warn\"]", 7, "belongs to another subsystem"),
        ("[\"vent\"]", "\"vent\"", 7, "a list of events"),
        ("\"clear\": 0", "\"vent\": 0", 3, "neither observes nor is sent"),
        ("\"tick\": 1", "\"tick\": 1, \"tick\": 0", 7, "two entries for `tick`"),
        ("\"tick\": 1", "\"tick\": 7", 8, "state 1 leads to state 7"),
        ("\"tick\": 1", "\"tick\": -1", 7, "a whole number"),
        ("\"tick\": 1", "\"tick\": 4294967296", 7, "no state 4294967296"),
        ("\n}}\n", "", 8, "cut short"),
        ("\n}}\n", "\n}} {}", 9, "not valid JSON"),
    ] {
        let error = read(alarm_tables().replace(old, new), &alarm, &Limits::default()).unwrap_err();
        assert!(error.to_string().contains(cause), "{new}: {error}");
        assert_eq!(error.line(), Some(line), "{new}: {error}");
    }
    let lone = r#"{"format": 1, "supervisors": {"sensor": {"initial": 0, "states": [{}]}}}"#;
    let error = read(lone, &alarm, &Limits::default()).unwrap_err();
    assert_eq!(error.message(), "there is no supervisor for `valve`");
}

#[test]
fn a_table_keeps_to_the_limits() {
    let (alarm, mut limits) = (bundled("alarm"), Limits::default());
    limits.max_states = 1;
    assert_eq!(read(alarm_tables(), &alarm, &limits).unwrap_err().kind(), FileErrorKind::Limit);
    let endless_name = format!("{{\"{}", "x".repeat(17 << 20));
    assert!(read(endless_name, &alarm, &limits).unwrap_err().message().contains("limit of 16 MiB"));
}
