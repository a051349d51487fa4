//! What every command is given: the terminal, the limits and the files in use.

use std::cell::{Cell, OnceCell, RefCell};
use std::io::Read;
use std::path::Path;
use std::process::ExitCode;

use tickwire_formats::{AtomicFile, ScenarioFile, TraceHeader, read_scenario_with};
use tickwire_model::{Limits, Model, Scenario};
use tickwire_report::after;

use crate::failure::{Failure, Outcome};
use crate::flags::{LimitFlags, ScenarioFlags, SupervisorFlags};
use crate::memory;
use crate::output::Output;
use crate::paths::Paths;
use crate::stop::{Stop, StoppableReader};

const NOTHING_IS_ILLEGAL: &str = "nothing is illegal in this scenario, so whatever happens is safe";

pub struct Context {
    pub output: Output,
    stop: Stop,
    paths: RefCell<Paths>,
}

/// A checked scenario, with the limits for all work on it.
pub struct Loaded {
    pub file: ScenarioFile,
    pub limits: Limits,
    /// The legal plant, once something has needed it.
    pub model: OnceCell<Model>,
    /// Whether that was only for the guided adversary, so that other runs need `--tabulate` for it.
    pub is_model_for_guiding: Cell<bool>,
    /// The header of the trace that is to be replayed under the supervisors that made it.
    pub trace: Option<TraceHeader>,
}

impl Context {
    pub fn new(output: Output) -> Self {
        Self { output, stop: Stop::default(), paths: RefCell::default() }
    }

    /// The limits for this command's searches. From here on, a signal only sets their flag.
    pub fn limits(&self, flags: &LimitFlags) -> Limits {
        let progress = self.output.progress.clone();
        let mut limits = (Limits::default().with_interrupt(self.stop.flag()))
            .with_progress(move |search| progress.search(search));
        limits.max_states = flags.max_states.unwrap_or(limits.max_states);
        if let Some(bytes) = flags.max_memory {
            limits.max_memory_bytes = bytes;
        } else if let Some(available) = memory::available_bytes() {
            limits.max_memory_bytes = available / 2;
            self.stop.watch_memory(memory::resident_bytes().unwrap_or(0) + available / 8 * 7);
        }
        self.stop.watch_signals();
        tracing::info!(limits.max_states, max_memory_mib = limits.max_memory_bytes >> 20, "limits");
        limits
    }

    /// Reads the scenario and shows its warnings.
    pub fn load(&self, flags: &ScenarioFlags) -> Result<Loaded, Failure> {
        self.load_within(flags, self.limits(&flags.limits))
    }

    /// The same for a command that has made its [`limits`](Self::limits) already.
    pub fn load_within(&self, flags: &ScenarioFlags, limits: Limits) -> Result<Loaded, Failure> {
        let file = read_scenario_with(&flags.scenario, &flags.set, &limits)?;
        self.add_input(&flags.scenario);
        file.inputs.iter().for_each(|input| self.add_input(input));
        file.warnings.iter().for_each(|warning| self.output.warn(warning));
        self.warn_without_rules(&file.scenario);
        tracing::info!(name = file.scenario.name(), events = file.scenario.event_count(), "read");
        let (model, is_model_for_guiding) = Default::default();
        Ok(Loaded { file, limits, model, is_model_for_guiding, trace: None })
    }

    /// The legal plant, which is built if need be.
    pub fn model(&self, loaded: &Loaded) -> Result<Model, Failure> {
        match loaded.model.get() {
            Some(model) => Ok(model.clone()),
            None => Ok(self.adopt(loaded, Model::new(&loaded.file.scenario, &loaded.limits)?)),
        }
    }

    /// Keeps `model` as the legal plant, and warns of the paper's assumptions that it breaks.
    pub fn adopt(&self, loaded: &Loaded, model: Model) -> Model {
        for warning in model.assumption_warnings() {
            self.output.warn_with(&warning.message, &after(&warning.witness));
        }
        self.warn_of_idle_rules(&model);
        loaded.model.get_or_init(|| model).clone()
    }

    /// Where nothing is illegal, "safe" says nothing.
    pub fn warn_without_rules(&self, scenario: &Scenario) {
        if scenario.forbids().is_empty() {
            self.output.warn_with(NOTHING_IS_ILLEGAL, "it has no requirement and forbids no state");
        }
    }

    /// The same for rules that the plant cannot break.
    pub fn warn_of_idle_rules(&self, model: &Model) {
        let plant = model.plant();
        let is_all_legal = |state| plant.possible(state) == plant.legal(state);
        if !model.scenario().forbids().is_empty() && plant.graph().states().all(is_all_legal) {
            self.output.warn_with(NOTHING_IS_ILLEGAL, "the plant cannot break any of its rules");
        }
    }

    /// Keeps `path` from being overwritten by [`create`](Self::create).
    pub fn add_input(&self, path: &Path) {
        self.paths.borrow_mut().add_input(path);
    }

    /// The same for a file that another one names, which fails if it is an output already.
    pub fn add_late_input(&self, path: &Path) -> Result<(), Failure> {
        self.paths.borrow_mut().add_late_input(path)
    }

    /// Keeps the supervisors file from being taken as an output before it is read.
    pub fn protect_supervisors(&self, flags: &SupervisorFlags) {
        flags.supervisors.iter().for_each(|path| self.add_input(path));
    }

    /// Starts an output file. Call it before long work, so that a bad path fails at once.
    pub fn create(&self, path: &Path) -> Result<AtomicFile, Failure> {
        // A signal that ended the process would leave the temporary file behind.
        self.stop.watch_signals();
        self.paths.borrow_mut().create(path)
    }

    /// `source`, made to end when work is asked to stop, even in the middle of a wait for input.
    pub fn until_stopped(
        &self,
        source: impl Read + Send + 'static,
    ) -> Result<StoppableReader, Failure> {
        (StoppableReader::new(source, self.stop.flag()))
            .map_err(|cause| Failure::limit(format!("cannot start a thread: {cause}")))
    }

    /// Why work was asked to stop, if it was.
    pub fn stopped(&self) -> Option<Failure> {
        self.stop.reason()
    }

    /// Reports a failure, if there is one, and gives the exit status.
    pub fn finish(&self, result: Result<Outcome, Failure>) -> ExitCode {
        self.output.progress.clear();
        let failure = match result {
            Ok(outcome) => return outcome.exit_code(),
            // Whatever fails after Ctrl-C, such as a pipe that ends early, fails because of it.
            Err(failure) => self.stopped().unwrap_or(failure),
        };
        self.output.failure(&failure);
        failure.exit_code()
    }
}
