//! Measured delays from a CSV file, as loggers and spreadsheets save them.

use std::path::Path;

use crate::{FileError, text};

const MAX_FILE_BYTES: u64 = 256 << 20;
/// How many rows may stand above the data, and are looked at to tell the separator.
const TOP_ROWS: usize = 50;
const SUMMARY_LABELS: [&str; 8] =
    ["total", "grand total", "sum", "summe", "mean", "average", "max", "min"];

/// How to read a file of delays.
pub(super) struct SampleOptions<'a> {
    pub(super) column: Option<Column<'a>>,
    /// The length of a tick in the file's unit.
    pub(super) tick_length: f64,
    /// The decimal mark, if the scenario gives it.
    pub(super) decimal: Option<char>,
    pub(super) max_delay: u64,
}

#[derive(Clone, Copy)]
pub(super) enum Column<'a> {
    Named(&'a str),
    /// Counted from 1.
    Numbered(usize),
}

/// How often each delay, rounded up to whole ticks, occurs in the file.
pub(super) fn read(
    path: &Path,
    options: &SampleOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<u64>, FileError> {
    let text = text::read(path, MAX_FILE_BYTES)?;
    warnings.extend(text.warning);
    count_delays(&Sheet::new(path, &text.content), options, warnings)
}

struct Sheet<'a> {
    path: &'a Path,
    text: &'a str,
    separator: u8,
}

struct Row {
    offset: usize,
    cells: csv::StringRecord,
}

impl Row {
    fn has_number(&self) -> bool {
        self.cells.iter().any(looks_numeric)
    }

    /// The cells up to the last that is filled.
    fn width(&self) -> usize {
        (0..self.cells.len()).rfind(|&index| !self.cells[index].is_empty()).map_or(0, |i| i + 1)
    }

    fn is_summary(&self) -> bool {
        let label = self.cells[0].trim_end_matches(':');
        SUMMARY_LABELS.iter().any(|known| label.eq_ignore_ascii_case(known))
    }
}

impl<'a> Sheet<'a> {
    fn new(path: &'a Path, text: &'a str) -> Self {
        // DOS programs end a file with Ctrl-Z.
        let text = text.trim_end_matches('\u{1A}');
        let splits_the_data = |sheet: &Self| {
            let data: Vec<Row> = sheet.rows().take(TOP_ROWS).filter(Row::has_number).collect();
            2 * data.iter().filter(|row| row.cells.len() > 1).count() > data.len()
        };
        // The comma comes last because it may be a decimal mark.
        let mut candidates = b"\t;|".iter().map(|&separator| Self { path, text, separator });
        let by_comma = Self { path, text, separator: b',' };
        candidates.find(splits_the_data).unwrap_or_else(|| {
            let header = by_comma.rows().take(TOP_ROWS).take_while(|row| !row.has_number()).last();
            let one_column = header.is_some_and(|header| header.cells.len() == 1);
            let pairs_at_most = by_comma.rows().take(TOP_ROWS).all(|row| row.cells.len() <= 2);
            // Under a single heading, `1,5` is one number. Under none it may well be two.
            let some_are_whole =
                by_comma.rows().any(|row| row.has_number() && row.cells.len() == 1);
            let separator = if one_column && pairs_at_most && some_are_whole { b';' } else { b',' };
            Self { path, text, separator }
        })
    }

    /// The rows that hold anything but a comment.
    fn rows(&self) -> impl Iterator<Item = Row> + use<'a> {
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

    fn error(&self, row: &Row, message: String) -> FileError {
        FileError::new(self.path, message).at(self.text, row.offset)
    }

