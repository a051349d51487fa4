//! Automata that a scenario takes from other tools' files.

use tickwire_formats::{FileError, ScenarioFile, read_scenario};
use tickwire_model::{Limits, ModelKey};

use crate::support::Folder;

const MODELS: &str = r#"<Automata name="cell">
  <Automaton name="press" type="Plant">
    <Events>
      <Event id="0" label="down" controllable="true"/>
      <Event id="1" label="up" controllable="false" observable="false"/>
      <Event id="2" label="crush" controllable="true"/>
    </Events>
    <States>
      <State id="0" name="open" initial="true" accepting="true"/>
      <State id="1" name="shut"/>
      <State id="2" name="broken" forbidden="true"/>
    </States>
    <Transitions>
      <Transition source="0" dest="1" event="0"/>
      <Transition source="1" dest="0" event="1"/>
      <Transition source="1" dest="2" event="2"/>
    </Transitions>
  </Automaton>
  <Automaton name="coin" type="Plant">
    <Events><Event id="0" label="toss"/></Events>
    <States><State id="0" name="heads" initial="true"/><State id="1" name="tails"/></States>
    <Transitions>
      <Transition source="0" dest="0" event="0"/>
      <Transition source="0" dest="1" event="0"/>
    </Transitions>
  </Automaton>
</Automata>"#;

fn load(keys: &str) -> Result<ScenarioFile, FileError> {
    let folder = Folder::new();
    let head = "format = 1\n[[subsystem]]\nfile = 'models\\cell.xml'\ndefault_bounds = [1, inf]\n";
    folder.write("line/models/cell.xml", MODELS).write("line/s.toml", format!("{head}{keys}"));
    read_scenario(&folder.join("line/s.toml"), &Limits::default())
}

/// The controllable and the observable events of the only subsystem.
fn flags(file: &ScenarioFile) -> [String; 2] {
    let subsystem = &file.scenario.subsystems()[0];
    [&subsystem.controllable, &subsystem.observable]
        .map(|events| file.scenario.names_of(events).join(" "))
}

#[test]
fn flags_come_from_the_file_unless_the_scenario_gives_them() {
    let as_filed = load("name = 'p'\nautomaton = 'press'").unwrap();
    assert_eq!(flags(&as_filed), ["down crush", "down crush"]);
    assert!(as_filed.inputs[0].ends_with("line/models/cell.xml"));
    assert_eq!(
        flags(&load("name = 'press'\ncontrollable = ['up']").unwrap()),
        ["up", "down crush"]
    );
    assert_eq!(
        flags(&load("name = 'press'\nunobservable = []").unwrap()),
        ["down crush", "down up crush"]
    );
}

#[test]
fn the_files_forbidden_states_are_illegal() {
    let scenario = load("name = 'press'").unwrap().scenario;
    let states = |key| scenario.size(key, &Limits::default()).unwrap().states;
    assert_eq!([states(ModelKey::Plant), states(ModelKey::LegalPlant)], [5, 4]);
}

#[test]
fn what_cannot_be_taken_is_refused_by_name() {
    for (keys, line, cause) in [
        ("name = 'p'", 3, "the choices are `press`, `coin`"),
        ("name = 'p'\nautomaton = 'pres'", 6, "did you mean `press`?"),
        ("name = 'coin'", 3, "nondeterministic"),
        ("name = 'press'\ntransitions = []", 6, "both `file` and `transitions`"),
        ("name = 'press'\ninitial = 'shot'", 6, "did you mean `shut`?"),
    ] {
        let error = load(keys).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
        assert_eq!(error.line(), Some(line), "{error}");
    }
}
