//! One seeded run: an engine on a thread of its own, and the monitor on the caller's.

use std::collections::HashMap;
use std::time::Instant;
use std::{io, panic, thread};

use tickwire_model::network::Step;
use tickwire_model::{Scenario, TraceStep};

use crate::chooser::{Chooser, Driver, Guide};
use crate::engine::{BatchReceiver, ClosedLoop, batches};
use crate::error::SimError;
use crate::monitor::Monitor;
use crate::observer::{Commands, Observer};
use crate::options::{Adversary, Engine};
use crate::report::{End, RunReport};
use crate::simulation::Simulation;
use crate::sink::TraceSink;

/// What to run. Start from `default()` and set what you need.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunSettings {
    /// Decides every choice; 1 by default.
    pub seed: u64,
    /// The run ends with this tick; 1,000 by default.
    pub ticks: u64,
    /// Who chooses; `Random` by default.
    pub adversary: Adversary,
    /// The most messages that a channel may lose in a row, in the order of sending.
    pub loss_budget: Option<u32>,
    /// `Tasks` by default.
    pub engine: Engine,
}

impl Default for RunSettings {
    fn default() -> Self {
        let (adversary, engine) = (Adversary::Random, Engine::Tasks);
        Self { seed: 1, ticks: 1000, adversary, loss_budget: None, engine }
    }
}

impl Simulation {
    /// Plays one run, with every step checked against the model.
    pub fn run(&self, settings: &RunSettings) -> Result<RunReport, SimError> {
        self.run_with(settings, None, |_| {})
    }

    /// Plays one run, hands its steps to `sink`, and tells `progress` the ticks so far every few
    /// thousand steps. If an outside supervisor fails, `sink` has the steps up to then.
    pub fn run_with(
        &self,
        settings: &RunSettings,
        sink: Option<&mut dyn TraceSink>,
        mut progress: impl FnMut(u64),
    ) -> Result<RunReport, SimError> {
        self.play_run(settings, sink, &mut progress)
    }

    /// Not generic, or each caller would compile the engines again, with its own optimisation.
    fn play_run(
        &self,
        settings: &RunSettings,
        sink: Option<&mut dyn TraceSink>,
        progress: &mut dyn FnMut(u64),
    ) -> Result<RunReport, SimError> {
        let is_guided = settings.adversary.for_seed(settings.seed).may_guide();
        let guide = is_guided.then(|| Guide::new(self, settings.loss_budget));
        let mut driver = Driver::new(self, guide.as_ref());
        driver.start(settings.adversary, settings.seed);
        self.run_parts(
            ClosedLoop::new(self, settings.loss_budget)?,
            driver,
            settings,
            sink,
            progress,
        )
    }

    pub(crate) fn run_parts(
        &self,
        mut closed_loop: ClosedLoop,
        mut chooser: impl Chooser + Send + 'static,
        settings: &RunSettings,
        sink: Option<&mut dyn TraceSink>,
        mut progress: impl FnMut(u64),
    ) -> Result<RunReport, SimError> {
        let RunSettings { seed, ticks, adversary, loss_budget, engine } = *settings;
        let adversary = adversary.for_seed(seed);
        tracing::info!(seed, ticks, %adversary, %engine, "starting a run");
        let started = Instant::now();
        let mut monitor = Monitor::new(&self.reference);
        let (mut sender, receiver) =
            batches(self.scenario().event_count(), self.has_outside_agents());
        let play = move || match engine {
            Engine::Tasks => closed_loop.play_as_tasks(chooser, sender, ticks),
            Engine::Inline => closed_loop.play_inline(&mut chooser, &mut sender, ticks),
        };
        let player = thread::Builder::new().name("engine".into()).spawn(play);
        let player = player.map_err(SimError::Thread)?;
        let watched = self.watch(receiver, &mut monitor, sink, &mut progress);
        let played = player.join().unwrap_or_else(|payload| panic::resume_unwind(payload));
        let interrupted = watched.map_err(SimError::Trace)?;
        let stop = played.map_err(|error| *error)?;
        if !interrupted {
            monitor.finish(stop);
        }
        let report = monitor.report(Some(engine), started.elapsed().as_secs_f64());
        tracing::info!(steps = report.steps, violations = report.violations.len(), "run ended");
        let end = if interrupted { End::Interrupted } else { report.end };
        Ok(RunReport { seed: Some(seed), adversary: Some(adversary), loss_budget, end, ..report })
    }

    /// Monitors the run to its end, and says whether it was interrupted.
    fn watch(
        &self,
        mut receiver: BatchReceiver,
        monitor: &mut Monitor,
        sink: Option<&mut dyn TraceSink>,
        progress: &mut dyn FnMut(u64),
    ) -> io::Result<bool> {
        let mut namer = sink.map(|sink| StepNamer::new(self.scenario(), sink));
        loop {
            let goes_on = match &mut namer {
                Some(namer) => receiver.forward(&mut (&mut *monitor, namer)),
                None => receiver.forward(monitor),
            };
            progress(monitor.now());
            if !goes_on || self.limits.is_interrupted() {
                return namer.map_or(Ok(()), |namer| namer.written).map(|()| goes_on);
            }
        }
    }
}

/// Names steps for a sink, each distinct one only once.
struct StepNamer<'a> {
    scenario: &'a Scenario,
    sink: &'a mut dyn TraceSink,
    lines: HashMap<Step, TraceStep>,
    time: u64,
    written: io::Result<()>,
}

impl<'a> StepNamer<'a> {
    fn new(scenario: &'a Scenario, sink: &'a mut dyn TraceSink) -> Self {
        Self { scenario, sink, lines: HashMap::new(), time: 0, written: Ok(()) }
    }

    fn write(&mut self, step: Step) -> bool {
        let named = || TraceStep::new(0, self.scenario.name_step(step));
        let line = self.lines.entry(step).or_insert_with(named);
        self.time += u64::from(step == Step::TICK);
        line.time = self.time;
        self.written = self.sink.step(line);
        self.written.is_ok()
    }
}

impl Observer for (&mut Monitor, &mut StepNamer<'_>) {
    fn begin(&mut self, commands: &Commands) -> bool {
        self.0.begin(commands)
    }

    fn step(&mut self, step: Step, commands: &Commands) -> bool {
        // The step that ends the run belongs in the trace.
        self.0.step(step, commands) & self.1.write(step)
    }
}
