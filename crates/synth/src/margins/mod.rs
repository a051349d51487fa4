//! How bad the network may get.

mod judge;

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, Scenario};
use tickwire_prove::Method;

pub use self::judge::Criterion;
use self::judge::{Grade, Judge, Verdict};
use crate::decider::Decider;
use crate::error::Error;
use crate::witness::Witness;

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
    /// Whether it stayed undecided of some tolerable network if it is live. Such a one counts
    /// neither as live nor as stalling.
    pub live_undecided: bool,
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
    /// The bounds below `max_delay` that are not tolerable. Supervisors that count on a late
    /// message can block on a faster network.
    pub fails_at: Vec<u32>,
    /// The tolerable bounds with which an event can be lost for good.
    pub stalls_at: Vec<u32>,
    /// The further events that may be lost, sorted.
    pub may_also_lose: Vec<String>,
    /// Those among them whose loss lets a live plant stall for good, sorted.
    pub stalls_if_lost: Vec<String>,
    /// The events that need not be sent, and whose absence lets no live plant stall, sorted.
    pub need_not_send: Vec<String>,
    /// What goes wrong with one tick more than `max_delay`, or with no delay if that is `None`.
    pub past_max_delay: Option<Witness>,
    /// What goes wrong at each bound of `fails_at`, and at each of `stalls_at` that is below
    /// `max_live_delay`.
    pub if_faster: BTreeMap<u32, Witness>,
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
    Decider::of_model(model, Some(Method::Enumeration)).margins(criterion, up_to, limits)
}

impl Decider {
    /// The same as [`margins`], by whichever method can judge each network.
    pub fn margins(
        &self,
        criterion: &Criterion,
        up_to: u32,
        limits: &Limits,
    ) -> Result<Margins, Error> {
        let up_to = up_to.min(Scenario::MAX_DELAY_TICKS as u32);
        let mut judge = Judge::new(self, criterion, up_to, limits)?;
        let Verdict { grade, witness, .. } = judge.assess(|_| {})?;
        let channels = (0..judge.baseline().len())
            .map(|number| channel_margins(self.scenario(), &mut judge, number, up_to, grade))
            .collect::<Result<Vec<_>, _>>()?;
        let with_margin: Vec<usize> =
            (0..channels.len()).filter(|&i| channels[i].max_delay.is_some()).collect();
        let mut trade_offs = Vec::new();
        for (place, &first) in with_margin.iter().enumerate() {
            for &second in &with_margin[place + 1..] {
                trade_offs.push(trade_off(&mut judge, [first, second], up_to)?);
            }
        }
        let (tolerable, live_undecided) = (grade != Grade::Fails, judge.has_left_liveness_open());
        Ok(Margins { up_to, tolerable, witness, channels, trade_offs, live_undecided })
    }
}

fn channel_margins(
    scenario: &Scenario,
    judge: &mut Judge,
    number: usize,
    up_to: u32,
    present_grade: Grade,
) -> Result<ChannelMargins, Error> {
    let channel = &judge.baseline()[number];
    let mut verdicts: Vec<(u32, Verdict)> = Vec::new();
    for delay in 0..=up_to {
        if verdicts.last().is_some_and(|(_, verdict)| verdict.is_final) {
            break;
        }
        verdicts.push((delay, judge.assess(|channels| channels[number].max_delay = delay)?));
    }
    let graded = |grade| verdicts.iter().filter(move |(_, v)| v.grade == grade).map(|&(d, _)| d);
    let max_live_delay = graded(Grade::Live).max();
    let max_delay = graded(Grade::Stalls).chain(graded(Grade::Passes)).max().max(max_live_delay);
    let is_gap = |&&(delay, ref verdict): &&(u32, Verdict)| {
        Some(delay) < if verdict.grade == Grade::Fails { max_delay } else { max_live_delay }
    };
    let past_max_delay = verdicts.get(max_delay.map_or(0, |delay| delay as usize + 1));
    let mut margins = ChannelMargins {
        from: scenario.subsystem_name(channel.from).to_owned(),
        to: scenario.subsystem_name(channel.to).to_owned(),
        present_delay: channel.max_delay,
        max_delay,
        max_live_delay,
        fails_at: graded(Grade::Fails).filter(|&delay| Some(delay) < max_delay).collect(),
        stalls_at: graded(Grade::Stalls).collect(),
        may_also_lose: Vec::new(),
        stalls_if_lost: Vec::new(),
        need_not_send: Vec::new(),
        past_max_delay: past_max_delay.and_then(|(_, verdict)| verdict.witness.clone()),
        if_faster: (verdicts.iter().filter(is_gap))
            .filter_map(|(delay, verdict)| Some((*delay, verdict.witness.clone()?)))
            .collect(),
        if_lost: BTreeMap::new(),
    };

    let mut events: Vec<_> =
        channel.events.iter().map(|event| (scenario.event_name(event), event)).collect();
    events.sort_unstable();
    for (name, event) in events {
        if !channel.lossy.contains(event) {
            match judge.assess(|channels| channels[number].lossy.insert(event))? {
                Verdict { grade: Grade::Fails, witness, .. } => {
                    margins.if_lost.extend(witness.map(|w| (name.to_owned(), w)))
                }
                Verdict { grade, .. } => {
                    margins.may_also_lose.push(name.to_owned());
                    let is_new = grade == Grade::Stalls && grade < present_grade;
                    margins.stalls_if_lost.extend(is_new.then(|| name.to_owned()));
                }
            }
        }
        let unsend = |channels: &mut [Channel]| {
            channels[number].events.remove(event);
            channels[number].lossy.remove(event);
        };
        let needed = if present_grade > Grade::Stalls { Grade::Live } else { Grade::Stalls };
        if judge.assess(unsend)?.grade >= needed {
            margins.need_not_send.push(name.to_owned());
        }
    }
    Ok(margins)
}

/// Walks the edge of the tolerable region from its corner at the largest first bound. Each pair
/// reported was judged itself.
fn trade_off(judge: &mut Judge, pair: [usize; 2], up_to: u32) -> Result<TradeOff, Error> {
    if judge.covers(pair, up_to) {
        return Ok(TradeOff { channels: pair, frontier: vec![[up_to; 2]] });
    }
    let mut assess = |delays: [u32; 2]| {
        judge.assess(|channels| (0..2).for_each(|i| channels[pair[i]].max_delay = delays[i]))
    };
    // Small bounds are far cheaper to judge than large ones, so both searches go upwards.
    let mut first_bounds = 0;
    while first_bounds <= up_to && !assess([first_bounds, 0])?.is_final {
        first_bounds += 1;
    }
    let mut frontier: Vec<[u32; 2]> = Vec::new();
    for first in (0..first_bounds).rev() {
        let mut largest = None;
        for second in frontier.last().map_or(0, |&[_, second]| second + 1)..=up_to {
            match assess([first, second])? {
                Verdict { is_final: true, .. } => break,
                Verdict { grade: Grade::Fails, .. } => {}
                _ => largest = Some([first, second]),
            }
        }
        frontier.extend(largest);
    }
    frontier.reverse();
    Ok(TradeOff { channels: pair, frontier })
}
