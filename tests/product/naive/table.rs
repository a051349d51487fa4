//! A supervisor as a Moore machine, and as the supervisors file has it.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Map, Value, json};
use tickwire_model::spec::ScenarioSpec;

use super::graph::Graph;
use super::{Name, leak};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    pub disable: BTreeSet<Name>,
    pub next: BTreeMap<Name, usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table {
    pub initial: usize,
    pub states: Vec<Row>,
}

impl Table {
    /// Moore's algorithm. A missing entry differs from every entry, since it means a surprise.
    pub fn minimised(&self) -> Self {
        let mut class = vec![0; self.states.len()];
        loop {
            let mut numbers = BTreeMap::new();
            let mut number = |row: &Row| {
                let next: Vec<_> = row.next.iter().map(|(&seen, &to)| (seen, class[to])).collect();
                let fresh = numbers.len();
                *numbers.entry((row.disable.clone(), next)).or_insert(fresh)
            };
            let finer: Vec<usize> = self.states.iter().map(&mut number).collect();
            if finer == class {
                let first_alike = |state: usize| class.iter().position(|&c| c == class[state]);
                return self.renumbered_by(|state| first_alike(state).unwrap());
            }
            class = finer;
        }
    }

    /// The reachable part, numbered so that isomorphic tables are equal.
    pub fn canonical(&self) -> Self {
        self.renumbered_by(|state| state)
    }

    fn renumbered_by(&self, stand_in: impl Fn(usize) -> usize) -> Self {
        let graph = Graph::explore(stand_in(self.initial), |&state| {
            self.states[state].next.iter().map(|(&seen, &to)| (seen, stand_in(to))).collect()
        });
        let graph = graph.expect("a table of moderate size");
        let row = |(&state, next): (&usize, _)| Row { next, ..self.states[state].clone() };
        Self { initial: 0, states: graph.states.iter().zip(graph.edges).map(row).collect() }
    }
}

/// The tables of a supervisors file, in the order of the subsystems.
pub fn from_json(spec: &ScenarioSpec, file: &Value) -> Vec<Table> {
    let number = |value: &Value| value.as_u64().unwrap() as usize;
    let row = |row: &Value| Row {
        disable: (row["disable"].as_array().unwrap().iter())
            .map(|event| leak(event.as_str().unwrap()))
            .collect(),
        next: (row["next"].as_object().unwrap().iter())
            .map(|(seen, to)| (leak(seen), number(to)))
            .collect(),
    };
    let table = |table: &Value| Table {
        initial: number(&table["initial"]),
        states: table["states"].as_array().unwrap().iter().map(row).collect(),
    };
    spec.subsystems.iter().map(|each| table(&file["supervisors"][&each.automaton.name])).collect()
}

pub fn to_json(spec: &ScenarioSpec, tables: &[Table]) -> Value {
    let mut supervisors = Map::new();
    for (subsystem, table) in spec.subsystems.iter().zip(tables) {
        let row = |row: &Row| json!({"disable": row.disable, "next": row.next});
        let states: Vec<Value> = table.states.iter().map(row).collect();
        let table = json!({"initial": table.initial, "states": states});
        supervisors.insert(subsystem.automaton.name.clone(), table);
    }
    json!({"format": 1, "supervisors": supervisors})
}
