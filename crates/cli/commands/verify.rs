//! `tickwire verify`

use std::path::PathBuf;

use serde_json::json;
use tickwire_synth::{Property, Verification, VerifyOptions, Witness, verify};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::output::{Text, counted};
use crate::report::{ReportFlag, pages};
use crate::supervision::Chosen;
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
    args.supervisors.protect_file(context);
    let page = args.report.create(context)?;
    let model = context.model(&loaded)?;
    let chosen = supervision::choose(context, &loaded, &model, &args.supervisors)?;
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
    json["closed_loop"] = json!(verification.closed_loop);
    json["counterexamples"] = json!(verification.counterexamples);
    context.output.result(&json, |text| {
        text.verdict(
            passed,
            format!("{name}: {}", verdict(&verification, strict, args.loss_budget)),
        );
        text.indented(circumstances(&verification, &chosen));
        tell(text, &verification, strict);
    })?;
    page.write(|| pages::verify(&verification, (&model, &chosen), strict, args.loss_budget))?;
    Ok(Outcome::fine_if(passed))
}

/// The answer in a few words.
pub fn verdict(verification: &Verification, strict: bool, loss_budget: Option<u32>) -> String {
    let answer = match (verification.shortest_unsafe(), verification.first_failure(strict)) {
        (Some(steps), _) => {
            format!("unsafe: an illegal state is {} away", counted(steps as u64, "step"))
        }
        (None, Some((property, _))) => format!("fails: safe, but not {}", property.name()),
        (None, None) => "verified safe on the actual network".to_owned(),
    };
    match loss_budget {
        Some(most) => {
            format!("{answer}, with at most {} lost in a row", counted(most.into(), "message"))
        }
        None => answer,
    }
}

pub fn circumstances(verification: &Verification, chosen: &Chosen) -> String {
    let states = counted(verification.closed_loop.states, "state");
    format!("{}; all {states} of the closed loop explored", chosen.describe())
}

/// What `property` asks and, if it fails, why that may not count.
pub fn gloss(property: Property, holds: bool, strict: bool) -> String {
    let excuse = match (holds || property.is_required(strict), property.is_required(true)) {
        (true, _) => "",
        (false, true) => " (fails only under --strict)",
        (false, false) => " (for information)",
    };
    format!("{}{excuse}", meaning(property))
}

fn meaning(property: Property) -> &'static str {
    match property {
        Property::Safe => "the plant never reaches an illegal state",
        Property::Admissible => "the supervisors hold back only what they may",
        Property::Nonblocking => "an accepted state stays reachable",
        Property::Unsurprised => "the supervisors have an entry for all that they see",
        Property::Permissive => "nothing legal is held back",
        Property::Live => "no event is lost for good",
        _ => "something can always happen",
    }
}

/// The counterexamples worth showing: an unsafe run is not told again as a blocking one.
pub fn failures(verification: &Verification) -> impl Iterator<Item = (Property, &Witness)> {
    let unsafe_run = verification.counterexamples.get(&Property::Safe);
    (verification.counterexamples.iter().map(|(&property, found)| (property, found)))
        .filter(move |&(property, found)| property == Property::Safe || Some(found) != unsafe_run)
}

fn tell(text: &mut Text, verification: &Verification, strict: bool) {
    let row = |&property: &Property| {
        let holds = verification.holds(property);
        [property.name().to_owned(), witness::yes_or_no(holds), gloss(property, holds, strict)]
    };
    text.gap();
    text.table(&[], Property::ALL.iter().map(row));
    for (property, found) in failures(verification) {
        let steps = counted(found.steps.len() as u64, "step");
        text.heading(format!("Why not {}, in {steps}", property.name().replace('_', "-")));
        witness::tell(text, found);
    }
}
