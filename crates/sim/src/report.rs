//! What a run or a replay found and measured, in the scenario's own names.

use std::fmt;

use serde::{Deserialize, Serialize};
use tickwire_model::TraceStep;

use crate::distribution::Distribution;
use crate::options::{Adversary, Engine};

/// The sorts of violation and notice, gravest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FindingKind {
    /// The plant left H. Ends the run.
    IllegalState,
    /// The closed loop has no step left. Ends the run.
    Deadlock,
    /// A step that G̃ does not have. Ends the run.
    ModelMismatch,
    /// A step that G̃ has, but that a supervisor had disabled.
    DisabledStep,
    /// An uncontrollable event is disabled, or `tick` is held back with nothing to force.
    Inadmissible,
    /// H can no longer reach an accepted state.
    Blocking,
    /// A supervisor saw something that its table has no entry for.
    Surprise,
    /// A notice: a possible, legal event is disabled.
    OverRestriction,
    /// A notice: the network did what its design excludes.
    AssumptionBreach,
}

impl FindingKind {
    /// Its name in JSON.
    pub fn name(self) -> &'static str {
        match self {
            Self::IllegalState => "illegal_state",
            Self::Deadlock => "deadlock",
            Self::ModelMismatch => "model_mismatch",
            Self::DisabledStep => "disabled_step",
            Self::Inadmissible => "inadmissible",
            Self::Blocking => "blocking",
            Self::Surprise => "surprise",
            Self::OverRestriction => "over_restriction",
            Self::AssumptionBreach => "assumption_breach",
        }
    }

    /// Whether it fails only a strict run.
    pub fn is_notice(self) -> bool {
        matches!(self, Self::OverRestriction | Self::AssumptionBreach)
    }
}

impl fmt::Display for FindingKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The first occurrence of one kind of violation or notice about one subject.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Finding {
    /// What sort it is.
    pub kind: FindingKind,
    /// What happened, in words.
    pub message: String,
    /// The subsystem whose supervisor it is about, if any.
    pub supervisor: Option<String>,
    /// The event that it is about, if any.
    pub event: Option<String>,
    /// The sender and receiver of the channel that it is about, if any.
    pub channel: Option<[String; 2]>,
    /// How often it occurred in the run; in a campaign, the number of runs that had its kind.
    pub count: u64,
    /// The ticks that had passed.
    pub tick: u64,
    /// The step that brought it about, from 1; 0 for the initial state.
    pub step: u64,
    /// Each automaton's state after that step, or before it if it does not fit.
    pub states: Vec<AutomatonState>,
    /// What each channel held.
    pub queues: Vec<QueueContents>,
    /// The last steps up to and including that one.
    pub history: Vec<TraceStep>,
}

/// Where one subsystem, coupling or requirement stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AutomatonState {
    /// Its name.
    pub automaton: String,
    /// The name of its state.
    pub state: String,
}

/// The messages in one channel.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueueContents {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// Oldest first.
    pub messages: Vec<QueuedMessage>,
}

/// A message on its way.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct QueuedMessage {
    /// What was sent.
    pub event: String,
    /// The ticks since then.
    pub age: u64,
}

/// The traffic of one channel.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ChannelReport {
    /// The sender.
    pub from: String,
    /// The receiver.
    pub to: String,
    /// The actual delay bound.
    pub max_delay: u32,
    /// Messages sent: the sum of the next three.
    pub sent: u64,
    /// Messages that arrived.
    pub delivered: u64,
    /// Messages lost.
    pub lost: u64,
    /// Messages still on their way at the end.
    pub in_flight: u64,
    /// The most messages that it held at once.
    pub longest_queue: u64,
    /// The ticks that really passed between sending and delivery.
    pub delay: Distribution,
}

/// How often one event happened, and how long it had to wait.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EventReport {
    /// Its name.
    pub event: String,
    /// How often it happened.
    pub count: u64,
    /// When it last happened; `None` if never, and in a campaign.
    pub last: Option<u64>,
    /// The ticks that passed while it was legal but disabled. For `tick` itself, those that came
    /// after being held back where they were legal.
    pub held_back: u64,
    /// The ticks between one occurrence and the next; empty for `tick`.
    pub interval: Distribution,
}

