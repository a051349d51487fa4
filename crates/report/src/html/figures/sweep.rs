//! The plots of a sweep.

use tickwire_sim::{Estimate, SweepCell};

use super::plot::Axis;
use super::series::{MAX_SERIES, Sample, Series, intervals, intervals_on};
use crate::clock::Clock;
use crate::html::drawing::Figure;
use crate::words::{code, number, percent, shortened};

const MAX_SAMPLES: usize = 40;

/// One of the two things that a sweep varies.
#[derive(Clone, Copy)]
struct Varied {
    title: &'static str,
    /// What a series is called before its value.
    key: &'static str,
    of: fn(&SweepCell) -> f64,
    label: fn(f64) -> String,
}

const DELAY: Varied = Varied {
    title: "delay bound in ticks",
    key: "delay ≤",
    of: |cell| cell.max_delay.into(),
    label: number,
};
const LOSS: Varied =
    Varied { title: "loss rate", key: "loss", of: |cell| cell.loss, label: percent };

/// Which of the two goes along the lower axis, and the values of each that are shown.
struct Grid<'a> {
    cells: &'a [SweepCell],
    across: Varied,
    places: Vec<f64>,
    lines: Varied,
    levels: Vec<f64>,
    is_thinned: bool,
}

impl<'a> Grid<'a> {
    fn new(cells: &'a [SweepCell]) -> Self {
        let (delays, losses) = (values(cells, DELAY), values(cells, LOSS));
        let goes_by_loss = delays.len() == 1 || losses.len() > MAX_SERIES.max(delays.len());
        let ((across, places), (lines, levels)) = match goes_by_loss {
            true => ((LOSS, losses), (DELAY, delays)),
            false => ((DELAY, delays), (LOSS, losses)),
        };
        let is_thinned = places.len() > MAX_SAMPLES || levels.len() > MAX_SERIES;
        let (places, levels) = (spread(places, MAX_SAMPLES), spread(levels, MAX_SERIES));
        Self { cells, across, places, lines, levels, is_thinned }
    }

    /// `measure` gives a cell's value and the ends of its bar.
    fn plot(
        &self,
        up: (&str, fn(f64) -> String),
        caption: &str,
        measure: impl Fn(&SweepCell) -> Option<[f64; 3]>,
    ) -> Figure {
        let drawing = intervals(&self.series(measure), (self.across.title, self.across.label), up);
        Figure { drawing, caption: caption.to_owned() }
    }

    fn series(&self, measure: impl Fn(&SweepCell) -> Option<[f64; 3]>) -> Vec<Series> {
        let Self { cells, across, places, lines, levels, .. } = self;
        let sample = |level: f64, at: f64| {
            let is_it = |cell: &&SweepCell| (lines.of)(cell) == level && (across.of)(cell) == at;
            let [value, low, high] = measure(cells.iter().find(is_it)?)?;
            Some(Sample { at, value, low, high })
        };
        let line = |&level: &f64| Series {
            name: format!("{} {}", lines.key, (lines.label)(level)),
            samples: places.iter().filter_map(|&at| sample(level, at)).collect(),
        };
        levels.iter().map(line).collect()
    }
}

/// The risks above 0 on a logarithmic axis; `None` if there is none.
pub fn risk_plot(cells: &[SweepCell]) -> Option<Figure> {
    let grid = Grid::new(cells);
    let series = grid.series(|cell| {
        let risk = cell.risk?;
        let value = risk.probability.filter(|&value| value > 0.0)?;
        Some([value, risk.low.max(value / 1e3), risk.high].map(f64::log10))
    });
    let samples = || series.iter().flat_map(|series| &series.samples);
    let least = samples().map(|sample| sample.low).reduce(f64::min)?;
    let up =
        Axis::decades("risk", least, samples().map(|sample| sample.high).fold(least, f64::max));
    Some(Figure {
        drawing: intervals_on(&series, (grid.across.title, grid.across.label), up),
        caption: "Sampled risks have 95% intervals. A risk of 0, or one not seen, has no mark."
            .to_owned(),
    })
}

/// The times of the response with this number.
pub fn response_plot(cells: &[SweepCell], response: usize, name: &str, clock: Clock) -> Figure {
    let title = format!("response time in {}", clock.unit());
    let caption = format!("{}: the mean, with a bar from the shortest to the longest.", code(name));
    Grid::new(cells).plot((&title, number), &caption, |cell| {
        let time = &cell.responses.get(response)?.time;
        Some([time.mean?, time.histogram.first()?.0 as f64, time.max? as f64])
    })
}

/// The plots, and whether they leave cells out.
pub fn sweep_plots(cells: &[SweepCell], event: &str) -> ([Figure; 3], bool) {
    let grid = Grid::new(cells);
    let per_hundred = |rate: Estimate| [rate.mean, rate.low, rate.high].map(|each| 100.0 * each);
    let failures = grid.plot(
        ("probability that a run fails", percent),
        "Failures, with exact 95% intervals.",
        |cell| {
            let found = &cell.failure_probability;
            Some([found.estimate, found.low, found.high])
        },
    );
    let throughput = grid.plot(
        (&format!("{} per 100 ticks", shortened(event, 30)), number),
        "Throughput, with 95% intervals. A run that ends in a violation adds nothing more.",
        |cell| {
            cell.events.iter().find(|each| each.event == event).map(|it| per_hundred(it.throughput))
        },
    );
    let waiting = grid.plot(
        ("waiting per 100 ticks", number),
        "The ticks for which a legal event was held back, summed over events.",
        |cell| Some(per_hundred(cell.waiting)),
    );
    ([failures, throughput, waiting], grid.is_thinned)
}

fn values(cells: &[SweepCell], varied: Varied) -> Vec<f64> {
    let mut values: Vec<f64> = cells.iter().map(varied.of).collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// At most `most` of `values`, evenly from the first to the last.
fn spread(values: Vec<f64>, most: usize) -> Vec<f64> {
    match values.len() {
        all if all <= most => values,
        all => (0..most).map(|index| values[index * (all - 1) / (most - 1)]).collect(),
    }
}
