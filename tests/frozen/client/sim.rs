use std::error::Error;
use std::fmt::Display;
use std::io;
use std::net::ToSocketAddrs;
use std::num::NonZeroUsize;
use std::str::FromStr;
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tickwire_model::{Limits, OnSurprise, StepKind, Supervisors, TraceStep};
use tickwire_sim::{
    Adversary, Agent, AgentServer, AutomatonState, ChannelReport, Conditions, ConditionsError,
    Coverage, Delay, Distribution, End, Endpoint, Engine, Estimate, EventReport, Finding,
    FindingKind, InvalidAgent, InvalidShard, Loss, MergeError, MonitorMode, Pool, Probability,
    QueueContents, QueuedMessage, Replay, RunReport, RunSettings, RunTiming, ServeError, Shard,
    ShardProblem, SimError, Simulation, Snapshot, StressFinding, StressReport, StressSettings,
    StressTiming, SupervisorView, SweepCell, SweepEvent, SweepReport, SweepSettings, SweptChannel,
    TraceSink, UnknownChoice, merge,
};

use super::model::shelf;
use super::synth::restricted;

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

struct Counter(u64);

impl TraceSink for Counter {
    fn step(&mut self, _: &TraceStep) -> io::Result<()> {
        self.0 += 1;
        Ok(())
    }
}

pub fn main() -> Outcome {
    traits!(Simulation, AgentServer);
    traits!(Conditions, Delay, SweepSettings; Default + PartialEq);
    traits!(Loss; Copy + Default + PartialEq);
    traits!(RunSettings, StressSettings; Copy + Default + Eq);
    traits!(Adversary, Engine; Copy + Default + Eq + Display + FromStr<Err = UnknownChoice>);
    traits!(FindingKind; Copy + Ord + Display);
    traits!(Adversary, Engine, FindingKind, Coverage, MonitorMode, End, Shard;
        Copy + Eq + Serialize + DeserializeOwned);
    traits!(Finding, AutomatonState, QueueContents, QueuedMessage, StressFinding, SweptChannel;
        Eq + Serialize + DeserializeOwned);
    traits!(RunTiming, Probability, Estimate; Copy + PartialEq + Serialize + DeserializeOwned);
    traits!(RunReport, ChannelReport, EventReport, Distribution, StressReport, StressTiming, Pool,
        SweepReport, SweepCell, SweepEvent; PartialEq + Serialize + DeserializeOwned);
    traits!(Snapshot, SupervisorView; Eq + Serialize);
    traits!(Agent, Endpoint; Eq + Display + FromStr<Err = InvalidAgent>);
    traits!(Endpoint; ToSocketAddrs);
    traits!(UnknownChoice, InvalidAgent, InvalidShard, MergeError, ShardProblem; Eq + Error);

    let model = shelf();
    let supervisors = restricted(&model).supervisors;
    let burst = Loss::Burst { enter: 0.1, leave: 0.5, good: 0.0, bad: 0.9 };
    let conditions = [
        Conditions::new(Delay::Weights(vec![1.0, 3.0]), Loss::Probability(0.0)),
        Conditions::new(Delay::Geometric(0.5), burst),
    ];
    fields!(conditions[0]; delay: Delay, loss: Loss);
    assert_eq!(Conditions::default().delay, Delay::Uniform);
    let open = Simulation::new(&model, &Limits::default()).with_conditions(&conditions)?;
    let closed = open.clone().with_supervisors(&supervisors, OnSurprise::Halt)?;
    runs(&open, &closed)?;
    campaigns(&open)?;
    sweeps(&closed)?;
    agents(&closed, &supervisors)?;
    mistakes(open);
    Ok(())
}

