//! `tickwire expand`

use std::path::PathBuf;

use tickwire_formats::{expand_scenario, expand_supervisors};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::supervision;

/// Print a scenario with its loops and templates written out
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire expand conveyor.toml --set n=4
  tickwire expand conveyor.toml --supervisors conveyor.supervisors.toml")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Print this TOML file of supervisors in place of the scenario
    #[arg(long, value_name = "FILE")]
    supervisors: Option<PathBuf>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let flags = &args.scenario;
    let (text, checked) = match &args.supervisors {
        Some(path) => {
            let loaded = context.load(flags)?;
            let text = expand_supervisors(path, &loaded.file.scenario, &loaded.limits)?;
            (text, supervision::from_file(context, &loaded, path).map(drop))
        }
        None => {
            let limits = context.limits(&flags.limits);
            let text = expand_scenario(&flags.scenario, &flags.set, &limits)?;
            (text, context.load_within(flags, limits).map(drop))
        }
    };
    // The text is what shows the cause of a mistake in a template, so it is printed even then.
    if checked.is_ok() || !context.output.is_json() {
        context.output.document("text", &text)?;
    }
    checked.map(|()| Outcome::Fine)
}
