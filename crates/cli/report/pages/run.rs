//! The page of `run` and `replay`.

use tickwire_sim::{End, Finding};

use super::{charts, network, sampled, statistics};
use crate::failure::Failure;
use crate::output::grouped;
use crate::report::page::Page;
use crate::report::trace::{Cast, Excerpt, Flag, Recording, Stage};
use crate::report::words::{code, sentence};
use crate::telling::run::Judged;
use crate::telling::statistics::monitoring;

pub fn run(judged: &Judged, stage: &Stage, recording: Recording) -> Result<Page, Failure> {
    let (report, scenario) = (judged.report, stage.model.scenario());
    let command = if report.seed.is_some() { "run" } else { "replay" };
    let interrupted = report.end == End::Interrupted;
    let mut page =
        sampled(command, &report.scenario, &judged.verdict(), judged.failed, interrupted);
    let mut findings: Vec<&Finding> = report.violations.iter().chain(&report.notices).collect();
    findings.sort_by_key(|finding| finding.kind);
    if let Some(gravest) = findings.first().filter(|_| judged.failed) {
        page.explain(sentence(&gravest.message));
    }
    page.circumstances(judged.circumstances());
    page.circumstances(monitoring(report.monitor, report.coverage));

    let cast = Cast::of(scenario);
    let flags: Vec<Flag> = findings.iter().copied().map(Flag::of).collect();
    let mut excerpts = recording.excerpts(&flags)?;
    // The recording cannot foresee what an outside agent is found to do.
    for same_kind in findings.chunk_by(|a, b| a.kind == b.kind) {
        if !excerpts.iter().any(|excerpt| excerpt.covers(same_kind[0].step)) {
            excerpts.push(Excerpt::before(same_kind[0], &cast));
        }
    }
    page.heading("What happened");
    charts::add(&mut page, excerpts, &cast);
    add_findings(&mut page, &findings);

    let label = if report.is_hostile() { " under a hostile network" } else { "" };
    statistics::add(&mut page, label, &report.channels, &report.events, Some(scenario));
    network::add(&mut page, scenario, scenario.actual());
    Ok(page)
}

fn add_findings(page: &mut Page, findings: &[&Finding]) {
    if findings.is_empty() {
        return;
    }
    page.heading("Findings");
    let row = |finding: &&Finding| {
        let numbers = [finding.count, finding.tick, finding.step].map(grouped);
        let cells = [&[code(finding.kind.name())][..], &numbers, &[sentence(&finding.message)]];
        (Flag::tone_of(finding.kind).class(), cells.concat())
    };
    let header = ["kind", "#times", "#first at tick", "#step", "what"];
    page.marked_table(&header, findings.iter().map(row));
    if findings.iter().any(|finding| finding.kind.is_notice()) {
        page.note(statistics::NOTICES);
    }
}
