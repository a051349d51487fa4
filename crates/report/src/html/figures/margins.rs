//! How much delay each channel can take, alone and together with another.

use tickwire_synth::{ChannelMargins, Margins, TradeOff};

use super::plot::{Axis, Plot};
use crate::html::drawing::{COLUMN, Drawing, Figure, name_width};
use crate::words::{channel, shortened};

const ROW: f64 = 38.0;
const BAR: f64 = 18.0;
const SCALE_WIDTH: f64 = 480.0;
const MAX_NAME_COLUMNS: usize = 40;
const MAX_CHANNELS: usize = 64;

/// A bar for each channel, up to its largest tolerable delay bound.
pub fn delay_bars(margins: &Margins) -> Figure {
    let channels = &margins.channels[..margins.channels.len().min(MAX_CHANNELS)];
    let name = |each: &ChannelMargins| format!("{} → {}", each.from, each.to);
    let widest = channels.iter().map(|each| name_width(&name(each))).fold(0.0, f64::max);
    let left = widest.min(MAX_NAME_COLUMNS as f64 * COLUMN) + 16.0;
    let most = channels.iter().map(|each| each.present_delay).fold(margins.up_to, u32::max);
    let axis = Axis::whole("delay bound in ticks", most.into());
    let x = |delay: f64| left + (delay - axis.low) / (axis.high - axis.low) * SCALE_WIDTH;
    let (right, bottom) = (left + SCALE_WIDTH, channels.len() as f64 * ROW + 6.0);
    let mut drawing =
        Drawing::new(right + 210.0, bottom + 40.0, "The delay margin of each channel");
    for (delay, label) in &axis.ticks {
        drawing.line("grid", &[(x(*delay), 6.0), (x(*delay), bottom + 4.0)]);
        drawing.text("faint middle", (x(*delay), bottom + 13.0), label);
    }
    drawing.line("axis", &[(left, bottom), (right, bottom)]);
    drawing.text("middle", ((left + right) / 2.0, bottom + 31.0), &axis.title);
    for (row, each) in channels.iter().enumerate() {
        let y = (row as f64 + 0.5) * ROW + 6.0;
        drawing.name("name end", (left - 12.0, y), &name(each), MAX_NAME_COLUMNS);
        let tried: Vec<u32> = each.max_delay.into_iter().flat_map(|most| 0..=most).collect();
        let class = |delay: &u32| match each.fails_at.contains(delay) {
            true => None,
            false if each.stalls_at.contains(delay) => Some("caution toned"),
            false => Some("good toned"),
        };
        for run in tried.chunk_by(|one, next| class(one) == class(next)) {
            let start = x(f64::from(run[0]) - 0.5).max(left);
            let end = x(f64::from(run[0]) + run.len() as f64 - 0.5);
            match class(&run[0]) {
                Some(class) => drawing.rectangle(class, (start, y - BAR / 2.0), (end - start, BAR)),
                None => run.iter().for_each(|&at| drawing.cross("bad heavy", (x(at.into()), y))),
            }
        }
        if each.past_max_delay.is_some() {
            drawing.cross("bad heavy", (x(each.max_delay.map_or(0.0, |d| f64::from(d) + 1.0)), y));
        }
        let now = x(each.present_delay.into());
        let tip = y - BAR / 2.0 - 1.0;
        drawing.line("solid", &[(now - 5.0, tip - 8.0), (now, tip), (now + 5.0, tip - 8.0)]);
        let outcome = match each.max_delay {
            None => "no delay helps".to_owned(),
            Some(delay) if !each.fails_at.is_empty() => format!("tolerates {delay}, with gaps"),
            Some(delay) if delay == margins.up_to => format!("tolerates {delay}, the most tried"),
            Some(delay) => format!("tolerates {delay}"),
        };
        drawing.text("", (right + 14.0, y), outcome);
    }
    let mut caption = "Each bar reaches the largest tolerable bound. The triangle is the present \
                       bound, and the cross a bound that fails."
        .to_owned();
    if channels.iter().any(|each| !each.stalls_at.is_empty()) {
        caption += " In the amber part of a bar the plant can stall for ever.";
    }
    Figure { drawing, caption }
}

/// The pairs of delay bounds that two channels tolerate together.
pub fn trade_off(margins: &Margins, trade_off: &TradeOff) -> Figure {
    let [first, second] = trade_off.channels.map(|number| &margins.channels[number]);
    let axis = |each: &ChannelMargins| {
        let [from, to] = [&each.from, &each.to].map(|name| shortened(name, 16));
        let most = margins.up_to.max(each.present_delay);
        Axis::whole(format!("delay from {from} to {to}"), most.into())
    };
    let mut plot = Plot::new(axis(first), axis(second), 0.0);
    let (mut outline, mut left) = (vec![plot.at((-0.5, -0.5))], -0.5);
    for &[across, up] in &trade_off.frontier {
        let (right, top) = (f64::from(across) + 0.5, f64::from(up) + 0.5);
        outline.extend([plot.at((left, top)), plot.at((right, top))]);
        left = right;
    }
    outline.push(plot.at((left, -0.5)));
    plot.drawing.line("good tinted stroked", &outline);
    for &[across, up] in &trade_off.frontier {
        plot.drawing.dot("good toned", plot.at((across.into(), up.into())), 4.0);
    }
    let (x, y) = plot.at((first.present_delay.into(), second.present_delay.into()));
    plot.drawing.line("solid", &[(x - 5.0, y - 12.0), (x, y - 4.0), (x + 5.0, y - 12.0)]);
    let caption = format!(
        "{} against {}. The dots are the largest pairs of bounds that are tolerable together, and \
         the triangle is the present pair.",
        channel(&first.from, &first.to),
        channel(&second.from, &second.to),
    );
    Figure { drawing: plot.drawing, caption }
}
