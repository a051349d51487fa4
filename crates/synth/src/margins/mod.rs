//! How bad the network may get.

mod judge;

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::network::Channel;
use tickwire_model::{LimitError, Limits, Model, Scenario, Supervisors};

use self::judge::{Grade, Judge};
use crate::{Error, VerifyOptions, Witness};

/// What a network must allow in order to be tolerable.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Criterion {
    /// Designed for it, the scenario is solvable.
    Exact,
    /// Designed for it, [`restrict`](crate::restrict) finds supervisors.
    Restricted,
    /// Running on it, these supervisors pass [`verify`](crate::verify). The margins are then those
    /// of the actual network.
    Fixed {
        /// The supervisors.
        supervisors: Supervisors,
        /// How they are verified.
        options: VerifyOptions,
        /// Whether they must be permissive and live too.
        strict: bool,
    },
}

/// The margins of a network. Each change is made alone, the rest staying as the scenario has it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Margins {
    /// The largest delay bound tried.
    pub up_to: u32,
    /// Whether the network is tolerable as it stands.
    pub tolerable: bool,
    /// Why it is not; or, if it is, how an event can be lost for good on it.
    pub witness: Option<Witness>,
    /// The margins of each channel.
    pub channels: Vec<ChannelMargins>,
    /// For each two channels that have a margin, the delays that they tolerate together.
    pub trade_offs: Vec<TradeOff>,
}

/// The margins of one channel.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct ChannelMargins {
    /// The sending subsystem.
    pub from: String,
    /// The receiving subsystem.
    pub to: String,
    /// Its delay bound as it stands.
    pub present_delay: u32,
    /// The largest tolerable delay bound, if any is.
    pub max_delay: Option<u32>,
    /// The largest with which, besides, no event is lost for good.
    pub max_live_delay: Option<u32>,
    /// The further events that may be lost, sorted.
    pub may_also_lose: Vec<String>,
    /// Those among them whose loss lets a live plant stall for good, sorted.
    pub stalls_if_lost: Vec<String>,
    /// The events that need not be sent, and whose absence lets no live plant stall, sorted.
    pub need_not_send: Vec<String>,
    /// What goes wrong with one tick more than `max_delay`, or with no delay if that is `None`.
    pub past_max_delay: Option<Witness>,
    /// What goes wrong if an event that is not in `may_also_lose` may be lost.
    pub if_lost: BTreeMap<String, Witness>,
}

/// The delays that two channels tolerate together.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TradeOff {
    /// Their places in [`Margins::channels`].
    pub channels: [usize; 2],
    /// The tolerable pairs of bounds that no other beats in both, by ascending first bound. A
    /// single pair means that neither channel takes anything from the other.
    pub frontier: Vec<[u32; 2]>,
}

/// Finds the margins of each channel under `criterion`, trying delay bounds up to `up_to`.
pub fn margins(
    model: &Model,
    criterion: &Criterion,
    up_to: u32,
    limits: &Limits,
) -> Result<Margins, Error> {
    let up_to = up_to.min(Scenario::MAX_DELAY_TICKS as u32);
    let mut judge = Judge::new(model, criterion, limits)?;
    let (grade, witness) = judge.assess(|_| {})?;
    let channels = (0..judge.baseline().len())
        .map(|number| channel_margins(model.scenario(), &mut judge, number, up_to, grade))
        .collect::<Result<Vec<_>, _>>()?;
    let with_margin: Vec<usize> =
        (0..channels.len()).filter(|&i| channels[i].max_delay.is_some()).collect();
    let mut trade_offs = Vec::new();
    for (place, &first) in with_margin.iter().enumerate() {
        for &second in &with_margin[place + 1..] {
            trade_offs.push(trade_off(&mut judge, [first, second], up_to)?);
        }
    }
    Ok(Margins { up_to, tolerable: grade != Grade::Fails, witness, channels, trade_offs })
}

fn channel_margins(
    scenario: &Scenario,
    judge: &mut Judge,
    number: usize,
    up_to: u32,
    present_grade: Grade,
) -> Result<ChannelMargins, LimitError> {
    let channel = &judge.baseline()[number];
    let mut margins = ChannelMargins {
        from: scenario.subsystem_name(channel.from).to_owned(),
        to: scenario.subsystem_name(channel.to).to_owned(),
        present_delay: channel.max_delay,
        max_delay: None,
        max_live_delay: None,
        may_also_lose: Vec::new(),
        stalls_if_lost: Vec::new(),
        need_not_send: Vec::new(),
        past_max_delay: None,
        if_lost: BTreeMap::new(),
    };
    for delay in 0..=up_to {
        let (grade, witness) = judge.assess(|channels| channels[number].max_delay = delay)?;
        if grade == Grade::Fails {
            margins.past_max_delay = margins.past_max_delay.or(witness);
            // Supervisors that count on some delay can block with less, so look on up to it.
            if judge.is_monotone() || delay >= channel.max_delay {
                break;
            }
            continue;
        }
        (margins.max_delay, margins.past_max_delay) = (Some(delay), None);
        if grade == Grade::Live {
            margins.max_live_delay = Some(delay);
        }
    }

    let mut events: Vec<_> =
        channel.events.iter().map(|event| (scenario.event_name(event), event)).collect();
    events.sort_unstable();
    for (name, event) in events {
        if !channel.lossy.contains(event) {
            match judge.assess(|channels| channels[number].lossy.insert(event))? {
                (Grade::Fails, witness) => {
                    margins.if_lost.extend(witness.map(|w| (name.to_owned(), w)))
                }
                (grade, _) => {
                    margins.may_also_lose.push(name.to_owned());
                    margins.stalls_if_lost.extend((grade < present_grade).then(|| name.to_owned()));
                }
            }
        }
        let unsend = |channels: &mut [Channel]| {
            channels[number].events.remove(event);
            channels[number].lossy.remove(event);
        };
        if judge.assess(unsend)?.0 >= present_grade.max(Grade::Stalls) {
            margins.need_not_send.push(name.to_owned());
        }
    }
    Ok(margins)
}

/// Walks the edge of the tolerable region from its corner at the largest first bound. Each pair
/// reported was judged itself.
fn trade_off(judge: &mut Judge, pair: [usize; 2], up_to: u32) -> Result<TradeOff, LimitError> {
    let mut passes = |delays: [u32; 2]| {
        let edit =
            |channels: &mut [Channel]| (0..2).for_each(|i| channels[pair[i]].max_delay = delays[i]);
        judge.assess(edit).map(|(grade, _)| grade != Grade::Fails)
    };
    // Small bounds are far cheaper to judge than large ones, so both searches go upwards.
    let mut first_bounds = 0;
    while first_bounds <= up_to && passes([first_bounds, 0])? {
        first_bounds += 1;
    }
    let mut frontier = Vec::new();
    let mut second = 0;
    for first in (0..first_bounds).rev() {
        let before = second;
        while second <= up_to && passes([first, second])? {
            second += 1;
        }
        frontier.extend((second > before).then(|| [first, second - 1]));
    }
    frontier.reverse();
    Ok(TradeOff { channels: pair, frontier })
}
