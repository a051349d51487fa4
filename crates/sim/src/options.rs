//! The choices that users make by name.

use std::fmt;
use std::num::NonZeroUsize;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use tickwire_model::likely_name;

/// Who makes a run's choices: the plant's events, and each message's delay or loss.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Adversary {
    /// The scenario's own delay and loss distributions.
    #[default]
    Random,
    /// Delivers every message as late as it may.
    Latest,
    /// Loses every message that may be lost.
    Drop,
    /// Alternates calm spells with outages.
    Burst,
    /// Picks one channel or one event, and loses or delays all of its messages.
    Starve,
    /// Picks a mix of its own for each channel and event.
    Swarm,
    /// Steers by the model towards violations and transitions not yet taken.
    Guided,
    /// One of the others, by the seed.
    Mixed,
    /// Steers by each rule's neighbourhood, and keeps events to the ends of their time bounds.
    Steered,
}

impl Adversary {
    /// Every adversary.
    pub const ALL: &[Self] = &[
        Self::Random,
        Self::Latest,
        Self::Drop,
        Self::Burst,
        Self::Starve,
        Self::Swarm,
        Self::Guided,
        Self::Mixed,
        Self::Steered,
    ];

    /// Its name in files and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Random => "random",
            Self::Latest => "latest",
            Self::Drop => "drop",
            Self::Burst => "burst",
            Self::Starve => "starve",
            Self::Swarm => "swarm",
            Self::Guided => "guided",
            Self::Mixed => "mixed",
            Self::Steered => "steered",
        }
    }

    /// The adversary that plays the run with `seed`: itself, unless it is `Mixed`.
    pub fn for_seed(self, seed: u64) -> Self {
        use Adversary::*;
        const TURNS: [Adversary; 10] =
            [Random, Guided, Swarm, Latest, Drop, Random, Guided, Swarm, Burst, Starve];
        if self == Mixed { TURNS[(seed % TURNS.len() as u64) as usize] } else { self }
    }

    /// A loss budget bends even the random driver's distributions.
    pub(crate) fn is_hostile(self, loss_budget: Option<u32>) -> bool {
        self != Self::Random || loss_budget.is_some()
    }

    pub(crate) fn may_guide(self) -> bool {
        matches!(self, Self::Guided | Self::Mixed | Self::Steered)
    }
}

/// The threads for `jobs`; without it, one for each core.
pub(crate) fn thread_count(jobs: Option<NonZeroUsize>) -> usize {
    jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
}

/// What drives the plants and supervisors. Both give the same trace for a seed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Engine {
    /// A plant task and a supervisor task for each subsystem, on tokio.
    #[default]
    Tasks,
    /// The same parts, called directly.
    Inline,
}

impl Engine {
    /// Every engine.
    pub const ALL: &[Self] = &[Self::Tasks, Self::Inline];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tasks => "tasks",
            Self::Inline => "inline",
        }
    }
}

/// A name that is none of the choices.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("`{name}` is not {what}; {hint}")]
pub struct UnknownChoice {
    name: String,
    what: &'static str,
    hint: String,
}

fn choose<T: Copy>(
    name: &str,
    what: &'static str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T, UnknownChoice> {
    all.iter().copied().find(|&choice| name_of(choice) == name).ok_or_else(|| {
        let names: Vec<&str> = all.iter().copied().map(name_of).collect();
        let hint = match likely_name(name, names.iter().copied()) {
            Some(likely) => format!("did you mean `{likely}`?"),
            None => format!("the choices are `{}`", names.join("`, `")),
        };
        UnknownChoice { name: name.to_owned(), what, hint }
    })
}

impl FromStr for Adversary {
    type Err = UnknownChoice;

    fn from_str(name: &str) -> Result<Self, UnknownChoice> {
        choose(name, "an adversary", Self::ALL, Self::name)
    }
}

impl FromStr for Engine {
    type Err = UnknownChoice;

    fn from_str(name: &str) -> Result<Self, UnknownChoice> {
        choose(name, "an engine", Self::ALL, Self::name)
    }
}

impl fmt::Display for Adversary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
