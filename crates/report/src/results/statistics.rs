//! Tables of response times, traffic, delays and events. A long one shows only its worst rows.

use std::cmp::Reverse;

use tickwire_model::Scenario;
use tickwire_sim::{ChannelReport, Distribution, EventReport, ResponseReport};

use crate::clock::Clock;
use crate::document::{Document, SetName};
use crate::html::figures::{delay_histogram, response_histogram};
use crate::words::{code, counted, decimal, grouped, listed_up_to, or_dash};

/// The most bins of a histogram that fit on its line.
const MAX_BINS: u64 = 6;
/// A longer table is folded.
const MAX_ROWS: usize = 24;
/// What is left of it.
const WORST_ROWS: usize = 8;

pub struct Statistics<'a> {
    /// Follows each heading, to say which runs were counted.
    pub label: String,
    pub responses: &'a [ResponseReport],
    pub channels: &'a [ChannelReport],
    pub events: &'a [EventReport],
    /// Merged shards come without it.
    pub scenario: Option<&'a Scenario>,
}

/// All of `items` in their order if they are few, and else those of the least `rank`.
fn worst<T, Rank: Ord>(items: impl IntoIterator<Item = T>, rank: impl FnMut(&T) -> Rank) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    if items.len() > MAX_ROWS {
        items.sort_by_key(rank);
        items.truncate(WORST_ROWS);
    }
    items
}

/// `which` says how the rows that are shown were chosen.
fn note_the_rest(out: &mut Document, shown: usize, all: usize, noun: &str, which: &str) {
    if shown < all {
        let all = counted(all as u64, noun);
        out.note(format!(
            "These are the {shown} of {all} {which}. --json and --csv have them all."
        ));
    }
}

/// The cells under [`TIMES_HEADER`].
pub fn times(time: &Distribution, clock: Clock) -> Vec<String> {
    let ticks = [time.p50, time.p90, time.p99, time.max]
        .map(|it| it.map_or("-".to_owned(), |it| clock.number(it)));
    [&[decimal(time.mean)][..], &ticks].concat()
}

pub const TIMES_HEADER: [&str; 5] = ["#mean", "#p50", "#p90", "#p99", "#max"];

fn ends(channel: &ChannelReport, name: SetName) -> String {
    format!("{} → {}", name(&channel.from), name(&channel.to))
}

impl Statistics<'_> {
    pub fn write(&self, out: &mut Document) {
        if !self.responses.is_empty() {
            self.write_responses(out);
        }
        if !self.channels.is_empty() {
            self.write_traffic(out);
            self.write_delays(out);
        }
        // The count of `tick` is the length of the run, which has been said.
        let events: Vec<&EventReport> =
            self.events.iter().filter(|it| it.event != "tick").collect();
        if !events.is_empty() {
            self.write_events(out, &events);
        }
    }

    fn write_responses(&self, out: &mut Document) {
        let (name, clock) = (out.set_name(), out.clock());
        let shown = worst(self.responses, |it| Reverse(it.time.max.max(it.longest_unanswered)));
        out.heading(format!("Response times in {}{}", clock.unit(), self.label));
        let measured = shown.iter().filter(|it| it.time.count > 0);
        out.on_page(|page| page.figures(measured.map(|it| response_histogram(it, clock))));
        let row = |it: &&ResponseReport| {
            let limit = it.within.map_or("-".to_owned(), |limit| clock.number(limit));
            [vec![name(&it.name), grouped(it.time.count)], times(&it.time, clock), vec![limit]]
                .concat()
        };
        out.table(
            &[&["response", "#count"][..], &TIMES_HEADER, &["#limit"]].concat(),
            shown.iter().map(row),
        );
        note_the_rest(out, shown.len(), self.responses.len(), "response", "that took longest");
        let open = |it: &&ResponseReport| {
            let longest = clock.ticks(it.longest_unanswered?);
            Some(match it.unanswered {
                1 => format!("{} after {longest}", code(&it.name)),
                runs => {
                    format!("{} in {}, after up to {longest}", code(&it.name), counted(runs, "run"))
                }
            })
        };
        let open: Vec<String> = shown.iter().filter_map(open).collect();
        if !open.is_empty() {
            out.note(format!(
                "Still unanswered at the end, and not counted: {}.",
                listed_up_to(WORST_ROWS, open)
            ));
        }
    }

    fn write_traffic(&self, out: &mut Document) {
        let name = out.set_name();
        let shown = worst(self.channels, |it| Reverse((it.lost, it.longest_queue, it.in_flight)));
        let row = |it: &&ChannelReport| {
            let counts = [it.sent, it.delivered, it.lost, it.in_flight, it.longest_queue];
            [&[ends(it, name)][..], &counts.map(grouped)].concat()
        };
        out.heading(format!("Messages{}", self.label));
        out.table(
            &["channel", "#sent", "#delivered", "#lost", "#in flight", "#longest queue"],
            shown.iter().map(row),
        );
        note_the_rest(out, shown.len(), self.channels.len(), "channel", "that lost or queued most");
    }

    fn write_delays(&self, out: &mut Document) {
        let (name, clock) = (out.set_name(), out.clock());
        // Means are never negative, so their bits sort as they do.
        let shown = worst(self.channels.iter().enumerate(), |(_, it)| {
            Reverse((it.delay.max, it.delay.mean.map(f64::to_bits)))
        });
        out.heading(format!("Delays in {}{}", clock.unit(), self.label));
        out.on_page(|page| {
            let designed = |number: usize| Some(self.scenario?.designed().get(number)?.max_delay);
            let used = shown.iter().filter(|(_, it)| it.delay.count > 0);
            page.figures(used.map(|&(number, it)| delay_histogram(it, designed(number), clock)));
        });
        let row = |(_, it): &(usize, &ChannelReport)| {
            [vec![ends(it, name)], times(&it.delay, Clock::default()), vec![histogram(&it.delay)]]
                .concat()
        };
        out.table(
            &[&["channel"][..], &TIMES_HEADER, &["histogram (ticks: share)"]].concat(),
            shown.iter().map(row),
        );
        note_the_rest(out, shown.len(), self.channels.len(), "channel", "with the longest delays");
    }

    fn write_events(&self, out: &mut Document, events: &[&EventReport]) {
        let name = out.set_name();
        let shown = worst(events, |it| (it.count > 0, Reverse((it.held_back, it.interval.max))));
        let header = ["event", "#count", "#mean gap", "#max gap", "#held back", "#last at"];
        let columns = header.len() - usize::from(events.iter().all(|it| it.last.is_none()));
        let row = |it: &&&EventReport| {
            let (mean, max) = (decimal(it.interval.mean), or_dash(it.interval.max));
            [name(&it.event), grouped(it.count), mean, max, grouped(it.held_back), or_dash(it.last)]
                [..columns]
                .to_vec()
        };
        out.heading(format!("Events{}", self.label));
        out.table(&header[..columns], shown.iter().map(row));
        let which = match events.iter().filter(|it| it.count == 0).count() {
            0 => "that were held back or waited longest".to_owned(),
            never => format!("that fared worst; {} never happened", grouped(never as u64)),
        };
        note_the_rest(out, shown.len(), events.len(), "event", &which);
        if shown.iter().any(|event| event.held_back > 0) {
            out.note("\"held back\" counts the ticks for which an event was legal but disabled.");
        }
    }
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
