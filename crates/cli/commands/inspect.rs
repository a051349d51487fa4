//! `tickwire inspect`

use std::path::PathBuf;

use tickwire_formats::foreign;
use tickwire_report::InspectReport;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::LimitFlags;

/// Count what another tool's model file declares
#[derive(clap::Args)]
#[command(mut_arg("max_states", |states| states.hide(true)))]
#[command(after_help = "\
Examples:
  tickwire inspect machine.gen
  tickwire inspect factory.wmod --events")]
pub struct Args {
    /// A libFAUDES .gen, DESUMA .fsm, Supremica .wmod or .xml, TCT .ads, IDES .xmd or Nadzoru .xml file
    file: PathBuf,

    /// List each automaton's events with their flags
    #[arg(long)]
    events: bool,

    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let file = foreign::read(&args.file, &context.limits(&args.limits))?;
    let report = InspectReport::new(&file.automata, args.events);
    file.warnings.iter().for_each(|warning| context.output.warn(warning));
    for warning in report.warnings() {
        context.output.warn(&format!("{}: {warning}", args.file.display()));
    }
    context.output.report(&report, &report)?;
    Ok(Outcome::Fine)
}
