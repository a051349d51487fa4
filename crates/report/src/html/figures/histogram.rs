//! The delays of one channel.

use std::collections::BTreeMap;

use tickwire_sim::ChannelReport;

use super::plot::{Axis, Plot};
use crate::html::drawing::Figure;
use crate::words::{channel, grouped, percent};

const MAX_BARS: u64 = 40;
/// With more bars than this there is no room for a number over each.
const MAX_LABELLED_BARS: u64 = 8;

/// Delays past `designed_bound` are set apart.
pub fn histogram(report: &ChannelReport, designed_bound: Option<u32>) -> Figure {
    let longest = report.delay.histogram.iter().map(|&(delay, _)| delay).max().unwrap_or(0);
    let most = longest.max(report.max_delay.into()).min(u32::MAX.into());
    let ticks_a_bar = most / MAX_BARS + 1;
    let mut shares: BTreeMap<u64, f64> = BTreeMap::new();
    for &(delay, count) in &report.delay.histogram {
        *shares.entry(delay / ticks_a_bar * ticks_a_bar).or_default() +=
            count as f64 / report.delay.count.max(1) as f64;
    }
    let tallest = shares.values().copied().fold(0.0, f64::max);
    let across = Axis::whole("delay in ticks", most.max(1));
    let up = Axis::up_to("share of delivered messages", (tallest * 1.1).min(1.0), percent);
    let mut plot = Plot::new(across, up, 0.0);
    let bound = designed_bound.map(u64::from).filter(|&bound| bound < most);
    for (&first, &share) in &shares {
        let (left, top) = plot.at((first as f64 - 0.5, share));
        let slot = plot.x(first as f64 + ticks_a_bar as f64 - 0.5) - left;
        // A delay that occurred at all must show.
        let (width, height) = ((slot * 0.8).min(56.0), (plot.y(0.0) - top).max(1.0));
        let is_late = bound.is_some_and(|bound| first > bound);
        let class = if is_late { "caution toned bar" } else { "neutral toned bar" };
        let corner = (left + (slot - width) / 2.0, plot.y(0.0) - height);
        plot.drawing.rectangle(class, corner, (width, height));
        if most < MAX_LABELLED_BARS {
            plot.drawing.text("faint middle halo", (left + slot / 2.0, top - 7.0), percent(share));
        }
    }
    let mut caption = format!(
        "{}: {} delivered and {} lost of {} sent.",
        channel(&report.from, &report.to),
        grouped(report.delivered),
        grouped(report.lost),
        grouped(report.sent),
    );
    if let Some(bound) = bound {
        let x = plot.x(bound as f64 + 0.5);
        plot.drawing.line("caution stroked dashed", &[(x, plot.top), (x, plot.y(0.0))]);
        caption += &format!(" The dashed line is the designed bound of {bound}.");
    }
    if ticks_a_bar > 1 {
        caption += &format!(" A bar spans {ticks_a_bar} ticks.");
    }
    Figure { drawing: plot.drawing, caption }
}
