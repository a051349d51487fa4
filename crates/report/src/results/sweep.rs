//! The table of a sweep.

use std::cmp::Reverse;

use tickwire_model::Scenario;
use tickwire_sim::{Estimate, SweepCell, SweepReport, SweptChannel};

use super::activity::{Activity, but};
use super::coverage;
use super::statistics::{TIMES_HEADER, times};
use crate::clock::Clock;
use crate::document::{Document, Report};
use crate::html::figures::{response_plot, sweep_plots};
use crate::html::network;
use crate::supervision::Supervision;
use crate::tone::Tone;
use crate::words::{counted, grouped, listed, percent};

/// With more, the channels that are varied are only counted.
const MAX_NAMED_CHANNELS: usize = 8;

/// The result of `sweep`.
pub struct GridReport<'a> {
    /// The plant and its designed network.
    pub scenario: &'a Scenario,
    /// What closed the loop.
    pub supervision: Supervision<'a>,
    /// What was found.
    pub sweep: &'a SweepReport,
    /// The event whose throughput is shown.
    pub event: &'a str,
}

impl Report for GridReport<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let report = self.sweep;
        write_verdict(out, report);
        out.circumstances(circumstances(report, &self.supervision.describe(), out.clock()));
        write_channels(out, &report.channels);
        coverage::write_unchecked(out, &report.unchecked);
        if !report.cells.is_empty() {
            write_cells(out, report, self.event);
            super::risk::write_cells(out, report);
            write_responses(out, &report.cells);
        }
        out.on_page(|page| {
            network::add(page, self.scenario, self.scenario.designed());
            page.note("That is the design, and not the network of any cell.");
        });
    }
}

fn write_verdict(out: &mut Document, report: &SweepReport) {
    let still: Vec<&SweepCell> = report.cells.iter().filter(|cell| still_runs(cell) > 0).collect();
    let failed = failing_cells(report) > 0;
    let caveat = (!failed && !still.is_empty()).then(|| {
        format!("a subsystem took no event or stopped for good in {} of them", still.len())
    });
    let mut reasons = Vec::new();
    if let Some(cell) = still.iter().min_by_key(|cell| Reverse(still_runs(cell))) {
        let activity = Activity { subsystems: &cell.subsystems, events: &[] };
        let runs = counted(cell.failure_probability.runs, "run");
        let (delay, loss) = (cell.max_delay, percent(cell.loss));
        reasons = activity.of_many_runs(&format!("{runs} at delay {delay} and loss {loss}"));
    }
    let tone = Tone::sampled(failed, report.partial || caveat.is_some());
    out.sampled_verdict("sweep", &report.scenario, (tone, but(verdict(report), caveat)), reasons);
}

/// The most runs in which any one subsystem took no event or stopped for good.
fn still_runs(cell: &SweepCell) -> u64 {
    cell.subsystems.iter().map(|it| it.idle_runs + it.stopped_runs).max().unwrap_or(0)
}

fn write_channels(out: &mut Document, channels: &[SweptChannel]) {
    if channels.len() > MAX_NAMED_CHANNELS {
        let lossy = channels.iter().filter(|it| !it.lossy.is_empty()).count();
        return out.circumstances(format!(
            "varied: {} channels, of which {lossy} may lose messages",
            channels.len()
        ));
    }
    let name = out.set_name();
    for SweptChannel { from, to, lossy, .. } in channels {
        let lossy = listed(lossy.iter().map(|event| name(event)));
        out.circumstances(format!("varied: {} → {}, which may lose {lossy}", name(from), name(to)));
    }
}

