//! The stretches of a trace that a page shows, with what stood where after each step.

mod excerpt;
mod recorder;
mod replayer;
mod window;

pub use excerpt::{Excerpt, FEWEST_FOLDED_TICKS, Flag, MAX_WHOLE_TRACE_STEPS};
pub use recorder::{Recording, counterexample};
pub use replayer::{Replayer, on_any_network};
