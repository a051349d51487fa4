//! What the commands that simulate have in common: their flags, and setting a simulation up.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use tickwire_formats::{AtomicFile, RunDefaults, ScenarioFile};
use tickwire_report::grouped;
use tickwire_sim::{Adversary, Engine, SimError, Simulation};
use tickwire_synth::Decider;

use crate::agents::AgentFlags;
use crate::context::{Context, Loaded};
use crate::failure::{Failure, Outcome};
use crate::flags::{self, SupervisorFlags};
use crate::supervision::{self, Chosen};
use crate::ticks::Ticks;

/// The most states of an H that is built just to steer by. No more fit the 4 GiB of a default
/// search. It is fixed, since a seed must give the same run on every machine.
const GUIDING_STATES: u64 = 25_000_000;

/// What decides the course of a run.
#[derive(Args)]
pub struct RunFlags {
    /// Decides every choice. Run k of a campaign has this seed plus k. `random` draws a fresh
    /// seed, which the report gives [default: 1]
    #[arg(long, value_name = "N", value_parser = seed)]
    seed: Option<Seed>,

    /// The length of a run, in ticks or as a time such as 1h [default: 1000]
    #[arg(long, value_name = "N")]
    ticks: Option<Ticks>,
}

#[derive(Clone, Copy)]
struct Seed {
    value: u64,
    is_drawn: bool,
}

impl RunFlags {
    pub fn has_drawn_seed(&self) -> bool {
        self.seed.is_some_and(|seed| seed.is_drawn)
    }

    pub fn seed_or(&self, defaults: &RunDefaults) -> u64 {
        self.seed.map_or(defaults.seed, |seed| seed.value)
    }

    pub fn ticks_or(&self, file: &ScenarioFile) -> Result<u64, Failure> {
        self.ticks.as_ref().map_or(Ok(file.run.ticks), |ticks| ticks.of_a_run(&file.scenario))
    }
}

#[derive(Args)]
pub struct LossBudgetFlag {
    /// No channel loses more than this many messages in a row
    #[arg(long, value_name = "K")]
    pub loss_budget: Option<u32>,
}

#[derive(Args)]
pub struct JobsFlag {
    /// The threads to use. The report does not depend on it [default: one for each core]
    #[arg(short, long, value_name = "N")]
    pub jobs: Option<NonZeroUsize>,
}

#[derive(Args)]
pub struct CsvFlag {
    /// Write the statistics to this file as CSV
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    csv: Option<PathBuf>,
}

impl CsvFlag {
    /// Starts the file, if one is asked for.
    pub fn create(&self, context: &Context) -> Result<CsvFile, Failure> {
        Ok(CsvFile(self.csv.as_deref().map(|path| context.create(path)).transpose()?))
    }
}

pub struct CsvFile(Option<AtomicFile>);

impl CsvFile {
    pub fn write(
        self,
        write: impl FnOnce(&mut AtomicFile) -> std::io::Result<()>,
    ) -> Result<(), Failure> {
        let Some(mut file) = self.0 else { return Ok(()) };
        write(&mut file).map_err(|cause| file.error(&cause))?;
        Ok(file.commit()?)
    }
}

fn seed(text: &str) -> Result<Seed, String> {
    // Far enough below 2^53 for any JSON reader to keep the seeds of a campaign exact.
    const DRAWN: Range<u64> = 0..1 << 48;
    match text {
        "random" => Ok(Seed { value: rand::random_range(DRAWN), is_drawn: true }),
        _ => (flags::count(text).map(|value| Seed { value, is_drawn: false }))
            .map_err(|_| "expected a whole number, or `random`".to_owned()),
    }
}

pub fn runs(text: &str) -> Result<u64, String> {
    let limit = RunDefaults::MAX_RUNS;
    match flags::positive(text)? {
        count if count <= limit => Ok(count),
        _ => Err(format!("the limit is {} runs", grouped(limit))),
    }
}

pub fn adversary() -> impl TypedValueParser<Value = Adversary> {
    let names = Adversary::ALL.iter().map(|adversary| adversary.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Adversary>())
}

pub fn engine() -> impl TypedValueParser<Value = Engine> {
    let names = Engine::ALL.iter().map(|engine| engine.name());
    PossibleValuesParser::new(names).try_map(|name| name.parse::<Engine>())
}

#[derive(Args)]
pub struct TabulateFlag {
    /// Build the legal plant H however large it is, so that blocking is looked for too
    #[arg(long, help_heading = "Limits")]
    pub tabulate: bool,
}

impl TabulateFlag {
    /// The scenario on its own network, with no supervisors, for runs of `adversary`.
    pub fn open_loop(
        &self,
        context: &Context,
        loaded: &Loaded,
        adversary: Adversary,
    ) -> Result<Simulation, Failure> {
        let (scenario, limits) = (&loaded.file.scenario, &loaded.limits);
        let is_asked = self.tabulate || loaded.trace.as_ref().is_some_and(|trace| trace.tabulate);
        let simulation = if is_asked || loaded.model.get().is_some() {
            Simulation::new(&context.model(loaded)?, limits)
        } else {
            let mut simulation = Simulation::of_scenario(scenario, limits);
            limits.check_interrupt()?;
            // A seed of format 1 keeps its run, and the guided adversary steers by H.
            if simulation.model().is_none()
                && loaded.file.format == 1
                && matches!(adversary, Adversary::Guided | Adversary::Mixed)
                && let Some(model) =
                    Decider::new(scenario, None).model_within(GUIDING_STATES, limits)?
            {
                simulation = Simulation::new(model, limits);
                loaded.is_model_for_guiding.set(true);
            }
            if let Some(model) = simulation.model() {
                context.adopt(loaded, model.clone());
            }
            simulation
        };
        Ok(simulation
            .with_conditions(&loaded.file.conditions)?
            .with_durations(&loaded.file.durations)?)
    }

    /// The same under the supervisors and agents that the flags choose.
    pub fn closed_loop(
        &self,
        context: &Context,
        loaded: &Loaded,
        flags: &SupervisorFlags,
        agents: &AgentFlags,
        adversary: Adversary,
    ) -> Result<(Simulation, Chosen), Failure> {
        let asks_for_tables =
            flags.supervisors.is_some() || flags.restrict().unwrap_or(loaded.file.run.restrict);
        let needs_tables = asks_for_tables || !agents.cover(&loaded.file.scenario);
        let chosen =
            needs_tables.then(|| supervision::choose(context, loaded, flags)).transpose()?;
        let open = self.open_loop(context, loaded, adversary)?;
        let mut chosen = chosen.unwrap_or_else(|| supervision::behind_agents(loaded, flags));
        let closed = open.with_supervisors(&chosen.supervisors, chosen.on_surprise)?;
        Ok((agents.assign(&mut chosen, closed)?, chosen))
    }
}

/// For a command whose figures rest on how long events take.
pub fn warn_of_durations(context: &Context, loaded: &Loaded) {
    loaded.file.durations_notice.iter().for_each(|notice| context.output.warn(notice));
}

/// A violation stands even if the work was cut short. The lack of one does not.
pub fn outcome(failed: bool, interrupted: bool) -> Result<Outcome, Failure> {
    if interrupted && !failed { Err(Failure::interrupted()) } else { Ok(Outcome::fine_if(!failed)) }
}

impl From<SimError> for Failure {
    fn from(error: SimError) -> Self {
        match error {
            SimError::Thread(_) | SimError::Limit(_) => Self::limit(error.to_string()),
            SimError::Interrupted => Self::interrupted(),
            _ => Self::bad_input(error.to_string()),
        }
    }
}
