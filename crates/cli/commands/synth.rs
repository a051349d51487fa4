//! `tickwire synth`

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use tickwire_formats::{AtomicFile, write_supervisors_for};
use tickwire_model::{Limits, Model, Scenario, Supervisors};
use tickwire_report::{ActualNetwork, SynthOutcome, SynthReport};
use tickwire_synth::{
    Analysis, Assurance, Condition, Inactivity, Restriction, Witness, restrict, supremal_size,
};

use super::check;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;

/// Synthesize a supervisor for each subsystem
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire synth line.toml -o line.supervisors.json
  tickwire synth crossing.toml --restrict -o crossing.supervisors.json")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Write the supervisors here, as TOML if the name ends in .toml and else as JSON; nothing is written if none are found
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Give up some legal behaviour if that is what safe, nonblocking supervisors take
    #[arg(long, conflicts_with = "unchecked")]
    restrict: bool,

    /// Give the formula supervisors even if the scenario is not solvable. They may be unsafe
    #[arg(long)]
    unchecked: bool,
}

/// Where the supervisors go, if anywhere.
type Destination<'a> = Option<(&'a Path, AtomicFile)>;

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    let open = |path| context.create(path).map(|file| (path, file));
    let destination = args.output.as_deref().map(open).transpose()?;
    let model = context.model(&loaded)?;
    if args.restrict {
        restricted(context, &model, &loaded.limits, destination)
    } else {
        by_formula(context, &model, &loaded.limits, destination, args.unchecked)
    }
}

fn by_formula(
    context: &Context,
    model: &Model,
    limits: &Limits,
    destination: Destination,
    unchecked: bool,
) -> Result<Outcome, Failure> {
    let analysis = Analysis::new(model, limits)?;
    let scenario = model.scenario();
    let (name, solvable) = (scenario.name(), analysis.holds(Condition::Solvable));
    if !solvable && !unchecked {
        let report = check::report(model, &analysis, limits)?;
        let json = json!({ "scenario": name, "found": false, "solvable": false, "check": report });
        let outcome = SynthOutcome::NotSolvable(&report);
        context.output.report(&json, &SynthReport { scenario, outcome, written: None })?;
        return Ok(Outcome::No);
    }
    if !analysis.is_sound() {
        context.output.warn_with(
            "the scenario is not solvable, so these supervisors may be unsafe, block or hold back too much",
            "`tickwire verify` tells which",
        );
    }
    let supervisors = analysis.supervisors();
    let written = write(&supervisors, destination)?;
    let mut json = found(scenario, &supervisors, written);
    json["solvable"] = json!(solvable);
    json["assurance"] = json!(solvable.then_some(Assurance::Construction));
    let inactivity = Inactivity::of_legal_plant(model);
    let outcome = if solvable {
        SynthOutcome::Exact(&supervisors, &inactivity)
    } else {
        SynthOutcome::Unchecked(&supervisors)
    };
    context.output.report(&json, &SynthReport { scenario, outcome, written })?;
    Ok(Outcome::Fine)
}

fn restricted(
    context: &Context,
    model: &Model,
    limits: &Limits,
    destination: Destination,
) -> Result<Outcome, Failure> {
    let scenario = model.scenario();
    let name = scenario.name();
    let supremal = supremal_size(model, limits)?;
    let none = |key: &str, outcome: SynthOutcome, why: &Witness| {
        let mut json = json!({ "scenario": name, "found": false, "outcome": key, "witness": why });
        json["supremal"] = json!(supremal);
        context.output.report(&json, &SynthReport { scenario, outcome, written: None })?;
        Ok(Outcome::No)
    };
    let restricted = match restrict(model, limits)? {
        Restriction::Found(restricted) => restricted,
        Restriction::NoneExists(why) => {
            return none("none_exists", SynthOutcome::NoneExists(&why), &why);
        }
        Restriction::NoneFound(why) => {
            return none("none_found", SynthOutcome::NoneFound(&why), &why);
        }
    };
    if let Some(limit) = &restricted.cut_short {
        context.output.warn_with(
            &format!("the search was cut short, since {limit}"),
            "the supervisors are sound, but a larger limit may give better ones",
        );
    }
    let written = write(&restricted.supervisors, destination)?;
    let mut json = found(scenario, &restricted.supervisors, written);
    json["outcome"] = json!("found");
    json["assurance"] = json!(restricted.assurance);
    json["live"] = json!(restricted.stall.is_none());
    json["stall"] = json!(restricted.stall);
    json["given_up"] = json!(restricted.given_up);
    json["never"] = json!(restricted.inactivity.never);
    json["cut_short"] = json!(restricted.cut_short.is_some());
    json["supremal"] = json!(supremal);
    let outcome = SynthOutcome::Restricted(&restricted);
    context.output.report(&json, &SynthReport { scenario, outcome, written })?;
    Ok(Outcome::Fine)
}

fn write<'a>(
    supervisors: &Supervisors,
    destination: Destination<'a>,
) -> Result<Option<&'a Path>, Failure> {
    let Some((path, mut file)) = destination else { return Ok(None) };
    write_supervisors_for(path, supervisors, &mut file).map_err(|cause| file.error(&cause))?;
    file.commit()?;
    Ok(Some(path))
}

fn found(scenario: &Scenario, supervisors: &Supervisors, written: Option<&Path>) -> Value {
    let size = |(name, states): (&str, usize)| (name.to_owned(), json!({ "states": states }));
    let sizes: Map<String, Value> = supervisors.state_counts().map(size).collect();
    let written = written.map(|path| path.display().to_string());
    json!({
        "scenario": scenario.name(),
        "found": true,
        "supervisors": sizes,
        "written": written,
        "actual_network": ActualNetwork::of(scenario),
    })
}
