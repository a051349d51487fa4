//! Tables of traffic, delays and events.

use tickwire_model::Scenario;
use tickwire_sim::{ChannelReport, Coverage, Distribution, EventReport, MonitorMode};

use crate::html::figures;
use crate::html::page::Page;
use crate::text::Text;
use crate::words::{channel, code, decimal, grouped, or_dash};

/// The most bins of a histogram that fit on its line.
const MAX_BINS: u64 = 6;
const MAX_HISTOGRAMS: usize = 36;

/// `label` follows each heading, to say which runs were counted.
pub fn tables(text: &mut Text, label: &str, channels: &[ChannelReport], events: &[EventReport]) {
    if !channels.is_empty() {
        let name = |channel: &ChannelReport| format!("{} → {}", channel.from, channel.to);
        text.heading(format!("Messages{label}"));
        text.table(
            &["channel", "sent", "delivered", "lost", "in flight", "longest queue"],
            channels.iter().map(|channel| {
                let ChannelReport { sent, delivered, lost, in_flight, longest_queue, .. } =
                    *channel;
                [
                    &[name(channel)][..],
                    &[sent, delivered, lost, in_flight, longest_queue].map(grouped),
                ]
                .concat()
            }),
        );
        text.heading(format!("Delays in {}{label}", text.clock.unit()));
        text.table(
            &["channel", "mean", "p50", "p90", "p99", "max", "histogram (ticks: share)"],
            channels.iter().map(|channel| {
                let delay = &channel.delay;
                let [p50, p90, p99, max] =
                    [delay.p50, delay.p90, delay.p99, delay.max].map(or_dash);
                [name(channel), decimal(delay.mean), p50, p90, p99, max, histogram(delay)]
            }),
        );
    }
    // The count of `tick` is the length of the run, which has been said.
    let events: Vec<&EventReport> = events.iter().filter(|event| event.event != "tick").collect();
    if events.is_empty() {
        return;
    }
    let with_last = events.iter().any(|event| event.last.is_some());
    let header = ["event", "count", "mean gap", "max gap", "held back", "last at"];
    let columns = header.len() - usize::from(!with_last);
    text.heading(format!("Events{label}"));
    text.table(
        &header[..columns],
        events.iter().map(|each| {
            let (mean, max) = (decimal(each.interval.mean), or_dash(each.interval.max));
            let (count, held_back) = (grouped(each.count), grouped(each.held_back));
            [each.event.clone(), count, mean, max, held_back, or_dash(each.last)][..columns]
                .to_vec()
        }),
    );
    if events.iter().any(|event| event.held_back > 0) {
        text.indented("\"held back\" counts the ticks for which an event was legal but disabled.");
    }
}

/// How the steps were checked, and how much of the legal network they covered.
pub fn monitoring(monitor: MonitorMode, coverage: Option<Coverage>) -> String {
    let how = match monitor {
        MonitorMode::Table => "each step checked against the table of G̃",
        _ => "each step checked against G̃ on demand, its table being too large",
    };
    match coverage {
        Some(Coverage { taken, total, .. }) => {
            format!("{how}; {} of {} legal transitions taken", grouped(taken), grouped(total))
        }
        None => how.to_owned(),
    }
}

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
    let unit = page.clock.unit();
    page.note(format!("Delays and gaps are in {unit}. “Held back” is the ticks for which it was legal but disabled."));
}

fn add_channels(page: &mut Page, channels: &[ChannelReport], scenario: Option<&Scenario>) {
    let designed_bound = |number: usize| Some(scenario?.designed().get(number)?.max_delay);
    let used = || channels.iter().enumerate().filter(|(_, report)| report.delay.count > 0);
    let figure = |(number, report)| figures::histogram(report, designed_bound(number));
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

fn histogram(delay: &Distribution) -> String {
    let width = delay.max.unwrap_or(0) / MAX_BINS + 1;
    let describe = |bin: &[(u64, u64)]| {
        let first = bin[0].0 / width * width;
        let last = first.saturating_add(width - 1).min(delay.max.unwrap_or(first));
        let ticks = if first == last { first.to_string() } else { format!("{first}-{last}") };
        match 100.0 * bin.iter().map(|&(_, count)| count as f64).sum::<f64>() / delay.count as f64 {
            share if share < 0.5 => format!("{ticks}: <1%"),
            share => format!("{ticks}: {share:.0}%"),
        }
    };
    let bins = delay.histogram.chunk_by(|a, b| a.0 / width == b.0 / width);
    bins.map(describe).collect::<Vec<_>>().join("  ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wide_histogram_is_told_in_ranges_and_a_rare_delay_is_not_rounded_away() {
        let mut delay = Distribution::default();
        (delay.count, delay.max) = (1000, Some(20));
        delay.histogram = vec![(0, 300), (3, 300), (4, 399), (20, 1)];
        assert_eq!(histogram(&delay), "0-3: 60%  4-7: 40%  20: <1%");
    }
}
