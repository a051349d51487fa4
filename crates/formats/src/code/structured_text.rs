//! IEC 61131-3 Structured Text. The arrays are flat, since dialects initialise others differently.

use super::tables::{Column, Tables};
use super::{comment, fill, numbers};

const INDENT: &str = "        ";

pub(super) fn generate(tables: &Tables) -> String {
    let id = &tables.identifier;
    let each = |wanted: fn(&Column) -> bool, line: &dyn Fn(usize, &Column) -> String| {
        let columns = tables.columns.iter().enumerate().filter(|(_, column)| wanted(column));
        columns.map(|(index, column)| line(index, column)).collect::<Vec<_>>().join("\n")
    };
    let (seen, commanded) = (|c: &Column| c.is_seen, |c: &Column| c.is_commanded);
    let observations = each(seen, &|_, Column { name, identifier, origin, .. }| {
        format!("{INDENT}TW_{id}_EV_{identifier}, (* {}: {origin} *)", comment(name))
    });
    let cases = each(seen, &|index, Column { identifier, .. }| {
        format!("    TW_{id}_EV_{identifier}: EventIndex := {index};")
    });
    let outputs = each(commanded, &|_, Column { name, identifier, .. }| {
        format!("    Disable_{identifier} : BOOL; (* {} *)", comment(name))
    });
    let assignments = each(commanded, &|index, Column { identifier, .. }| {
        format!("Disable_{identifier} := Commands[CommandStart + {index}] = 1;")
    });
    let mut values = tables.values();
    values.extend([
        ("observations", observations),
        ("cases", cases),
        ("outputs", outputs),
        ("assignments", assignments),
        ("next", array(&tables.next)),
        ("command_of", array(std::slice::from_ref(&tables.command_of))),
        ("commands", array(&tables.commands)),
    ]);
    fill(include_str!("supervisor.st.in"), &values)
}

/// Every number is a DINT, because older compilers convert between no two types implicitly.
fn array(rows: &[Vec<u32>]) -> String {
    let last = rows.iter().map(Vec::len).sum::<usize>() - 1;
    let rows: Vec<String> = rows.iter().map(|row| numbers(row, INDENT)).collect();
    let rows = rows.join(&format!(",\n{INDENT}"));
    format!("ARRAY[0..{last}] OF DINT := [\n{INDENT}{rows}\n    ]")
}
