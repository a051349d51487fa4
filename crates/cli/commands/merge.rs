//! `tickwire merge`

use std::path::PathBuf;

use tickwire_formats::{ShardsError, merge_shards};

use crate::campaign::CampaignOutputFlags;
use crate::context::Context;
use crate::failure::{Failure, Outcome};

/// Put the shards of a campaign together into the report of the whole
#[derive(clap::Args)]
#[command(after_help = "\
Example:
  tickwire stress line.toml --shard 0/2 --json > 0.json
  tickwire stress line.toml --shard 1/2 --json > 1.json
  tickwire merge 0.json 1.json --save found")]
pub struct Args {
    /// The --json output of every shard, in any order
    #[arg(required = true, value_name = "FILE", value_hint = clap::ValueHint::FilePath)]
    shards: Vec<PathBuf>,

    #[command(flatten)]
    outputs: CampaignOutputFlags,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    args.shards.iter().for_each(|path| context.add_input(path));
    let campaign = merge_shards(&args.shards).map_err(refusal)?;
    args.outputs.prepare(context)?.finish(context, &campaign, None)
}

fn refusal(error: ShardsError) -> Failure {
    let unreadable = error.unreadable.iter().map(ToString::to_string);
    let problems = unreadable.chain(error.problems.iter().map(ToString::to_string)).collect();
    Failure { problems, ..Failure::bad_input(error.to_string()) }
}
