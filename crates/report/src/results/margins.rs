//! How much delay and loss each channel can take.

use tickwire_model::Scenario;
use tickwire_synth::{ChannelMargins, Criterion, Inactivity, Margins, TradeOff, Witness};

use crate::caveats::Headline;
use crate::clock::Clock;
use crate::document::{Document, Report, SetName};
use crate::html::figures::{delay_bars, trade_off};
use crate::html::network;
use crate::html::trace::{Replayer, on_any_network};
use crate::tone::Tone;
use crate::words::{listed, listed_in_full};

const HEADER: [&str; 5] = ["channel", "delay now", "tolerates", "may also lose", "need not send"];
const TRADE_OFF_HEADER: [&str; 3] = ["first", "second", "largest delays together"];
const MAX_TRADE_OFF_FIGURES: usize = 12;
/// Above this many pairs of channels, only those that take something from each other are listed.
const MAX_TRADE_OFF_ROWS: usize = 30;

/// The result of `margins`.
pub struct MarginsReport<'a> {
    /// The plant and its network as they stand.
    pub scenario: &'a Scenario,
    /// What was found.
    pub margins: &'a Margins,
    /// What never happens in the legal plant.
    pub inactivity: &'a Inactivity,
    /// When a network is tolerable.
    pub criterion: &'a Criterion,
    /// The file that the supervisors of a fixed criterion came from.
    pub supervisors_file: Option<String>,
}

impl Report for MarginsReport<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let (scenario, margins, name) = (self.scenario, self.margins, out.set_name());
        let Headline { words, tone } = self.headline();
        out.verdict("margins", scenario.name(), tone, &words);
        out.explanation(self.rule());
        if margins.live_undecided {
            out.explanation(
                "On some tolerable networks, whether the plant can stall is undecided.",
            );
        }
        write_channels(out, margins);
        write_trade_offs(out, margins);

        let loose = on_any_network(scenario);
        let (replayer, baseline) = match self.criterion {
            Criterion::Fixed { supervisors, options, .. } => {
                (Replayer::with_tables(&loose, supervisors, options.on_surprise), scenario.actual())
            }
            _ => (Replayer::new(&loose, None), scenario.designed()),
        };
        let failing = (Tone::Bad, "not tolerable");
        if let Some(why) = &margins.witness {
            out.heading(as_it_stands(margins));
            let ending = if margins.tolerable { (Tone::Caution, "stalled") } else { failing };
            out.witness(&replayer, why, ending);
        }
        for (index, (change, why)) in failing_changes(margins, name).into_iter().enumerate() {
            if index == 0 {
                out.on_page(|page| page.heading("What goes wrong past the margins"));
            }
            out.fold(change, |out| out.witness(&replayer, why, failing));
        }
        if !margins.tolerable && matches!(self.criterion, Criterion::Exact) {
            out.closing("Add --restrict for the margins of safe supervisors that allow less.");
        }
        out.on_page(|page| network::add(page, scenario, baseline));
    }
}

impl MarginsReport<'_> {
    fn headline(&self) -> Headline {
        let Self { scenario, margins, .. } = *self;
        let place = if margins.tolerable { "within" } else { "past" };
        let mut headline = Headline::new(format!("the network is {place} its margins"));
        if !matches!(self.criterion, Criterion::Fixed { .. }) {
            headline = headline.on_designed_network(scenario);
        }
        match margins.tolerable {
            true => headline.unless_idle(scenario, self.inactivity, margins.witness.is_some()),
            false => Headline { tone: Tone::Bad, ..headline },
        }
    }

    fn rule(&self) -> String {
        let question = match (self.criterion, &self.supervisors_file) {
            (Criterion::Exact, _) => "the scenario is exactly solvable".to_owned(),
            (Criterion::Restricted, _) => "restricted supervisors are found".to_owned(),
            (_, Some(file)) => format!("the supervisors from {file} pass `verify`"),
            (_, None) => "the supervisors pass `verify`".to_owned(),
        };
        format!("A network is tolerable if {question}. Each change is made alone.")
    }
}

fn write_channels(out: &mut Document, margins: &Margins) {
    if margins.channels.is_empty() {
        return out.paragraph("The scenario has no channels.");
    }
    out.gap();
    out.on_page(|page| {
        page.heading("One channel at a time");
        page.figures([delay_bars(margins)]);
    });
    let (name, clock) = (out.set_name(), out.clock());
    out.table(&HEADER, margins.channels.iter().map(|each| row(each, margins.up_to, name, clock)));
}

