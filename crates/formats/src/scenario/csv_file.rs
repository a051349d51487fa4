//! A CSV file as loggers and spreadsheets save it: its separator, headings and numbers.

use std::path::Path;

use crate::FileError;
use crate::spelling::composed;

/// How many rows may stand above the data, and are looked at to tell the separator.
const TOP_ROWS: usize = 50;
/// The top rows are held at once, with several bytes for each cell.
const MAX_LINE_BYTES: usize = 256 << 10;
const SUMMARY_LABELS: [&str; 8] =
    ["total", "grand total", "sum", "summe", "mean", "average", "max", "min"];

#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Named(&'a str),
    /// Counted from 1.
    Numbered(usize),
}

pub(super) struct CsvFile<'a> {
    pub(super) path: &'a Path,
    pub(super) text: &'a str,
    pub(super) separator: u8,
}

pub(super) struct Row {
    pub(super) offset: usize,
    pub(super) cells: csv::StringRecord,
}

impl Row {
    fn has_number(&self) -> bool {
        self.numeric_columns().next().is_some()
    }

    fn numeric_columns(&self) -> impl Iterator<Item = usize> {
        (0..self.cells.len()).filter(|&index| looks_numeric(&self.cells[index]))
    }

    /// The cells up to the last that is filled.
    pub(super) fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&index| !self.cells[index].is_empty()).map_or(0, |i| i + 1)
    }

    pub(super) fn is_summary(&self) -> bool {
        let label = self.cells[0].trim_end_matches(':');
        SUMMARY_LABELS.iter().any(|known| label.eq_ignore_ascii_case(known))
    }
}

impl<'a> CsvFile<'a> {
    pub(super) fn new(path: &'a Path, text: &'a str) -> Result<Self, FileError> {
        if let Some(index) = text.lines().position(|line| line.len() > MAX_LINE_BYTES) {
            let cause =
                format!("the line is longer than the limit of {} KiB", MAX_LINE_BYTES >> 10);
            return Err(FileError::new(path, cause).on_line(index + 1));
        }
        let splits_the_data = |file: &Self| {
            let data: Vec<Row> = file.rows().take(TOP_ROWS).filter(Row::has_number).collect();
            2 * data.iter().filter(|row| row.cells.len() > 1).count() > data.len()
        };
        // The comma comes last because it may be a decimal mark.
        let mut candidates = b"\t;|".iter().map(|&separator| Self { path, text, separator });
        let by_comma = Self { path, text, separator: b',' };
        Ok(candidates.find(splits_the_data).unwrap_or_else(|| {
            let header = by_comma.rows().take(TOP_ROWS).take_while(|row| !row.has_number()).last();
            let one_column = header.is_some_and(|header| header.cells.len() == 1);
            let pairs_at_most = by_comma.rows().take(TOP_ROWS).all(|row| row.cells.len() <= 2);
            // Under a single heading, `1,5` is one number. Under none it may well be two.
            let some_are_whole =
                by_comma.rows().any(|row| row.has_number() && row.cells.len() == 1);
            let separator = if one_column && pairs_at_most && some_are_whole { b';' } else { b',' };
            Self { path, text, separator }
        }))
    }

