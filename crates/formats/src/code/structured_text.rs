//! IEC 61131-3 Structured Text. The arrays are flat, since dialects initialise others differently.

use super::source_text::{comment, fill, numbers};
use super::tables::{Column, Part, Tables};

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
    // Several supervisors each have variables of their own, numbered from 1.
    let parts = |joint: &str, text: &dyn Fn(&str, &Part) -> String| {
        let suffix = |number: usize| {
            if tables.parts.len() == 1 { String::new() } else { number.to_string() }
        };
        tables
            .parts
            .iter()
            .zip(1..)
            .map(|(part, number)| text(&suffix(number), part))
            .collect::<Vec<_>>()
            .join(joint)
    };
    let states = parts("\n", &|n, Part { description, initial, .. }| {
        let note =
            if description.is_empty() { String::new() } else { format!(" (* {description} *)") };
        format!("    CurrentState{n} : DINT := {initial};{note}")
    });
    let surprised = parts("\n    OR ", &|n, part| format!("CurrentState{n} = {}", part.surprised));
    let assignments = each(commanded, &|index, Column { identifier, .. }| {
        let any = parts("\n    OR ", &|n, _| format!("Commands[CommandStart{n} + {index}] = 1"));
        format!("Disable_{identifier} := {any};")
    });
    let mut values = tables.values();
    values.extend([
        ("observations", observations),
        ("cases", cases),
        ("states", states),
        ("command_starts", parts("\n", &|n, _| format!("    CommandStart{n} : DINT;"))),
        ("steps", parts("\n\n", &|n, part| step(n, part, tables.columns.len()))),
        ("surprised", surprised),
        ("outputs", outputs),
        ("assignments", assignments),
        ("next", array(&tables.next)),
        ("command_of", array(std::slice::from_ref(&tables.command_of))),
        ("commands", array(&tables.commands)),
    ]);
    fill(include_str!("supervisor.st.in"), &values)
}

/// Moves the supervisor whose variables end in `n` on, and finds its command.
fn step(n: &str, Part { initial, surprised, first_row, .. }: &Part, columns: usize) -> String {
    let state = format!("CurrentState{n}");
    let row = if *first_row == 0 { state.clone() } else { format!("({state} + {first_row})") };
    format!(
        "IF Restart THEN\n    {state} := {initial};\n\
         ELSIF {state} < 0 OR {state} > {surprised} THEN\n    {state} := {surprised};\n\
         ELSIF EventIndex >= 0 THEN\n    {state} := Targets[{row} * {columns} + EventIndex];\n\
         END_IF;\n\
         CommandStart{n} := CommandOf[{row}] * {columns};"
    )
}

/// Every number is a DINT, because older compilers convert between no two types implicitly.
fn array(rows: &[Vec<u32>]) -> String {
    let last = rows.iter().map(Vec::len).sum::<usize>() - 1;
    let rows: Vec<String> = rows.iter().map(|row| numbers(row, INDENT)).collect();
    let rows = rows.join(&format!(",\n{INDENT}"));
    format!("ARRAY[0..{last}] OF DINT := [\n{INDENT}{rows}\n    ]")
}
