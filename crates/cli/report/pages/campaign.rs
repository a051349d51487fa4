//! The page of `stress` and `merge`.

use tickwire_formats::CampaignFile;
use tickwire_model::TraceStep;
use tickwire_sim::{StressFinding, StressReport};

use super::{charts, network, sampled, statistics};
use crate::failure::Failure;
use crate::output::{counted, grouped};
use crate::report::page::{Block, Page};
use crate::report::trace::{Cast, Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, Stage};
use crate::report::words::{code, sentence};
use crate::telling::statistics::monitoring;
use crate::telling::stress as told;

/// `stage` is `None` for merged shards, which come without their scenario.
pub fn campaign(campaign: &CampaignFile, stage: Option<&Stage>) -> Result<Page, Failure> {
    let report = &campaign.report;
    let command = if stage.is_some() { "stress" } else { "merge" };
    let verdict = told::verdict(report);
    let mut page = sampled(command, &report.scenario, &verdict, report.failed(), report.partial);
    if let Some(gravest) = told::failures(report).next() {
        page.explain(sentence(&gravest.first.message));
    }
    let probability = told::probability(report);
    page.explain(format!("{}: {probability}.", told::PROBABILITY_TITLE));
    page.circumstances(told::circumstances(campaign));
    page.circumstances(monitoring(report.monitor, report.coverage));

    let scenario = stage.map(|stage| stage.model.scenario());
    let cast = scenario.map_or_else(|| Cast::inferred(report), Cast::of);
    for (index, found) in told::failures(report).enumerate() {
        let (kind, runs) = (code(found.first.kind.name()), counted(report.runs, "run"));
        page.heading(format!("{kind} in {} of {runs}", grouped(found.first.count)));
        let excerpts = match (&found.shrunk, stage) {
            (Some(steps), Some(stage)) => stage.excerpts(steps, ending(found, steps))?,
            (Some(steps), None) if steps.len() <= MAX_WHOLE_TRACE_STEPS => {
                let flags = vec![ending(found, steps)];
                vec![Excerpt { steps: steps.clone(), flags, ..Excerpt::default() }]
            }
            _ => vec![Excerpt::before(&found.first, &cast)],
        };
        add_first_run(&mut page, found);
        let title = match &found.shrunk {
            Some(steps) if stage.is_some() || steps.len() <= MAX_WHOLE_TRACE_STEPS => {
                format!("Shrunk to {}", counted(steps.len() as u64, "step"))
            }
            _ => "The last steps of that run".to_owned(),
        };
        if index == 0 {
            page.subheading(title);
            charts::add(&mut page, excerpts, &cast);
        } else {
            page.fold(title, |page| charts::add(page, excerpts, &cast));
        }
    }
    if stage.is_none() && report.failed() {
        page.note("Shards do not hold the scenario. To see states, `replay` a saved trace.");
    }
    add_notices(&mut page, report);

    let (pool, runs) = told::pool(report);
    statistics::add(&mut page, &format!(" in {runs}"), &pool.channels, &pool.events, scenario);
    if let Some(scenario) = scenario {
        network::add(&mut page, scenario, scenario.actual());
    }
    Ok(page)
}

/// A shrunk trace ends with its finding, but perhaps not with the subject of the first run's.
fn ending(found: &StressFinding, steps: &[TraceStep]) -> Flag {
    let kind = found.first.kind;
    let flag = Flag::ending(steps, Flag::tone_of(kind), &kind.name().replace('_', " "), "");
    Flag { kind: Some(kind), ..flag }
}

fn add_first_run(page: &mut Page, found: &StressFinding) {
    let (seed, tick) = (found.first_seed, grouped(found.first.tick));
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
    page.note(statistics::NOTICES);
}
