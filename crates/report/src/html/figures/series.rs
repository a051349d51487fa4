//! Estimates with their confidence intervals, as lines over one varied quantity.

use super::plot::{Axis, Plot, WIDTH};
use crate::html::drawing::{Drawing, Point};

const COLOURS: [&str; 6] = ["s0", "s1", "s2", "s3", "s4", "s5"];
pub const MAX_SERIES: usize = COLOURS.len();
const KEY_LINE: f64 = 17.0;
/// The least distance between two labels of the lower axis, as a share of its length.
const LABEL_SPACING: f64 = 0.1;

pub struct Sample {
    pub at: f64,
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

pub struct Series {
    pub name: String,
    /// By ascending `at`.
    pub samples: Vec<Sample>,
}

/// `across` and `up` each give an axis its title and its way to write a number.
pub fn intervals(
    series: &[Series],
    across: (&str, fn(f64) -> String),
    up: (&str, fn(f64) -> String),
) -> Drawing {
    let highest = series
        .iter()
        .flat_map(|series| &series.samples)
        .map(|sample| sample.high)
        .fold(0.0, f64::max);
    intervals_on(series, across, Axis::up_to(up.0, highest, up.1))
}

/// The same with the upright axis given.
pub fn intervals_on(series: &[Series], across: (&str, fn(f64) -> String), up: Axis) -> Drawing {
    let samples = || series.iter().flat_map(|series| &series.samples);
    let longest = series.iter().map(|series| series.name.len()).max().unwrap_or(0);
    let key_width = longest as f64 * 6.6 + 34.0;
    let keys_a_line = ((WIDTH / key_width) as usize).max(1);
    let headroom = series.len().div_ceil(keys_a_line) as f64 * KEY_LINE + 4.0;
    let places = samples().map(|sample| sample.at).collect();
    let mut plot = Plot::new(labelled_at(places, across), up, headroom);
    for (index, (one, colour)) in series.iter().zip(COLOURS).enumerate() {
        // Equal estimates would hide each other.
        let aside = (index as f64 - (series.len() - 1) as f64 / 2.0) * 5.0;
        let place = |sample: &Sample| {
            [sample.value, sample.low, sample.high].map(|y| (plot.x(sample.at) + aside, plot.y(y)))
        };
        let places: Vec<[Point; 3]> = one.samples.iter().map(place).collect();
        let key_x = (index % keys_a_line) as f64 * key_width;
        let key_y = (index / keys_a_line) as f64 * KEY_LINE + 8.0;
        plot.drawing.group(colour, (0.0, 0.0), |drawing| {
            drawing.line("stroked", &places.iter().map(|place| place[0]).collect::<Vec<_>>());
            for &[value, low, high] in &places {
                let cap = |(x, y): Point| [(x - 3.0, y), (x + 3.0, y), (x, y)];
                let mut bar = [cap(low), cap(high)];
                bar[1].reverse();
                drawing.line("stroked interval", &bar.concat());
                marker(drawing, index, value);
            }
            drawing.line("stroked", &[(key_x, key_y), (key_x + 18.0, key_y)]);
            marker(drawing, index, (key_x + 9.0, key_y));
            drawing.text("faint", (key_x + 23.0, key_y), &one.name);
        });
    }
    plot.drawing
}

/// Shapes tell the series apart without colour.
fn marker(drawing: &mut Drawing, series: usize, (x, y): Point) {
    let class = if series < 3 { "toned" } else { "hollow" };
    match series % 3 {
        0 => drawing.dot(class, (x, y), 3.2),
        1 => drawing.rectangle(class, (x - 3.0, y - 3.0), (6.0, 6.0)),
        _ => drawing
            .line(class, &[(x, y - 4.0), (x + 4.0, y + 3.0), (x - 4.0, y + 3.0), (x, y - 4.0)]),
    }
}

fn labelled_at(mut places: Vec<f64>, (title, label): (&str, fn(f64) -> String)) -> Axis {
    places.sort_by(f64::total_cmp);
    let [first, last] = [places.first(), places.last()].map(|end| end.copied().unwrap_or(0.0));
    let span = if last > first { last - first } else { 1.0 };
    places.dedup_by(|next, kept| *next - *kept < span * LABEL_SPACING);
    let ticks = places.into_iter().map(|at| (at, label(at))).collect();
    Axis { title: title.to_owned(), low: first - span * 0.07, high: last + span * 0.07, ticks }
}
