//! The report of a campaign.

use std::path::PathBuf;

use tickwire_formats::CampaignFile;
use tickwire_sim::{FindingKind, Pool, StressFinding, StressReport};

use super::{findings, statistics};
use crate::output::{Text, counted, grouped, percent};
use crate::supervision;

pub const PROBABILITY_TITLE: &str = "Probability that a run fails on the scenario's own network";

/// The findings that fail the campaign, gravest first.
pub fn failures(report: &StressReport) -> impl Iterator<Item = &StressFinding> {
    report.violations.iter().chain(report.notices.iter().filter(|_| report.strict))
}

/// `saved` are the traces that were written.
pub fn tell(text: &mut Text, campaign: &CampaignFile, saved: &[(FindingKind, PathBuf)]) {
    let report = &campaign.report;
    text.verdict(!report.failed(), format!("{}: {}", report.scenario, verdict(report)));
    text.indented(circumstances(campaign));
    text.indented(statistics::monitoring(report.monitor, report.coverage));
    for found in failures(report) {
        let path = saved.iter().find(|(kind, _)| *kind == found.first.kind).map(|(_, path)| path);
        failure(text, found, report.runs, path);
    }
    if !report.strict && !report.notices.is_empty() {
        text.heading(findings::NOTICES_TITLE);
        let row = |found: &StressFinding| {
            let first = &found.first;
            [
                first.kind.to_string(),
                grouped(first.count),
                found.first_seed.to_string(),
                first.message.clone(),
            ]
        };
        text.table(&["kind", "runs", "first seed"], report.notices.iter().map(row));
    }
    text.heading(PROBABILITY_TITLE);
    text.indented(probability(report));
    if report.failure_probability.is_some() && report.hostile.runs > 0 {
        let hostile = counted(report.hostile.runs, "hostile run");
        text.indented(format!("This and the tables below leave out the {hostile}."));
    }
    let (pool, runs) = pool(report);
    statistics::tables(text, &format!(" ({runs})"), &pool.channels, &pool.events);
}

/// The statistics to show, and which runs they count. The two pools are never added up, and
/// hostile runs are told only if there is nothing else.
pub fn pool(report: &StressReport) -> (&Pool, String) {
    match report.natural.runs {
        0 => (&report.hostile, counted(report.hostile.runs, "hostile run")),
        runs => (&report.natural, counted(runs, "random run")),
    }
}

pub fn verdict(report: &StressReport) -> String {
    let runs = counted(report.runs, "run");
    let outcome = match failures(report).next() {
        Some(found) => {
            format!("FAILED with {} in {} of {runs}", found.first.kind, grouped(found.first.count))
        }
        None => format!("no violation found in {} of {runs}", counted(report.steps, "step")),
    };
    if report.partial { format!("interrupted; {outcome} so far") } else { outcome }
}

pub fn circumstances(campaign: &CampaignFile) -> String {
    let report = &campaign.report;
    let (runs, ticks) =
        (counted(report.planned_runs, "run"), counted(report.ticks_per_run, "tick"));
    let shard = report.timing.shard.map(|shard| format!("shard {shard} of ")).unwrap_or_default();
    let supervisors = campaign.supervisors.as_ref().zip(campaign.on_surprise);
    let parts = [
        Some(format!("{shard}{runs} of {ticks} from seed {}", report.seed)),
        Some(format!("adversary {}", report.adversary)),
        report.loss_budget.map(|budget| format!("loss budget {budget}")),
        supervisors.map(|(source, policy)| supervision::describe(source, policy, &campaign.agents)),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

fn failure(text: &mut Text, found: &StressFinding, runs: u64, saved: Option<&PathBuf>) {
    let first = &found.first;
    text.heading(format!("{} in {} of {}", first.kind, grouped(first.count), counted(runs, "run")));
    text.indented(format!(
        "First with seed {}, at tick {}: {}",
        found.first_seed,
        grouped(first.tick),
        first.message
    ));
    if let Some(command) = &found.repeat {
        text.indented(format!("Repeat it: {command}"));
    }
    match &found.shrunk {
        Some(steps) => {
            let place =
                saved.map(|path| format!(", saved as {}", path.display())).unwrap_or_default();
            text.indented(format!("Shrunk to {}{place}:", counted(steps.len() as u64, "step")));
            text.nested(|text| text.steps(steps));
        }
        None => findings::situation(text, first),
    }
}

pub fn probability(report: &StressReport) -> String {
    let Some(found) = &report.failure_probability else {
        return "unknown: that takes runs of --adversary random with no loss budget".to_owned();
    };
    format!(
        "{} to {} at {} confidence: {} of {} failed",
        percent(found.low),
        percent(found.high),
        percent(found.confidence),
        grouped(found.failures),
        counted(found.runs, "random run"),
    )
}
