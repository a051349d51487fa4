//! The lines of docs/agent-protocol.md. The order of the fields is part of the protocol.

use serde::{Deserialize, Serialize};
use tickwire_model::Scenario;

pub(super) const VERSION: u64 = 1;

/// The most characters of another program's words that an error repeats.
const QUOTED_CHARS: usize = 200;

#[derive(Serialize, Deserialize)]
#[serde(tag = "type", rename_all = "snake_case")]
pub(super) enum Request {
    Hello {
        seq: u64,
        protocol: u64,
        #[serde(flatten)]
        role: Role,
    },
    Start {
        seq: u64,
    },
    Observe {
        seq: u64,
        time: u64,
        event: String,
    },
    End {
        seq: u64,
    },
}

impl Request {
    pub(super) fn seq(&self) -> u64 {
        let (Self::Hello { seq, .. }
        | Self::Start { seq }
        | Self::Observe { seq, .. }
        | Self::End { seq }) = self;
        *seq
    }

    /// As in "at the start of a run".
    #[cfg(unix)]
    pub(super) fn moment(&self) -> String {
        match self {
            Self::Hello { .. } => "at hello".to_owned(),
            Self::Start { .. } => "at the start of a run".to_owned(),
            Self::Observe { time, event, .. } => format!("on seeing `{event}` at time {time}"),
            Self::End { .. } => "at the end of a run".to_owned(),
        }
    }
}

/// All that an agent is told of the scenario.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Role {
    pub(super) subsystem: String,
    pub(super) events: Vec<String>,
    pub(super) controllable: Vec<String>,
    pub(super) forcible: Vec<String>,
    pub(super) observes: Vec<String>,
}

impl Role {
    pub(super) fn of(scenario: &Scenario, subsystem: usize) -> Self {
        let own = &scenario.subsystems()[subsystem];
        Self {
            subsystem: scenario.subsystem_name(subsystem).to_owned(),
            events: scenario.names_of(&own.events),
            controllable: scenario.names_of(&own.controllable),
            forcible: scenario.names_of(&own.forcible),
            observes: scenario.names_of(&scenario.observations(subsystem)),
        }
    }
}

/// Any reply. Which fields it needs depends on the request.
#[derive(Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Reply {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) seq: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) protocol: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) subsystem: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) disable: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) surprised: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) error: Option<String>,
}

/// The version that a hello or its reply names. Another version may differ in all else.
pub(super) fn version_in(line: &[u8]) -> Option<u64> {
    serde_json::from_slice::<serde_json::Value>(line).ok()?.get("protocol")?.as_u64()
}

/// Reads a line, or says what is wrong with it.
pub(super) fn decode<T: for<'a> Deserialize<'a>>(line: &[u8]) -> Result<T, String> {
    let shown = || excerpt(String::from_utf8_lossy(line).trim_end());
    // Serde would also take an array for a struct.
    if !line.trim_ascii_start().starts_with(b"{") {
        return Err(format!("`{}`, which is not a JSON object", shown()));
    }
    serde_json::from_slice(line).map_err(|error| {
        let cause = error.to_string();
        let cause = excerpt(cause.rsplit_once(" at line ").map_or(&cause, |(cause, _)| cause));
        let what = if error.is_data() { "breaks the protocol" } else { "is not JSON" };
        format!("`{}`, which {what} ({cause})", shown())
    })
}

/// `message` with its line end, so that it goes out in one write.
pub(super) fn encode(message: &impl Serialize) -> Vec<u8> {
    let mut line = serde_json::to_vec(message).expect("strings and numbers always serialize");
    line.push(b'\n');
    line
}

pub(super) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARS) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
