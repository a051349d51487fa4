//! The table of a sweep.

use tickwire_model::Scenario;
use tickwire_sim::{Estimate, SweepCell, SweepReport};

use crate::clock::Clock;
use crate::document::{Document, Report};
use crate::html::figures::sweep_plots;
use crate::html::network;
use crate::html::page::Page;
use crate::supervision::Supervision;
use crate::text::Text;
use crate::tone::Tone;
use crate::words::{channel, code, counted, grouped, listed_code, listed_in_full, percent};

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
        let tone = Tone::sampled(failing_cells(report) > 0, report.partial);
        out.sampled_verdict("sweep", &report.scenario, tone, &verdict(report));
        out.circumstances(circumstances(report, &self.supervision.describe(), out.clock()));
        out.on_terminal(|text| tell_cells(text, report, self.event));
        out.on_page(|page| add_cells(page, report, self.scenario, self.event));
    }
}

fn tell_cells(text: &mut Text, report: &SweepReport, event: &str) {
    let (failing, clock) = (failing_cells(report), text.clock);
    for channel in &report.channels {
        let lossy = listed_in_full(&channel.lossy);
        text.indented(format!("varied: {} → {}, which may lose {lossy}", channel.from, channel.to));
    }
    text.gap();
    let throughput = format!("{event} per 100 ticks");
    let header =
        ["max delay", "loss", &throughput, "waiting", "failed", "probability", "violations (runs)"];
    let columns = header.len() - usize::from(failing == 0);
    text.table(
        &header[..columns],
        report.cells.iter().map(|cell| row(cell, event, report.strict, clock)[..columns].to_vec()),
    );
    text.gap();
    text.indented("\"waiting\" is the ticks, per 100 and summed over events, for which a legal one was held back.");
    text.indented("Intervals are at 95%. --csv and --json have every event.");
}

fn add_cells(page: &mut Page, report: &SweepReport, scenario: &Scenario, event: &str) {
    let clock = page.clock;
    let fails = |cell: &SweepCell| cell.failure_probability.failures > 0;
    if !report.cells.is_empty() {
        page.heading("As the network gets worse");
        let (plots, is_thinned) = sweep_plots(&report.cells, event);
        page.figures(plots);
        if is_thinned {
            page.note("The plots show an even selection of the cells. `--csv` has them all.");
        }
        page.heading("The cells");
        let throughput = format!("#{} per 100 ticks", code(event));
        let rates = ["#delay bound", "#loss", &throughput, "#waiting"];
        let header = [&rates[..], &["#failed", "probability", "violations (runs)"]].concat();
        let marked = |cell| {
            (if fails(cell) { "bad" } else { "" }, row(cell, event, report.strict, clock).to_vec())
        };
        page.marked_table(&header, report.cells.iter().map(marked));
    }
    network::add(page, scenario, scenario.designed());
    page.text("That is the design. The sweep varies these channels:");
    page.list(report.channels.iter().map(|each| {
        format!("{}, which may lose {}", channel(&each.from, &each.to), listed_code(&each.lossy))
    }));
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

fn row(cell: &SweepCell, event: &str, strict: bool, clock: Clock) -> [String; 7] {
    let shown = cell.events.iter().find(|each| each.event == event);
    let failure = &cell.failure_probability;
    let findings = (cell.findings.iter().filter(|(kind, _)| strict || !kind.is_notice()))
        .map(|(kind, runs)| format!("{kind} ({})", grouped(*runs)));
    [
        clock.number(cell.max_delay.into()),
        percent(cell.loss),
        shown.map_or("-".to_owned(), |each| per_hundred(&each.throughput)),
        per_hundred(&cell.waiting),
        grouped(failure.failures),
        format!("{} to {}", percent(failure.low), percent(failure.high)),
        findings.collect::<Vec<_>>().join(", "),
    ]
}

fn per_hundred(rate: &Estimate) -> String {
    format!("{:5.2} ± {:.2}", 100.0 * rate.mean, 100.0 * (rate.high - rate.mean))
}
