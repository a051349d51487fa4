//! Traffic, delays and events.

use tickwire_model::Scenario;
use tickwire_sim::{ChannelReport, EventReport};

use crate::output::grouped;
use crate::report::figures::histogram;
use crate::report::page::Page;
use crate::report::words::{channel, code};
use crate::telling::statistics::{decimal, or_dash};

pub const NOTICES: &str =
    "`over_restriction` and `assumption_breach` are notices: they fail only under `--strict`.";
const MAX_HISTOGRAMS: usize = 36;

/// `label` follows each heading, to say which runs were counted.
pub fn add(
    page: &mut Page,
    label: &str,
    channels: &[ChannelReport],
    events: &[EventReport],
    scenario: Option<&Scenario>,
) {
    if !channels.is_empty() {
        page.heading(format!("Messages and delays{label}"));
        add_channels(page, channels, scenario);
    }
    let row = |each: &EventReport| {
        let (mean, max) = (decimal(each.interval.mean), or_dash(each.interval.max));
        vec![code(&each.event), grouped(each.count), mean, max, grouped(each.held_back)]
    };
    page.heading(format!("Events{label}"));
    page.table(
        &["event", "#count", "#mean gap", "#longest gap", "#held back"],
        events.iter().filter(|each| each.event != "tick").map(row),
    );
    page.note("Gaps are in ticks. “Held back” is the ticks for which it was legal but disabled.");
}

fn add_channels(page: &mut Page, channels: &[ChannelReport], scenario: Option<&Scenario>) {
    let designed_bound = |number: usize| Some(scenario?.designed().get(number)?.max_delay);
    let used = || channels.iter().enumerate().filter(|(_, report)| report.delay.count > 0);
    let figure = |(number, report)| histogram(report, designed_bound(number));
    page.figures(used().take(MAX_HISTOGRAMS).map(figure));
    page.more(used().skip(MAX_HISTOGRAMS).count(), "histogram");
    let row = |each: &ChannelReport| {
        let counts = [each.sent, each.delivered, each.lost, each.in_flight, each.longest_queue];
        let delays = [each.delay.p50, each.delay.p90, each.delay.p99, each.delay.max];
        let (name, mean) = (channel(&each.from, &each.to), decimal(each.delay.mean));
        [&[name][..], &counts.map(grouped), &[mean], &delays.map(or_dash)].concat()
    };
    let traffic = ["channel", "#sent", "#delivered", "#lost", "#in flight", "#longest queue"];
    let delays = ["#mean delay", "#p50", "#p90", "#p99", "#max"];
    page.table(&[&traffic[..], &delays].concat(), channels.iter().map(row));
}
