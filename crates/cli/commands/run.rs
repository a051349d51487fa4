//! `tickwire run`

use std::path::PathBuf;

use tickwire_formats::{AtomicFile, TraceHeader, TraceWriter, write_run_csv};
use tickwire_report::{JudgedRun, Recording};
use tickwire_sim::{Adversary, End, Engine, RunReport, RunSettings, SimError, Simulation};

use crate::agents::AgentFlags;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::page::ReportFlag;
use crate::simulation::{self, CsvFlag, LossBudgetFlag, RunFlags, TabulateFlag};

/// Simulate the closed loop from a seed, checking every step against the model
#[derive(clap::Args)]
#[command(after_help = "\
The scenario's [run] table may set other defaults.

Examples:
  tickwire run line.toml
  tickwire run line.toml --ticks 1M --seed 7 --report run.html
  tickwire run line.toml --supervisors mine.json --adversary latest --trace run.jsonl")]
pub struct Args {
    #[command(flatten)]
    run: RunFlags,

    /// Who chooses events, delays and losses [default: random]
    #[arg(long, value_name = "NAME", value_parser = simulation::adversary())]
    adversary: Option<Adversary>,

    #[command(flatten)]
    losses: LossBudgetFlag,

    /// A task for each plant and supervisor, or direct calls. The trace is the same
    #[arg(long, value_name = "NAME", value_parser = simulation::engine(), default_value = "tasks")]
    engine: Engine,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    agents: AgentFlags,

    #[command(flatten)]
    scenario: ScenarioFlags,

    #[command(flatten)]
    monitor: TabulateFlag,

    /// Write every step to this file, for `replay`
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    csv: CsvFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let trace = args.trace.as_deref().map(|path| context.create(path)).transpose()?;
    let csv = args.csv.create(context)?;
    let page = args.report.create(context)?;

    let defaults = &loaded.file.run;
    let mut settings = RunSettings::default();
    settings.seed = args.run.seed_or(defaults);
    settings.ticks = args.run.ticks_or(&loaded.file)?;
    settings.adversary = args.adversary.or(defaults.adversary).unwrap_or(settings.adversary);
    if matches!(settings.adversary, Adversary::Random | Adversary::Mixed) {
        simulation::warn_of_durations(context, &loaded);
    }
    settings.loss_budget = args.losses.loss_budget;
    settings.engine = args.engine;
    let adversary = settings.adversary.for_seed(settings.seed);
    let (simulation, chosen) =
        args.monitor.closed_loop(context, &loaded, &args.supervisors, &args.agents, adversary)?;
    let progress = |ticks| context.output.progress.count("ticks", ticks, settings.ticks);
    let (scenario, supervision) = (&loaded.file.scenario, Some(chosen.supervision()));
    let mut recording = page.record(scenario, supervision)?;
    let report = match trace {
        None => simulation.run_with(&settings, recording.sink(), progress)?,
        Some(file) => {
            let mut header = chosen.header(simulation.scenario());
            header.seed = Some(settings.seed);
            header.adversary = Some(adversary);
            header.tabulate = args.monitor.tabulate || loaded.is_model_for_guiding.get();
            run_traced(&simulation, &settings, file, &header, &mut recording, progress)?
        }
    };

    csv.write(|file| write_run_csv(&report, file))?;
    let judged = JudgedRun::new(scenario, supervision, &report, recording, args.supervisors.strict);
    context.output.report(&judged, &judged)?;
    page.write(&judged)?;
    simulation::outcome(judged.failed, report.end == End::Interrupted)
}

/// The trace so far is kept if an outside supervisor fails, since it shows what led up to that.
fn run_traced(
    simulation: &Simulation,
    settings: &RunSettings,
    mut file: AtomicFile,
    header: &TraceHeader,
    recording: &mut Recording,
    progress: impl FnMut(u64),
) -> Result<RunReport, Failure> {
    let result =
        (TraceWriter::new(&mut file, header).map_err(SimError::Trace)).and_then(|writer| {
            simulation.run_with(settings, Some(&mut recording.beside(writer)), progress)
        });
    match &result {
        Ok(_) | Err(SimError::Agent { .. }) => file.commit()?,
        Err(SimError::Trace(cause)) => return Err(file.error(cause).into()),
        Err(_) => {}
    }
    Ok(result?)
}
