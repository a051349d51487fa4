//! The page of `sweep`.

use tickwire_model::Scenario;
use tickwire_sim::{Estimate, SweepCell, SweepReport};

use super::{network, sampled};
use crate::output::percent;
use crate::report::figures::{MAX_SERIES, Sample, Series, intervals};
use crate::report::page::{Figure, Page};
use crate::report::words::{channel, code, listed_code, number, shortened};
use crate::telling::sweep as told;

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

/// `event` is the one whose throughput is shown.
pub fn sweep(report: &SweepReport, scenario: &Scenario, supervisors: &str, event: &str) -> Page {
    let fails = |cell: &SweepCell| cell.failure_probability.failures > 0;
    let failed = report.cells.iter().any(fails);
    let mut page =
        sampled("sweep", &report.scenario, &told::verdict(report), failed, report.partial);
    page.circumstances(told::circumstances(report, supervisors));
    if !report.cells.is_empty() {
        page.heading("As the network gets worse");
        add_plots(&mut page, &report.cells, event);
        page.heading("The cells");
        let throughput = format!("#{} per 100 ticks", code(event));
        let rates = ["#delay bound", "#loss", &throughput, "#waiting"];
        let header = [&rates[..], &["#failed", "probability", "violations (runs)"]].concat();
        let row = |cell| {
            (if fails(cell) { "bad" } else { "" }, told::row(cell, event, report.strict).to_vec())
        };
        page.marked_table(&header, report.cells.iter().map(row));
    }
    network::add(&mut page, scenario, scenario.designed());
    page.text("That is the design. The sweep varies these channels:");
    page.list(report.channels.iter().map(|each| {
        format!("{}, which may lose {}", channel(&each.from, &each.to), listed_code(&each.lossy))
    }));
    page
}

fn add_plots(page: &mut Page, cells: &[SweepCell], event: &str) {
    let (delays, losses) = (values(cells, DELAY), values(cells, LOSS));
    let goes_by_loss = delays.len() == 1 || losses.len() > MAX_SERIES.max(delays.len());
    let ((across, places), (lines, levels)) = match goes_by_loss {
        true => ((LOSS, losses), (DELAY, delays)),
        false => ((DELAY, delays), (LOSS, losses)),
    };
    let is_thinned = places.len() > MAX_SAMPLES || levels.len() > MAX_SERIES;
    let (places, levels) = (spread(places, MAX_SAMPLES), spread(levels, MAX_SERIES));
    let series = |measure: &dyn Fn(&SweepCell) -> Option<[f64; 3]>| {
        let sample = |level: f64, at: f64| {
            let is_it = |cell: &&SweepCell| (lines.of)(cell) == level && (across.of)(cell) == at;
            let [value, low, high] = measure(cells.iter().find(is_it)?)?;
            Some(Sample { at, value, low, high })
        };
        let line = |&level: &f64| Series {
            name: format!("{} {}", lines.key, (lines.label)(level)),
            samples: places.iter().filter_map(|&at| sample(level, at)).collect(),
        };
        levels.iter().map(line).collect::<Vec<_>>()
    };
    let figure = |series: Vec<Series>, up: (&str, fn(f64) -> String), caption: &str| Figure {
        drawing: intervals(&series, (across.title, across.label), up),
        caption: caption.to_owned(),
    };
    let per_hundred = |rate: Estimate| [rate.mean, rate.low, rate.high].map(|each| 100.0 * each);
    let failures = series(&|cell| {
        let found = &cell.failure_probability;
        Some([found.estimate, found.low, found.high])
    });
    let throughput = series(&|cell| {
        cell.events.iter().find(|each| each.event == event).map(|it| per_hundred(it.throughput))
    });
    page.figures([
        figure(
            failures,
            ("probability that a run fails", percent),
            "Failures, with exact 95% intervals.",
        ),
        figure(
            throughput,
            (&format!("{} per 100 ticks", shortened(event, 30)), number),
            "Throughput, with 95% intervals. A run that ends in a violation adds nothing more.",
        ),
        figure(
            series(&|cell| Some(per_hundred(cell.waiting))),
            ("waiting per 100 ticks", number),
            "The ticks for which a legal event was held back, summed over events.",
        ),
    ]);
    if is_thinned {
        page.note("The plots show an even selection of the cells. `--csv` has them all.");
    }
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
