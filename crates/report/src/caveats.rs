//! What a favourable verdict must not be read without.

use serde::Serialize;
use tickwire_model::Scenario;
use tickwire_model::network::Channel;
use tickwire_synth::Inactivity;

use crate::tone::Tone;
use crate::words::listed_code;

/// How the actual network compares with the designed one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ActualNetwork {
    /// They have the same delay bounds and losses.
    AsDesigned,
    /// It differs, but does nothing that the design excludes.
    Better,
    /// Some channel is slower than designed, or loses what it should not.
    Worse,
}

impl ActualNetwork {
    /// That of `scenario`.
    pub fn of(scenario: &Scenario) -> Self {
        let is_worse = |(actual, designed): (&Channel, &Channel)| {
            actual.max_delay > designed.max_delay || !actual.lossy.is_subset(&designed.lossy)
        };
        if scenario.actual() == scenario.designed() {
            Self::AsDesigned
        } else if scenario.actual().iter().zip(scenario.designed()).any(is_worse) {
            Self::Worse
        } else {
            Self::Better
        }
    }
}

/// A favourable headline, with all that limits it.
pub struct Headline {
    pub words: String,
    pub tone: Tone,
}

impl Headline {
    pub fn new(words: impl Into<String>) -> Self {
        Self { words: words.into(), tone: Tone::Good }
    }

    /// Says so if the verdict is on a designed network that is not the actual one.
    pub fn on_designed_network(mut self, scenario: &Scenario) -> Self {
        match ActualNetwork::of(scenario) {
            ActualNetwork::AsDesigned => {}
            ActualNetwork::Better => {
                self.words += " (on the designed network; the actual one is better)";
            }
            ActualNetwork::Worse => {
                self.words += " (on the designed network; the actual one is worse)";
                self.tone = Tone::Caution;
            }
        }
        self
    }

    /// Says so if a subsystem never acts or, failing that, if the plant `can_stall`.
    pub fn unless_idle(
        mut self,
        scenario: &Scenario,
        inactivity: &Inactivity,
        can_stall: bool,
    ) -> Self {
        let caveat = if inactivity.never.len() + 1 == scenario.event_count() {
            "nothing ever happens".to_owned()
        } else if !inactivity.idle.is_empty() {
            format!("{} can never act", listed_code(&inactivity.idle))
        } else if can_stall {
            "the plant can stall for ever".to_owned()
        } else {
            return self;
        };
        self.words += &format!(", but {caveat}");
        Self { tone: Tone::Caution, ..self }
    }
}
