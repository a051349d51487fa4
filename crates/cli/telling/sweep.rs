//! The table of a sweep.

use tickwire_sim::{Estimate, SweepCell, SweepReport};

use crate::output::{Text, counted, grouped, percent};

/// `event` is the one whose throughput is shown.
pub fn tell(text: &mut Text, report: &SweepReport, supervisors: &str, event: &str) {
    let failing = failing_cells(report);
    text.verdict(failing == 0, format!("{}: {}", report.scenario, verdict(report)));
    text.indented(circumstances(report, supervisors));
    for channel in &report.channels {
        let lossy =
            if channel.lossy.is_empty() { "nothing".to_owned() } else { channel.lossy.join(", ") };
        text.indented(format!("varied: {} → {}, which may lose {lossy}", channel.from, channel.to));
    }
    text.gap();
    let throughput = format!("{event} per 100 ticks");
    let header =
        ["max delay", "loss", &throughput, "waiting", "failed", "probability", "violations (runs)"];
    let columns = header.len() - usize::from(failing == 0);
    text.table(
        &header[..columns],
        report.cells.iter().map(|cell| row(cell, event, report.strict)[..columns].to_vec()),
    );
    text.gap();
    text.indented("\"waiting\" is the ticks, per 100 and summed over events, for which a legal one was held back.");
    text.indented("Intervals are at 95%. --csv and --json have every event.");
}

fn failing_cells(report: &SweepReport) -> usize {
    report.cells.iter().filter(|cell| cell.failure_probability.failures > 0).count()
}

pub fn verdict(report: &SweepReport) -> String {
    let cells = counted(report.cells.len() as u64, "cell");
    let cut_short = if report.partial { "interrupted; " } else { "" };
    match failing_cells(report) {
        0 => format!("{cut_short}no violation found in {cells}"),
        failing => format!("{cut_short}runs FAILED in {failing} of {cells}"),
    }
}

pub fn circumstances(report: &SweepReport, supervisors: &str) -> String {
    let (runs, ticks) = (counted(report.runs, "random run"), counted(report.ticks_per_run, "tick"));
    format!("each cell: {runs} of {ticks} from seed {}, {supervisors}", report.seed)
}

pub fn row(cell: &SweepCell, event: &str, strict: bool) -> [String; 7] {
    let shown = cell.events.iter().find(|each| each.event == event);
    let failure = &cell.failure_probability;
    let findings = (cell.findings.iter().filter(|(kind, _)| strict || !kind.is_notice()))
        .map(|(kind, runs)| format!("{kind} ({})", grouped(*runs)));
    [
        cell.max_delay.to_string(),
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
