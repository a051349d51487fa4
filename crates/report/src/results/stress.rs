//! The report of a campaign.

use std::path::PathBuf;

use tickwire_formats::CampaignFile;
use tickwire_model::{Scenario, TraceStep};
use tickwire_sim::{FindingKind, Pool, SimError, StressFinding, StressReport};

use super::{findings, statistics};
use crate::clock::Clock;
use crate::document::{Document, Report};
use crate::html::page::{Block, Page};
use crate::html::trace::{
    Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, Participants, Replayer, counterexample,
};
use crate::html::{charts, network};
use crate::supervision::{self, Supervision};
use crate::text::Text;
use crate::tone::Tone;
use crate::words::{code, counted, grouped, percent, sentence};

const PROBABILITY_TITLE: &str = "Probability that a run fails on the scenario's own network";

/// The result of `stress` or `merge`.
pub struct CampaignReport<'a> {
    /// What was found.
    pub campaign: &'a CampaignFile,
    /// What was run. Merged shards come without it.
    pub closed_loop: Option<(&'a Scenario, Supervision<'a>)>,
    /// The traces that were written.
    pub saved: &'a [(FindingKind, PathBuf)],
}

impl Report for CampaignReport<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        std::time::Duration::try_from_secs_f64(self.campaign.report.tick_seconds?).ok()
    }

    fn write(&self, out: &mut Document) {
        let report = &self.campaign.report;
        let command = if self.closed_loop.is_some() { "stress" } else { "merge" };
        let tone = Tone::sampled(report.failed(), report.partial);
        out.sampled_verdict(command, &report.scenario, tone, &verdict(report));
        out.circumstances(circumstances(self.campaign, out.clock()));
        out.circumstances(statistics::monitoring(report.monitor, report.coverage));
        out.on_terminal(|text| tell_details(text, report, self.saved));
        let replayer = self.closed_loop.map(|(scenario, by)| Replayer::new(scenario, Some(by)));
        out.try_on_page(|page| add_details(page, report, replayer.as_ref()));
    }
}

/// The findings that fail the campaign, gravest first.
pub fn failures(report: &StressReport) -> impl Iterator<Item = &StressFinding> {
    report.violations.iter().chain(report.notices.iter().filter(|_| report.strict))
}

fn tell_details(text: &mut Text, report: &StressReport, saved: &[(FindingKind, PathBuf)]) {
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
fn pool(report: &StressReport) -> (&Pool, String) {
    match report.natural.runs {
        0 => (&report.hostile, counted(report.hostile.runs, "hostile run")),
        runs => (&report.natural, counted(runs, "random run")),
    }
}

fn verdict(report: &StressReport) -> String {
    let runs = counted(report.runs, "run");
    let outcome = match failures(report).next() {
        Some(found) => {
            format!("FAILED with {} in {} of {runs}", found.first.kind, grouped(found.first.count))
        }
        None => format!("no violation found in {} of {runs}", counted(report.steps, "step")),
    };
    if report.partial { format!("interrupted; {outcome} so far") } else { outcome }
}

fn circumstances(campaign: &CampaignFile, clock: Clock) -> String {
    let report = &campaign.report;
    let (runs, ticks) = (counted(report.planned_runs, "run"), clock.ticks(report.ticks_per_run));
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
        text.clock.number(first.tick),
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

fn probability(report: &StressReport) -> String {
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

fn add_details(
    page: &mut Page,
    report: &StressReport,
    replayer: Option<&Replayer>,
) -> Result<(), SimError> {
    if let Some(gravest) = failures(report).next() {
        page.explain(sentence(&gravest.first.message));
    }
    let probability = probability(report);
    page.explain(format!("{}: {probability}.", PROBABILITY_TITLE));
    let scenario = replayer.map(|replayer| replayer.scenario);
    let participants = scenario.map_or_else(|| Participants::inferred(report), Participants::of);
    for (index, found) in failures(report).enumerate() {
        let (kind, runs) = (code(found.first.kind.name()), counted(report.runs, "run"));
        page.heading(format!("{kind} in {} of {runs}", grouped(found.first.count)));
        let excerpts = match (&found.shrunk, replayer) {
            (Some(steps), Some(replayer)) => counterexample(replayer, steps, ending(found, steps))?,
            (Some(steps), None) if steps.len() <= MAX_WHOLE_TRACE_STEPS => {
                let flags = vec![ending(found, steps)];
                vec![Excerpt { steps: steps.clone(), flags, ..Excerpt::default() }]
            }
            _ => vec![Excerpt::before(&found.first, &participants)],
        };
        add_first_run(page, found);
        let title = match &found.shrunk {
            Some(steps) if replayer.is_some() || steps.len() <= MAX_WHOLE_TRACE_STEPS => {
                format!("Shrunk to {}", counted(steps.len() as u64, "step"))
            }
            _ => "The last steps of that run".to_owned(),
        };
        if index == 0 {
            page.subheading(title);
            charts::add(page, excerpts, &participants);
        } else {
            page.fold(title, |page| charts::add(page, excerpts, &participants));
        }
    }
    if replayer.is_none() && report.failed() {
        page.note("Shards do not hold the scenario. To see states, `replay` a saved trace.");
    }
    add_notices(page, report);

    let (pool, runs) = pool(report);
    statistics::add(page, &format!(" in {runs}"), &pool.channels, &pool.events, scenario);
    if let Some(scenario) = scenario {
        network::add(page, scenario, scenario.actual());
    }
    Ok(())
}

/// A shrunk trace ends with its finding, but perhaps not with the subject of the first run's.
fn ending(found: &StressFinding, steps: &[TraceStep]) -> Flag {
    let kind = found.first.kind;
    let flag = Flag::ending(steps, Flag::tone_of(kind), &kind.name().replace('_', " "), "");
    Flag { kind: Some(kind), ..flag }
}

fn add_first_run(page: &mut Page, found: &StressFinding) {
    let (seed, tick) = (found.first_seed, page.clock.number(found.first.tick));
    page.text(format!("First with seed {seed}, at tick {tick}: {}.", found.first.message));
    if let Some(command) = &found.repeat {
        page.add(Block::Command(command.clone()));
    }
}

fn add_notices(page: &mut Page, report: &StressReport) {
    if report.strict || report.notices.is_empty() {
        return;
    }
    let row = |found: &StressFinding| {
        let (first, seed) = (&found.first, found.first_seed.to_string());
        let cells = [code(first.kind.name()), grouped(first.count), seed, sentence(&first.message)];
        (Flag::tone_of(first.kind).class(), cells.to_vec())
    };
    page.heading("Notices");
    page.marked_table(&["kind", "#runs", "#first seed", "what"], report.notices.iter().map(row));
    page.note(findings::NOTICES_NOTE);
}
