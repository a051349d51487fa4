//! A column of measured times in a CSV file.

use std::path::Path;

use super::csv_file::{Column, CsvFile, Layout, Row, number};
use crate::error::FileError;

pub(super) const MAX_FILE_BYTES: u64 = 64 << 20;

/// Which column to read, and how.
#[derive(Clone, Copy)]
pub(super) struct ColumnOptions<'a> {
    pub(super) column: Option<Column<'a>>,
    /// The decimal mark, if the scenario gives it.
    pub(super) decimal: Option<char>,
}

pub(super) struct Samples<'a> {
    pub(super) file: CsvFile<'a>,
    pub(super) header: Option<Row>,
    above: usize,
    pub(super) column: usize,
    decimal: char,
}

impl<'a> Samples<'a> {
    pub(super) fn new(
        path: &'a Path,
        text: &'a str,
        options: ColumnOptions,
        warnings: &mut Vec<String>,
    ) -> Result<Self, FileError> {
        let mut file = CsvFile::new(path, text)?;
        let is_one_column = options.column.is_none()
            || file.rows().next().is_some_and(|row| {
                row.cells.len() == 1
                    && matches!(options.column, Some(Column::Named(name)) if *name == row.cells[0])
            });
        if options.decimal == Some(',') && file.separator == b',' && is_one_column {
            file.separator = b';';
        }
        let Layout { header, above, column } = file.layout(options.column)?;
        // A row of units looks just like a first delay that cannot be read.
        if let Some(row) = file.rows().take(above).last() {
            let is_named = matches!(options.column, Some(Column::Named(_)));
            let cell = row.cells.get(column).unwrap_or_default();
            let is_doubtful = match is_named {
                true => header != Some(above - 1),
                false => {
                    above > 1 || cell.split(' ').any(|word| word.starts_with(char::is_numeric))
                }
            };
            if is_doubtful {
                warnings.push(
                    file.warning(&row, &format!("`{cell}` is taken as a heading, not as a delay")),
                );
            }
        }
        let header = header.and_then(|index| file.rows().nth(index));
        let decimal = match options.decimal {
            Some(mark) => mark,
            None => decimal_mark(&file, file.rows().skip(above), column)?,
        };
        Ok(Self { file, header, above, column, decimal })
    }

    /// The rows below the headings.
    pub(super) fn rows(&self) -> impl Iterator<Item = Result<Row, FileError>> {
        self.file.rows().skip(self.above).map(|row| match self.file.leaves_quote_open(&row) {
            true => {
                Err(self.file.error(&row, "a quote opens in this row and never closes".to_owned()))
            }
            false => Ok(row),
        })
    }

    pub(super) fn cell<'r>(&self, row: &'r Row) -> &'r str {
        row.cells.get(self.column).unwrap_or_default()
    }

    /// The time in a row whose cell is not empty.
    pub(super) fn time(&self, row: &Row) -> Result<f64, FileError> {
        let width = self.header.as_ref().map(|header| header.cells.len().max(self.column + 1));
        if width.is_some_and(|width| row.width() > width) {
            return Err((self
                .file
                .error(row, "this row has more cells than the header".to_owned()))
            .with_help("with decimal commas, separate the columns by semicolons"));
        }
        let cell = self.cell(row);
        number(cell, self.decimal).filter(|delay| *delay >= 0.0).ok_or_else(|| {
            self.file.error(row, format!("`{cell}` is not a delay")).with_help(
                "give a number, 0 or more, without its unit; leave a lost message's cell empty",
            )
        })
    }

    /// How often each number of ticks occurs. `ticks` is given each time with its row. `empty` says
    /// what becomes of the rows that have none.
    pub(super) fn count(
        &self,
        ticks: impl Fn(f64, &Row) -> Result<usize, FileError>,
        empty: &str,
        warnings: &mut Vec<String>,
    ) -> Result<Vec<f64>, FileError> {
        let (mut counts, mut skipped, mut has_empty) = (Vec::new(), None, false);
        for row in self.rows() {
            let row = row?;
            if self.cell(&row).is_empty() || row.is_summary() {
                has_empty |= !row.is_summary();
                skipped.get_or_insert((0, row)).0 += 1;
                continue;
            }
            tally(&mut counts, ticks(self.time(&row)?, &row)?);
        }
        if counts.is_empty() {
            return Err(FileError::new(
                self.file.path,
                format!("column {} holds no delays", self.column + 1),
            ));
        }
        if let Some((count, first)) = skipped {
            let advice = if has_empty { empty } else { "" };
            let message = format!(
                "rows with no delay, or with a total, are left out: {count} from here on{advice}"
            );
            warnings.push(self.file.warning(&first, &message));
        }
        Ok(counts)
    }
}

/// Counts one more `value`.
pub(super) fn tally(counts: &mut Vec<f64>, value: usize) {
    counts.resize(counts.len().max(value + 1), 0.0);
    counts[value] += 1.0;
}

/// `time` in whole ticks of `tick_length`, rounded up.
pub(super) fn whole_ticks(time: f64, tick_length: f64) -> f64 {
    // 1.1 / 0.1 is a hair above 11 in binary, and must not round up to 12.
    (time / tick_length * (1.0 - 1e-12)).ceil()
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
            Err((file.error(&row, message)).with_help(
                "add `decimal = \",\"` or `decimal = \".\"` beside the name of the file",
            ))
        }
        _ => Ok('.'),
    }
}
