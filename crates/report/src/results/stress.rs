//! The report of a campaign.

use std::path::PathBuf;

use tickwire_formats::CampaignFile;
use tickwire_model::{Scenario, TraceStep};
use tickwire_sim::{FindingKind, Pool, SimError, StressFinding, StressReport};

use super::activity::{Activity, but};
use super::statistics::Statistics;
use super::{coverage, findings};
use crate::clock::Clock;
use crate::document::{Document, Report};
use crate::html::page::{Block, Page};
use crate::html::trace::{Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, Replayer, counterexample};
use crate::html::{automata, charts, network};
use crate::participants::Participants;
use crate::supervision::{self, Supervision};
use crate::text::Text;
use crate::tone::Tone;
use crate::words::{counted, grouped, percent, sentence};

const RANDOM: &str = "random run";
const HOSTILE: &str = "hostile run";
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
        self.write_verdict(out);
        let scenario = self.closed_loop.map(|(scenario, _)| scenario);
        let participants =
            &scenario.map_or_else(|| Participants::inferred(report), Participants::of);
        for (index, found) in failures(report).enumerate() {
            let (kind, runs) =
                (out.set_name()(found.first.kind.name()), counted(report.runs, "run"));
            out.heading(format!("{kind} in {} of {runs}", grouped(found.first.count)));
            out.on_terminal(|text| self.tell_failure(text, found, participants));
            out.try_on_page(|page| self.add_failure(page, found, participants, index > 0));
        }
        if scenario.is_none() && report.failed() {
            out.on_page(|page| {
                page.note("Shards do not hold the scenario. To see states, `replay` a saved trace.")
            });
        }
        write_notices(out, report);
        out.heading(PROBABILITY_TITLE);
        out.paragraph(probability(report));
        if report.failure_probability.is_some() && report.hostile.runs > 0 {
            let hostile = counted(report.hostile.runs, "hostile run");
            out.note(format!("This and the tables below leave out the {hostile}."));
        }
        let (Pool { runs, responses, channels, events, .. }, kind) = pool(report);
        let label = format!(" ({})", counted(*runs, kind));
        Statistics { label, responses, channels, events, scenario }.write(out);
        if let Some((scenario, supervision)) = self.closed_loop {
            out.on_page(|page| {
                network::add(page, scenario, scenario.actual());
                automata::add_supervisors(page, supervision);
            });
        }
    }
}

impl CampaignReport<'_> {
    fn write_verdict(&self, out: &mut Document) {
        let report = &self.campaign.report;
        let command = if self.closed_loop.is_some() { "stress" } else { "merge" };
        let (shown, _) = pool(report);
        let caveat =
            activity(shown).caveat(shown.runs).filter(|_| !report.failed() && shown.runs > 0);
        let tone = Tone::sampled(report.failed(), report.partial || caveat.is_some());
        let mut reasons =
            activity(&report.natural).of_many_runs(&counted(report.natural.runs, RANDOM));
        // Adversaries stall a plant on purpose, which is news only where chance does not.
        if reasons.is_empty() && !report.failed() {
            reasons =
                activity(&report.hostile).of_many_runs(&counted(report.hostile.runs, HOSTILE));
        }
        if let Some(gravest) = failures(report).next() {
            out.on_page(|page| page.explain(sentence(&gravest.first.message)));
        }
        out.sampled_verdict(
            command,
            &report.scenario,
            (tone, but(verdict(report), caveat)),
            reasons,
        );
        out.circumstances(circumstances(self.campaign, out.clock()));
        coverage::write(out, report.monitor, report.coverage, &report.automaton_coverage);
        coverage::write_unchecked(out, &report.unchecked);
    }

    fn tell_failure(&self, text: &mut Text, found: &StressFinding, participants: &Participants) {
        text.indented(first_run(found, text.clock));
        if let Some(command) = &found.repeat {
            text.indented(format!("Repeat it: {command}"));
        }
        let Some(steps) = &found.shrunk else {
            return findings::situation(text, &found.first, participants);
        };
        let saved = self.saved.iter().find(|(kind, _)| *kind == found.first.kind);
        let place = saved.map(|(_, path)| format!(", saved as {}", path.display()));
        text.indented(format!("{}{}:", shrunk_to(steps), place.unwrap_or_default()));
        text.nested(|text| text.steps(steps));
    }

    fn add_failure(
        &self,
        page: &mut Page,
        found: &StressFinding,
        participants: &Participants,
        is_folded: bool,
    ) -> Result<(), SimError> {
        let (title, excerpts) = match (&found.shrunk, self.closed_loop) {
            (Some(steps), Some((scenario, supervision))) => {
                let replayer = Replayer::new(scenario, Some(supervision));
                (shrunk_to(steps), counterexample(&replayer, steps, ending(found, steps))?)
            }
            (Some(steps), None) if steps.len() <= MAX_WHOLE_TRACE_STEPS => (
                shrunk_to(steps),
                vec![Excerpt::leading_to(ending(found, steps), steps, participants)],
            ),
            _ => (
                "The last steps of the first run".to_owned(),
                vec![Excerpt::before(&found.first, participants)],
            ),
        };
        if is_folded {
            page.fold(title, |page| charts::add(page, excerpts, participants));
        } else {
            page.subheading(title);
            charts::add(page, excerpts, participants);
        }
        page.text(sentence(&first_run(found, page.clock)));
        if let Some(command) = &found.repeat {
            page.add(Block::Command(command.clone()));
        }
        Ok(())
    }
}

/// The findings that fail the campaign, gravest first.
pub fn failures(report: &StressReport) -> impl Iterator<Item = &StressFinding> {
    report.violations.iter().chain(report.notices.iter().filter(|_| report.strict))
}

fn first_run(found: &StressFinding, clock: Clock) -> String {
    let (seed, tick) = (found.first_seed, clock.number(found.first.tick));
    format!("First with seed {seed}, at tick {tick}: {}", found.first.message)
}

fn activity(pool: &Pool) -> Activity<'_> {
    Activity { subsystems: &pool.subsystems, events: &pool.events }
}

fn shrunk_to(steps: &[TraceStep]) -> String {
    format!("Shrunk to {}", counted(steps.len() as u64, "step"))
}

fn write_notices(out: &mut Document, report: &StressReport) {
    if report.strict || report.notices.is_empty() {
        return;
    }
    let name = out.set_name();
    let row = |StressFinding { first, first_seed, .. }: &StressFinding| {
        let cells = [
            name(first.kind.name()),
            grouped(first.count),
            first_seed.to_string(),
            first.message.clone(),
        ];
        (Some(Tone::Caution), cells.to_vec())
    };
    out.heading(findings::NOTICES_TITLE);
    out.marked_table(&["kind", "#runs", "#first seed", ""], report.notices.iter().map(row));
}

/// The statistics to show, and which runs they count. The two pools are never added up, and
/// hostile runs are told only if there is nothing else.
fn pool(report: &StressReport) -> (&Pool, &'static str) {
    match report.natural.runs {
        0 => (&report.hostile, HOSTILE),
        _ => (&report.natural, RANDOM),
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

/// A shrunk trace ends with its finding, but perhaps not with the subject of the first run's.
fn ending(found: &StressFinding, steps: &[TraceStep]) -> Flag {
    let kind = found.first.kind;
    let flag = Flag::ending(steps, Flag::tone_of(kind), &kind.name().replace('_', " "), "");
    Flag { kind: Some(kind), ..flag }
}
