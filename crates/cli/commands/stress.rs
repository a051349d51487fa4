//! `tickwire stress`

use std::path::Path;

use tickwire_formats::CampaignFile;
use tickwire_model::OnSurprise;
use tickwire_report::shell_word;
use tickwire_sim::{Adversary, FindingKind, Shard, StressFinding, StressSettings};

use crate::agents::AgentFlags;
use crate::campaign::CampaignOutputFlags;
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::{ScenarioFlags, SupervisorFlags};
use crate::simulation::{self, JobsFlag, LossBudgetFlag, RunFlags, TabulateFlag};

/// Look for a failure in many runs under hostile delay and loss, and shrink it
#[derive(clap::Args)]
#[command(after_help = "\
The scenario's [run] table may set other defaults. Ctrl-C gives the report so far.

Examples:
  tickwire stress line.toml --save found
  tickwire stress line.toml --adversary random --runs 100k    how likely is a failure?
  tickwire stress line.toml --loss-budget 3                   can it take 3 losses in a row?
  tickwire stress line.toml --shard 0/8 --json > 0.json       one part of 8, for `merge`")]
pub struct Args {
    /// The number of runs [default: 2000]
    #[arg(long, value_name = "N", value_parser = simulation::runs)]
    runs: Option<u64>,

    #[command(flatten)]
    run: RunFlags,

    /// Who chooses events, delays and losses [default: mixed]
    #[arg(long, value_name = "NAME", value_parser = simulation::adversary())]
    adversary: Option<Adversary>,

    #[command(flatten)]
    losses: LossBudgetFlag,

    #[command(flatten)]
    threads: JobsFlag,

    /// Play only part K of N of the runs, with K from 0
    #[arg(long, value_name = "K/N")]
    shard: Option<Shard>,

    /// Check the flags and read the input files, but synthesize and play nothing
    #[arg(long)]
    dry_run: bool,

    #[command(flatten)]
    supervisors: SupervisorFlags,

    #[command(flatten)]
    agents: AgentFlags,

    #[command(flatten)]
    scenario: ScenarioFlags,

    #[command(flatten)]
    monitor: TabulateFlag,

    #[command(flatten)]
    outputs: CampaignOutputFlags,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    if args.shard.is_some() && args.run.has_drawn_seed() {
        return Err(Failure::bad_input("--seed random would give each shard a seed of its own")
            .with_help("give all shards the same number"));
    }
    let loaded = context.load(&args.scenario)?;
    context.protect_supervisors(&args.supervisors);
    let outputs = args.outputs.prepare(context)?;
    if args.dry_run {
        if let Some(path) = &args.supervisors.supervisors {
            crate::supervision::from_file(context, &loaded, path)?;
        }
        let said = serde_json::json!({ "dry_run": true });
        context.output.result(&said, |text| text.line("The flags and files are in order."))?;
        return Ok(Outcome::Fine);
    }
    if args.shard.is_some() && !context.output.is_json() {
        context.output.warn("`merge` takes the --json output of a shard, and not this text");
    }

    let defaults = &loaded.file.run;
    let mut settings = StressSettings::default();
    settings.seed = args.run.seed_or(defaults);
    settings.ticks = args.run.ticks_or(&loaded.file)?;
    settings.runs = args.runs.or(defaults.runs).unwrap_or(settings.runs);
    settings.adversary = args.adversary.or(defaults.adversary).unwrap_or(settings.adversary);
    if matches!(settings.adversary, Adversary::Random | Adversary::Mixed) {
        simulation::warn_of_durations(context, &loaded);
    }
    settings.loss_budget = args.losses.loss_budget;
    settings.strict = args.supervisors.strict;
    settings.jobs = args.threads.jobs;
    settings.shard = args.shard;
    let (simulation, chosen) = args.monitor.closed_loop(
        context,
        &loaded,
        &args.supervisors,
        &args.agents,
        settings.adversary,
    )?;
    let share = args.shard.map_or(0..settings.runs, |shard| shard.runs(settings.runs));
    let progress = |done| context.output.progress.count("runs", done, share.end - share.start);
    let mut report = simulation.stress(&settings, progress)?;

    for found in report.violations.iter_mut().chain(&mut report.notices) {
        let needs_model =
            found.first.kind == FindingKind::Blocking && loaded.is_model_for_guiding.get();
        found.repeat = Some(repeat_command(args, settings.ticks, found, needs_model));
    }
    let mut campaign = CampaignFile::new(report, chosen.source.clone(), chosen.on_surprise);
    campaign.agents.clone_from(&chosen.agents);
    outputs.finish(context, &campaign, Some((simulation.scenario(), chosen.supervision())))
}

/// The `run` command that plays the first run with `found` again.
fn repeat_command(args: &Args, ticks: u64, found: &StressFinding, needs_model: bool) -> String {
    let path = |path: &Path| match path.display().to_string() {
        flag_like if flag_like.starts_with('-') => format!("./{flag_like}"),
        plain => plain,
    };
    let (supervisors, limits) = (&args.supervisors, &args.scenario.limits);
    let policy = |policy| if policy == OnSurprise::Halt { "halt" } else { "permit" }.to_owned();
    let valued = [
        ("--seed", Some(found.first_seed.to_string())),
        ("--adversary", Some(found.adversary.to_string())),
        ("--ticks", Some(ticks.to_string())),
        ("--loss-budget", args.losses.loss_budget.map(|budget| budget.to_string())),
        ("--supervisors", supervisors.supervisors.as_deref().map(path)),
        ("--prefer", supervisors.prefer.map(|prefer| prefer.name().to_owned())),
        ("--on-surprise", supervisors.on_surprise.map(policy)),
        ("--max-states", limits.max_states.map(|states| states.to_string())),
        (
            "--max-memory",
            limits.max_memory.map(|bytes| format!("{}M", bytes as f64 / f64::from(1 << 20))),
        ),
    ];
    let switches = [
        supervisors
            .restrict()
            .map(|restrict| if restrict { "--restrict" } else { "--no-restrict" }),
        supervisors.strict.then_some("--strict"),
        (args.monitor.tabulate || needs_model).then_some("--tabulate"),
    ];
    let mut words = vec![path(&args.scenario.scenario)];
    words.extend(
        valued.into_iter().filter_map(|(flag, value)| Some([flag.to_owned(), value?])).flatten(),
    );
    words.extend(switches.into_iter().flatten().map(str::to_owned));
    words.extend(
        args.scenario
            .set
            .iter()
            .flat_map(|(name, value)| ["--set".to_owned(), format!("{name}={value}")]),
    );
    words.extend(args.agents.words());
    words.iter().fold("tickwire run".to_owned(), |command, word| command + " " + &shell_word(word))
}
