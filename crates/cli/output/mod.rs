//! The one way to the terminal. Results go to standard output, and all else to standard error.

mod progress;

use std::cell::Cell;
use std::io::{self, IsTerminal, Write};

use anstyle::{AnsiColor, Style};
use serde::Serialize;
use serde_json::Value;
use tickwire_report::{Report, Text, escape, escape_json};

use crate::failure::Failure;
pub use progress::Progress;

pub struct Output {
    json: bool,
    pub progress: Progress,
    /// Standard output has had its one JSON object.
    answered: Cell<bool>,
    closed: Cell<bool>,
    /// Standard output was a terminal at the start. One that has hung up no longer says so.
    had_terminal: bool,
}

impl Output {
    pub fn new(json: bool, verbose: bool) -> Self {
        Self {
            json,
            progress: Progress::new(verbose),
            answered: false.into(),
            closed: false.into(),
            had_terminal: io::stdout().is_terminal(),
        }
    }

    pub fn is_json(&self) -> bool {
        self.json
    }

    /// Whether the reader of standard output has gone.
    pub fn is_closed(&self) -> bool {
        self.closed.get()
    }

    /// Prints a command's result: `value` under `--json`, or else `report` as text.
    pub fn report(&self, value: &impl Serialize, report: &impl Report) -> Result<(), Failure> {
        self.result(value, |text| report.tell(text))
    }

    /// The same for an object that is yet to be given the length of a tick.
    pub fn report_with_tick(&self, mut json: Value, report: &impl Report) -> Result<(), Failure> {
        if let Some(tick) = report.tick_length() {
            json["tick_seconds"] = tick.as_secs_f64().into();
        }
        self.report(&json, report)
    }

    /// Prints a short result: `value` under `--json`, or else what `tell` writes.
    pub fn result(
        &self,
        value: &impl Serialize,
        tell: impl FnOnce(&mut Text),
    ) -> Result<(), Failure> {
        if self.json { self.print_json(value) } else { self.text(tell) }
    }

    /// Prints text for people, as often as need be, and nothing under `--json`.
    pub fn text(&self, tell: impl FnOnce(&mut Text)) -> Result<(), Failure> {
        if self.json {
            return Ok(());
        }
        let mut text = Text::default();
        tell(&mut text);
        // Styles are removed here, so that the text goes out in one write.
        let styled = anstream::AutoStream::choice(&io::stdout()) != anstream::ColorChoice::Never;
        self.print(&text.finish(styled))
    }

    /// Prints the content of a file, or under `--json` an object that has it under `key`.
    pub fn document(&self, key: &str, content: &str) -> Result<(), Failure> {
        if self.json {
            self.print_json(&serde_json::json!({ key: content }))
        } else {
            self.verbatim(content)
        }
    }

    /// Prints the content of a file, whatever `--json` says. Only a terminal gets it escaped.
    pub fn verbatim(&self, content: &str) -> Result<(), Failure> {
        if io::stdout().is_terminal() {
            let cells = |line: &str| line.split('\t').map(escape).collect::<Vec<_>>().join("\t");
            self.print(&content.lines().map(|line| cells(line) + "\n").collect::<String>())
        } else {
            self.print(content)
        }
    }

    pub fn warn(&self, message: &str) {
        self.tell("warning", AnsiColor::Yellow, message, []);
    }

    /// A warning with a second line.
    pub fn warn_with(&self, message: &str, detail: &str) {
        self.tell("warning", AnsiColor::Yellow, message, [detail.to_owned()]);
    }

    pub fn failure(&self, failure: &Failure) {
        let quote = failure.place.as_ref().and_then(|place| place.quote.clone());
        let help = failure.help.as_ref().map(|help| format!("help: {help}"));
        self.tell(
            "error",
            AnsiColor::Red,
            &failure.message,
            quote.into_iter().chain(failure.problems.clone()).chain(help),
        );
        self.failure_as_json(failure);
    }

    /// Under `--json`, prints `{"error": …}` unless a partial result has been printed.
    pub fn failure_as_json(&self, failure: &Failure) {
        if self.json && !self.answered.get() {
            // Standard error and the exit status already say that the command failed.
            let _ = self.print_json(&serde_json::json!({ "error": failure }));
        }
    }

    fn tell(
        &self,
        label: &str,
        colour: AnsiColor,
        message: &str,
        details: impl IntoIterator<Item = String>,
    ) {
        let style = Style::new().bold().fg_color(Some(colour.into()));
        let mut text = format!("{style}{label}:{style:#} {}\n", escape(message));
        details.into_iter().for_each(|detail| text += &format!("  {}\n", escape(&detail)));
        self.progress.clear();
        // There is nowhere to report that standard error is closed.
        let _ = anstream::stderr().write_all(text.as_bytes());
    }

    fn print_json(&self, value: &impl Serialize) -> Result<(), Failure> {
        let json = serde_json::to_string(value);
        self.print_json_text(
            json.map_err(|e| Failure::bad_input(format!("cannot write JSON: {e}")))?,
        )
    }

    fn print_json_text(&self, mut json: String) -> Result<(), Failure> {
        self.answered.set(true);
        if io::stdout().is_terminal()
            && let Ok(value) = serde_json::from_str::<Value>(&json)
        {
            json = format!("{value:#}");
        }
        self.print(&(escape_json(&json) + "\n"))
    }

    fn print(&self, content: &str) -> Result<(), Failure> {
        self.progress.clear();
        let mut out = io::stdout().lock();
        match out.write_all(content.as_bytes()).and_then(|()| out.flush()) {
            Ok(()) => {}
            // A reader such as `head` has seen enough. The exit status still gives the verdict.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => self.closed.set(true),
            // The terminal has hung up, and the files must still be written.
            Err(_) if self.had_terminal => self.closed.set(true),
            Err(cause) => {
                return Err(Failure::bad_input(format!(
                    "cannot write to standard output: {cause}"
                )));
            }
        }
        Ok(())
    }
}

/// Takes one log record, and writes it to standard error with its names made harmless.
pub struct LogWriter;

impl Write for LogWriter {
    fn write(&mut self, record: &[u8]) -> io::Result<usize> {
        let line = escape(String::from_utf8_lossy(record).trim_end()) + "\n";
        io::stderr().write_all(line.as_bytes()).map(|()| record.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
