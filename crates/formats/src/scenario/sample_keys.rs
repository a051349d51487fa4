//! The keys that say how to read a file of measured times.

use std::time::Duration;

use super::csv_file::Column;
use super::samples::ColumnOptions;
use crate::document::{Node, Table};
use crate::error::FileError;
use crate::time::TimeSpan;

pub(super) fn column<'a>(node: Node<'a>) -> Result<Column<'a>, FileError> {
    match (node.as_str(), node.whole()) {
        (Some(name), _) => Ok(Column::Named(name)),
        (_, Ok(number @ 1..)) => Ok(Column::Numbered(number as usize)),
        _ => Err(node.expected("a heading in quotes, or a number from 1")),
    }
}

/// From `column` and `decimal`.
pub(super) fn column_options<'a>(table: Table<'a>) -> Result<ColumnOptions<'a>, FileError> {
    let decimal = table.optional("decimal", |node| match node.as_str() {
        Some(".") => Ok('.'),
        Some(",") => Ok(','),
        _ => Err(node.expected("\".\" or \",\"")),
    })?;
    Ok(ColumnOptions { column: table.optional("column", column)?, decimal })
}

/// The length of a tick in the file's unit. That is `unit`, else `implied`, else the tick itself.
pub(super) fn tick_in_units(
    table: Table,
    implied: Option<&str>,
    tick: Option<Duration>,
) -> Result<f64, FileError> {
    let given = table.get("unit");
    let Some(unit) = given.map(Node::string).transpose()?.or(implied) else { return Ok(1.0) };
    let place = given.unwrap_or(table.node);
    match (format!("1 {unit}").parse().or_else(|_| unit.parse()), tick) {
        (Ok(TimeSpan::Ticks(1)), _) => Ok(1.0),
        (Ok(TimeSpan::Time(unit)), Some(tick)) if !unit.is_zero() => {
            Ok(tick.as_nanos() as f64 / unit.as_nanos() as f64)
        }
        (Ok(TimeSpan::Time(_)), None) => Err(place
            .error(format!("the times are in {unit}, but a tick has no length"))
            .with_help("add a line such as `tick = \"100ms\"` at the top of the scenario")),
        _ => Err(place.expected("a unit such as \"ms\", \"us\", \"s\" or \"ticks\"")),
    }
}

/// The unit that a heading such as `rtt_ms` or `Delay (s)` ends in.
pub(super) fn unit_of_heading(heading: &str) -> Option<&'static str> {
    let mut words = heading.rsplit(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let last = words.next()?;
    let units =
        ["ns", "us", "µs", "ms", "msec", "milliseconds", "s", "sec", "seconds", "min", "minutes"];
    units.into_iter().find(|unit| unit.eq_ignore_ascii_case(last))
}
