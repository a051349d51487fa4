//! `tickwire check`

use std::path::PathBuf;

use serde_json::json;
use tickwire_formats::TraceHeader;
use tickwire_model::{Limits, Model};
use tickwire_report::CheckReport;
use tickwire_synth::{Analysis, Condition, DesignDecision};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::method::{self, MethodFlag};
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
    method: MethodFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.save.as_deref().map(paths::prepare_folder).transpose()?;
    let page = args.report.create(context)?;
    let decision = args.method.decide(context, &loaded, |decider| decider.check(&loaded.limits))?;
    let warnings = loaded.model.get().map(Model::assumption_warnings).unwrap_or_default();
    let report = CheckReport::new(&loaded.file.scenario, &decision, warnings);
    if let Some(folder) = &args.save {
        let mut header = TraceHeader::default();
        header.scenario = Some(report.scenario.name().to_owned());
        for (condition, found) in report.failures() {
            header.tabulate = condition == Condition::Nonblocking && loaded.model.get().is_some();
            witness::save(folder, condition.name(), &header, found)?;
        }
    }
    let mut json = json!(report);
    let outcome = method::outcome(
        decision.verdicts.holds(Condition::Solvable),
        &decision.verdicts,
        &mut json,
    );
    context.output.report_with_tick(json, &report)?;
    page.write(&report)?;
    outcome
}

pub fn report<'a>(
    model: &'a Model,
    analysis: &Analysis,
    limits: &Limits,
) -> Result<CheckReport<'a>, Failure> {
    let decision = DesignDecision::of(analysis, limits)?;
    Ok(CheckReport::new(model.scenario(), &decision, model.assumption_warnings()))
}
