//! Counts of ticks with their times, where a tick has a length.

use std::time::Duration;

use tickwire_model::timing::time_in_words;

use crate::words::{counted, grouped};

#[derive(Clone, Copy, Default)]
pub struct Clock(pub Option<Duration>);

impl Clock {
    /// `words` for `ticks`, with the time after them in brackets.
    pub fn beside(self, words: String, ticks: u64) -> String {
        match self.0.filter(|_| ticks > 0) {
            Some(tick) => format!("{words} ({})", time_in_words(ticks, tick)),
            None => words,
        }
    }

    /// `25 (2.5 s)`
    pub fn number(self, ticks: u64) -> String {
        self.beside(grouped(ticks), ticks)
    }

    /// `25 ticks (2.5 s)`
    pub fn ticks(self, ticks: u64) -> String {
        self.beside(counted(ticks, "tick"), ticks)
    }

    /// `t=25 (2.5 s)`
    pub fn instant(self, ticks: u64) -> String {
        self.beside(format!("t={ticks}"), ticks)
    }

    /// `ticks of 100 ms`
    pub fn unit(self) -> String {
        self.0.map_or("ticks".to_owned(), |tick| format!("ticks of {}", time_in_words(1, tick)))
    }
}
