//! Channels, their queues, and the communication automaton G̃.
//!
//! For the other Tickwire crates: see [Stability](crate#stability).

pub(crate) mod channel;
pub(crate) mod channel_table;
pub(crate) mod communication;
pub(crate) mod listing;
pub(crate) mod queue;
pub(crate) mod step;

pub use channel::Channel;
pub use channel_table::{ChannelTable, Losses};
pub use communication::Network;
pub use listing::Listing;
pub use queue::{Message, Queue};
pub use step::{Step, UnknownName};
