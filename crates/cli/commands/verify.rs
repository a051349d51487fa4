//! `tickwire verify`

use std::path::PathBuf;

use serde_json::json;
use tickwire_report::VerifyReport;
use tickwire_synth::{Property, VerifyOptions};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::method::{self, MethodFlag};
use crate::page::ReportFlag;
use crate::{paths, supervision, witness};

/// Prove or refute that the supervised plant is safe on the actual network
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

    /// Save each counterexample and extreme response in this folder, as a trace
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    method: MethodFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.save.as_deref().map(paths::prepare_folder).transpose()?;
    context.protect_supervisors(&args.supervisors);
    let page = args.report.create(context)?;
    let chosen = supervision::choose(context, &loaded, &args.supervisors)?;
    let mut options = VerifyOptions::default();
    options.on_surprise = chosen.on_surprise;
    options.loss_budget = args.loss_budget;
    let (scenario, limits, strict) =
        (&loaded.file.scenario, &loaded.limits, args.supervisors.strict);
    let (decision, responses) = args.method.decide(context, &loaded, |decider| {
        // Programs written for format 1 count on `closed_loop` wherever it can be had.
        if loaded.file.format == 1 {
            decider.enumerate_all_that_fits();
        }
        let decision = decider.verify(&chosen.supervisors, options, strict, limits)?;
        let responses = decider.response_times(&chosen.supervisors, options, &decision, limits)?;
        Ok((decision, responses))
    })?;
    let verdicts = &decision.verdicts;
    if let Some(folder) = &args.save {
        let failures = verdicts.witnesses.iter().map(|(key, found)| (key.name().to_owned(), found));
        let cases = (1..).zip(&responses).flat_map(|(number, time)| {
            [("best", &time.best_witness), ("worst", &time.worst_witness)]
                .map(|(case, found)| Some((format!("response-{number}-{case}"), found.as_ref()?)))
        });
        let mut header = chosen.header(scenario);
        for (name, found) in failures.chain(cases.flatten()) {
            header.tabulate = name == Property::Nonblocking.name() && loaded.model.get().is_some();
            witness::save(folder, &name, &header, found)?;
        }
    }

    let passed = decision.passed(strict);
    let mut json = json!({ "scenario": scenario.name(), "passed": passed });
    let mut methods = json!({});
    for key in Property::ALL {
        json[key.name()] = json!(verdicts.holds(*key));
        methods[key.name()] = json!(verdicts.methods.get(key));
    }
    json["method"] = methods;
    json["shortest_unsafe"] = json!(decision.shortest_unsafe());
    json["loss_budget"] = json!(args.loss_budget);
    json["never"] = json!(verdicts.inactivity.as_ref().map(|found| &found.never));
    json["idle"] = json!(verdicts.inactivity.as_ref().map(|found| &found.idle));
    json["closed_loop"] = json!(decision.closed_loop);
    json["responses"] = json!(responses);
    json["counterexamples"] = json!(verdicts.witnesses);
    let outcome = method::outcome(passed, verdicts, &mut json);
    let report = VerifyReport {
        scenario,
        supervision: chosen.supervision(),
        decision: &decision,
        responses: &responses,
        strict,
        loss_budget: args.loss_budget,
    };
    context.output.report_with_tick(json, &report)?;
    page.write(&report)?;
    outcome
}