    /// The rows that hold anything but a comment.
    pub(super) fn rows(&self) -> impl Iterator<Item = Row> + use<'a> {
        let text = self.text;
        let reader = csv::ReaderBuilder::new()
            .delimiter(self.separator)
            .has_headers(false)
            .flexible(true)
            .trim(csv::Trim::All)
            .from_reader(text.as_bytes());
        // Valid text in memory with rows of any length gives the reader no cause to fail.
        let rows = reader.into_records().flatten().map(move |cells| {
            let start = cells.position().map_or(0, |position| position.byte() as usize);
            let blank_lines = text.bytes().skip(start).take_while(|&byte| byte == b'\n').count();
            Row { offset: start + blank_lines, cells }
        });
        rows.filter(|row| {
            let is_comment = row.cells.get(0).is_some_and(|cell| cell.starts_with("# "));
            row.width() > 0 && !is_comment
        })
    }

    /// Whether one cell of `row` has swallowed the rest of the file.
    pub(super) fn leaves_quote_open(&self, row: &Row) -> bool {
        let has_line_break = row.cells.iter().next_back().is_some_and(|cell| cell.contains('\n'));
        has_line_break && {
            let rest = Self { text: &self.text[row.offset..], ..*self };
            rest.rows().nth(1).is_none() && rest.text.matches('"').count() % 2 == 1
        }
    }

    pub(super) fn error(&self, row: &Row, message: String) -> FileError {
        FileError::new(self.path, message).at(self.text, row.offset)
    }

    pub(super) fn warning(&self, row: &Row, message: &str) -> String {
        let line = self.error(row, String::new()).line().unwrap_or(1);
        format!("{}:{line}: {message}", self.path.display())
    }

    pub(super) fn layout(&self, column: Option<Column>) -> Result<Layout, FileError> {
        let top: Vec<Row> = self.rows().take(TOP_ROWS).collect();
        let mut layout = self.layout_by_numbers(&top, column)?;
        // A failed measurement is data in the first row too, and is no heading.
        while let Some(index) = layout.above.checked_sub(1)
            && top[index].cells.get(layout.column).is_some_and(is_failed_number)
        {
            layout.above = index;
            layout.header = layout.header.filter(|&header| header < index);
        }
        Ok(layout)
    }

    fn layout_by_numbers(&self, top: &[Row], column: Option<Column>) -> Result<Layout, FileError> {
        let first_data = |from: usize| {
            (from..top.len()).find(|&index| top[index].has_number()).ok_or_else(|| {
                FileError::new(self.path, "the file holds no delays")
                    .with_help("give one number a row, without its unit")
            })
        };
        let above = first_data(0)?;
        let header = above.checked_sub(1);
        match column {
            Some(Column::Numbered(number)) => Ok(Layout { header, above, column: number - 1 }),
            Some(Column::Named(name)) => {
                let (header, column) = self.find_heading(top, name, header.unwrap_or(0))?;
                Ok(Layout { header: Some(header), above: first_data(header + 1)?, column })
            }
            None => match self.rows().skip(above).find(|row| row.numeric_columns().count() > 1) {
                None => {
                    let column = top[above].numeric_columns().next().unwrap_or(0);
                    Ok(Layout { header, above, column })
                }
                Some(row) => Err(self
                    .error(&row, "the file has several columns of numbers".to_owned())
                    .with_help(
                        "name the delays' column in the scenario, as in `column = \"delay\"` \
                         or `column = 2`; if the comma is a decimal mark, add `decimal = \",\"`",
                    )),
            },
        }
    }

    /// The row and column of the heading `name`. `Delay (ms)` will do for `delay_ms`.
    fn find_heading(
        &self,
        top: &[Row],
        name: &str,
        likely_row: usize,
    ) -> Result<(usize, usize), FileError> {
        let loosely =
            |text: &str| composed(text).to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        for spelling in [composed as fn(&str) -> String, loosely] {
            for (index, row) in top.iter().enumerate() {
                let mut matches = (0..row.cells.len())
                    .filter(|&cell| spelling(&row.cells[cell]) == spelling(name));
                match (matches.next(), matches.next()) {
                    (Some(column), None) => return Ok((index, column)),
                    (Some(_), Some(_)) => {
                        return Err(self.error(row, format!("two columns are called `{name}`")));
                    }
                    (None, _) => {}
                }
            }
        }
        let header = &top[likely_row];
        Err(self
            .error(header, format!("no column is called `{name}`"))
            .suggest(name, header.cells.iter()))
    }
}

/// Where the delays are. Rows are counted without the blank ones.
pub(super) struct Layout {
    pub(super) header: Option<usize>,
    /// The number of rows above the data.
    pub(super) above: usize,
    pub(super) column: usize,
}

/// Whether it is what a logger or a spreadsheet writes where a number is missing.
pub(super) fn is_failed_number(cell: &str) -> bool {
    let words = ["nan", "inf", "infinity", "∞", "n/a", "#n/a", "na", "null", "none"];
    words.iter().any(|word| cell.trim_start_matches('-').eq_ignore_ascii_case(word))
        || cell.starts_with('#') && cell.ends_with(['!', '?'])
}

fn looks_numeric(cell: &str) -> bool {
    number(cell, '.').or_else(|| number(cell, ',')).is_some()
}

/// Reads a number whose thousands may be set off by the other mark, a space or an apostrophe.
pub(super) fn number(cell: &str, decimal: char) -> Option<f64> {
    // East Asian keyboards type the full-width forms, which mirror ASCII.
    let narrow = |wide: char| match wide {
        '！'..='～' => char::from((u32::from(wide) - 0xFEE0) as u8),
        other => other,
    };
    let narrowed = (!cell.is_ascii()).then(|| cell.chars().map(narrow).collect::<String>());
    let cell = narrowed.as_deref().unwrap_or(cell);
    let is_grouping = |mark: char| mark != decimal && ".,' \u{A0}\u{202F}’".contains(mark);
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((cell, ""));
    let mut groups = whole.split(is_grouping);
    let first = groups.next()?;
    let may_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
    if !groups.all(|group| may_lead && group.len() == 3) {
        return None;
    }
    let mut plain = whole.replace(is_grouping, "");
    if whole.len() < cell.len() {
        plain = format!("{plain}.{fraction}");
    }
    plain.parse().ok().filter(|number: &f64| number.is_finite())
}
