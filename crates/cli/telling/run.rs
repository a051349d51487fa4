//! The report of one run or replay.

use serde::Serialize;
use tickwire_formats::SupervisorSource;
use tickwire_model::OnSurprise;
use tickwire_sim::{End, RunReport};

use super::{findings, statistics};
use crate::output::{Text, counted, grouped};
use crate::supervision::Chosen;

/// A report, with what it was judged by. This is the JSON of `run` and `replay`.
#[derive(Serialize)]
pub struct Judged<'a> {
    pub failed: bool,
    strict: bool,
    supervisors: SupervisorSource,
    on_surprise: Option<OnSurprise>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    agents: &'a [String],
    #[serde(flatten)]
    pub report: &'a RunReport,
    #[serde(skip)]
    chosen: Option<&'a Chosen>,
}

impl<'a> Judged<'a> {
    pub fn new(report: &'a RunReport, chosen: Option<&'a Chosen>, strict: bool) -> Self {
        let supervisors = chosen.map_or(SupervisorSource::None, |chosen| chosen.source.clone());
        let on_surprise = chosen.map(|chosen| chosen.on_surprise);
        let agents = chosen.map_or(&[][..], |chosen| &chosen.agents);
        let failed = report.failed(strict);
        Self { failed, strict, supervisors, on_surprise, agents, report, chosen }
    }

    /// `with_history` is false where the steps have been told already.
    pub fn tell(&self, text: &mut Text, with_history: bool) {
        let report = self.report;
        text.verdict(!self.failed, format!("{}: {}", report.scenario, self.verdict()));
        text.indented(self.circumstances());
        text.indented(statistics::monitoring(report.monitor, report.coverage));
        findings::in_full(text, &report.violations, with_history);
        if self.strict {
            findings::in_full(text, &report.notices, with_history);
        } else {
            findings::in_brief(text, findings::NOTICES_TITLE, &report.notices);
        }
        let label = if report.is_hostile() { " (hostile run)" } else { "" };
        statistics::tables(text, label, &report.channels, &report.events);
    }

    pub fn verdict(&self) -> String {
        let report = self.report;
        let counted_findings =
            report.violations.iter().chain(report.notices.iter().filter(|_| self.strict));
        let gravest = counted_findings.min_by_key(|finding| finding.kind);
        let steps = counted(report.steps, "step");
        match gravest {
            Some(finding) if finding.kind.is_notice() => {
                format!(
                    "FAILED under --strict with {} at tick {}",
                    finding.kind,
                    grouped(finding.tick)
                )
            }
            Some(finding) => {
                format!("FAILED with {} at tick {}", finding.kind, grouped(finding.tick))
            }
            None if report.end == End::Interrupted => {
                format!("interrupted; no violation found in {steps} so far")
            }
            None => format!("no violation found in {steps}"),
        }
    }

    pub fn circumstances(&self) -> String {
        let report = self.report;
        let parts = [
            Some(counted(report.ticks, "tick")),
            report.seed.map(|seed| format!("seed {seed}")),
            report.adversary.map(|adversary| format!("adversary {adversary}")),
            report.loss_budget.map(|budget| format!("loss budget {budget}")),
            Some(self.chosen.map_or("no supervisors".to_owned(), Chosen::describe)),
        ];
        parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
    }
}
