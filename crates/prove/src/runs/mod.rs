//! Runs of the whole system: walking, shortening and replaying them.

pub(crate) mod replay;
pub(crate) mod shorten;
pub(crate) mod walk;
