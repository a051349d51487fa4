//! `tickwire check`

use std::collections::BTreeMap;
use std::path::PathBuf;

use tickwire_formats::TraceHeader;
use tickwire_model::{Limits, Model};
use tickwire_report::{ActualNetwork, CheckReport};
use tickwire_synth::{Analysis, Condition, Inactivity};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::page::ReportFlag;
use crate::{paths, witness};

/// Decide whether supervisors can achieve exactly the legal behaviour on the designed network
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire check line.toml
  tickwire check line.toml --save witnesses")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Save each witness in this folder, as a trace
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.save.as_deref().map(paths::prepare_folder).transpose()?;
    let page = args.report.create(context)?;
    let model = context.model(&loaded)?;
    let report = report(&model, &Analysis::new(&model, &loaded.limits)?, &loaded.limits)?;
    if let Some(folder) = &args.save {
        let mut header = TraceHeader::default();
        header.scenario = Some(report.scenario.name().to_owned());
        for (condition, found) in report.failures() {
            witness::save(folder, condition.name(), &header, found)?;
        }
    }
    context.output.report(&report, &report)?;
    page.write(&report)?;
    Ok(Outcome::fine_if(report.is_solvable()))
}

pub fn report<'a>(
    model: &'a Model,
    analysis: &Analysis,
    limits: &Limits,
) -> Result<CheckReport<'a>, Failure> {
    let mut witnesses = BTreeMap::new();
    for &condition in Condition::ALL {
        witnesses.extend(analysis.witness(condition, limits)?.map(|found| (condition, found)));
    }
    let advice = analysis.advice(limits)?;
    Ok(CheckReport {
        scenario: model.scenario(),
        verdicts: Condition::ALL.iter().map(|&key| (key, analysis.holds(key))).collect(),
        witnesses,
        suggestions: advice.suggestions,
        suggestions_cut_short: advice.cut_short.is_some(),
        inactivity: Inactivity::of_legal_plant(model),
        actual_network: ActualNetwork::of(model.scenario()),
        warnings: model.assumption_warnings(),
    })
}