fn write_cells(out: &mut Document, report: &SweepReport, event: &str) {
    out.gap();
    out.on_page(|page| {
        page.heading("As the network gets worse");
        let (plots, is_thinned) = sweep_plots(&report.cells, event);
        page.figures(plots);
        if is_thinned {
            page.note("The plots show an even selection of the cells. `--csv` has them all.");
        }
        page.heading("The cells");
    });
    let throughput = format!("#{} per 100 ticks", out.set_name()(event));
    let header = [
        "#max delay",
        "#loss",
        &throughput,
        "#waiting",
        "#stood still",
        "#failed",
        "probability",
        "violations (runs)",
    ];
    let any_still = report.cells.iter().any(|cell| still_runs(cell) > 0);
    let is_shown = [true, true, true, true, any_still, true, true, failing_cells(report) > 0];
    let clock = out.clock();
    let marked = |cell: &SweepCell| {
        let failure = (cell.failure_probability.failures > 0).then_some(Tone::Bad);
        let tone = failure.or((still_runs(cell) > 0).then_some(Tone::Caution));
        (tone, chosen(row(cell, event, report.strict, clock), is_shown))
    };
    out.marked_table(&chosen(header, is_shown), report.cells.iter().map(marked));
    out.gap();
    out.note("\"waiting\" is the ticks, per 100 and summed over events, for which a legal one was held back.");
    if any_still {
        out.note("\"stood still\" is the most runs in which any one subsystem took no event or stopped for good.");
    }
    out.note("Intervals are at 95%. --csv and --json have every event.");
}

fn chosen<T, const N: usize>(cells: [T; N], is_shown: [bool; N]) -> Vec<T> {
    cells
        .into_iter()
        .zip(is_shown)
        .filter_map(|(cell, is_shown)| is_shown.then_some(cell))
        .collect()
}

fn write_responses(out: &mut Document, cells: &[SweepCell]) {
    const MAX_TABLES: usize = 4;
    let (all, clock) = (&cells[0].responses, out.clock());
    let longest =
        |number: usize| cells.iter().filter_map(|cell| cell.responses.get(number)?.time.max).max();
    let mut shown: Vec<usize> = (0..all.len()).collect();
    if all.len() > MAX_TABLES {
        shown.sort_by_key(|&number| Reverse(longest(number)));
        shown.truncate(MAX_TABLES);
    }
    for &number in &shown {
        let name = &all[number].name;
        out.heading(format!("Response time of {} in {}", out.set_name()(name), clock.unit()));
        out.on_page(|page| page.figures([response_plot(cells, number, name, clock)]));
        let row = |cell: &SweepCell| {
            let it = cell.responses.get(number)?;
            let place = vec![
                clock.number(cell.max_delay.into()),
                percent(cell.loss),
                grouped(it.time.count),
            ];
            Some([place, times(&it.time, clock), vec![grouped(it.unanswered)]].concat())
        };
        let header =
            [&["#max delay", "#loss", "#count"][..], &TIMES_HEADER, &["#unanswered"]].concat();
        out.table(&header, cells.iter().filter_map(row));
    }
    if shown.len() < all.len() {
        out.note(format!("These are the {MAX_TABLES} of {} responses that took longest. --json and --csv have them all.", all.len()));
    }
}

fn failing_cells(report: &SweepReport) -> usize {
    report.cells.iter().filter(|cell| cell.failure_probability.failures > 0).count()
}

fn verdict(report: &SweepReport) -> String {
    let cells = counted(report.cells.len() as u64, "cell");
    let cut_short = if report.partial { "interrupted; " } else { "" };
    match failing_cells(report) {
        0 => format!("{cut_short}no violation found in {cells}"),
        failing => format!("{cut_short}runs FAILED in {failing} of {cells}"),
    }
}

fn circumstances(report: &SweepReport, supervisors: &str, clock: Clock) -> String {
    let (runs, ticks) = (counted(report.runs, "random run"), clock.ticks(report.ticks_per_run));
    format!("each cell: {runs} of {ticks} from seed {}, {supervisors}", report.seed)
}

fn row(cell: &SweepCell, event: &str, strict: bool, clock: Clock) -> [String; 8] {
    let shown = cell.events.iter().find(|each| each.event == event);
    let failure = &cell.failure_probability;
    let findings = (cell.findings.iter().filter(|(kind, _)| strict || !kind.is_notice()))
        .map(|(kind, runs)| format!("{kind} ({})", grouped(*runs)));
    [
        clock.number(cell.max_delay.into()),
        percent(cell.loss),
        shown.map_or("-".to_owned(), |each| per_hundred(&each.throughput)),
        per_hundred(&cell.waiting),
        grouped(still_runs(cell)),
        grouped(failure.failures),
        format!("{} to {}", percent(failure.low), percent(failure.high)),
        findings.collect::<Vec<_>>().join(", "),
    ]
}

fn per_hundred(rate: &Estimate) -> String {
    format!("{:5.2} ± {:.2}", 100.0 * rate.mean, 100.0 * (rate.high - rate.mean))
}
