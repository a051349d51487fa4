//! The two ways to carry steps between the arbiter and the parts.

mod answer_memo;
mod batches;
mod closed_loop;
mod inline;
mod memo;
mod tasks;

pub(crate) use self::batches::{BatchReceiver, batches};
pub(crate) use self::closed_loop::ClosedLoop;
