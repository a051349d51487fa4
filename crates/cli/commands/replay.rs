//! `tickwire replay`

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::json;
use tickwire_formats::{SupervisorSource, TraceHeader, TraceReader, write_run_csv};
use tickwire_report::{JudgedRun, Narrator, Recording, shell_word};
use tickwire_sim::{Adversary, End, RunReport, Simulation};

use crate::agents::AgentFlags;
use crate::context::{Context, Loaded};
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::page::ReportFlag;
use crate::simulation::{self, CsvFlag, TabulateFlag};
use crate::supervision::Chosen;

/// The steps of a file that are read between two looks at the terminal.
const BATCH_STEPS: u64 = 512;

/// Check a trace or a real system's log against the model, and tell it step by step
#[derive(clap::Args)]
#[command(after_help = "\
Where no flag says otherwise, the trace's header chooses between formula and restricted
supervisors, sets the surprise policy, and may ask for --tabulate.

Examples:
  tickwire replay line.toml found/illegal_state.jsonl
  tail -f -n +1 plant.jsonl | tickwire replay line.toml - --no-supervisors")]
pub struct Args {
    #[command(flatten)]
    supervisors: SupervisorFlags,

    /// Check the plant and the network alone
    #[arg(long, group = "supervisor_choice", conflicts_with_all = ["on_surprise", "prefer", "agents"])]
    #[arg(help_heading = "Supervisors")]
    no_supervisors: bool,

    #[command(flatten)]
    agents: AgentFlags,

    #[command(flatten)]
    scenario: ScenarioFlags,

    #[command(flatten)]
    monitor: TabulateFlag,

    /// The trace (JSON Lines), or - for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    trace: PathBuf,

    /// Leave the steps out, and print only the findings and statistics
    #[arg(long, help_heading = "Output")]
    summary: bool,

    /// With each step, tell which automata changed state
    #[arg(long, conflicts_with = "summary", help_heading = "Output")]
    states: bool,

    #[command(flatten)]
    csv: CsvFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let scenario = &loaded.file.scenario;
    if args.trace == Path::new("-") {
        context.add_input(Path::new("/dev/stdin"));
        let input = context.until_stopped(io::stdin())?;
        let reader = TraceReader::new(Path::new("standard input"), input, scenario)?;
        replay(args, context, loaded, reader)
    } else if !args.trace.is_file()
        && !args.trace.is_dir()
        && let Ok(pipe) = File::open(&args.trace)
    {
        let reader = TraceReader::new(&args.trace, context.until_stopped(pipe)?, scenario)?;
        replay(args, context, loaded, reader)
    } else {
        context.add_input(&args.trace);
        let reader = TraceReader::open(&args.trace, scenario)?;
        replay(args, context, loaded, reader)
    }
}

fn replay(
    args: &Args,
    context: &Context,
    mut loaded: Loaded,
    mut reader: TraceReader<impl Read>,
) -> Result<Outcome, Failure> {
    let csv = args.csv.create(context)?;
    let page = args.report.create(context)?;
    adopt_header(args, context, &mut loaded, reader.header());
    let (simulation, chosen) = if args.no_supervisors {
        (args.monitor.open_loop(context, &loaded, Adversary::Random)?, None)
    } else {
        let (simulation, chosen) = args.monitor.closed_loop(
            context,
            &loaded,
            &args.supervisors,
            &args.agents,
            Adversary::Random,
        )?;
        (simulation, Some(chosen))
    };

    let tells_steps = !args.summary && !context.output.is_json();
    let (scenario, supervision) = (&loaded.file.scenario, chosen.as_ref().map(Chosen::supervision));
    let mut recording = page.record(scenario, supervision)?;
    let (report, bad_line) =
        follow(args, context, &simulation, &mut reader, &mut recording, tells_steps)?;
    if let Some(warning) = reader.warning() {
        context.output.warn(&warning);
    }
    csv.write(|file| write_run_csv(&report, file))?;
    let mut judged =
        JudgedRun::new(scenario, supervision, &report, recording, args.supervisors.strict);
    judged.is_narrated = tells_steps;
    judged.error = bad_line.as_ref().map(|failure| json!(failure));
    context.output.report(&judged, &judged)?;
    page.write(&judged)?;
    match bad_line {
        Some(failure) if judged.failed => context.output.failure(&failure),
        Some(failure) => return Err(failure),
        None => {}
    }
    simulation::outcome(judged.failed, report.end == End::Interrupted)
}

