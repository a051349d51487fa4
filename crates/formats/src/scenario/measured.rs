//! Delay and loss from one log: `measured` in `[channel.actual]`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use tickwire_sim::{Delay, Loss};

use super::csv_file::{Column, CsvFile, Row, is_failed_number};
use super::probes::{self, Log, MAX_PROBES, Sequence};
use super::sample_keys::{column, column_options, tick_in_units, unit_of_heading};
use super::samples::{MAX_FILE_BYTES, Samples, tally, whole_ticks};
use super::{keys, ping};
use crate::document::{Node, Table};
use crate::error::FileError;
use crate::text;

/// The delay and loss that the log at `node` shows, and the log's path.
pub(super) fn read(
    node: Node,
    max_delay: u32,
    tick: Option<Duration>,
    warnings: &mut Vec<String>,
) -> Result<(Delay, Loss, PathBuf), FileError> {
    let table = node.table(&keys::MEASURED)?;
    let path = table.require("file")?.path()?;
    let is_round_trip = table.optional("round_trip", Node::boolean)?.unwrap_or(false);
    let late_is_lost = table.optional("late", |node| match node.as_str() {
        Some("lost") => Ok(true),
        Some("error") => Ok(false),
        _ => Err(node.expected("\"lost\" or \"error\"")),
    })?;
    let file = text::read(&path, MAX_FILE_BYTES)?;
    warnings.extend(file.warning.clone());
    let (counts, is_lost) = file.parse(&path, |text| {
        let (log, unit) = match ping::is_ping(text) {
            true => (ping::read(text).map_err(|at| too_long(&path).at(text, at))?, Some("ms")),
            false => csv_log(&path, text, table, warnings)?,
        };
        if log.probes.len() > MAX_PROBES {
            return Err(too_long(&path));
        }
        let tick_length = tick_in_units(table, unit, tick)? * if is_round_trip { 2.0 } else { 1.0 };
        let (mut counts, mut is_lost) = (Vec::new(), Vec::new());
        for probe in log.probes {
            let arrival =
                probe.map(|(time, offset)| (time, whole_ticks(time, tick_length), offset));
            let late = arrival.filter(|&(_, ticks, _)| ticks > max_delay.into());
            if let Some((time, ticks, offset)) = late.filter(|_| late_is_lost != Some(true)) {
                let message = format!(
                    "{time} is {ticks} ticks, above the channel's `max_delay` of {max_delay}"
                );
                return Err(FileError::new(&path, message).at(text, offset).with_help(
                    "raise `max_delay` in [channel.actual], add `late = \"lost\"`, or check `unit`",
                ));
            }
            if let Some((_, ticks, _)) = arrival.filter(|_| late.is_none()) {
                tally(&mut counts, ticks as usize);
            }
            is_lost.push(arrival.is_none() || late.is_some());
        }
        if counts.is_empty() {
            return Err(FileError::new(&path, "no message of the log arrived in time"));
        }
        Ok((counts, is_lost))
    })?;
    Ok((Delay::Weights(counts), probes::fit(is_lost.into_iter()), path))
}

fn too_long(path: &Path) -> FileError {
    FileError::new(path, format!("the log counts more messages than the limit of {MAX_PROBES}"))
        .with_help("sequence numbers go up by one a message")
}

fn is_sequence_heading(heading: &str) -> bool {
    let heading = heading.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
    heading.starts_with("seq") || heading.ends_with("seq")
}

/// What loggers write for a message that never came.
fn means_lost(cell: &str) -> bool {
    let words = ["", "-", "*", "-1", "lost", "timeout", "timed out"];
    is_failed_number(cell) || words.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// The log, and the unit that its heading names.
fn csv_log(
    path: &Path,
    text: &str,
    table: Table,
    warnings: &mut Vec<String>,
) -> Result<(Log, Option<&'static str>), FileError> {
    let mut options = column_options(table)?;
    // Beside a column of sequence numbers, the only other one needs no naming.
    if options.column.is_none()
        && let Some(header) = CsvFile::new(path, text)?.rows().next().filter(|row| row.width() == 2)
        && let Some(numbers) =
            header.cells.iter().position(is_sequence_heading).filter(|&at| at < 2)
    {
        options.column = Some(Column::Numbered(2 - numbers));
    }
    let samples = Samples::new(path, text, options, warnings)?;
    let headings = || samples.header.iter().flat_map(|header| &header.cells);
    let numbers = match table.optional("sequence", column)? {
        Some(named) => Some(samples.file.layout(Some(named))?.column),
        None => headings().position(is_sequence_heading).filter(|&at| at != samples.column),
    };
    let (mut log, mut sequence) = (Log::default(), Sequence::default());
    let mut blank_rows = BlankRows::new(&samples);
    for row in samples.rows().filter(|row| !row.as_ref().is_ok_and(Row::is_summary)) {
        let row = row?;
        let time = (!means_lost(samples.cell(&row))).then(|| samples.time(&row)).transpose()?;
        let probe = time.map(|time| (time, row.offset));
        if let Some(numbers) = numbers {
            let cell = row.cells.get(numbers).unwrap_or_default();
            let number = cell
                .parse()
                .map_err(|_| samples.file.error(&row, format!("`{cell}` is no sequence number")))?;
            sequence.note(number, probe).ok_or_else(|| too_long(path).at(text, row.offset))?;
        } else {
            log.probes.extend(std::iter::repeat_n(None, blank_rows.before(&row)));
            log.probes.push(probe);
        }
    }
    sequence.finish(&mut log);
    Ok((log, headings().nth(samples.column).and_then(unit_of_heading)))
}

/// In a file of one column, an empty cell is saved as an empty line.
struct BlankRows<'a> {
    text: &'a str,
    /// Where the row before begins.
    previous: Option<usize>,
    counts: bool,
}

impl<'a> BlankRows<'a> {
    fn new(samples: &Samples<'a>) -> Self {
        let text = samples.file.text;
        let is_one_column = samples.file.rows().all(|row| row.width() == 1);
        let lines: Vec<bool> = text.lines().take(1000).map(is_blank).collect();
        let is_double_spaced = lines.len() > 4 && lines.windows(2).all(|pair| pair[0] || pair[1]);
        Self {
            text,
            previous: samples.header.as_ref().map(|row| row.offset),
            counts: is_one_column && !is_double_spaced,
        }
    }

    fn before(&mut self, row: &Row) -> usize {
        let previous = self.previous.replace(row.offset).filter(|_| self.counts);
        let between = previous.and_then(|previous| self.text.get(previous..row.offset));
        between.map_or(0, |between| between.lines().filter(|line| is_blank(line)).count())
    }
}

fn is_blank(line: &str) -> bool {
    line.chars().all(|c| c.is_whitespace() || "\",;".contains(c))
}
