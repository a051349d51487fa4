//! Any text is a template, a loop, a condition and a time, or an error. A scenario that is
//! accepted is the same once it is written out.

#![no_main]

use std::sync::LazyLock;

use tempfile::TempDir;
use tickwire_formats::{TimeSpan, expand_scenario, parse_scenario};
use tickwire_model::Limits;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

const PLANT: &str = "format = 2
tick = '100ms'
parameters = { n = 2, p = 'busy', list = ['a', 1] }
[[subsystem]]
name = 'm'
initial = 'idle'
default_bounds = [1, inf]
transitions = [['idle', 'start', 'busy'], ['busy', 'finish', 'idle']]
[[requirement]]
name = 'c'
counter = { up = 'start', down = 'finish', max = 2 }
";

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = text.parse::<TimeSpan>();
    let mut limits = Limits::default();
    (limits.max_states, limits.max_memory_bytes) = (2000, 1 << 20);
    for table in [
        format!("[[requirement]]\nname = 'r'\nevent = 'start'\nneeds = '''{text}'''"),
        format!("[[requirement]]\nfor = '''{text}'''\nname = 'r{{i}}'\nnever = 'c > {{i}}'"),
        format!("[[response]]\nname = '''{text}'''\nfrom = 'start'\nto = 'finish'"),
    ] {
        let (path, scenario) = (FOLDER.path().join("s.toml"), format!("{PLANT}{table}"));
        let Ok(file) = parse_scenario(&path, &scenario, &limits) else { continue };
        // Reading a file changes its line ends and refuses NUL.
        if !text.contains(['\r', '\0']) {
            std::fs::write(&path, scenario).unwrap();
            let expanded = expand_scenario(&path, &[], &limits).unwrap();
            let again = parse_scenario(&path, &expanded, &Limits::default()).unwrap().scenario;
            let parts = |it: &tickwire_model::Scenario| {
                format!("{:?}", (it.guards(), it.forbids(), it.responses()))
            };
            assert_eq!(parts(&again), parts(&file.scenario));
        }
    }
});
