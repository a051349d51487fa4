//! The probability of a violation, how it was found, and the likeliest way to one.

use tickwire_model::Scenario;
use tickwire_sim::{LikelyFailure, Risk, RiskMethod, RiskReport, SweepReport};
use tickwire_synth::Witness;

use crate::document::{Document, Report};
use crate::html::figures::risk_plot;
use crate::html::network;
use crate::html::trace::Replayer;
use crate::supervision::Supervision;
use crate::tone::Tone;
use crate::words::{counted, listed_up_to, percent, probability};

/// The result of `risk`.
pub struct JudgedRisk<'a> {
    /// The plant and its actual network.
    pub scenario: &'a Scenario,
    /// What closed the loop.
    pub supervision: Supervision<'a>,
    /// What was found.
    pub report: &'a RiskReport,
}

impl Report for JudgedRisk<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let (report, name) = (self.report, out.set_name());
        let run = out.clock().ticks(report.ticks);
        let (tone, answer) = match report.risk.probability {
            Some(0.0) => (Tone::Neutral, format!("no run of {run} has a violation")),
            Some(_) => (
                Tone::Caution,
                format!("the risk of a violation in {run} is {}", figure(&report.risk)),
            ),
            None => (
                Tone::Caution,
                format!("no violation was sampled; the risk in {run} is {}", figure(&report.risk)),
            ),
        };
        let cut_short = if report.partial { "interrupted; " } else { "" };
        out.verdict("risk", self.scenario.name(), tone, &format!("{cut_short}{answer}"));
        match report.per_hour {
            _ if report.risk.probability == Some(0.0) => out.explanation(
                "A plant that does nothing has no risk either: `tickwire run` shows what it gets done.",
            ),
            Some(per_hour) => out.explanation(format!("At a constant rate that is {} an hour.", figure(&per_hour))),
            None => {}
        }
        out.circumstances(format!(
            "the default driver on the actual network, {}",
            self.supervision.describe()
        ));
        out.circumstances(method(report));
        if !report.left_out.is_empty() {
            let names = listed_up_to(6, report.left_out.iter().map(|it| name(it)));
            out.circumstances(format!(
                "left out, as they cannot fail or change the answer: {names}"
            ));
        }
        super::coverage::write_unchecked(out, &report.unchecked);
        if let Some(failure) = &report.likeliest {
            self.write_failure(out, failure);
        }
        out.on_page(|page| network::add(page, self.scenario, self.scenario.actual()));
    }
}

impl JudgedRisk<'_> {
    fn write_failure(&self, out: &mut Document, failure: &LikelyFailure) {
        let which =
            if self.report.risk.method == RiskMethod::Exact { "The likeliest" } else { "A likely" };
        out.heading(format!(
            "{which} way to fail, in {}",
            counted(failure.steps.len() as u64, "step")
        ));
        if failure.is_whole {
            let witness = Witness::new(failure.message.clone(), failure.steps.clone());
            let replayer = Replayer::new(self.scenario, Some(self.supervision));
            out.witness(&replayer, &witness, (Tone::Bad, failure.kind.name()));
        } else {
            out.paragraph(format!(
                "{}. The steps of the other subsystems are left out.",
                failure.message
            ));
            out.table(
                &["#tick", "step"],
                failure.steps.iter().map(|it| [it.time.to_string(), it.kind.to_string()]),
            );
        }
    }
}

fn method(report: &RiskReport) -> String {
    match (report.risk.method, report.states) {
        (RiskMethod::Exact, 0) if report.risk.probability == Some(0.0) => {
            "exact, by proof".to_owned()
        }
        (RiskMethod::Exact, states) => {
            format!("exact, from a Markov chain of {}", counted(states, "state"))
        }
        _ => format!(
            "sampled from seed {}: {} and the biased runs off them had {}; the interval is at 95%",
            report.seed.unwrap_or_default(),
            counted(report.runs, "run"),
            counted(report.failures, "failure")
        ),
    }
}

fn figure(risk: &Risk) -> String {
    let (low, high) = (probability(risk.low, 2), probability(risk.high, 2));
    match (risk.probability, risk.method) {
        (None, _) => format!("below {high}"),
        (Some(exact), RiskMethod::Exact) => probability(exact, 3),
        (Some(estimate), _) => format!("{} ({low} to {high})", probability(estimate, 2)),
    }
}

/// The risk in each cell of a sweep, if that was asked for.
pub(super) fn write_cells(out: &mut Document, sweep: &SweepReport) {
    let (clock, cells) =
        (out.clock(), || sweep.cells.iter().filter_map(|cell| Some((cell, cell.risk?))));
    if cells().next().is_none() {
        return;
    }
    out.heading(format!("The risk of a violation in {}", clock.ticks(sweep.ticks_per_run)));
    out.on_page(|page| page.figures(risk_plot(&sweep.cells)));
    let rows = cells().map(|(cell, risk)| {
        [
            clock.number(cell.max_delay.into()),
            percent(cell.loss),
            figure(&risk),
            risk.method.name().to_owned(),
        ]
    });
    out.table(&["#max delay", "#loss", "risk", "method"], rows);
}