/// Puts what the header says in place of the scenario's defaults, so that flags still come first.
fn adopt_header(args: &Args, context: &Context, loaded: &mut Loaded, header: &TraceHeader) {
    let (name, defaults) = (loaded.file.scenario.name(), &mut loaded.file.run);
    if let Some(other) = header.scenario.as_ref().filter(|other| *other != name) {
        context.output.warn(&format!("the trace is of the scenario \"{other}\", not \"{name}\""));
    }
    for (parameter, value) in loaded.file.scenario.parameters() {
        if let Some(other) = header.parameters.get(parameter).filter(|other| *other != value) {
            context.output.warn_with(
                &format!("the trace was made with {parameter} = {other}, not {value}"),
                &format!("help: add --set {}", shell_word(&format!("{parameter}={other}"))),
            );
        }
    }
    defaults.on_surprise = header.on_surprise.unwrap_or(defaults.on_surprise);
    let flags = &args.supervisors;
    let is_chosen =
        args.no_supervisors || flags.supervisors.is_some() || flags.restrict().is_some();
    match &header.supervisors {
        Some(SupervisorSource::Formula) => defaults.restrict = false,
        Some(SupervisorSource::Restricted) => defaults.restrict = true,
        // A trace may come from anyone, so a path in it is shown and never opened.
        Some(SupervisorSource::File(path)) if !is_chosen => context.output.warn_with(
            "the trace was made with supervisors from a file, but is judged with others",
            &format!("help: add --supervisors {}", shell_word(path)),
        ),
        _ => {}
    }
    loaded.trace = Some(header.clone());
}

/// Feeds the trace to the monitor until either ends. A bad line ends it too, and is given beside
/// the report if something was found before it.
fn follow(
    args: &Args,
    context: &Context,
    simulation: &Simulation,
    reader: &mut TraceReader<impl Read>,
    recording: &mut Recording,
    tells_steps: bool,
) -> Result<(RunReport, Option<Failure>), Failure> {
    let mut replay = simulation.replay()?;
    let mut narrator =
        tells_steps.then(|| Narrator::new(simulation.scenario(), &mut replay, args.states));
    let tell = |narrator: &mut Option<Narrator>| match narrator {
        Some(narrator) => context.output.text(|text| narrator.tell_new_steps(text)),
        None => Ok(()),
    };
    // Someone may be watching a pipe, so its steps are told as they come.
    let batch = if args.trace.is_file() { BATCH_STEPS } else { 1 };
    let mut bad_line = None;
    for (count, step) in (1..).zip(reader) {
        let Ok(step) = step.map_err(|error| bad_line = Some(error)) else { break };
        let goes_on = replay.push(&step)?;
        recording.note(&step)?;
        if let Some(narrator) = &mut narrator {
            narrator.note(&step, &mut replay);
        }
        if count % batch == 0 {
            tell(&mut narrator)?;
            narrator.take_if(|_| context.output.is_closed());
            context.output.progress.count("steps", count, 0);
        }
        if !goes_on || context.stopped().is_some() {
            break;
        }
    }
    tell(&mut narrator)?;
    let was_stopped = context.stopped().is_some();
    let bad_line = bad_line.filter(|_| !was_stopped).map(Failure::from);
    let report =
        if was_stopped || bad_line.is_some() { replay.abandon() } else { replay.finish() }?;
    let found_nothing = report.violations.is_empty() && report.notices.is_empty();
    if let Some(failure) = bad_line.as_ref().filter(|_| found_nothing) {
        return Err(failure.clone());
    }
    if let Some(narrator) = &narrator {
        context.output.text(|text| narrator.tell_knowledge(text))?;
    }
    Ok((report, bad_line))
}
