//! `inspect` counts what a file declares, and says what keeps it out of a scenario.

use serde_json::json;

use crate::support::{Folder, in_checkout, tickwire};

#[test]
fn each_automaton_is_counted() {
    let shop = in_checkout("tests/fixtures/foreign/shop.wmod");
    let report = tickwire(&["inspect", &shop, "--json"]).exits(0).json();
    let keys = ["name", "states", "transitions", "events", "controllable", "marked"];
    let rows =
        report["automata"].as_array().unwrap().iter().map(|one| json!(keys.map(|k| &one[k])));
    assert_eq!(
        rows.collect::<Vec<_>>(),
        [
            json!(["press", 3, 4, 4, 2, 1]),
            json!(["packer", 2, 2, 3, 2, 0]),
            json!(["tray", 3, 3, 2, 1, 1]),
            json!(["sup(press||tray)", 1, 2, 2, 2, 1]),
        ]
    );
    let text = tickwire(&["inspect", &shop, "--events"]).exits(0);
    text.prints("specification, 1 forbidden").prints("uncontrollable, unobservable");
}

#[test]
fn nondeterminism_and_clocks_are_counted_and_warned_of() {
    let folder = Folder::new();
    folder.write(
        "g.gen",
        "<Generator> <T> 1 a 1 1 a 2 </T> <I> 1 </I> <Clocks> x </Clocks> </Generator>",
    );
    let ran = folder.run(&["inspect", "g.gen", "--json"]).exits(0);
    let report = ran.complains("nondeterministic").complains("dense-time clocks").json();
    let only = &report["automata"][0];
    assert_eq!((&only["transitions"], &only["deterministic"]), (&json!(2), &json!(false)));
}

#[test]
fn a_file_that_cannot_be_read_is_bad_input() {
    let folder = Folder::new();
    folder
        .write("m.wmod", "<Module>\n<ComponentList><VariableComponent/></ComponentList></Module>");
    folder.run(&["inspect", "m.wmod"]).exits(2).complains("m.wmod:2").complains("has no Name");
    folder.run(&["inspect", "missing.gen"]).exits(2).complains("missing.gen");
}
