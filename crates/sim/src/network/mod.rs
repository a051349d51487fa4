//! The simulated channels.

mod link;
mod links;

pub(crate) use self::link::Fate;
pub(crate) use self::links::{Fates, Links, Route, routes};
