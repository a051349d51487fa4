//! C99.

use super::source_text::{comment, fill, numbers};
use super::tables::{Part, Tables};

/// The longest string literal that C99 promises to compile.
const MAX_LITERAL_BYTES: usize = 4095;
/// Room for all of an agent's `observe` line but the event's name.
const LINE_FRAME_BYTES: usize = 256;

pub(super) fn generate(tables: &Tables) -> String {
    let upper = tables.identifier.to_ascii_uppercase();
    let constants = tables.columns.iter().enumerate().map(|(index, column)| {
        let (identifier, name, origin) = (&column.identifier, comment(column.name), &column.origin);
        format!("    TW_{upper}_EV_{identifier} = {index}, /* {name}: {origin} */")
    });
    let names = tables.columns.iter().map(|column| format!("    {},", literal(column.name)));
    let rows = |table: &[Vec<u32>]| {
        lines(table.iter().map(|row| format!("    {{{}}},", numbers(row, "     "))))
    };
    let json = |name: &str| serde_json::Value::from(name).to_string();
    let events_json: Vec<String> = tables.columns.iter().map(|column| json(column.name)).collect();
    let longest = events_json.iter().map(String::len).max().unwrap_or(0);
    let states = tables.parts.iter().map(|part| part.surprised);
    let state_type =
        smallest_type(states.chain(tables.command_of.iter().copied()).max().unwrap_or(0));
    let part = |part: &Part| format!("    {{{}u, {}ul}},", part.surprised, part.first_row);
    let mut values = tables.values();
    values.extend([
        ("ID", upper.clone()),
        ("state_type", state_type.to_owned()),
        ("state", state(tables, state_type)),
        ("parts", lines(tables.parts.iter().map(part))),
        ("constants", lines(constants)),
        ("names", lines(names)),
        ("subsystem_json", literal(&json(tables.subsystem))),
        ("events_json", lines(events_json.iter().map(|name| format!("    {},", literal(name))))),
        ("line_bytes", (LINE_FRAME_BYTES + longest).to_string()),
        ("next", rows(&tables.next)),
        ("command_of", numbers(&tables.command_of, "    ")),
        ("commands", rows(&tables.commands)),
    ]);
    let functions = match tables.parts.len() {
        1 => include_str!("one_table.c.in"),
        _ => include_str!("several_tables.c.in"),
    };
    values.push(("functions", fill(functions, &values)));
    fill(include_str!("supervisor.c.in"), &values)
}

/// The type of a state, and the initial one: a number, or one for each supervisor.
fn state(tables: &Tables, number: &str) -> String {
    let (id, upper) = (&tables.identifier, tables.identifier.to_ascii_uppercase());
    if let [Part { description, initial, surprised, .. }] = &tables.parts[..] {
        let note =
            if description.is_empty() { String::new() } else { format!("/* {description} */\n") };
        return format!(
            "{note}typedef {number} tw_{id}_state;\n\
             #define TW_{upper}_INITIAL {initial}u\n\
             #define TW_{upper}_SURPRISED {surprised}u"
        );
    }
    let initial = tables.parts.iter().map(|part| format!("{}u", part.initial));
    let notes = tables.parts.iter().enumerate().map(|(index, part)| {
        format!(" * part[{index}] {}", part.description).trim_end().to_owned()
    });
    format!(
        "/* The state of each of its supervisors. An event is disabled if any disables it.\n{}\n */\n\
         #define TW_{upper}_PARTS {}\n\
         typedef struct {{\n    {number} part[TW_{upper}_PARTS];\n}} tw_{id}_state;\n\
         /* An initializer. To start again, assign (tw_{id}_state)TW_{upper}_INITIAL. */\n\
         #define TW_{upper}_INITIAL {{{{{}}}}}",
        lines(notes),
        tables.parts.len(),
        initial.collect::<Vec<_>>().join(", ")
    )
}

fn lines(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

fn smallest_type(largest: u32) -> &'static str {
    match largest {
        0..=0xFF => "unsigned char",
        0x100..=0xFFFF => "unsigned short",
        _ => "unsigned long",
    }
}

/// The UTF-8 bytes of `text` as a C expression. `?` is escaped because of trigraphs.
fn literal(text: &str) -> String {
    if text.len() > MAX_LITERAL_BYTES {
        let bytes = text.bytes().chain([0]).map(|byte| format!("'\\{byte:03o}'"));
        return format!("(const char[]){{{}}}", bytes.collect::<Vec<_>>().join(",\n"));
    }
    let spell = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(spell).collect::<String>())
}
