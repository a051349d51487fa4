//! Tickwire's side of the protocol: asks an agent, and checks every answer.

use std::sync::Arc;
use std::time::Duration;

use tickwire_model::Scenario;
use tickwire_model::automata::{EventId, EventSet};
use tickwire_model::likely_name;

use super::address::Agent;
use super::link::{Link, Timeout};
use super::protocol::{Reply, Request, Role, VERSION, decode, encode, excerpt, version_in};
use crate::parts::{Controller, ControllerFactory, Decision, Failure};
use crate::simulation::Simulation;

/// A reply may be this much longer than one that names all the agent's events.
const SPARE_REPLY_BYTES: usize = 1 << 20;
/// One byte of a name may be written as `\u0041`.
const ESCAPED_BYTES: usize = 6;

pub(super) fn factory(
    simulation: &Simulation,
    subsystem: usize,
    agent: Agent,
    timeout: Duration,
) -> ControllerFactory {
    let (scenario, limits) = (simulation.scenario().clone(), simulation.limits.clone());
    Arc::new(move || {
        let role = Role::of(&scenario, subsystem);
        let name_bytes: usize = role.events.iter().map(String::len).sum();
        let max_line_bytes = SPARE_REPLY_BYTES + ESCAPED_BYTES * name_bytes;
        let timeout = Timeout::new(timeout, limits.clone());
        let link = Link::open(&agent, &role.subsystem, timeout, max_line_bytes);
        let mut client = Client {
            link: link.map_err(|fault| format!("{}: {fault}", named(&agent)))?,
            agent: agent.clone(),
            scenario: scenario.clone(),
            subsystem,
            seq: 0,
            disabled: EventSet::default(),
            surprised: false,
        };
        client.ask(Request::Hello { seq: 0, protocol: VERSION, role })?;
        Ok(Box::new(client))
    })
}

fn named(agent: &Agent) -> String {
    format!("agent `{}`", excerpt(&agent.to_string()))
}

struct Client {
    link: Link,
    agent: Agent,
    scenario: Scenario,
    subsystem: usize,
    /// That of the next request.
    seq: u64,
    disabled: EventSet,
    surprised: bool,
}

impl Client {
    fn ask(&mut self, request: Request) -> Result<Decision<'_>, Failure> {
        self.seq += 1;
        let line = self.link.exchange(&encode(&request));
        if let Err(fault) = line.and_then(|line| self.accept(&request, &line)) {
            let mut message = format!("{}, {}: {fault}", named(&self.agent), request.moment());
            if let Some(words) = self.link.abort() {
                message += &format!("; its standard error ends: {words}");
            }
            return Err(message.into());
        }
        Ok(Decision { disabled: &self.disabled, surprised: self.surprised })
    }

    fn accept(&mut self, request: &Request, line: &[u8]) -> Result<(), String> {
        let is_hello = matches!(request, Request::Hello { .. });
        if is_hello && let Some(other) = version_in(line).filter(|&version| version != VERSION) {
            return Err(format!("it speaks protocol {other}, but Tickwire speaks {VERSION}"));
        }
        let reply: Reply = decode(line).map_err(|what| format!("it wrote {what}"))?;
        if let Some(reason) = reply.error {
            return Err(format!("it gave up: {}", excerpt(&reason)));
        }
        let lacks = |field| format!("its reply has no `{field}`");
        let (seq, expected) = (reply.seq.ok_or_else(|| lacks("seq"))?, request.seq());
        if seq != expected {
            return Err(format!(
                "it sent a reply that was not asked for: its `seq` is {seq}, not {expected}"
            ));
        }
        match request {
            Request::Hello { role, .. } => {
                reply.protocol.ok_or_else(|| lacks("protocol"))?;
                if let Some(other) = reply.subsystem.filter(|name| *name != role.subsystem) {
                    return Err(format!("it is the supervisor of `{}`", excerpt(&other)));
                }
            }
            Request::Start { .. } | Request::Observe { .. } => {
                let names = reply.disable.ok_or_else(|| lacks("disable"))?;
                let events = names.iter().map(|name| self.own_event(name));
                self.disabled = events.collect::<Result<_, _>>()?;
                self.surprised = reply.surprised.unwrap_or(false);
            }
            Request::End { .. } => {}
        }
        Ok(())
    }

    fn own_event(&self, name: &str) -> Result<EventId, String> {
        let scenario = &self.scenario;
        let is_own = |&event: &EventId| scenario.owner(event).is_none_or(|i| i == self.subsystem);
        let Some(event) = scenario.event_id(name) else {
            let name = excerpt(name);
            let own = scenario.events().filter(is_own).map(|event| scenario.event_name(event));
            let hint = likely_name(&name, own).map(|likely| format!("; did you mean `{likely}`?"));
            let hint = hint.unwrap_or_default();
            return Err(format!("it disabled `{name}`, which is no event of the scenario{hint}"));
        };
        match scenario.owner(event) {
            Some(owner) if owner != self.subsystem => {
                let owner = scenario.subsystem_name(owner);
                Err(format!("it disabled `{name}`, which belongs to `{owner}`"))
            }
            _ => Ok(event),
        }
    }
}

impl Controller for Client {
    fn start(&mut self) -> Result<Decision<'_>, Failure> {
        self.ask(Request::Start { seq: self.seq })
    }

    fn observe(&mut self, time: u64, event: EventId) -> Result<Decision<'_>, Failure> {
        let event = self.scenario.event_name(event).to_owned();
        self.ask(Request::Observe { seq: self.seq, time, event })
    }

    fn end(&mut self) -> Result<(), Failure> {
        self.ask(Request::End { seq: self.seq }).map(drop)
    }
}
