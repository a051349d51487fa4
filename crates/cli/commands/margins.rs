//! `tickwire margins`

use std::path::PathBuf;

use serde_json::json;
use tickwire_model::OnSurprise;
use tickwire_report::{ActualNetwork, MarginsReport};
use tickwire_synth::{Criterion, Inactivity, VerifyOptions};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, on_surprise};
use crate::method::MethodFlag;
use crate::page::ReportFlag;
use crate::supervision;

/// Find how much delay and loss each channel can take
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire margins line.toml                            while it stays exactly solvable
  tickwire margins crossing.toml --restrict --up-to 8   while safe supervisors can be found
  tickwire margins line.toml --supervisors line.json    while these supervisors pass `verify`")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// The largest delay bound to try, in ticks or as a time
    #[arg(long, value_name = "N", default_value = "4")]
    up_to: crate::ticks::Ticks,

    /// Ask how bad the design may be for restricted supervisors to be found
    #[arg(long, conflicts_with = "supervisors")]
    restrict: bool,

    /// Ask how bad the actual network may get before these supervisors fail
    #[arg(long, value_name = "FILE")]
    supervisors: Option<PathBuf>,

    /// What those supervisors do after an observation that they have no entry for [default: halt]
    #[arg(long, value_name = "POLICY", value_parser = on_surprise(), requires = "supervisors")]
    on_surprise: Option<OnSurprise>,

    /// Those supervisors must stay permissive and live too
    #[arg(long, requires = "supervisors")]
    strict: bool,

    #[command(flatten)]
    method: MethodFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    let up_to = args.up_to.of_a_delay("--up-to", &loaded.file.scenario)?;
    args.supervisors.iter().for_each(|path| context.add_input(path));
    let page = args.report.create(context)?;
    let (criterion, key) = if let Some(path) = &args.supervisors {
        let mut options = VerifyOptions::default();
        options.on_surprise = args.on_surprise.unwrap_or(loaded.file.run.on_surprise);
        let supervisors = supervision::from_file(context, &loaded, path)?;
        (Criterion::Fixed { supervisors, options, strict: args.strict }, "supervisors")
    } else if args.restrict {
        (Criterion::Restricted, "restricted")
    } else {
        (Criterion::Exact, "exact")
    };
    let margins = args
        .method
        .decide(context, &loaded, |decider| decider.margins(&criterion, up_to, &loaded.limits))?;

    let scenario = &loaded.file.scenario;
    let mut json = json!(margins);
    json["scenario"] = json!(scenario.name());
    json["criterion"] = json!(key);
    json["actual_network"] = json!(ActualNetwork::of(scenario));
    let report = MarginsReport {
        scenario,
        margins: &margins,
        inactivity: &loaded.model.get().map(Inactivity::of_legal_plant).unwrap_or_default(),
        criterion: &criterion,
        supervisors_file: args.supervisors.as_ref().map(|path| path.display().to_string()),
    };
    context.output.report_with_tick(json, &report)?;
    page.write(&report)?;
    Ok(Outcome::fine_if(margins.tolerable))
}
