//! Time bounds, stopwatches and the length of a tick.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

pub(crate) mod expansion;
pub(crate) mod response;
pub(crate) mod timers;
pub(crate) mod words;

pub use response::Response;
pub use words::{ticks_in_words, time_in_words};
