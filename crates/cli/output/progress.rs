//! Shows that long work is under way: as a bar on a terminal, or as log lines under `-v`.

use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{HumanBytes, ProgressBar, ProgressStyle};
use tickwire_report::grouped;

use crate::memory;

/// Work that ends sooner than this shows nothing.
const QUIET_START: Duration = Duration::from_millis(400);
const BAR_INTERVAL: Duration = Duration::from_millis(100);
const LOG_INTERVAL: Duration = Duration::from_secs(2);

/// A handle that any thread may report to, as often as it likes.
#[derive(Clone)]
pub struct Progress(Option<Arc<Mutex<Display>>>);

struct Display {
    as_log: bool,
    bar: Option<ProgressBar>,
    /// When something may next be shown.
    due: Instant,
    /// The piece of work that is counted, and its first report.
    phase: Option<(&'static str, Instant, u64)>,
}

impl Progress {
    pub(super) fn new(verbose: bool) -> Self {
        let due = Instant::now() + QUIET_START;
        let display = Display { as_log: verbose, bar: None, due, phase: None };
        Self((verbose || io::stderr().is_terminal()).then(|| Arc::new(Mutex::new(display))))
    }

    pub fn search(&self, search: tickwire_model::Progress) {
        self.with(|display| {
            if let Some(rate) = display.rate_if_due(search.what, search.states) {
                let bytes = HumanBytes(memory::resident_bytes().unwrap_or(search.bytes));
                let states = grouped(search.states);
                display.show(format!("{}: {states} states{rate}, {bytes}", search.what), None);
            }
        });
    }

    /// `done` of `total` `units`, such as "runs", are finished. A total of 0 is an unknown one.
    pub fn count(&self, units: &'static str, done: u64, total: u64) {
        self.with(|display| {
            if let Some(rate) = display.rate_if_due(units, done) {
                let of_total =
                    if total == 0 { String::new() } else { format!(" of {}", grouped(total)) };
                let memory =
                    memory::resident_bytes().map(|bytes| format!(", {}", HumanBytes(bytes)));
                let line = format!(
                    "{}{of_total} {units}{rate}{}",
                    grouped(done),
                    memory.unwrap_or_default()
                );
                display.show(line, (total > 0).then_some((done, total)));
            }
        });
    }

    /// Takes the bar off the screen until the next report.
    pub fn clear(&self) {
        self.with(|display| {
            if let Some(bar) = display.bar.take() {
                bar.finish_and_clear();
            }
            display.due = display.due.max(Instant::now() + QUIET_START);
        });
    }

    fn with(&self, act: impl FnOnce(&mut Display)) {
        if let Some(display) = &self.0 {
            act(&mut display.lock().unwrap_or_else(PoisonError::into_inner));
        }
    }
}

impl Display {
    /// The rate in words, or nothing if it is too soon to show anything.
    fn rate_if_due(&mut self, what: &'static str, done: u64) -> Option<String> {
        let now = Instant::now();
        let current = self.phase.filter(|&(known, _, first)| known == what && first <= done);
        let (_, since, first) = *self.phase.insert(current.unwrap_or((what, now, done)));
        if now < self.due {
            return None;
        }
        self.due = now + if self.as_log { LOG_INTERVAL } else { BAR_INTERVAL };
        Some(match (done - first) as f64 / (now - since).as_secs_f64() {
            rate if rate.is_finite() && rate >= 1.0 => format!(", {}/s", grouped(rate as u64)),
            _ => String::new(),
        })
    }

    fn show(&mut self, line: String, share: Option<(u64, u64)>) {
        if self.as_log {
            return tracing::info!("{line}");
        }
        let bar = self.bar.get_or_insert_with(ProgressBar::no_length);
        let template = if share.is_some() { "{bar:24} {wide_msg}" } else { "{spinner} {wide_msg}" };
        if let Ok(style) = ProgressStyle::with_template(template) {
            bar.set_style(style);
        }
        bar.set_message(line);
        match share {
            Some((done, total)) => bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            }),
            None => bar.tick(),
        }
    }
}
