//! The report of one run or replay.

use std::cell::Cell;

use serde::Serialize;
use tickwire_formats::SupervisorSource;
use tickwire_model::{OnSurprise, Scenario};
use tickwire_sim::{End, Finding, RunReport, SimError};

use super::activity::{Activity, but};
use super::statistics::Statistics;
use super::{coverage, findings};
use crate::clock::Clock;
use crate::document::{Document, Report};
use crate::html::page::Page;
use crate::html::trace::{Excerpt, Flag, Recording};
use crate::html::{automata, charts, network};
use crate::participants::Participants;
use crate::supervision::Supervision;
use crate::text::Text;
use crate::tone::Tone;
use crate::words::{code, counted, grouped, sentence};

const MAX_LISTED_FINDINGS: usize = 24;

/// A run with what it was judged by. Serialized, it is the JSON of `run` and `replay`.
#[derive(Serialize)]
pub struct JudgedRun<'a> {
    /// Whether a finding counts against it.
    pub failed: bool,
    strict: bool,
    supervisors: SupervisorSource,
    on_surprise: Option<OnSurprise>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    agents: &'a [String],
    #[serde(flatten)]
    report: &'a RunReport,
    /// The bad line of a log at which the replay ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<serde_json::Value>,
    /// Whether the steps have been told already, so that findings need not repeat them.
    #[serde(skip)]
    pub is_narrated: bool,
    #[serde(skip)]
    scenario: &'a Scenario,
    #[serde(skip)]
    supervision: Option<Supervision<'a>>,
    /// The first page uses it up.
    #[serde(skip)]
    recording: Cell<Recording>,
}

impl Report for JudgedRun<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let report = self.report;
        let command = if report.seed.is_some() { "run" } else { "replay" };
        let activity = Activity { subsystems: &report.subsystems, events: &report.events };
        let caveat = activity.caveat(1).filter(|_| !self.failed);
        let tone = Tone::sampled(self.failed, report.end == End::Interrupted || caveat.is_some());
        let words = but(self.verdict(out.clock()), caveat);
        let mut reasons = activity.of_a_run(out.clock());
        if self.error.is_some() {
            reasons.push(format!("The log could not be read past step {}.", grouped(report.steps)));
        }
        if let Some(gravest) = self.gravest() {
            out.on_page(|page| page.explain(sentence(&gravest.message)));
        }
        out.sampled_verdict(command, &report.scenario, (tone, words), reasons);
        out.circumstances(self.circumstances(out.clock()));
        coverage::write(out, report.monitor, report.coverage, &report.automaton_coverage);
        coverage::write_unchecked(out, &report.unchecked);

        let (scenario, participants) = (self.scenario, &Participants::of(self.scenario));
        out.on_terminal(|text| self.tell_findings(text, participants));
        out.try_on_page(|page| self.add_charts(page, participants));
        let statistics = Statistics {
            label: if report.is_hostile() { " (hostile run)" } else { "" }.to_owned(),
            responses: &report.responses,
            channels: &report.channels,
            events: &report.events,
            scenario: Some(scenario),
        };
        statistics.write(out);
        out.on_page(|page| {
            network::add(page, scenario, scenario.actual());
            self.supervision.iter().for_each(|&it| automata::add_supervisors(page, it));
        });
    }
}

impl<'a> JudgedRun<'a> {
    /// `recording` has had the run's steps, if a page is wanted.
    pub fn new(
        scenario: &'a Scenario,
        supervision: Option<Supervision<'a>>,
        report: &'a RunReport,
        recording: Recording,
        strict: bool,
    ) -> Self {
        Self {
            failed: report.failed(strict),
            strict,
            supervisors: supervision.map_or(SupervisorSource::None, |it| it.source.clone()),
            on_surprise: supervision.map(|it| it.on_surprise),
            agents: supervision.map_or(&[], |it| it.agents),
            report,
            error: None,
            is_narrated: false,
            scenario,
            supervision,
            recording: recording.into(),
        }
    }

    fn tell_findings(&self, text: &mut Text, participants: &Participants) {
        let (report, with_history) = (self.report, !self.is_narrated);
        findings::in_full(text, &report.violations, participants, with_history);
        if self.strict {
            findings::in_full(text, &report.notices, participants, with_history);
        } else {
            findings::in_brief(text, findings::NOTICES_TITLE, &report.notices);
        }
    }

    fn add_charts(&self, page: &mut Page, participants: &Participants) -> Result<(), SimError> {
        let report = self.report;
        let mut findings: Vec<&Finding> = report.violations.iter().chain(&report.notices).collect();
        findings.sort_by_key(|finding| finding.kind);
        let flags: Vec<Flag> = findings.iter().copied().map(Flag::of).collect();
        let mut excerpts = self.recording.take().excerpts(&flags)?;
        // The recording cannot foresee what an outside agent is found to do.
        for same_kind in findings.chunk_by(|a, b| a.kind == b.kind) {
            if !excerpts.iter().any(|excerpt| excerpt.covers(same_kind[0].step)) {
                excerpts.push(Excerpt::before(same_kind[0], participants));
            }
        }
        page.heading("What happened");
        charts::add(page, excerpts, participants);
        add_findings(page, &findings);
        Ok(())
    }

    /// The finding that fails the run, if one does.
    fn gravest(&self) -> Option<&Finding> {
        let notices = self.report.notices.iter().filter(|_| self.strict);
        self.report.violations.iter().chain(notices).min_by_key(|finding| finding.kind)
    }

    fn verdict(&self, clock: Clock) -> String {
        let report = self.report;
        let steps = counted(report.steps, "step");
        match self.gravest() {
            Some(finding) if finding.kind.is_notice() => {
                format!(
                    "FAILED under --strict with {} at tick {}",
                    finding.kind,
                    clock.number(finding.tick)
                )
            }
            Some(finding) => {
                format!("FAILED with {} at tick {}", finding.kind, clock.number(finding.tick))
            }
            None if self.error.is_some() => {
                format!("ended at a bad line; no violation found in the {steps} before it")
            }
            None if report.end == End::Interrupted => {
                format!("interrupted; no violation found in {steps} so far")
            }
            None => format!("no violation found in {steps}"),
        }
    }

    fn circumstances(&self, clock: Clock) -> String {
        let report = self.report;
        let parts = [
            Some(clock.ticks(report.ticks)),
            report.seed.map(|seed| format!("seed {seed}")),
            report.adversary.map(|adversary| format!("adversary {adversary}")),
            report.loss_budget.map(|budget| format!("loss budget {budget}")),
            Some(self.supervision.map_or("no supervisors".to_owned(), |it| it.describe())),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}

fn add_findings(page: &mut Page, findings: &[&Finding]) {
    if findings.is_empty() {
        return;
    }
    page.heading("Findings");
    let clock = page.clock;
    let row = |finding: &&Finding| {
        let numbers = [grouped(finding.count), clock.number(finding.tick), grouped(finding.step)];
        let cells = [&[code(finding.kind.name())][..], &numbers, &[sentence(&finding.message)]];
        (Flag::tone_of(finding.kind).class(), cells.concat())
    };
    let header = ["kind", "#times", "#first at tick", "#step", "what"];
    page.marked_table(&header, findings.iter().take(MAX_LISTED_FINDINGS).map(row));
    page.more(findings.len().saturating_sub(MAX_LISTED_FINDINGS), "finding");
    if findings.iter().any(|finding| finding.kind.is_notice()) {
        page.note(findings::NOTICES_NOTE);
    }
}
