//! Gives a subsystem to an outside agent.

use std::time::Duration;

use super::address::Agent;
use crate::error::{SimError, subsystem_index};
use crate::simulation::Simulation;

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
        let index = subsystem_index(self.scenario(), subsystem)?;
        #[cfg(unix)]
        {
            let factory = super::client::factory(&self, index, agent.clone(), timeout);
            Ok(self.with_controller(index, factory))
        }
        #[cfg(not(unix))]
        {
            let _ = (index, agent, timeout);
            Err(SimError::Setting("outside agents need a Unix system".into()))
        }
    }
}
