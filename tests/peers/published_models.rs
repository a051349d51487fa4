//! Published model files give the counts that were established without Tickwire.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::{Folder, in_checkout, tickwire};

pub fn published(file: &str) -> String {
    in_checkout(&format!("../shared/formats/{file}"))
}

/// By file, the columns of each row from `automaton` on.
fn expected() -> BTreeMap<String, Vec<Vec<String>>> {
    let table = std::fs::read_to_string(published("expected.tsv")).unwrap();
    let mut files = BTreeMap::<_, Vec<_>>::new();
    for line in table.lines().skip(1) {
        let mut columns = line.split('\t').map(str::to_owned);
        files.entry(columns.next().unwrap()).or_default().push(columns.collect());
    }
    assert!(files.len() > 30);
    files
}

#[test]
fn every_row_of_the_table_is_met() {
    for (file, rows) in expected() {
        let ran = tickwire(&["inspect", &published(&file), "--json"]);
        // The table has no counts for modules with variables.
        if rows[0][7].starts_with("unsupported: ") {
            continue;
        }
        let keys =
            ["name", "states", "transitions", "events", "marked", "controllable", "deterministic"];
        let cell = |value: &Value| match value {
            Value::Null => "-".to_owned(),
            Value::Bool(yes) => if *yes { "yes" } else { "no" }.to_owned(),
            Value::String(name) => name.clone(),
            count => count.to_string(),
        };
        let report = ran.exits(0).json();
        let automata = report["automata"].as_array().unwrap();
        let found: Vec<_> = automata.iter().map(|one| keys.map(|key| cell(&one[key]))).collect();
        let wanted: Vec<_> = rows.iter().map(|row| &row[..keys.len()]).collect();
        assert_eq!(wanted, found, "{file}");
    }
}

#[test]
fn every_usable_file_drafts_a_scenario_that_loads() {
    for (file, rows) in expected().into_iter().filter(|(file, _)| file != "wmod/desmodel.wmod") {
        let is_usable = rows.iter().any(|row| row[6] != "no" && row[1] != "0");
        let ran = Folder::new().run(&["draft", &published(&file), "-o", "d.toml", "--json"]);
        if is_usable {
            assert_eq!(ran.json()["loads"], true, "{file}: {}", ran.stderr);
        } else {
            ran.exits(2);
        }
    }
}

#[test]
fn products_that_supremica_saved_are_left_out_unless_they_block_more() {
    for (file, saved) in [
        ("wmod/ProjetoSED_Salas.wmod", "\"G\" is left out"),
        ("wmod/RCU_02042020.wmod", "||WATCHING_EQS\" is taken as a requirement"),
        ("wmod/RCU_02042020.wmod", "\"SYN_4\" is left out"),
        ("wmod/1_PequenaFabrica.wmod", "\"sup(M1||M2||Over||Under)\" is left out"),
    ] {
        tickwire(&["draft", &published(file)]).exits(0).complains(saved);
    }
}

#[test]
fn a_module_whose_instances_have_no_file_says_which_it_needs() {
    tickwire(&["inspect", &published("wmod/desmodel.wmod")])
        .exits(2)
        .complains("robot_module.wmod");
}
