//! Checks the channels against the subsystems that they join.

use std::collections::HashSet;

use crate::ModelError;
use crate::error::{ModelErrorKind, Place};
use crate::network::channel::Channel;
use crate::scenario::{Events, Subsystem};
use crate::search::limits::MAX_DELAY_TICKS;
use crate::spec::ScenarioSpec;

/// The designed and the actual channels.
pub(super) fn channels(
    scenario: &ScenarioSpec,
    events: &Events,
    subsystems: &[Subsystem],
) -> Result<(Vec<Channel>, Vec<Channel>), ModelError> {
    let names = || scenario.subsystems.iter().map(|subsystem| subsystem.automaton.name.as_str());
    let (mut designed, mut actual) = (Vec::new(), Vec::new());
    let mut pairs = HashSet::new();
    for (index, spec) in scenario.channels.iter().enumerate() {
        let place = Place::table("channel", index);
        let end = |key: &str, name: &str| {
            (names().position(|known| known == name))
                .ok_or_else(|| place.key(key).unknown(name, "a subsystem", names()))
        };
        let (from, to) = (end("from", &spec.from)?, end("to", &spec.to)?);
        if from == to {
            return Err(place
                .key("to")
                .invalid(format!("a channel cannot lead from `{}` to itself", spec.to)));
        }
        if !pairs.insert((from, to)) {
            let message = format!("there are two channels from `{}` to `{}`", spec.from, spec.to);
            return Err(place
                .error(ModelErrorKind::Duplicate, message)
                .with_help("list all their events in one"));
        }

        let what = format!("an event of the sender `{}`", spec.from);
        let sent = events.resolve_all(
            &spec.events,
            &subsystems[from].events,
            &what,
            &place.key("events"),
        )?;
        if let Some(hidden) = sent.difference(&subsystems[from].observable).iter().next() {
            let name = &events.names[hidden.index()];
            let position = spec.events.iter().position(|listed| listed == name).unwrap_or(0);
            let message = format!("`{name}` is unobservable, so `{}` cannot send it", spec.from);
            return Err(place.key("events").index(position).invalid(message));
        }
        let channel = |place: &Place, lossy: &[String], max_delay: u64| {
            if max_delay > MAX_DELAY_TICKS {
                let message =
                    format!("`max_delay` is {max_delay}; the limit is {MAX_DELAY_TICKS} ticks");
                return Err(place.key("max_delay").error(ModelErrorKind::TooLarge, message));
            }
            let lossy = events.resolve_all(
                lossy,
                &sent,
                "among this channel's `events`",
                &place.key("lossy"),
            )?;
            Ok(Channel { from, to, events: sent.clone(), lossy, max_delay: max_delay as u32 })
        };
        designed.push(channel(&place, &spec.lossy, spec.max_delay)?);
        actual.push(channel(
            &place.key("actual"),
            spec.actual_lossy.as_ref().unwrap_or(&spec.lossy),
            spec.actual_max_delay.unwrap_or(spec.max_delay),
        )?);
    }
    Ok((designed, actual))
}
