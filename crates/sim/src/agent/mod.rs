//! Supervisors that are other programs, and the serving of a table as such a program.

mod address;
mod assignment;
#[cfg(unix)]
mod client;
#[cfg(unix)]
mod link;
#[cfg(unix)]
mod process;
mod protocol;
mod server;

pub use self::address::{Agent, Endpoint, InvalidAgent};
pub use self::server::{AgentServer, ServeError};
