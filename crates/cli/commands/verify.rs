//! `tickwire verify`

use std::path::PathBuf;

use serde_json::json;
use tickwire_report::VerifyReport;
use tickwire_synth::{Property, VerifyOptions, verify};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::page::ReportFlag;
use crate::{paths, supervision, witness};

/// Explore everything that the supervised plant can do on the actual network
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire verify line.toml --strict
  tickwire verify alarm.toml --supervisors alarm.supervisors.json --loss-budget 10
  tickwire verify line.toml --on-surprise permit --save counterexamples")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Let a channel lose at most this many messages in a row
    #[arg(long, value_name = "K")]
    loss_budget: Option<u32>,

    /// Save each counterexample in this folder, as a trace
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.save.as_deref().map(paths::prepare_folder).transpose()?;
    context.protect_supervisors(&args.supervisors);
    let page = args.report.create(context)?;
    let model = context.model(&loaded)?;
    let chosen = supervision::choose(context, &loaded, &args.supervisors)?;
    let mut options = VerifyOptions::default();
    options.on_surprise = chosen.on_surprise;
    options.loss_budget = args.loss_budget;
    let verification = verify(&model, &chosen.supervisors, options, &loaded.limits)?;
    if let Some(folder) = &args.save {
        for (property, found) in &verification.counterexamples {
            witness::save(folder, property.name(), &chosen.header(model.scenario()), found)?;
        }
    }

    let (name, strict) = (model.scenario().name(), args.supervisors.strict);
    let passed = verification.first_failure(strict).is_none();
    let mut json = json!({ "scenario": name, "passed": passed });
    Property::ALL.iter().for_each(|&key| json[key.name()] = json!(verification.holds(key)));
    json["shortest_unsafe"] = json!(verification.shortest_unsafe());
    json["loss_budget"] = json!(args.loss_budget);
    json["never"] = json!(verification.inactivity.never);
    json["idle"] = json!(verification.inactivity.idle);
    json["closed_loop"] = json!(verification.closed_loop);
    json["counterexamples"] = json!(verification.counterexamples);
    let report = VerifyReport {
        scenario: model.scenario(),
        supervision: chosen.supervision(),
        verification: &verification,
        strict,
        loss_budget: args.loss_budget,
    };
    context.output.report(&json, &report)?;
    page.write(&report)?;
    Ok(Outcome::fine_if(passed))
}
