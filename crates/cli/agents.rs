//! The flags that hand subsystems to outside agents.

use std::time::Duration;

use tickwire_model::Scenario;
use tickwire_sim::{Agent, Simulation};

use crate::failure::Failure;
use crate::supervision::Chosen;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(clap::Args, Default)]
pub struct AgentFlags {
    /// Have a program supervise subsystem NAME. WHERE is a command (no shell runs it), tcp:PORT or
    /// tcp:HOST:PORT. Repeat for more subsystems
    #[arg(long = "agent", value_name = "NAME=WHERE", help_heading = "Supervisors")]
    agents: Vec<String>,

    /// The longest wait for any one reply of an agent, such as 30, 0.5 or 200ms [default: 10]
    #[arg(long, value_name = "SECONDS", value_parser = duration, requires = "agents")]
    #[arg(help_heading = "Supervisors")]
    agent_timeout: Option<Duration>,
}

impl AgentFlags {
    /// Whether every subsystem is given one.
    pub fn cover(&self, scenario: &Scenario) -> bool {
        let named = || self.agents.iter().filter_map(|flag| split(flag, scenario));
        scenario.subsystem_names().all(|subsystem| named().any(|(name, _)| name == subsystem))
    }

    /// `simulation` with each agent in the place of its subsystem's table, as noted in `chosen`.
    pub fn assign(
        &self,
        chosen: &mut Chosen,
        mut simulation: Simulation,
    ) -> Result<Simulation, Failure> {
        let scenario = chosen.supervisors.scenario();
        let timeout = self.agent_timeout.unwrap_or(DEFAULT_TIMEOUT);
        for flag in &self.agents {
            let refuse = |cause: String| Failure::bad_input(format!("--agent {flag}: {cause}"));
            let (name, place) = split(flag, scenario).ok_or_else(|| {
                refuse("expected NAME=COMMAND, NAME=tcp:PORT or NAME=tcp:HOST:PORT".into())
            })?;
            if chosen.agents.iter().any(|taken| taken == name) {
                return Err(refuse(format!("`{name}` has an agent already")));
            }
            chosen.agents.push(name.to_owned());
            let agent = place.parse::<Agent>().map_err(|cause| refuse(cause.to_string()))?;
            simulation = (simulation.with_agent(name, &agent, timeout))
                .map_err(|cause| refuse(cause.to_string()))?;
        }
        Ok(simulation)
    }

    /// The same flags as unquoted words, for a command that repeats a run.
    pub fn words(&self) -> Vec<String> {
        let agents = self.agents.iter().flat_map(|flag| match flag.starts_with('-') {
            true => vec![format!("--agent={flag}")],
            false => vec!["--agent".to_owned(), flag.clone()],
        });
        let timeout = (self.agent_timeout.iter())
            .flat_map(|timeout| ["--agent-timeout".to_owned(), timeout.as_secs_f64().to_string()]);
        agents.chain(timeout).collect()
    }
}

/// Splits `NAME=WHERE`. Either part may hold an `=` of its own.
fn split<'a>(flag: &'a str, scenario: &Scenario) -> Option<(&'a str, &'a str)> {
    let mut splits = flag.rmatch_indices('=').map(|(at, _)| (&flag[..at], &flag[at + 1..]));
    splits.find(|(name, _)| scenario.subsystem_index(name).is_some()).or(flag.split_once('='))
}

fn duration(text: &str) -> Result<Duration, String> {
    let (number, per_second) = match text.strip_suffix("ms") {
        Some(number) => (number, 1000.0),
        None => (text.strip_suffix('s').unwrap_or(text), 1.0),
    };
    (number.trim().parse::<f64>().ok())
        .and_then(|number| Duration::try_from_secs_f64(number / per_second).ok())
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "expected a time above 0, such as 30, 0.5 or 200ms".to_owned())
}
