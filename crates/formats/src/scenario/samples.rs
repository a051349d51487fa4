//! Measured delays from a CSV file.

use std::path::Path;

use super::csv_file::{Column, CsvFile, Layout, Row, number};
use crate::{FileError, text};

const MAX_FILE_BYTES: u64 = 64 << 20;

/// How to read a file of delays.
pub(super) struct SampleOptions<'a> {
    pub(super) column: Option<Column<'a>>,
    /// The length of a tick in the file's unit.
    pub(super) tick_length: f64,
    /// The decimal mark, if the scenario gives it.
    pub(super) decimal: Option<char>,
    pub(super) max_delay: u64,
}

/// How often each delay, rounded up to whole ticks, occurs in the file.
pub(super) fn read(
    path: &Path,
    options: &SampleOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<u64>, FileError> {
    let text = text::read(path, MAX_FILE_BYTES)?;
    warnings.extend(text.warning.clone());
    text.parse(path, |text| count_delays(&CsvFile::new(path, text)?, options, warnings))
}

fn count_delays(
    file: &CsvFile,
    options: &SampleOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<u64>, FileError> {
    let is_one_column = options.column.is_none()
        || file.rows().next().is_some_and(|row| {
            row.cells.len() == 1
                && matches!(options.column, Some(Column::Named(name)) if *name == row.cells[0])
        });
    let commas_are_decimal =
        options.decimal == Some(',') && file.separator == b',' && is_one_column;
    let file =
        &CsvFile { separator: if commas_are_decimal { b';' } else { file.separator }, ..*file };
    let Layout { header, above, column } = file.layout(options.column)?;
    // A row of units looks just like a first delay that cannot be read.
    if let Some(row) = file.rows().take(above).last() {
        let is_named = matches!(options.column, Some(Column::Named(_)));
        let cell = row.cells.get(column).unwrap_or_default();
        let is_doubtful = match is_named {
            true => header != Some(above - 1),
            false => above > 1 || cell.split(' ').any(|word| word.starts_with(char::is_numeric)),
        };
        if is_doubtful {
            warnings.push(
                file.warning(&row, &format!("`{cell}` is taken as a heading, not as a delay")),
            );
        }
    }
    let header = header.and_then(|index| file.rows().nth(index));
    let rows = || file.rows().skip(above);
    let decimal = match options.decimal {
        Some(mark) => mark,
        None => decimal_mark(file, rows(), column)?,
    };
    let mut counts = Vec::new();
    let mut skipped = None;
    for row in rows() {
        if file.leaves_quote_open(&row) {
            return Err(file.error(&row, "a quote opens in this row and never closes".to_owned()));
        }
        let cell = row.cells.get(column).unwrap_or_default();
        if cell.is_empty() || row.is_summary() {
            skipped.get_or_insert((0, row)).0 += 1;
            continue;
        }
        if header.as_ref().is_some_and(|header| row.width() > header.cells.len().max(column + 1)) {
            return Err((file.error(&row, "this row has more cells than the header".to_owned()))
                .with_help("with decimal commas, separate the columns by semicolons"));
        }
        let ticks = ticks(file.path, cell, decimal, options)
            .map_err(|error| error.at(file.text, row.offset))?;
        counts.resize(counts.len().max(ticks + 1), 0);
        counts[ticks] += 1;
    }
    if counts.is_empty() {
        return Err(FileError::new(file.path, format!("column {} holds no delays", column + 1)));
    }
    if let Some((count, first)) = skipped {
        let message =
            format!("rows with no delay, or with a total, are left out: {count} from here on");
        warnings.push(file.warning(&first, &message));
    }
    Ok(counts)
}

fn ticks(
    path: &Path,
    cell: &str,
    decimal: char,
    options: &SampleOptions,
) -> Result<usize, FileError> {
    let delay = number(cell, decimal).filter(|delay| *delay >= 0.0).ok_or_else(|| {
        FileError::new(path, format!("`{cell}` is not a delay")).with_help(
            "give a number, 0 or more, without its unit; leave a lost message's cell empty",
        )
    })?;
    // 1.1 / 0.1 is a hair above 11 in binary, and must not round up to 12.
    let ticks = (delay / options.tick_length * (1.0 - 1e-12)).ceil();
    if ticks > options.max_delay as f64 {
        let most = options.max_delay;
        let message =
            format!("`{cell}` is {ticks} ticks, above the channel's `max_delay` of {most}");
        return Err(FileError::new(path, message).with_help(
            "raise `max_delay` in [channel.actual], or give `tick_length` if the unit is not ticks",
        ));
    }
    Ok(ticks as usize)
}

/// Tells `1,5` from `1,500` by the whole column.
fn decimal_mark(
    file: &CsvFile,
    rows: impl Iterator<Item = Row>,
    column: usize,
) -> Result<char, FileError> {
    let mut doubtful = None;
    for row in rows {
        match ['.', ','].map(|mark| number(row.cells.get(column).unwrap_or_default(), mark)) {
            [Some(_), None] => return Ok('.'),
            [None, Some(_)] => return Ok(','),
            [by_point, by_comma] if by_point != by_comma => doubtful = doubtful.or(Some(row)),
            _ => {}
        }
    }
    match doubtful {
        // Whoever separates cells by commas writes decimal points.
        Some(row) if file.separator != b',' || row.cells[column].contains(',') => {
            let message =
                format!("`{}` may have a decimal or a thousands mark", &row.cells[column]);
            Err((file.error(&row, message))
                .with_help("add `decimal = \",\"` or `decimal = \".\"` beside `samples`"))
        }
        _ => Ok('.'),
    }
}
