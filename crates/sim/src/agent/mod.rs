//! Supervisors that are other programs, and the serving of a table as such a program.

mod address;
#[cfg(unix)]
mod client;
#[cfg(unix)]
mod link;
#[cfg(unix)]
mod process;
mod protocol;
mod server;

use std::time::Duration;

use tickwire_model::Scenario;
use tickwire_model::likely_name;

pub use self::address::{Agent, Endpoint, InvalidAgent};
pub use self::server::{AgentServer, ServeError};
use crate::{SimError, Simulation};

impl Simulation {
    /// Has `agent` supervise `subsystem`, in place of any table. This needs a Unix system.
    ///
    /// Every run, replay and thread of a campaign starts a process or connection of its own, and
    /// ends it. An agent that breaks the protocol, or takes longer than `timeout` over any one
    /// reply, gives [`SimError::Agent`].
    pub fn with_agent(
        self,
        subsystem: &str,
        agent: &Agent,
        timeout: Duration,
    ) -> Result<Self, SimError> {
        let index = subsystem_index(self.model.scenario(), subsystem)?;
        #[cfg(unix)]
        {
            let factory = client::factory(&self, index, agent.clone(), timeout);
            Ok(self.with_controller(index, factory))
        }
        #[cfg(not(unix))]
        {
            let _ = (index, agent, timeout);
            Err(SimError::Setting("outside agents need a Unix system".into()))
        }
    }
}

fn subsystem_index(scenario: &Scenario, name: &str) -> Result<usize, SimError> {
    scenario.subsystem_index(name).ok_or_else(|| {
        let hint = match likely_name(name, scenario.subsystem_names()) {
            Some(likely) => format!("did you mean `{likely}`?"),
            None => {
                format!("it has `{}`", scenario.subsystem_names().collect::<Vec<_>>().join("`, `"))
            }
        };
        SimError::Setting(format!("`{name}` is not a subsystem of the scenario; {hint}"))
    })
}
