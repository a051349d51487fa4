//! `tickwire synth`

use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use tickwire_formats::{AtomicFile, write_supervisors};
use tickwire_model::{Limits, Model, Supervisors};
use tickwire_synth::{Analysis, Assurance, Condition, Restricted, Restriction, Witness, restrict};

use super::check::CheckReport;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::output::{Text, counted, grouped};
use crate::witness;

/// Synthesize a supervisor for each subsystem
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire synth line.toml -o line.supervisors.json
  tickwire synth crossing.toml --restrict -o crossing.supervisors.json")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Write the supervisors here; nothing is written if none are found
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
    let (name, solvable) = (model.scenario().name(), analysis.holds(Condition::Solvable));
    if !solvable && !unchecked {
        let report = CheckReport::new(model, &analysis, limits)?;
        let json = json!({ "scenario": name, "found": false, "solvable": false, "check": report });
        context.output.result(&json, |text| {
            report.tell(text);
            text.gap();
            text.line("Nothing was written.");
        })?;
        return Ok(Outcome::No);
    }
    if !solvable {
        context.output.warn_with(
            "the scenario is not solvable, so these supervisors may be unsafe, block or hold back too much",
            "`tickwire verify` tells which",
        );
    }
    let supervisors = analysis.supervisors();
    let written = write(&supervisors, destination)?;
    let mut json = found(name, &supervisors, written);
    json["solvable"] = json!(solvable);
    json["assurance"] = json!(solvable.then_some(Assurance::Construction));
    context.output.result(&json, |text| {
        match solvable {
            true => {
                text.verdict(true, format!("{name}: exact supervisors, proved by construction"))
            }
            false => text.heading(format!("{name}: formula supervisors, unchecked")),
        }
        tell_sizes(text, &supervisors, written);
    })?;
    Ok(Outcome::Fine)
}

fn restricted(
    context: &Context,
    model: &Model,
    limits: &Limits,
    destination: Destination,
) -> Result<Outcome, Failure> {
    let name = model.scenario().name();
    let none = |outcome: &str, verdict: &str, why: &Witness| {
        let json = json!({ "scenario": name, "found": false, "outcome": outcome, "witness": why });
        context.output.result(&json, |text| {
            text.verdict(false, format!("{name}: {verdict}"));
            witness::tell(text, why);
            text.gap();
            text.line("Nothing was written.");
        })?;
        Ok(Outcome::No)
    };
    let restricted = match restrict(model, limits)? {
        Restriction::Found(restricted) => restricted,
        Restriction::NoneExists(why) => {
            return none(
                "none_exists",
                "no supervisors exist, not even one that saw everything at once",
                &why,
            );
        }
        Restriction::NoneFound(why) => {
            return none(
                "none_found",
                "no supervisors found, which is no proof that none exist",
                &why,
            );
        }
    };
    let written = write(&restricted.supervisors, destination)?;
    let mut json = found(name, &restricted.supervisors, written);
    json["outcome"] = json!("found");
    json["assurance"] = json!(restricted.assurance);
    json["live"] = json!(restricted.stall.is_none());
    json["stall"] = json!(restricted.stall);
    json["given_up"] = json!(restricted.given_up);
    context.output.result(&json, |text| {
        text.verdict(
            true,
            format!("{name}: safe, admissible, nonblocking and unsurprised supervisors"),
        );
        text.indented(match restricted.assurance {
            Assurance::Verification { states, .. } => {
                format!(
                    "Verified on all {} of their closed loop on the designed network.",
                    counted(states, "state")
                )
            }
            _ => "Proved by construction for the designed network.".to_owned(),
        });
        tell_sizes(text, &restricted.supervisors, written);
        tell_price(text, &restricted);
    })?;
    Ok(Outcome::Fine)
}

fn write<'a>(
    supervisors: &Supervisors,
    destination: Destination<'a>,
) -> Result<Option<&'a Path>, Failure> {
    let Some((path, mut file)) = destination else { return Ok(None) };
    write_supervisors(supervisors, &mut file).map_err(|cause| file.error(&cause))?;
    file.commit()?;
    Ok(Some(path))
}

fn found(name: &str, supervisors: &Supervisors, written: Option<&Path>) -> Value {
    let size = |(name, states): (&str, usize)| (name.to_owned(), json!({ "states": states }));
    let sizes: Map<String, Value> = supervisors.state_counts().map(size).collect();
    let written = written.map(|path| path.display().to_string());
    json!({ "scenario": name, "found": true, "supervisors": sizes, "written": written })
}

fn tell_sizes(text: &mut Text, supervisors: &Supervisors, written: Option<&Path>) {
    let row = |(name, states): (&str, usize)| [name.to_owned(), grouped(states as u64)];
    text.table(&["supervisor", "states"], supervisors.state_counts().map(row));
    text.indented(match written {
        Some(path) => format!("Written to {}.", path.display()),
        None => "Add -o FILE to keep them.".to_owned(),
    });
}

fn tell_price(text: &mut Text, restricted: &Restricted) {
    match &restricted.stall {
        Some(stall) => {
            text.gap();
            text.verdict(false, "Not live: the plant can stall for ever");
            witness::tell(text, stall);
        }
        None => text.heading("Live: the plant cannot stall, and no event is ever lost for good"),
    }
    if restricted.given_up.is_empty() {
        text.heading("Nothing is given up");
    }
    for sacrifice in &restricted.given_up {
        let (event, who) = (&sacrifice.event, sacrifice.supervisors.join(" and "));
        let fate = if sacrifice.never_happens { "never happens" } else { "sometimes waits" };
        text.heading(format!("Given up: `{event}` {fate}"));
        let states = counted(sacrifice.plant_states, "plant state");
        let cause = match sacrifice.unavoidable_in {
            0 => "for want of news".to_owned(),
            all if all == sacrifice.plant_states => {
                "as it would have to even if it saw everything".to_owned()
            }
            some => {
                format!("in {} of which it would have to even if it saw everything", grouped(some))
            }
        };
        text.indented(format!("{who} can hold it back in {states}, {cause}. For example:"));
        witness::tell(text, &sacrifice.example);
    }
}
