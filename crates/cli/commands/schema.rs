//! `tickwire schema`

use crate::context::Context;
use crate::failure::{Failure, Outcome};

const SCENARIO: &str = include_str!("../../../docs/scenario.schema.json");
const SUPERVISORS: &str = include_str!("../../../docs/supervisors.schema.json");

/// Print the JSON Schema of scenarios or of TOML supervisors, for editors
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  tickwire schema > scenario.schema.json
Then start a scenario with the line `#:schema ./scenario.schema.json`.")]
pub struct Args {
    /// The kind of file
    #[arg(default_value = "scenario", value_parser = ["scenario", "supervisors"])]
    of: String,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    context.output.verbatim(if args.of == "scenario" { SCENARIO } else { SUPERVISORS })?;
    Ok(Outcome::Fine)
}
