//! `tickwire risk`

use clap::builder::{PossibleValuesParser, TypedValueParser};
use tickwire_report::JudgedRisk;
use tickwire_sim::{Adversary, RiskMethod, RiskSettings};

use crate::agents::AgentFlags;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::page::ReportFlag;
use crate::simulation::{self, JobsFlag, RunFlags, TabulateFlag};

/// Find the probability of a violation in a run, however rare that is
#[derive(clap::Args)]
#[command(mut_arg("strict", |strict| strict.hide(true)))]
#[command(after_help = "\
The run is one of the default driver, on the actual network. The exit status is 0 whatever the
probability is.

Examples:
  tickwire risk siren.toml --supervisors siren.json --ticks 48k
  tickwire risk valve.toml --supervisors valve.supervisors.toml --ticks 1h")]
pub struct Args {
    #[command(flatten)]
    run: RunFlags,

    /// Use only this method [default: exact where the Markov chain fits, else sampled]
    #[arg(long, value_name = "NAME", value_parser = method())]
    method: Option<RiskMethod>,

    #[command(flatten)]
    threads: JobsFlag,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    scenario: ScenarioFlags,

    #[command(flatten)]
    monitor: TabulateFlag,

    #[command(flatten)]
    report: ReportFlag,
}

fn method() -> impl TypedValueParser<Value = RiskMethod> {
    PossibleValuesParser::new(["exact", "sampled"])
        .map(|name| if name == "exact" { RiskMethod::Exact } else { RiskMethod::Sampled })
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    if args.supervisors.strict {
        return Err(Failure::bad_input("--strict: a risk counts violations, and no notices"));
    }
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let page = args.report.create(context)?;
    let mut settings = RiskSettings::default();
    settings.ticks = args.run.ticks_or(&loaded.file)?;
    settings.seed = args.run.seed_or(&loaded.file.run);
    (settings.method, settings.jobs) = (args.method, args.threads.jobs);
    simulation::warn_of_durations(context, &loaded);
    let (simulation, chosen) = args.monitor.closed_loop(
        context,
        &loaded,
        &args.supervisors,
        &AgentFlags::default(),
        Adversary::Random,
    )?;
    let report = simulation
        .risk(&settings, |it| context.output.progress.count(it.units, it.done, it.total))?;

    let judged = JudgedRisk {
        scenario: &loaded.file.scenario,
        supervision: chosen.supervision(),
        report: &report,
    };
    context.output.report(&report, &judged)?;
    page.write(&judged)?;
    simulation::outcome(false, report.partial)
}