fn runs(open: &Simulation, closed: &Simulation) -> Outcome {
    let mut settings = RunSettings::default();
    fields!(settings; seed: u64, ticks: u64, adversary: Adversary, loss_budget: Option<u32>,
        engine: Engine);
    (settings.seed, settings.ticks) = (5, 40);
    let mut steps: Vec<TraceStep> = Vec::new();
    let report = closed.run_with(&settings, Some(&mut steps), |_ticks: u64| {})?;
    assert_eq!((report.end, report.ticks, report.steps), (End::Completed, 40, steps.len() as u64));
    assert!(!report.failed(false) && !report.is_hostile());
    fields!(report; scenario: String, seed: Option<u64>, adversary: Option<Adversary>,
        loss_budget: Option<u32>, violations: Vec<Finding>, notices: Vec<Finding>,
        channels: Vec<ChannelReport>, events: Vec<EventReport>, coverage: Option<Coverage>,
        monitor: MonitorMode, timing: RunTiming);
    fields!(report.timing; engine: Option<Engine>, seconds: f64, steps_per_second: f64);
    fields!(report.coverage.unwrap(); taken: u64, total: u64);
    fields!(report.channels[0]; from: String, to: String, max_delay: u32, sent: u64, delivered: u64,
        lost: u64, in_flight: u64, longest_queue: u64, delay: Distribution);
    fields!(report.events[1]; event: String, count: u64, last: Option<u64>, held_back: u64,
        interval: Distribution);
    fields!(Distribution::default(); count: u64, total: u64, mean: Option<f64>, p50: Option<u64>,
        p90: Option<u64>, p99: Option<u64>, max: Option<u64>, histogram: Vec<(u64, u64)>);
    assert!(report.monitor == MonitorMode::Table && report.monitor != MonitorMode::OnDemand);
    assert_eq!(Engine::ALL[..2], [Engine::Tasks, Engine::Inline]);
    settings.engine = Engine::Inline.name().parse()?;
    let mut counter = Counter(0);
    assert_eq!(closed.run_with(&settings, Some(&mut counter), |_| {})?.events, report.events);
    assert_eq!(counter.0, report.steps);

    let mut replay: Replay = closed.replay()?;
    for step in &steps {
        assert!(replay.push(step)?);
    }
    let snapshot = replay.snapshot();
    fields!(snapshot; states: Vec<AutomatonState>, queues: Vec<QueueContents>,
        supervisors: Vec<SupervisorView>);
    fields!(snapshot.supervisors[0]; subsystem: String, saw: Option<String>, state: Option<u32>,
        surprised: bool, disabled: Vec<String>);
    assert_eq!(replay.finish()?.events, report.events);
    assert_eq!(closed.replay()?.abandon()?.end, End::Interrupted);

    let mut replay = open.replay()?;
    replay.push(&TraceStep::new(1, StepKind::Tick))?;
    replay.push(&TraceStep::new(1, StepKind::Event { event: "take".to_owned() }))?;
    let found: Vec<Finding> = replay.new_findings();
    let found = found.iter().find(|it| it.kind == FindingKind::IllegalState).unwrap();
    assert_eq!((found.tick, found.step, found.count), (1u64, 2u64, 1u64));
    fields!(found; message: String, supervisor: Option<String>, event: Option<String>,
        channel: Option<[String; 2]>, states: Vec<AutomatonState>, queues: Vec<QueueContents>,
        history: Vec<TraceStep>);
    fields!(found.states[0]; automaton: String, state: String);
    for queue in &found.queues {
        fields!(queue; from: String, to: String, messages: Vec<QueuedMessage>);
        queue.messages.iter().for_each(|message| fields!(message; event: String, age: u64));
    }
    let unsupervised = open.run(&settings)?;
    assert_eq!((unsupervised.end, unsupervised.steps), (End::Violation, 2));

    use FindingKind::*;
    for kind in [IllegalState, Deadlock, ModelMismatch, DisabledStep, Inadmissible, Blocking] {
        assert!(!kind.is_notice() && kind.name() == kind.to_string() && kind < Surprise);
    }
    assert!(OverRestriction.is_notice() && AssumptionBreach.is_notice());
    use Adversary::{Burst, Drop, Guided, Latest, Mixed, Random, Starve, Swarm};
    for adversary in [Random, Latest, Drop, Burst, Starve, Swarm, Guided, Mixed] {
        assert!(Adversary::ALL.contains(&adversary) && adversary.for_seed(3) != Mixed);
        assert_eq!(adversary.name().parse(), Ok(adversary));
    }
    Ok(())
}

fn campaigns(open: &Simulation) -> Outcome {
    let mut settings = StressSettings::default();
    fields!(settings; seed: u64, runs: u64, ticks: u64, adversary: Adversary,
        loss_budget: Option<u32>, strict: bool, jobs: Option<NonZeroUsize>, shard: Option<Shard>);
    (settings.runs, settings.ticks, settings.adversary) = (20, 30, Adversary::Random);
    let whole = open.stress(&settings, |_runs: u64| {})?;
    assert!(whole.failed());
    fields!(whole; format: u32, scenario: String, fingerprint: String, seed: u64, planned_runs: u64,
        ticks_per_run: u64, adversary: Adversary, loss_budget: Option<u32>, strict: bool,
        partial: bool, runs: u64, steps: u64, violations: Vec<StressFinding>,
        notices: Vec<StressFinding>, coverage: Option<Coverage>, monitor: MonitorMode,
        natural: Pool, hostile: Pool, timing: StressTiming);
    fields!(whole.natural; runs: u64, ticks: u64, channels: Vec<ChannelReport>,
        events: Vec<EventReport>);
    fields!(whole.timing; seconds: f64, steps_per_second: f64, jobs: u64, shard: Option<Shard>);
    fields!(whole.violations[0]; first: Finding, first_seed: u64, adversary: Adversary,
        repeat: Option<String>, shrunk: Option<Vec<TraceStep>>);
    assert!(whole.violations[0].shrunk.as_ref().is_some_and(|steps| steps.len() <= 4));
    fields!(whole.failure_probability.unwrap(); runs: u64, failures: u64, estimate: f64, low: f64,
        high: f64, confidence: f64);

    let mut shards = Vec::new();
    for shard in [Shard::new(0, 2)?, "1/2".parse()?] {
        assert_eq!(Shard::try_from(String::from(shard))?.runs(20).count(), 10);
        settings.shard = Some(shard);
        shards.push((shard.to_string(), serde_json::to_string(&open.stress(&settings, |_| {})?)?));
    }
    assert_eq!(merge(shards.clone())?.violations, whole.violations);
    let problems: Vec<ShardProblem> = merge(shards.drain(..1)).unwrap_err().problems;
    assert_eq!(problems, [ShardProblem::Missing(Shard::new(1, 2)?)]);
    let (name, other, shard) = (String::new, String::new, Shard::new(0, 1)?);
    let others = [
        ShardProblem::Nothing,
        ShardProblem::Truncated { name: name() },
        ShardProblem::Damaged { name: name(), cause: String::new() },
        ShardProblem::Format { name: name(), format: 9u64 },
        ShardProblem::Partial { name: name(), shard },
        ShardProblem::Foreign { name: name(), shard, other: other(), difference: "seed" },
        ShardProblem::Repeated { name: name(), shard, other: other() },
        ShardProblem::MoreMissing(1u64),
    ];
    assert!(!others.contains(&problems[0]));
    Ok(())
}

