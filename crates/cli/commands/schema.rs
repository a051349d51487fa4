//! `tickwire schema`

use crate::context::Context;
use crate::failure::{Failure, Outcome};

const SCHEMA: &str = include_str!("../../../docs/scenario.schema.json");

/// Print the JSON Schema of scenario files, for editors
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  tickwire schema > scenario.schema.json
Then start a scenario with the line `#:schema ./scenario.schema.json`.")]
pub struct Args {}

pub fn run(context: &Context) -> Result<Outcome, Failure> {
    context.output.verbatim(SCHEMA)?;
    Ok(Outcome::Fine)
}
