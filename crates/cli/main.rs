//! The `tickwire` command.

mod agents;
mod campaign;
mod commands;
mod context;
mod failure;
mod flags;
mod memory;
mod method;
mod output;
mod page;
mod paths;
mod restricted;
mod simulation;
mod stop;
mod supervision;
mod ticks;
mod witness;

use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser};
use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::prelude::*;

use crate::commands::Command;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::output::Output;

const AFTER_HELP: &str = "\
Examples:
  tickwire example production-line > line.toml   start from a bundled scenario
  tickwire check line.toml                       can supervisors keep it legal?
  tickwire run line.toml                         simulate it, checking every step
  tickwire stress line.toml                      look for a failure under hostile loss

Exit status: 0 fine; 1 a violation or a \"no\"; 2 bad input; 3 a limit was reached;
130 interrupted with no verdict.";

/// Learn whether distributed supervisors stay safe when their messages are late or lost
#[derive(Parser)]
#[command(name = "tickwire", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// Print one JSON object on standard output, also for an error
    #[arg(long, global = true, help_heading = "Output")]
    json: bool,

    /// Log to standard error; repeat for more. RUST_LOG chooses in detail
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = "Output")]
    verbose: u8,
}

fn main() -> ExitCode {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    memory::restart_if_capped();
    let cli = match Cli::try_parse() {
        Ok(cli) => cli,
        Err(error) => return explain_usage(&error),
    };
    start_logging(cli.verbose);
    let context = Context::new(Output::new(cli.json, cli.verbose > 0));
    let result = cli.command.run(&context, Cli::command);
    context.finish(result)
}

/// Prints the help, the version, or what is wrong with the arguments.
fn explain_usage(error: &clap::Error) -> ExitCode {
    // There is nowhere left to report a failure to print.
    let _ = error.print();
    if !error.use_stderr() {
        return Outcome::Fine.exit_code();
    }
    let rendered = error.render().to_string();
    let cause = rendered.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
    let failure = Failure::bad_input(cause);
    if std::env::args_os().any(|argument| argument == "--json") {
        Output::new(true, false).failure_as_json(&failure);
    }
    failure.exit_code()
}

fn start_logging(verbosity: u8) {
    let level = [LevelFilter::WARN, LevelFilter::INFO, LevelFilter::DEBUG, LevelFilter::TRACE]
        [usize::from(verbosity.min(3))];
    let filter = std::env::var("RUST_LOG")
        .ok()
        .and_then(|it| it.parse().ok())
        .unwrap_or_else(|| Targets::new().with_default(level));
    let lines = tracing_subscriber::fmt::layer()
        .with_timer(tracing_subscriber::fmt::time::uptime())
        .with_writer(|| output::LogWriter)
        .with_ansi(false)
        .log_internal_errors(false);
    tracing_subscriber::registry().with(filter).with(lines).init();
}
