//! The stretches of a trace that a page shows, with what stood where after each step.

mod excerpt;
mod participants;
mod recorder;
mod replayer;

pub use excerpt::{Excerpt, Flag, MAX_WHOLE_TRACE_STEPS};
pub use participants::Participants;
pub use recorder::{Recording, counterexample};
pub use replayer::{Replayer, on_any_network};