fn sweeps(closed: &Simulation) -> Outcome {
    let mut settings = SweepSettings::default();
    fields!(settings; delays: Vec<u32>, losses: Vec<f64>, channels: Vec<(String, String)>,
        all_lossy: bool, seed: u64, runs: u64, ticks: u64, strict: bool,
        jobs: Option<NonZeroUsize>);
    (settings.delays, settings.losses) = (vec![0, 1], vec![0.0]);
    (settings.runs, settings.ticks) = (4, 30);
    let report = closed.sweep(&settings, |_runs: u64| {})?;
    fields!(report; scenario: String, seed: u64, runs: u64, ticks_per_run: u64, strict: bool,
        channels: Vec<SweptChannel>, partial: bool, cells: Vec<SweepCell>);
    fields!(report.channels[0]; from: String, to: String, lossy: Vec<String>);
    let cell = &report.cells[1];
    assert_eq!((cell.max_delay, cell.failure_probability.failures), (1u32, 0));
    fields!(cell; loss: f64, findings: Vec<(FindingKind, u64)>, events: Vec<SweepEvent>);
    fields!(cell.waiting; mean: f64, low: f64, high: f64);
    fields!(cell.events[0]; event: String, throughput: Estimate, waiting: Estimate);
    Ok(())
}

/// No agent is started or connected to.
fn agents(closed: &Simulation, supervisors: &Supervisors) -> Outcome {
    let command = Agent::Command { program: "plc".to_owned(), arguments: vec!["-v".to_owned()] };
    assert_eq!("plc -v".parse::<Agent>()?, command);
    assert_eq!("tcp:7001".parse::<Agent>()?, Agent::Tcp("7001".parse::<Endpoint>()?));
    let seated = closed.clone().with_agent("nobody", &command, Duration::from_secs(1));
    assert!(matches!(seated, Err(SimError::Setting(_))));
    let server = AgentServer::new(supervisors, "press", OnSurprise::Halt)?;
    match server.serve(&b"nonsense\n"[..], Vec::new()).unwrap_err() {
        ServeError::Refused { line, cause, .. } => assert!(line == 1u64 && !cause.is_empty()),
        ServeError::Io(error) => return Err(error.into()),
        other => return Err(other.into()),
    }
    Ok(())
}

fn mistakes(open: Simulation) {
    let late = Conditions::new(Delay::Fixed(9), Loss::default());
    let too_late = ConditionsError::TooLate { delay: 9, max_delay: 1 };
    assert_eq!(late.delay.check(1), Err(too_late.clone()));
    let others = [
        ConditionsError::Probability { key: "loss", value: 2.0 },
        ConditionsError::Weight { delay: 0usize, weight: -1.0 },
        ConditionsError::NoDelay,
        ConditionsError::NeverArrives,
    ];
    assert!(!others.contains(&too_late));
    match open.with_conditions(&[late.clone(), late]).unwrap_err() {
        SimError::Conditions { from, to, cause } => {
            assert_eq!((&*from, &*to, cause), ("feeder", "press", too_late));
        }
        SimError::Agent { subsystem, seed, cause, .. } => panic!("{subsystem} {seed:?} {cause}"),
        SimError::Trace(cause) | SimError::Thread(cause) => panic!("{:?}", cause.kind()),
        SimError::ForeignSupervisors => panic!("there are no supervisors"),
        other => panic!("{other}"),
    }
}
