//! The single changes to the network that make an unsolvable scenario solvable.

use std::cell::OnceCell;
use std::fmt;

use serde::Serialize;
use tickwire_model::automata::EventSet;
use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Scenario};

use crate::analysis::{Analysis, Condition};

/// The changes that were found to make a scenario solvable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Advice {
    /// The changes, each one checked.
    pub suggestions: Vec<Suggestion>,
    /// The first limit that kept a change from being checked. There may then be more changes that
    /// do, and larger delay bounds.
    pub cut_short: Option<LimitError>,
}

/// A change to one designed channel.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Suggestion {
    /// The sending subsystem.
    pub from: String,
    /// The receiving subsystem.
    pub to: String,
    /// What to change.
    #[serde(flatten)]
    pub change: Change,
}

/// What a [`Suggestion`] changes.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(tag = "change", rename_all = "snake_case")]
#[non_exhaustive]
pub enum Change {
    /// Lower the delay bound.
    Shorten {
        /// The largest bound that does.
        max_delay: u32,
    },
    /// Never lose an event.
    MakeReliable {
        /// The event.
        event: String,
    },
    /// Send one more event, reliably.
    Send {
        /// The event.
        event: String,
    },
    /// Add a reliable channel for one event.
    AddChannel {
        /// The event.
        event: String,
        /// The largest bound that does, up to the largest in the scenario or 1.
        max_delay: u32,
    },
}

impl fmt::Display for Suggestion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = format!("from `{}` to `{}`", self.from, self.to);
        match &self.change {
            Change::Shorten { max_delay } => {
                write!(f, "shorten the channel {ends} to max_delay = {max_delay}")
            }
            Change::MakeReliable { event } => {
                write!(f, "make `{event}` reliable on the channel {ends}")
            }
            Change::Send { event } => {
                write!(f, "also send `{event}`, reliably, on the channel {ends}")
            }
            Change::AddChannel { event, max_delay } => {
                write!(
                    f,
                    "add a channel {ends} that carries `{event}` reliably, with max_delay = {max_delay}"
                )
            }
        }
    }
}

impl Analysis {
    /// Every single change to a channel that makes the scenario solvable, each one checked.
    ///
    /// There are none if it is solvable already, or fails a condition in which the network has no
    /// say. A change whose check reaches a limit is left out; [`advice`](Self::advice) tells of that.
    pub fn suggestions(&self, limits: &Limits) -> Result<Vec<Suggestion>, LimitError> {
        Ok(self.advice(limits)?.suggestions)
    }

    /// The [`suggestions`](Self::suggestions), and whether a limit left any change unchecked.
    pub fn advice(&self, limits: &Limits) -> Result<Advice, LimitError> {
        if self.holds(Condition::Solvable) || !self.plant_is_sound() {
            return Ok(Advice::default());
        }
        advise(self.model.scenario(), &self.in_doubt_alone(), |channels| {
            Ok(self.on(channels, limits)?.holds(Condition::Solvable))
        })
    }
}

/// The changes after which a network `is_solvable`. `doubters` doubt events of their own.
pub(crate) fn advise(
    scenario: &Scenario,
    doubters: &[usize],
    is_solvable: impl Fn(&[Channel]) -> Result<bool, LimitError>,
) -> Result<Advice, LimitError> {
    let everyone = 0..scenario.subsystems().len();
    // A channel informs its receiver alone, so it cannot lift the own doubts of two.
    let receivers = match *doubters {
        [] => everyone.clone(),
        [only] => only..only + 1,
        _ => return Ok(Advice::default()),
    };
    let (mut suggestions, cut_short) = (Vec::new(), OnceCell::new());
    for (from, to) in receivers.flat_map(|to| everyone.clone().map(move |from| (from, to))) {
        if from != to {
            let [sender, receiver] = [from, to].map(|end| scenario.subsystem_name(end));
            let suggest =
                |change| Suggestion { from: sender.to_owned(), to: receiver.to_owned(), change };
            suggestions.extend(
                changes_between(scenario, (from, to), &is_solvable, &cut_short)?
                    .into_iter()
                    .map(suggest),
            );
        }
    }
    Ok(Advice { suggestions, cut_short: cut_short.into_inner() })
}

fn changes_between(
    scenario: &Scenario,
    (from, to): (usize, usize),
    is_solvable: &impl Fn(&[Channel]) -> Result<bool, LimitError>,
    cut_short: &OnceCell<LimitError>,
) -> Result<Vec<Change>, LimitError> {
    let designed = scenario.designed();
    let number = designed.iter().position(|channel| (channel.from, channel.to) == (from, to));
    let absent =
        Channel { from, to, events: EventSet::default(), lossy: EventSet::default(), max_delay: 0 };
    let present = number.map_or(&absent, |number| &designed[number]);
    let helps = |edit: &dyn Fn(&mut Channel)| {
        let mut channels = designed.to_vec();
        channels.extend(number.is_none().then(|| absent.clone()));
        edit(&mut channels[number.unwrap_or(designed.len())]);
        match is_solvable(&channels) {
            Ok(answer) => Ok(answer),
            Err(LimitError::Interrupted) => Err(LimitError::Interrupted),
            Err(limit) => {
                cut_short.get_or_init(|| limit);
                Ok(false)
            }
        }
    };
    // More delay never helps, so the first bound that fails ends the search.
    let largest_delay = |below: u32, edit: &dyn Fn(&mut Channel)| {
        for max_delay in 0..below {
            if !helps(&|channel| {
                edit(channel);
                channel.max_delay = max_delay;
            })? {
                return Ok(max_delay.checked_sub(1));
            }
        }
        Ok::<_, LimitError>(below.checked_sub(1))
    };

    let name = |event| scenario.event_name(event).to_owned();
    let mut changes = Vec::new();
    changes.extend(
        largest_delay(present.max_delay, &|_| {})?.map(|max_delay| Change::Shorten { max_delay }),
    );
    for event in present.lossy.iter() {
        if helps(&|channel| channel.lossy.remove(event))? {
            changes.push(Change::MakeReliable { event: name(event) });
        }
    }
    let slowest = designed.iter().map(|channel| channel.max_delay).fold(1, u32::max);
    for event in scenario.subsystems()[from].observable.difference(&present.events).iter() {
        let send = |channel: &mut Channel| channel.events.insert(event);
        if number.is_none() {
            let bound = largest_delay(slowest + 1, &send)?;
            changes.extend(
                bound.map(|max_delay| Change::AddChannel { event: name(event), max_delay }),
            );
        } else if helps(&send)? {
            changes.push(Change::Send { event: name(event) });
        }
    }
    Ok(changes)
}
