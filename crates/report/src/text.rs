//! A report for people. Whatever is put in comes out as plain text on the line it was put on.

use anstyle::{AnsiColor, Style};
use tickwire_model::{StepKind, TraceStep};
use unicode_width::UnicodeWidthStr;

use crate::clock::Clock;
use crate::escape::escape;
use crate::tone::Tone;
use crate::words::story;

const INDENT: &str = "  ";
/// The most rows that [`Text::steps`] prints: a few from the start, and the rest from the end.
const MAX_STEP_ROWS: usize = 40;
const FIRST_STEP_ROWS: usize = 8;

/// Lines for a terminal.
#[derive(Default)]
pub struct Text {
    lines: Vec<(Style, String)>,
    pub(crate) clock: Clock,
}

impl Text {
    /// Adds a line.
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.styled(Style::new(), line.as_ref());
    }

    /// Adds a line, one level in.
    pub fn indented(&mut self, line: impl AsRef<str>) {
        self.line(format!("{INDENT}{}", line.as_ref()));
    }

    /// Indents whatever `tell` writes by one more level.
    pub fn nested(&mut self, tell: impl FnOnce(&mut Self)) {
        let start = self.lines.len();
        tell(self);
        let filled = self.lines[start..].iter_mut().filter(|(_, line)| !line.is_empty());
        filled.for_each(|(_, line)| line.insert_str(0, INDENT));
    }

    /// An empty line, unless there is one already.
    pub fn gap(&mut self) {
        if self.lines.last().is_some_and(|(_, line)| !line.is_empty()) {
            self.line("");
        }
    }

    /// The answer, in green or red.
    pub fn verdict(&mut self, fine: bool, line: impl AsRef<str>) {
        self.headline(if fine { Tone::Good } else { Tone::Bad }, line.as_ref());
    }

    pub(crate) fn headline(&mut self, tone: Tone, line: &str) {
        let colour = match tone {
            Tone::Bad => AnsiColor::Red,
            Tone::Caution => AnsiColor::Yellow,
            Tone::Neutral | Tone::Good => AnsiColor::Green,
        };
        self.styled(Style::new().bold().fg_color(Some(colour.into())), line);
    }

    /// Starts a section.
    pub fn heading(&mut self, line: impl AsRef<str>) {
        self.gap();
        self.styled(Style::new().bold(), line.as_ref());
    }

    /// An indented table, with columns of numbers set to the right. `header` may be empty.
    pub fn table<R: AsRef<[String]>>(
        &mut self,
        header: &[&str],
        rows: impl IntoIterator<Item = R>,
    ) {
        let escaped = |row: R| row.as_ref().iter().map(|cell| escape(cell)).collect();
        let rows: Vec<Vec<String>> = rows.into_iter().map(escaped).collect();
        let header: Vec<String> = header.iter().copied().map(escape).collect();
        let column_count = rows.iter().chain([&header]).map(Vec::len).max().unwrap_or(0);
        let layout: Vec<(usize, bool)> = (0..column_count)
            .map(|column| {
                let cells = rows.iter().filter_map(|row| row.get(column));
                let width = cells.clone().chain(header.get(column)).map(|cell| cell.width()).max();
                let is_number = |cell: &String| cell.chars().all(|c| "0123456789.,%-".contains(c));
                (width.unwrap_or(0), cells.into_iter().all(is_number))
            })
            .collect();
        let mut put = |style: Style, row: &[String]| {
            let mut line = String::new();
            for (cell, &(width, numeric)) in row.iter().zip(&layout) {
                let padding = " ".repeat(width - cell.width());
                line.extend(if numeric {
                    [INDENT, &padding, cell]
                } else {
                    [INDENT, cell, &padding]
                });
            }
            self.styled(style, line.trim_end());
        };
        if !header.is_empty() {
            put(Style::new().dimmed(), &header);
        }
        rows.iter().for_each(|row| put(Style::new(), row));
    }

    /// A history with a row for each time at which something happens, as in `t=3  tick ×2, load`.
    pub fn steps(&mut self, steps: &[TraceStep]) {
        let same_row = |before: &TraceStep, after: &TraceStep| {
            before.kind == StepKind::Tick || after.kind != StepKind::Tick
        };
        let mut rows: Vec<[String; 2]> = (steps.chunk_by(same_row))
            .map(|row| [self.clock.instant(row[row.len() - 1].time), story(row)])
            .collect();
        if rows.is_empty() {
            return self.indented("(at the start, before any step)");
        }
        if rows.len() > MAX_STEP_ROWS {
            let left_out = FIRST_STEP_ROWS..rows.len() + FIRST_STEP_ROWS + 1 - MAX_STEP_ROWS;
            let note = ["…".to_owned(), format!("({} rows left out)", left_out.len())];
            rows.splice(left_out, [note]);
        }
        self.table(&[], rows);
    }

    fn styled(&mut self, style: Style, line: &str) {
        self.lines.push((style, escape(line)));
    }

    /// All the lines, with ANSI styles if `styled`.
    pub fn finish(self, styled: bool) -> String {
        let render = |(style, line): (Style, String)| {
            if styled { format!("{style}{line}{style:#}\n") } else { line + "\n" }
        };
        self.lines.into_iter().map(render).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up_by_the_width_that_is_shown() {
        let mut text = Text::default();
        let rows = [["搬送", "5"], ["a\nb", "1,200"]].map(|row| row.map(str::to_owned));
        text.table(&["name", "n"], rows);
        assert_eq!(text.finish(false), "  name      n\n  搬送      5\n  a\\nb  1,200\n");
    }

    #[test]
    fn a_history_has_a_row_for_each_busy_time_and_keeps_its_last_tick() {
        let event = |time, name: &str| TraceStep::new(time, StepKind::Event { event: name.into() });
        let tick = |time| TraceStep::new(time, StepKind::Tick);
        let mut text = Text::default();
        text.steps(&[event(0, "a"), tick(1), tick(2), event(2, "b"), event(2, "c"), tick(3)]);
        assert_eq!(text.finish(false), "  t=0  a\n  t=2  tick ×2, b, c\n  t=3  tick\n");
    }
}
