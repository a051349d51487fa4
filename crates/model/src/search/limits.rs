//! Bounds on every search, and the way to watch or stop one.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// The most events in one scenario, `tick` included. The simulator marks their 64 words in one.
pub const MAX_EVENTS: usize = 4096;
/// The most subsystems in one scenario. Their ordered pairs fit a 16-bit channel number.
pub const MAX_SUBSYSTEMS: usize = 256;
/// The largest delay bound of a channel.
pub const MAX_DELAY_TICKS: u64 = 10_000;
/// The largest time bound of an event.
pub const MAX_BOUND_TICKS: u64 = 1_000_000;
/// The most automata in one scenario.
pub(crate) const MAX_AUTOMATA: usize = 4096;
/// The largest `max` of a counter, and the largest `within`.
pub const MAX_COUNT: u64 = 1_000_000;
/// The most that these may add up to in one scenario.
pub(crate) const MAX_COUNTED_STATES: u64 = 4_000_000;
/// The most entries, states times events, in the table of one automaton.
pub(crate) const MAX_TABLE_CELLS: usize = 1 << 26;
/// States are numbered in 32 bits, with room for a batch and a few reserved values.
const MAX_NUMBERED_STATES: u64 = 1 << 31;

/// Why a search stopped without an answer.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum LimitError {
    /// There are more states than [`Limits::max_states`].
    #[error("{what} has more than {limit} states")]
    #[non_exhaustive]
    States {
        /// What was being built.
        what: &'static str,
        /// The limit that it hit.
        limit: u64,
    },
    /// The search needs more than [`Limits::max_memory_bytes`].
    #[error("{what} needs more than {} MiB of memory", limit_bytes >> 20)]
    #[non_exhaustive]
    Memory {
        /// What was being built.
        what: &'static str,
        /// The limit that it hit.
        limit_bytes: u64,
    },
    /// The flag given to [`Limits::with_interrupt`] was set.
    #[error("interrupted")]
    Interrupted,
}

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// What is being built.
    pub what: &'static str,
    /// States found so far.
    pub states: u64,
    /// Memory that the search holds.
    pub bytes: u64,
}

/// What one search may spend.
#[derive(Clone)]
#[non_exhaustive]
pub struct Limits {
    /// The most states that one search may store.
    pub max_states: u64,
    /// The most memory that one search may hold, with the tables that it works from.
    pub max_memory_bytes: u64,
    /// The part of it that earlier results, or searches on other threads, have taken.
    held_bytes: u64,
    interrupt: Option<Arc<AtomicBool>>,
    progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_states: 50_000_000,
            max_memory_bytes: 4 << 30,
            held_bytes: 0,
            interrupt: None,
            progress: None,
        }
    }
}

impl fmt::Debug for Limits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Limits")
            .field("max_states", &self.max_states)
            .field("max_memory_bytes", &self.max_memory_bytes)
            .finish_non_exhaustive()
    }
}

impl Limits {
    /// Stops work soon after `flag` is set.
    #[must_use]
    pub fn with_interrupt(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupt = Some(flag);
        self
    }

    /// Calls `watcher` every few thousand states, from whichever thread searches.
    #[must_use]
    pub fn with_progress(mut self, watcher: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(watcher));
        self
    }

    /// Whether work should stop.
    #[inline]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }
}

#[doc(hidden)]
impl Limits {
    /// The same limits with at most `max_states`, for a search that has a fallback.
    pub fn capped(&self, max_states: u64) -> Self {
        Self { max_states: self.max_states.min(max_states), ..self.clone() }
    }

    /// The limits of each of `searches` that run at once.
    pub fn shared_by(&self, searches: usize) -> Self {
        let free = self.max_memory_bytes.saturating_sub(self.held_bytes);
        Self {
            held_bytes: self.held_bytes + (free - free / searches.max(1) as u64),
            ..self.clone()
        }
    }

    /// The limits of a search that runs while `bytes` more are held.
    pub fn holding(&self, bytes: usize) -> Self {
        Self { held_bytes: self.held_bytes.saturating_add(bytes as u64), ..self.clone() }
    }

    /// Fails if work should stop.
    #[inline]
    pub fn check_interrupt(&self) -> Result<(), LimitError> {
        if self.is_interrupted() { Err(LimitError::Interrupted) } else { Ok(()) }
    }

    /// The error for `what`, which is known to have more states than a search may hold.
    pub fn exceeded(&self, what: &'static str) -> LimitError {
        LimitError::States { what, limit: self.max_states.min(MAX_NUMBERED_STATES) }
    }

    /// Fails if a search of this size must stop.
    pub fn check(&self, what: &'static str, states: usize, bytes: usize) -> Result<(), LimitError> {
        let limit = self.max_states.min(MAX_NUMBERED_STATES);
        self.check_interrupt()?;
        if states as u64 > limit {
            Err(LimitError::States { what, limit })
        } else if self.held_bytes.saturating_add(bytes as u64) > self.max_memory_bytes {
            Err(LimitError::Memory { what, limit_bytes: self.max_memory_bytes })
        } else {
            Ok(())
        }
    }

    /// Tells the watcher, if any, how far a search has come.
    pub fn report(&self, what: &'static str, states: usize, bytes: usize) {
        if let Some(watcher) = &self.progress {
            watcher(Progress { what, states: states as u64, bytes: bytes as u64 });
        }
    }
}