    /// The number of rows above the data, and the index of the delays' column.
    fn layout(&self, column: Option<Column>) -> Result<(usize, usize), FileError> {
        let top: Vec<Row> = self.rows().take(TOP_ROWS).collect();
        let first = top.iter().position(Row::has_number).ok_or_else(|| {
            FileError::new(self.path, "the file holds no delays")
                .with_help("give one number a row, without its unit")
        })?;
        match column {
            Some(Column::Numbered(number)) => Ok((first, number - 1)),
            Some(Column::Named(name)) => {
                let is_wanted = |cell: &str| cell.to_lowercase() == name.trim().to_lowercase();
                let in_row = |(above, row): (usize, &Row)| {
                    let index = row.cells.iter().position(is_wanted)?;
                    Some((above, index, row.cells.iter().filter(|cell| is_wanted(cell)).count()))
                };
                match top.iter().enumerate().find_map(in_row) {
                    Some((above, index, 1)) => Ok((above + 1, index)),
                    Some((above, ..)) => {
                        Err(self.error(&top[above], format!("two columns are called `{name}`")))
                    }
                    None => {
                        let header = &top[first.saturating_sub(1)];
                        Err((self.error(header, format!("no column is called `{name}`")))
                            .suggest(name, header.cells.iter()))
                    }
                }
            }
            None => {
                let numeric = |row: &Row| -> Vec<usize> {
                    (0..row.cells.len()).filter(|&index| looks_numeric(&row.cells[index])).collect()
                };
                match self.rows().skip(first).find(|row| numeric(row).len() > 1) {
                    None => Ok((first, numeric(&top[first])[0])),
                    Some(row) => Err(self
                        .error(&row, "the file has several columns of numbers".to_owned())
                        .with_help(
                            "name the delays' column in the scenario, as in `column = \"delay\"` \
                             or `column = 2`; if the comma is a decimal mark, add `decimal = \",\"`",
                        )),
                }
            }
        }
    }
}

fn count_delays(
    sheet: &Sheet,
    options: &SampleOptions,
    warnings: &mut Vec<String>,
) -> Result<Vec<u64>, FileError> {
    let unquoted_commas = options.decimal == Some(',') && options.column.is_none();
    let separator = if unquoted_commas && sheet.separator == b',' { b';' } else { sheet.separator };
    let sheet = &Sheet { separator, ..*sheet };
    let (above, column) = sheet.layout(options.column)?;
    let header = sheet.rows().take(above).last();
    let rows = || sheet.rows().skip(above);
    let decimal = match options.decimal {
        Some(mark) => mark,
        None => decimal_mark(sheet, rows(), column)?,
    };
    let mut counts = Vec::new();
    let mut skipped = None;
    for row in rows() {
        let cell = row.cells.get(column).unwrap_or_default();
        if cell.is_empty() || row.is_summary() {
            skipped.get_or_insert((0, row.offset)).0 += 1;
            continue;
        }
        if header.as_ref().is_some_and(|header| row.width() > header.cells.len().max(column + 1)) {
            return Err((sheet.error(&row, "this row has more cells than the header".to_owned()))
                .with_help("with decimal commas, separate the columns by semicolons"));
        }
        let ticks = ticks(sheet.path, cell, decimal, options)
            .map_err(|error| error.at(sheet.text, row.offset))?;
        counts.resize(counts.len().max(ticks + 1), 0);
        counts[ticks] += 1;
    }
    if counts.is_empty() {
        return Err(FileError::new(sheet.path, format!("column {} holds no delays", column + 1)));
    }
    if let Some((count, offset)) = skipped {
        let line = FileError::new(sheet.path, "").at(sheet.text, offset).line().unwrap_or(1);
        warnings.push(format!(
            "{}:{line}: rows with no delay, or with a total, are left out: {count} from here on",
            sheet.path.display()
        ));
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
    sheet: &Sheet,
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
        Some(row) if sheet.separator != b',' || row.cells[column].contains(',') => {
            let message =
                format!("`{}` may have a decimal or a thousands mark", &row.cells[column]);
            Err((sheet.error(&row, message))
                .with_help("add `decimal = \",\"` or `decimal = \".\"` beside `samples`"))
        }
        _ => Ok('.'),
    }
}

fn looks_numeric(cell: &str) -> bool {
    number(cell, '.').or_else(|| number(cell, ',')).is_some()
}

/// Reads a number whose thousands may be set off by the other mark, a space or an apostrophe.
fn number(cell: &str, decimal: char) -> Option<f64> {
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
