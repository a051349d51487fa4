//! What steps are replayed on, to learn the states between them.

use tickwire_model::network::Channel;
use tickwire_model::{Limits, OnSurprise, Scenario, Supervisors};
use tickwire_sim::{SimError, Simulation};

use crate::supervision::Supervision;

#[derive(Clone, Copy)]
pub struct Replayer<'a> {
    pub scenario: &'a Scenario,
    tables: Option<(&'a Supervisors, OnSurprise)>,
    /// A page never starts an outside agent or connects to one. Tables stand in for the agents of
    /// these subsystems, and what those tables decide is not shown.
    pub(super) agents: &'a [String],
}

impl<'a> Replayer<'a> {
    pub fn new(scenario: &'a Scenario, supervision: Option<Supervision<'a>>) -> Self {
        let tables = supervision.map(|it| (it.supervisors, it.on_surprise));
        Self { scenario, tables, agents: supervision.map_or(&[], |it| it.agents) }
    }

    pub fn with_tables(
        scenario: &'a Scenario,
        tables: &'a Supervisors,
        policy: OnSurprise,
    ) -> Self {
        Self { scenario, tables: Some((tables, policy)), agents: &[] }
    }

    pub(super) fn simulation(&self) -> Result<Simulation, SimError> {
        // With no room for a table, the monitor works on demand.
        let open = Simulation::of_scenario(self.scenario, &Limits::default().capped(0));
        match self.tables {
            Some((tables, on_surprise)) => open.with_supervisors(tables, on_surprise),
            None => Ok(open),
        }
    }
}

/// `scenario` on channels that may do anything, where a witness for any network can be replayed.
pub fn on_any_network(scenario: &Scenario) -> Scenario {
    let loosen = |channel: &Channel| Channel {
        lossy: channel.events.clone(),
        max_delay: Scenario::MAX_DELAY_TICKS as u32,
        ..channel.clone()
    };
    let channels: Vec<Channel> = scenario.designed().iter().map(loosen).collect();
    scenario.with_channels(channels.clone(), channels)
}
