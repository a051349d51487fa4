//! The evidence behind a "no", in the scenario's own names.

use serde::Serialize;
use tickwire_model::TraceStep;

/// A history that shows why something fails.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Witness {
    /// What goes wrong at the end of the history.
    pub message: String,
    /// The history, from the initial state. It is a trace that can be replayed.
    pub steps: Vec<TraceStep>,
    /// For a failure of observability, what each supervisor concerned cannot tell apart.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub confusions: Vec<Confusion>,
}

impl Witness {
    /// `steps`, at the end of which `message` holds.
    pub fn new(message: String, steps: Vec<TraceStep>) -> Self {
        Self { message, steps, confusions: Vec::new() }
    }
}

/// Two legal histories that look the same to a supervisor and need opposite decisions of it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Confusion {
    /// The subsystem whose supervisor cannot tell them apart.
    pub supervisor: String,
    /// The event at stake, perhaps `tick`.
    pub event: String,
    /// What the supervisor sees of either.
    pub seen: Vec<String>,
    /// After this history the event is possible and illegal.
    pub must_disable: History,
    /// After this one it is possible and legal.
    pub must_allow: History,
}

/// Steps from the initial state, and where they end.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct History {
    /// The steps.
    pub steps: Vec<TraceStep>,
    /// For each step, whether the supervisor sees it.
    pub visible: Vec<bool>,
    /// The plant's state after them, in words.
    pub ends_in: String,
}
