use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use serde::Serialize;
use serde::de::DeserializeOwned;
use tickwire_model::spec::{AutomatonSpec, Bounds, ChannelSpec, ScenarioSpec, SubsystemSpec};
use tickwire_model::{
    Assumption, AssumptionWarning, LimitError, Limits, Model, ModelError, ModelErrorKind, ModelKey,
    OnSurprise, PathSegment, Progress, Scenario, Size, StepKind, Supervisors, TraceStep,
};

/// A feeder puts parts on a shelf for one, and a press takes them. Each tells the other, late.
pub fn shelf_spec() -> ScenarioSpec {
    let mut spec = ScenarioSpec::default();
    spec.name = "shelf".to_owned();
    for (name, event, other) in [("feeder", "put", "press"), ("press", "take", "feeder")] {
        let mut subsystem = SubsystemSpec::default();
        subsystem.automaton = AutomatonSpec::new(name, "ready", &[["ready", event, "ready"]]);
        subsystem.controllable.push(event.to_owned());
        subsystem.bounds = Some(vec![(event.to_owned(), Bounds { lower: 1, upper: None })]);
        spec.subsystems.push(subsystem);
        let mut channel = ChannelSpec::default();
        (channel.from, channel.to) = (name.to_owned(), other.to_owned());
        channel.events = vec![event.to_owned()];
        channel.max_delay = 1;
        spec.channels.push(channel);
    }
    let rows = [["empty", "put", "full"], ["full", "take", "empty"]];
    spec.requirements.push(AutomatonSpec::new("shelf", "empty", &rows));
    spec
}

pub fn shelf() -> Model {
    let limits = Limits::default();
    Model::new(&Scenario::new(&shelf_spec(), &limits).unwrap(), &limits).unwrap()
}

pub fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    traits!(Scenario, Model, Supervisors, Limits, Progress);
    traits!(ScenarioSpec, SubsystemSpec, AutomatonSpec, ChannelSpec; Default + Eq);
    traits!(Bounds, Assumption; Copy + Eq);
    traits!(ModelKey, Size, OnSurprise; Copy + Eq + Serialize + DeserializeOwned);
    traits!(StepKind, TraceStep; Eq + Serialize + DeserializeOwned);
    traits!(AssumptionWarning; Eq + Serialize);
    traits!(ModelError, LimitError; Eq + std::error::Error);

    let spec = shelf_spec();
    fields!(spec; name: String, subsystems: Vec<SubsystemSpec>, couplings: Vec<AutomatonSpec>,
        requirements: Vec<AutomatonSpec>, forbids: Vec<Vec<(String, String)>>,
        channels: Vec<ChannelSpec>);
    fields!(spec.subsystems[0]; automaton: AutomatonSpec, controllable: Vec<String>,
        unobservable: Vec<String>, forcible: Vec<String>, bounds: Option<Vec<(String, Bounds)>>,
        default_bounds: Option<Bounds>);
    fields!(spec.requirements[0]; name: String, initial: String, transitions: Vec<[String; 3]>,
        marked: Option<Vec<String>>, events: Vec<String>, states: Vec<String>,
        forbidden: Vec<String>);
    fields!(spec.channels[0]; from: String, to: String, events: Vec<String>, lossy: Vec<String>,
        max_delay: u64, actual_lossy: Option<Vec<String>>, actual_max_delay: Option<u64>);

    let limits = Limits::default().with_progress(|progress: Progress| {
        fields!(progress; what: &'static str, states: u64, bytes: u64);
    });
    fields!(limits; max_states: u64, max_memory_bytes: u64);
    let scenario = Scenario::new(&spec, &limits)?;
    assert_eq!(scenario.name(), "shelf");
    assert_eq!(scenario.subsystem_names().len(), 2);
    assert_eq!(scenario.event_names().collect::<Vec<&str>>(), ["tick", "put", "take"]);
    let mut sizes: Vec<(u64, u64)> = Vec::new();
    for key in [ModelKey::Plant, ModelKey::LegalPlant, ModelKey::Network, ModelKey::LegalNetwork] {
        let Size { states, transitions, .. } = scenario.size(key, &limits)?;
        sizes.push((states, transitions));
    }
    assert_eq!(sizes, [(10, 20), (6, 10), (63, 147), (38, 80)]);
    let model = Model::new(&scenario, &limits)?;
    assert_eq!(model.scenario().name(), "shelf");
    assert!(model.assumption_warnings().is_empty());

    let mut stuck = ScenarioSpec::default();
    let mut lamp = SubsystemSpec::default();
    let rows = [["off", "tick", "off"], ["off", "blow", "dead"]];
    lamp.automaton = AutomatonSpec::new("lamp", "off", &rows);
    stuck.subsystems.push(lamp);
    let warnings = Model::new(&Scenario::new(&stuck, &limits)?, &limits)?.assumption_warnings();
    fields!(warnings[0]; assumption: Assumption, message: String, witness: Vec<TraceStep>);
    assert_eq!(warnings[0].assumption, Assumption::TimeNeverStops);
    assert_ne!(warnings[0].assumption, Assumption::DeadlinesAreForcible);
    assert_eq!(warnings[0].witness, [TraceStep::new(0, StepKind::Event { event: "blow".into() })]);

    mistakes(&scenario);
    steps()
}

fn mistakes(scenario: &Scenario) {
    let mut wrong = shelf_spec();
    wrong.channels[1].to = "feedr".to_owned();
    let error = Scenario::new(&wrong, &Limits::default()).unwrap_err();
    fields!(error; kind: ModelErrorKind, path: Vec<PathSegment>, message: String,
        help: Option<String>);
    assert_eq!(error.kind, ModelErrorKind::UnknownName);
    let segment = |segment: &PathSegment| match segment {
        PathSegment::Key(key) => key.clone(),
        PathSegment::Index(index) => index.to_string(),
    };
    assert_eq!(error.path.iter().map(segment).collect::<Vec<_>>(), ["channel", "1", "to"]);
    use ModelErrorKind::{Duplicate, Invalid, Limit, TicklessLoop, TooLarge};
    let others = [Duplicate, Invalid, TicklessLoop, TooLarge, Limit(LimitError::Interrupted)];
    assert!(!others.contains(&error.kind));

    let mut tight = Limits::default();
    tight.max_states = 2;
    match Model::new(scenario, &tight).unwrap_err() {
        LimitError::States { what, limit, .. } => assert!(!what.is_empty() && limit == 2u64),
        LimitError::Memory { what, limit_bytes, .. } => panic!("{what} took {limit_bytes}"),
        other => panic!("{other}"),
    }
    assert!(Limits::default().with_interrupt(Arc::new(AtomicBool::new(true))).is_interrupted());
}

fn steps() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let (from, to, event) = (|| "a".to_owned(), || "b".to_owned(), || "e".to_owned());
    for kind in [
        StepKind::Tick,
        StepKind::Event { event: event() },
        StepKind::Deliver { from: from(), to: to(), event: event() },
        StepKind::Lose { from: from(), to: to(), event: event(), position: 1u32 },
    ] {
        assert!(!kind.to_string().is_empty());
        let step = TraceStep::new(3, kind);
        fields!(step; time: u64, kind: StepKind);
        assert_eq!(serde_json::from_str::<TraceStep>(&serde_json::to_string(&step)?)?, step);
    }
    assert_eq!(OnSurprise::default(), OnSurprise::Halt);
    assert_eq!(serde_json::to_string(&OnSurprise::Permit)?, "\"permit\"");
    Ok(())
}
