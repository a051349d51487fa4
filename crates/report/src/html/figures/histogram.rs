//! The delays of one channel, or the times of one response.

use std::collections::BTreeMap;

use tickwire_sim::{ChannelReport, Distribution, ResponseReport};

use super::plot::{Axis, Plot};
use crate::clock::Clock;
use crate::html::drawing::Figure;
use crate::words::{channel, code, counted, grouped, percent};

const MAX_BARS: u64 = 40;
/// With more bars than this there is no room for a number over each.
const MAX_LABELLED_BARS: u64 = 8;

/// Delays past `designed_bound` are set apart.
pub fn delay_histogram(
    report: &ChannelReport,
    designed_bound: Option<u32>,
    clock: Clock,
) -> Figure {
    let caption = format!(
        "{}: {} delivered and {} lost of {} sent.",
        channel(&report.from, &report.to),
        grouped(report.delivered),
        grouped(report.lost),
        grouped(report.sent),
    );
    let titles = (format!("delay in {}", clock.unit()), "share of delivered messages");
    let bound = designed_bound.map(|bound| (u64::from(bound), "the designed bound"));
    histogram(&report.delay, report.max_delay.into(), bound, (titles, caption), clock)
}

pub fn response_histogram(report: &ResponseReport, clock: Clock) -> Figure {
    let caption = format!("{}: {}.", code(&report.name), counted(report.time.count, "response"));
    let titles = (format!("response time in {}", clock.unit()), "share of responses");
    let longest = report.time.max.unwrap_or(0);
    // A limit far above every reading would squeeze them into one bar.
    let near = report.within.filter(|&limit| limit / 4 <= longest);
    let bound = report.within.map(|limit| (limit, "the limit"));
    histogram(
        &report.time,
        near.map_or(0, |limit| limit.saturating_add(1)),
        bound,
        (titles, caption),
        clock,
    )
}

/// The lower axis reaches at least `least_end`.
fn histogram(
    times: &Distribution,
    least_end: u64,
    bound: Option<(u64, &str)>,
    (titles, mut caption): ((String, &str), String),
    clock: Clock,
) -> Figure {
    let longest = times.histogram.iter().map(|&(delay, _)| delay).max().unwrap_or(0);
    let most = longest.max(least_end).min(u32::MAX.into());
    let ticks_a_bar = most / MAX_BARS + 1;
    let mut shares: BTreeMap<u64, f64> = BTreeMap::new();
    for &(delay, count) in &times.histogram {
        *shares.entry(delay / ticks_a_bar * ticks_a_bar).or_default() +=
            count as f64 / times.count.max(1) as f64;
    }
    let tallest = shares.values().copied().fold(0.0, f64::max);
    let across = Axis::whole(titles.0, most.max(1));
    let up = Axis::up_to(titles.1, (tallest * 1.1).min(1.0), percent);
    let mut plot = Plot::new(across, up, 0.0);
    let bound = bound.filter(|&(bound, _)| bound < most);
    for (&first, &share) in &shares {
        let (left, top) = plot.at((first as f64 - 0.5, share));
        let slot = plot.x(first as f64 + ticks_a_bar as f64 - 0.5) - left;
        // A delay that occurred at all must show.
        let (width, height) = ((slot * 0.8).min(56.0), (plot.y(0.0) - top).max(1.0));
        let is_late = bound.is_some_and(|(bound, _)| first > bound);
        let class = if is_late { "caution toned bar" } else { "neutral toned bar" };
        let corner = (left + (slot - width) / 2.0, plot.y(0.0) - height);
        plot.drawing.rectangle(class, corner, (width, height));
        if most < MAX_LABELLED_BARS {
            plot.drawing.text("faint middle halo", (left + slot / 2.0, top - 7.0), percent(share));
        }
    }
    if let Some((bound, meaning)) = bound {
        let x = plot.x(bound as f64 + 0.5);
        plot.drawing.line("caution stroked dashed", &[(x, plot.top), (x, plot.y(0.0))]);
        caption += &format!(" The dashed line is {meaning} of {}.", clock.number(bound));
    }
    if ticks_a_bar > 1 {
        caption += &format!(" A bar spans {ticks_a_bar} ticks.");
    }
    Figure { drawing: plot.drawing, caption }
}
