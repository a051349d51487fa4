//! `tickwire synth`

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use tickwire_formats::{AtomicFile, write_supervisors_for};
use tickwire_model::{Limits, Model, Preference, Scenario, Supervisors};
use tickwire_report::{ActualNetwork, SynthOutcome, SynthReport};
use tickwire_synth::{Analysis, Assurance, Condition, Inactivity, Restriction, Synthesis, Witness};

use super::check;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{self, ScenarioFlags};
use crate::restricted;

/// Synthesize a supervisor for each subsystem
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire synth line.toml -o line.supervisors.json
  tickwire synth crossing.toml --restrict -o crossing.supervisors.json
  tickwire synth pumps.toml --prefer simple -o pumps.supervisors.toml")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Write the supervisors here, as TOML if the name ends in .toml and else as JSON; nothing is written if none are found
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Give up some legal behaviour if that is what safe, nonblocking supervisors take
    #[arg(long, conflicts_with = "unchecked")]
    restrict: bool,

    /// Which restricted supervisors to look for; implies --restrict [default: permissive]
    #[arg(long, value_name = "KIND", value_parser = flags::preference(), conflicts_with = "unchecked")]
    prefer: Option<Preference>,

    /// Exit with status 1 unless the supervisors are live
    #[arg(long, conflicts_with = "unchecked")]
    strict: bool,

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
    if args.restrict || args.prefer.is_some() {
        let prefer = args.prefer.unwrap_or(loaded.file.run.prefer);
        let synthesis = restricted::search(context, &loaded, prefer)?;
        report(context, &loaded.file.scenario, &synthesis, destination, args.strict)
    } else {
        by_formula(context, &context.model(&loaded)?, &loaded.limits, destination, args.unchecked)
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
        context.output.report_with_tick(json, &SynthReport { scenario, outcome, written: None })?;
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
    context.output.report_with_tick(json, &SynthReport { scenario, outcome, written })?;
    Ok(Outcome::Fine)
}

fn report(
    context: &Context,
    scenario: &Scenario,
    Synthesis { restriction, supremal, shortfalls, .. }: &Synthesis,
    destination: Destination,
    strict: bool,
) -> Result<Outcome, Failure> {
    let name = scenario.name();
    let none = |key: &str, outcome: SynthOutcome, why: &Witness| {
        let mut json = json!({ "scenario": name, "found": false, "outcome": key, "witness": why });
        json["supremal"] = json!(supremal);
        json["shortfalls"] = json!(shortfalls);
        context.output.report_with_tick(json, &SynthReport { scenario, outcome, written: None })?;
        Ok(Outcome::No)
    };
    let restricted = match restriction {
        Restriction::Found(restricted) => restricted,
        Restriction::NoneExists(why) => {
            return none("none_exists", SynthOutcome::NoneExists(why), why);
        }
        Restriction::NoneFound(why) => {
            return none("none_found", SynthOutcome::NoneFound(why, shortfalls), why);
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
    json["live"] = json!(restricted.live);
    json["stall"] = json!(restricted.stall);
    json["given_up"] =
        json!((restricted.assurance != Assurance::Proof).then_some(&restricted.given_up));
    json["never"] = json!(restricted.knows_inactivity.then_some(&restricted.inactivity.never));
    json["cut_short"] = json!(restricted.cut_short.is_some());
    json["supremal"] = json!(supremal);
    json["shortfalls"] = json!(shortfalls);
    let outcome = SynthOutcome::Restricted(restricted, shortfalls);
    context.output.report_with_tick(json, &SynthReport { scenario, outcome, written })?;
    // Neither a limit nor an open question is a verdict.
    Ok(match restricted.live {
        Some(false) if strict && restricted.cut_short.is_none() => Outcome::No,
        Some(false) | None if strict => Outcome::Undecided,
        _ => Outcome::Fine,
    })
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
