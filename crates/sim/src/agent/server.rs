//! The agent's side of the protocol, played by a table.

use std::collections::BTreeSet;
use std::io::{self, BufRead, Read, Write};

use tickwire_model::automata::EventSet;
use tickwire_model::{OnSurprise, Supervisors};

use super::protocol::{Reply, Request, Role, VERSION, decode, encode, excerpt, version_in};
use crate::error::{SimError, subsystem_index};

/// Room for a hello that lists thousands of long names.
const MAX_LINE_BYTES: u64 = 16 << 20;

/// One subsystem's supervisor as an outside agent. It can serve many sessions at once.
#[derive(Clone, Debug)]
pub struct AgentServer {
    supervisors: Supervisors,
    subsystem: usize,
    on_surprise: OnSurprise,
}

/// Why a session ended before its input did.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ServeError {
    /// Reading or writing failed.
    #[error("the link broke: {0}")]
    Io(#[from] io::Error),
    /// The other side broke the protocol or has another scenario. It was told so.
    #[error("line {line} of the input: {cause}")]
    #[non_exhaustive]
    Refused {
        /// Counted from 1.
        line: u64,
        /// What is wrong with it.
        cause: String,
    },
}

enum Phase {
    AwaitingHello,
    BetweenRuns,
    /// With each table's state.
    Running(Vec<u32>),
}

impl AgentServer {
    /// Serves the one of `supervisors` that belongs to `subsystem`.
    pub fn new(
        supervisors: &Supervisors,
        subsystem: &str,
        on_surprise: OnSurprise,
    ) -> Result<Self, SimError> {
        let subsystem = subsystem_index(supervisors.scenario(), subsystem)?;
        Ok(Self { supervisors: supervisors.clone(), subsystem, on_surprise })
    }

    /// Answers every line of `input` on `output`, until `input` ends.
    pub fn serve(&self, mut input: impl BufRead, mut output: impl Write) -> Result<(), ServeError> {
        let mut send =
            |reply: &Reply| output.write_all(&encode(reply)).and_then(|()| output.flush());
        let (mut phase, mut line) = (Phase::AwaitingHello, Vec::new());
        for number in 1.. {
            line.clear();
            if input.by_ref().take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut line)? == 0 {
                break;
            }
            match self.answer(&mut phase, &line) {
                Ok(reply) => send(&reply)?,
                Err(cause) => {
                    // The refusal matters more than whether it could be delivered.
                    let _ = send(&Reply { error: Some(cause.clone()), ..Reply::default() });
                    return Err(ServeError::Refused { line: number, cause });
                }
            }
        }
        Ok(())
    }

    fn answer(&self, phase: &mut Phase, line: &[u8]) -> Result<Reply, String> {
        if line.len() as u64 > MAX_LINE_BYTES {
            return Err(format!("a line is longer than {} MiB", MAX_LINE_BYTES >> 20));
        }
        if matches!(phase, Phase::AwaitingHello)
            && let Some(other) = version_in(line).filter(|&version| version != VERSION)
        {
            return Err(format!("this agent speaks protocol {VERSION}, not {other}"));
        }
        let request: Request = decode(line).map_err(|what| format!("this agent read {what}"))?;
        let scenario = self.supervisors.scenario();
        let tables = self.supervisors.of(self.subsystem);
        let mut reply = Reply { seq: Some(request.seq()), ..Reply::default() };
        *phase = match (request, &*phase) {
            (Request::Hello { role, .. }, Phase::AwaitingHello) => {
                self.check(&role)?;
                (reply.protocol, reply.subsystem) = (Some(VERSION), Some(role.subsystem));
                Phase::BetweenRuns
            }
            (Request::Hello { .. }, _) | (_, Phase::AwaitingHello) => {
                return Err("`hello` must come first, and only once".into());
            }
            (Request::Start { .. }, _) => {
                Phase::Running(tables.iter().map(|table| table.initial()).collect())
            }
            (Request::Observe { event, .. }, Phase::Running(states)) => {
                let event = scenario.event_id(&event);
                let next = tables.iter().zip(states).map(|(table, &state)| {
                    event.map_or(table.surprised(), |event| table.next(state, event))
                });
                Phase::Running(next.collect())
            }
            (Request::Observe { .. }, _) => return Err("`start` must come before `observe`".into()),
            (Request::End { .. }, _) => Phase::BetweenRuns,
        };
        if let Phase::Running(states) = phase {
            let (mut disabled, mut surprised) = (EventSet::default(), false);
            for (table, &state) in tables.iter().zip(&*states) {
                disabled.union_with(table.disabled(state, self.on_surprise));
                surprised |= state == table.surprised();
            }
            (reply.disable, reply.surprised) =
                (Some(scenario.names_of(&disabled)), Some(surprised));
        }
        Ok(reply)
    }

    /// Fails unless the other side's scenario gives this supervisor the role that ours does.
    fn check(&self, theirs: &Role) -> Result<(), String> {
        let ours = Role::of(self.supervisors.scenario(), self.subsystem);
        if theirs.subsystem != ours.subsystem {
            let (ours, theirs) = (&ours.subsystem, excerpt(&theirs.subsystem));
            return Err(format!("this agent supervises `{ours}`, not `{theirs}`"));
        }
        let lists = [
            ("events", &ours.events, &theirs.events),
            ("controllable", &ours.controllable, &theirs.controllable),
            ("forcible", &ours.forcible, &theirs.forcible),
            ("observes", &ours.observes, &theirs.observes),
        ];
        for (field, ours, theirs) in lists {
            let (ours, theirs) = (BTreeSet::from_iter(ours), BTreeSet::from_iter(theirs));
            if let Some(event) = ours.symmetric_difference(&theirs).next() {
                let event = excerpt(event);
                return Err(format!(
                    "this agent was made for another scenario: `{field}` differs in `{event}`"
                ));
            }
        }
        Ok(())
    }
}
