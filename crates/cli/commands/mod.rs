//! The commands, a file each.

mod agent;
mod check;
mod completions;
mod draft;
mod example;
mod expand;
mod export;
mod inspect;
mod margins;
mod merge;
mod model;
mod replay;
mod risk;
mod run;
mod schema;
mod stress;
mod sweep;
mod synth;
mod verify;

use clap::Subcommand;

use crate::context::Context;
use crate::failure::{Failure, Outcome};

#[derive(Subcommand)]
pub enum Command {
    Example(example::Args),
    Expand(expand::Args),
    Model(model::Args),
    Check(check::Args),
    Synth(synth::Args),
    Verify(verify::Args),
    Margins(margins::Args),

    Run(run::Args),
    Stress(stress::Args),
    Merge(merge::Args),
    Replay(replay::Args),
    Agent(agent::Args),
    Sweep(sweep::Args),
    Risk(risk::Args),

    Inspect(inspect::Args),
    Draft(draft::Args),
    Export(export::Args),

    Schema(schema::Args),
    Completions(completions::Args),
}

impl Command {
    pub fn run(
        self,
        context: &Context,
        grammar: fn() -> clap::Command,
    ) -> Result<Outcome, Failure> {
        match self {
            Self::Example(args) => example::run(&args, context),
            Self::Expand(args) => expand::run(&args, context),
            Self::Model(args) => model::run(&args, context),
            Self::Check(args) => check::run(&args, context),
            Self::Synth(args) => synth::run(&args, context),
            Self::Verify(args) => verify::run(&args, context),
            Self::Margins(args) => margins::run(&args, context),

            Self::Run(args) => run::run(&args, context),
            Self::Stress(args) => stress::run(&args, context),
            Self::Merge(args) => merge::run(&args, context),
            Self::Replay(args) => replay::run(&args, context),
            Self::Agent(args) => agent::run(&args, context),
            Self::Sweep(args) => sweep::run(&args, context),
            Self::Risk(args) => risk::run(&args, context),

            Self::Inspect(args) => inspect::run(&args, context),
            Self::Draft(args) => draft::run(&args, context),
            Self::Export(args) => export::run(&args, context),

            Self::Schema(args) => schema::run(&args, context),
            Self::Completions(args) => completions::run(&args, context, grammar()),
        }
    }
}
