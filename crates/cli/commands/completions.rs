//! `tickwire completions`

use clap_complete::Shell;

use crate::context::Context;
use crate::failure::{Failure, Outcome};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  source <(tickwire completions bash)
  tickwire completions fish > ~/.config/fish/completions/tickwire.fish")]
pub struct Args {
    /// The shell to complete in
    shell: Shell,
}

/// `grammar` is that of the whole command line.
pub fn run(args: &Args, context: &Context, mut grammar: clap::Command) -> Result<Outcome, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut grammar, "tickwire", &mut script);
    context.output.document("script", &String::from_utf8_lossy(&script))?;
    Ok(Outcome::Fine)
}
