//! Proves that goals stay reachable in a plant that comes to rest when it is left alone.
//!
//! At rest, `tick` changes nothing and the queues are empty. The shared clock then ties nothing
//! together: one event, and the settling after it, touches a few components while the others wait.

pub(crate) mod moves;
pub(crate) mod rest;
pub(crate) mod returns;
