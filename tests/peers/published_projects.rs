//! Published projects go unedited from their files to supervisors under which the plant works.

use serde_json::{Value, json};
use tickwire_formats::foreign::{self, Format, Role};
use tickwire_model::Limits;

use crate::exports::python;
use crate::published_models::published;
use crate::support::Folder;

const PROJECTS: [&str; 5] = [
    "wmod/1_PequenaFabrica.wmod",
    "wmod/buffer.wmod",
    "projects/3_syncTransferLine.wmod",
    "projects/4_MesaMontagem.wmod",
    "projects/supremica3robots.xml",
];

/// Drafts `project`, and gives the report of `synth --restrict` once a run has shown work to the end.
fn synthesized(project: &str, flags: &[&str]) -> Value {
    let folder = Folder::new();
    folder.run(&[&["draft", &published(project), "-o", "d.toml"], flags].concat()).exits(0);
    let report =
        folder.run(&["synth", "d.toml", "--restrict", "-o", "s.json", "--json"]).exits(0).json();
    assert_eq!(report["live"], true, "{project} with {flags:?}");
    let run = ["run", "d.toml", "--supervisors", "s.json", "--ticks", "2000", "--json"];
    for subsystem in folder.run(&run).exits(0).json()["subsystems"].as_array().unwrap() {
        assert!(subsystem["last"].as_u64() > Some(1500), "{project} with {flags:?}: {subsystem}");
    }
    report
}

#[test]
fn each_project_works_with_a_supervisor_for_each_machine() {
    for project in PROJECTS {
        synthesized(project, &[]);
    }
}

/// What libFAUDES's `SupCon` leaves of the untimed project. The rules are its specifications or, if
/// it has none, its supervisors.
fn supremal_of_libfaudes(project: &str) -> Value {
    let automata = foreign::read(published(project).as_ref(), &Limits::default()).unwrap().automata;
    let has_specification = automata.iter().any(|each| each.role == Some(Role::Specification));
    let rule = if has_specification { Role::Specification } else { Role::Supervisor };
    let (folder, mut args) = (Folder::new(), vec!["supcon".to_owned()]);
    for (stem, role) in [("plant", Role::Plant), ("rule", rule)] {
        for automaton in automata.iter().filter(|each| each.role == Some(role)) {
            let (name, mut file) = (format!("{stem}{}.gen", args.len()), Vec::new());
            foreign::write(automaton, Format::Gen, &mut file).unwrap();
            folder.write(&name, file);
            args.push(name);
        }
    }
    python(&folder, "faudes_exchange.py", &args.iter().map(String::as_str).collect::<Vec<_>>());
    serde_json::from_str(&folder.read("answer.json")).unwrap()
}

#[test]
fn each_project_works_under_one_supervisor_and_has_the_supremal_part_of_libfaudes() {
    for project in PROJECTS {
        let theirs = supremal_of_libfaudes(project);
        let count = |key: &str| theirs[key].as_u64().unwrap();
        // The clock adds a copy of each state that an event enters, and every state has a `tick`.
        let states = count("states") + count("entered");
        let expected = json!({ "states": states, "transitions": count("transitions") + states });
        assert_eq!(synthesized(project, &["--central"])["supremal"], expected, "{project}");
        println!("{project}: {theirs}");
    }
}