fn write_trade_offs(out: &mut Document, margins: &Margins) {
    if margins.trade_offs.is_empty() {
        return;
    }
    out.heading("Two channels at once");
    out.on_page(|page| {
        let competing = margins.trade_offs.iter().filter(|each| each.frontier.len() > 1);
        page.figures(competing.take(MAX_TRADE_OFF_FIGURES).map(|each| trade_off(margins, each)));
    });
    let name = out.set_name();
    let competes = |each: &&TradeOff| {
        let alone = each.channels.map(|number| margins.channels[number].max_delay);
        margins.trade_offs.len() <= MAX_TRADE_OFF_ROWS
            || !each.frontier.iter().map(|pair| pair.map(Some)).eq([alone])
    };
    let shown: Vec<&TradeOff> = margins.trade_offs.iter().filter(competes).collect();
    if !shown.is_empty() {
        out.table(&TRADE_OFF_HEADER, shown.iter().map(|each| trade_off_row(margins, each, name)));
    }
    if shown.len() < margins.trade_offs.len() {
        let others = if shown.is_empty() { "Any two channels" } else { "All other pairs" };
        out.paragraph(format!("{others} tolerate their largest delays together."));
    }
}

/// The title of [`Margins::witness`].
fn as_it_stands(margins: &Margins) -> &'static str {
    if margins.tolerable { "As it stands, it can stall for ever" } else { "As it stands" }
}

/// The changes that are not tolerable, each with why.
fn failing_changes(margins: &Margins, name: SetName) -> Vec<(String, &Witness)> {
    let mut changes = Vec::new();
    for channel in &margins.channels {
        let ends = ends(channel, name);
        // Where the network fails as it stands, one witness says it all.
        let past = channel.max_delay.map(|delay| delay + 1).zip(channel.past_max_delay.as_ref());
        if let Some((delay, why)) = past.filter(|(_, why)| Some(*why) != margins.witness.as_ref()) {
            changes.push((format!("{ends} with delay {delay}"), why));
        }
        for (delay, why) in channel.if_faster.iter().filter(|&(&at, _)| at != channel.present_delay)
        {
            changes.push((format!("{ends} with delay {delay}"), why));
        }
        for (event, why) in channel.if_lost.iter().filter(|_| margins.tolerable) {
            changes.push((format!("{ends} if `{event}` can be lost"), why));
        }
    }
    changes
}

fn ends(channel: &ChannelMargins, name: SetName) -> String {
    format!("{} → {}", name(&channel.from), name(&channel.to))
}

/// The cells under [`HEADER`].
fn row(channel: &ChannelMargins, up_to: u32, name: SetName, clock: Clock) -> [String; 5] {
    let timed = |delay: u32| clock.beside(delay.to_string(), delay.into());
    let delay = match channel.max_delay {
        None => "no delay helps".to_owned(),
        Some(delay) if delay == up_to => format!("{} (the most tried)", timed(delay)),
        Some(delay) => timed(delay),
    };
    let bounds = |delays: &[u32]| listed(delays.iter().map(u32::to_string));
    let mut caveats = Vec::new();
    if !channel.fails_at.is_empty() {
        caveats.push(format!("fails at {}", bounds(&channel.fails_at)));
    }
    caveats.extend(match (channel.stalls_at.first(), channel.max_live_delay) {
        (None, _) => None,
        (Some(_), None) => Some("can stall".to_owned()),
        (Some(&first), Some(live)) if first > live => Some(format!("can stall past {live}")),
        _ => Some(format!("can stall at {}", bounds(&channel.stalls_at))),
    });
    let stall =
        if caveats.is_empty() { String::new() } else { format!(", but {}", caveats.join(" and ")) };
    let loss = |event: &String| match channel.stalls_if_lost.contains(event) {
        true => format!("{} (but can stall)", name(event)),
        false => name(event),
    };
    [
        ends(channel, name),
        timed(channel.present_delay),
        delay + &stall,
        listed_in_full(&channel.may_also_lose.iter().map(loss).collect::<Vec<_>>()),
        listed_in_full(&channel.need_not_send.iter().map(|event| name(event)).collect::<Vec<_>>()),
    ]
}

/// The cells under [`TRADE_OFF_HEADER`].
fn trade_off_row(margins: &Margins, trade_off: &TradeOff, name: SetName) -> [String; 3] {
    let [first, second] = trade_off.channels.map(|number| ends(&margins.channels[number], name));
    let pairs: Vec<String> =
        trade_off.frontier.iter().map(|[a, b]| format!("({a}, {b})")).collect();
    [first, second, if pairs.is_empty() { "none".to_owned() } else { pairs.join(" or ") }]
}
