//! `tickwire sweep`

use tickwire_formats::write_sweep_csv;
use tickwire_model::Scenario;
use tickwire_model::likely_name;
use tickwire_report::GridReport;
use tickwire_sim::{Adversary, SweepSettings};

use crate::agents::AgentFlags;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::page::ReportFlag;
use crate::simulation::{self, CsvFlag, JobsFlag, RunFlags, TabulateFlag};
use crate::ticks::Ticks;

/// Measure throughput, waiting and failures over a grid of delay bounds and loss rates
#[derive(clap::Args)]
#[command(after_help = "\
The supervisors stay as designed while the actual network varies. The exit status is 1 if a run
fails in any cell.

Examples:
  tickwire sweep line.toml
  tickwire sweep line.toml --delays 0..3,6 --losses 0,1%,10% --csv sweep.csv
  tickwire sweep line.toml --channel robot2:robot1 --all-lossy --event beta2")]
pub struct Args {
    /// The delay bounds to try, in ticks or as times, such as 0,2,4 or 0..4 or 100ms,1s [default: 0..4]
    #[arg(long, alias = "delay", value_name = "LIST", value_delimiter = ',', value_parser = delays)]
    delays: Vec<[Ticks; 2]>,

    /// The loss rates to try, such as 0,0.05 or 0,5% [default: 0,5%,10%,20%]
    #[arg(long, alias = "loss", value_name = "LIST", value_delimiter = ',', value_parser = loss)]
    losses: Vec<f64>,

    /// Vary only this channel; may be repeated
    #[arg(long, value_name = "FROM:TO")]
    channel: Vec<String>,

    /// Let the channels lose any event, and not only their lossy ones
    #[arg(long)]
    all_lossy: bool,

    /// Find the risk in each cell too, as `tickwire risk` does
    #[arg(long)]
    risk: bool,

    /// The runs in each cell [default: 200]
    #[arg(long, value_name = "N", value_parser = simulation::runs)]
    runs: Option<u64>,

    #[command(flatten)]
    run: RunFlags,

    #[command(flatten)]
    threads: JobsFlag,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    scenario: ScenarioFlags,

    #[command(flatten)]
    monitor: TabulateFlag,

    /// The event whose throughput the table shows [default: the scenario's last]
    #[arg(long, value_name = "NAME", help_heading = "Output")]
    event: Option<String>,

    #[command(flatten)]
    csv: CsvFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let csv = args.csv.create(context)?;
    let page = args.report.create(context)?;
    let (scenario, defaults) = (&loaded.file.scenario, &loaded.file.run);
    let event = shown_event(scenario, args.event.as_deref())?;

    let mut settings = SweepSettings::default();
    if !args.delays.is_empty() {
        settings.delays = delay_bounds(&args.delays, &loaded.file.scenario)?;
    }
    if !args.losses.is_empty() {
        settings.losses.clone_from(&args.losses);
    }
    settings.channels =
        args.channel.iter().map(|pair| ends(scenario, pair)).collect::<Result<_, _>>()?;
    settings.all_lossy = args.all_lossy;
    settings.seed = args.run.seed_or(defaults);
    settings.ticks = args.run.ticks_or(&loaded.file)?;
    settings.runs = args.runs.or(defaults.runs).unwrap_or(settings.runs);
    settings.strict = args.supervisors.strict;
    settings.jobs = args.threads.jobs;
    settings.risk = args.risk;
    simulation::warn_of_durations(context, &loaded);

    let (simulation, chosen) = args.monitor.closed_loop(
        context,
        &loaded,
        &args.supervisors,
        &AgentFlags::default(),
        Adversary::Random,
    )?;
    let total =
        settings.runs.saturating_mul((settings.delays.len() * settings.losses.len()) as u64);
    let report =
        simulation.sweep(&settings, |done| context.output.progress.count("runs", done, total))?;
    if report.channels.iter().all(|channel| channel.lossy.is_empty()) && settings.losses != [0.0] {
        context.output.warn_with(
            "the loss rate has no effect: no event of these channels is `lossy`",
            "help: add --all-lossy, or --losses 0",
        );
    }

    let written = csv.write(|file| write_sweep_csv(&report, file));
    let grid = GridReport { scenario, supervision: chosen.supervision(), sweep: &report, event };
    context.output.report(&report, &grid)?;
    page.write(&grid)?;
    written?;
    simulation::outcome(
        report.cells.iter().any(|cell| cell.failure_probability.failures > 0),
        report.partial,
    )
}

fn shown_event<'a>(scenario: &'a Scenario, wanted: Option<&str>) -> Result<&'a str, Failure> {
    let events = || scenario.event_names().skip(1);
    let Some(wanted) = wanted else { return Ok(events().last().unwrap_or("tick")) };
    events().find(|&event| event == wanted).ok_or_else(|| {
        let help = likely_name(wanted, events()).map(|likely| format!("did you mean `{likely}`?"));
        Failure {
            help,
            ..Failure::bad_input(format!("--event: `{wanted}` is not an event of a subsystem"))
        }
    })
}

/// Splits `FROM:TO`, where a name may itself hold a colon.
fn ends(scenario: &Scenario, pair: &str) -> Result<(String, String), Failure> {
    let splits = || pair.match_indices(':').map(|(colon, _)| (&pair[..colon], &pair[colon + 1..]));
    let known = splits().find(|(from, to)| scenario.channel_between(from, to).is_ok());
    (known.or(splits().next()).map(|(from, to)| (from.to_owned(), to.to_owned())))
        .ok_or_else(|| Failure::bad_input(format!("--channel: write `{pair}` as FROM:TO")))
}

/// Reads `3` or `0..3`, which includes both ends.
fn delays(text: &str) -> Result<[Ticks; 2], String> {
    let (first, last) = text.split_once("..").or(text.split_once('-')).unwrap_or((text, text));
    match [first, last.trim_start_matches('=')].map(|end| end.trim().parse()) {
        [Ok(first), Ok(last)] => Ok([first, last]),
        _ => Err("expected a number of ticks, a time, or a rising range such as 0..4".to_owned()),
    }
}

fn delay_bounds(ranges: &[[Ticks; 2]], scenario: &Scenario) -> Result<Vec<u32>, Failure> {
    let mut bounds = Vec::new();
    for [first, last] in ranges {
        let range =
            first.of_a_delay("--delays", scenario)?..=last.of_a_delay("--delays", scenario)?;
        if range.is_empty() {
            return Err(Failure::bad_input("--delays: expected a rising range such as 0..4"));
        }
        bounds.extend(range);
    }
    Ok(bounds)
}

fn loss(text: &str) -> Result<f64, String> {
    // Moving the point in the text gives 0.07 for 7%, which dividing by 100 may not.
    let number =
        text.trim().strip_suffix('%').map_or(text.to_owned(), |percent| format!("{percent}e-2"));
    (number.trim().parse().ok().filter(|loss| (0.0..=1.0).contains(loss)))
        .ok_or_else(|| "expected a probability, such as 0.05 or 5%".to_owned())
}