/// Whether one subsystem kept working.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubsystemReport {
    /// Its name.
    pub subsystem: String,
    /// The events that it took.
    pub count: u64,
    /// When it took the last; `None` if never, and in a campaign.
    pub last: Option<u64>,
    /// The runs in which it took no event. One that a violation ended does not count.
    pub idle_runs: u64,
    /// The other runs in which it fell silent for good: for at least the last 16 ticks, and for
    /// half the run or more than three times as long as ever before.
    pub stopped_runs: u64,
}

/// The readings of one stopwatch.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ResponseReport {
    /// Its name.
    pub name: String,
    /// The most ticks that it may take, if the scenario says so.
    pub within: Option<u64>,
    /// The ticks from `from` to `to`.
    #[serde(flatten)]
    pub time: Distribution,
    /// The runs that ended while it was running. Those readings are not in `time`.
    pub unanswered: u64,
    /// The largest of them.
    pub longest_unanswered: Option<u64>,
}

/// How much of one automaton was exercised. Loops on `tick` and illegal steps are not counted.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AutomatonCoverage {
    /// Its name.
    pub automaton: String,
    /// The distinct transitions taken.
    pub taken: u64,
    /// The transitions that it has on its own. The other automata may rule some out.
    pub total: u64,
}

/// How much of H̃ over the designed channels was exercised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The distinct transitions taken.
    pub taken: u64,
    /// The transitions that there are.
    pub total: u64,
}

/// How the monitor knew the steps of G̃. Its findings are the same either way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MonitorMode {
    /// From a table built before the run.
    Table,
    /// By stepping the plant and queues, as the table would be too large.
    OnDemand,
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum End {
    /// Its ticks had passed, or its trace had no more steps.
    Completed,
    /// A violation ended it.
    Violation,
    /// It was interrupted, so the report covers only its beginning.
    Interrupted,
}

/// What depends on the clock or the engine.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunTiming {
    /// The engine; `None` for a replay.
    pub engine: Option<Engine>,
    /// Wall-clock time, without building tables.
    pub seconds: f64,
    /// Steps divided by that.
    pub steps_per_second: f64,
}

/// The outcome of one run or replay.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunReport {
    /// The scenario's title.
    pub scenario: String,
    /// The seed; `None` for a replay.
    pub seed: Option<u64>,
    /// Who made the choices, never `Mixed`; `None` for a replay.
    pub adversary: Option<Adversary>,
    /// The most messages that a channel could lose in a row, if that was bounded.
    pub loss_budget: Option<u32>,
    /// The ticks that passed.
    pub ticks: u64,
    /// The length of one, if the scenario gives it.
    pub tick_seconds: Option<f64>,
    /// The steps taken, counting one that did not fit.
    pub steps: u64,
    /// Why it stopped.
    pub end: End,
    /// In order of first occurrence.
    pub violations: Vec<Finding>,
    /// In order of first occurrence.
    pub notices: Vec<Finding>,
    /// The kinds of finding that could not be looked for.
    #[serde(default)]
    pub unchecked: Vec<FindingKind>,
    /// Those that have events, in the scenario's order.
    #[serde(default)]
    pub subsystems: Vec<SubsystemReport>,
    /// In the scenario's order.
    #[serde(default)]
    pub responses: Vec<ResponseReport>,
    /// In the scenario's order.
    pub channels: Vec<ChannelReport>,
    /// In the scenario's order, `tick` first.
    pub events: Vec<EventReport>,
    /// `None` if H̃ is too large to build.
    pub coverage: Option<Coverage>,
    /// By automaton, where there is no table of H̃.
    #[serde(default)]
    pub automaton_coverage: Vec<AutomatonCoverage>,
    /// How the steps were checked.
    pub monitor: MonitorMode,
    /// The only part that differs between two runs with one seed.
    pub timing: RunTiming,
}

impl RunReport {
    /// Whether there is a violation or, if `strict`, a notice.
    pub fn failed(&self, strict: bool) -> bool {
        !self.violations.is_empty() || strict && !self.notices.is_empty()
    }

    /// Whether an adversary or a loss budget took the place of the scenario's own distributions,
    /// so that the statistics say nothing about the real network.
    pub fn is_hostile(&self) -> bool {
        self.adversary.is_some_and(|adversary| adversary.is_hostile(self.loss_budget))
    }
}

/// Steps a second, and 0 rather than infinity if the clock did not move.
pub(crate) fn rate(steps: u64, seconds: f64) -> f64 {
    if seconds > 0.0 { steps as f64 / seconds } else { 0.0 }
}
