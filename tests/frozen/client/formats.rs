use std::error::Error;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};

use serde::Serialize;
use tickwire_formats::code::{self, Language};
use tickwire_formats::foreign::{self, Automaton, Event, Format, ModelFile, Role, Transition};
use tickwire_formats::{
    AtomicFile, CampaignFile, Draft, FileError, FileErrorKind, RunDefaults, ScenarioFile,
    ShardsError, SupervisorSource, SupervisorsFile, TraceHeader, TraceReader, TraceWriter,
    draft_scenario, merge_shards, parse_scenario, read_scenario, read_supervisors,
    write_atomically, write_run_csv, write_stress_csv, write_supervisors, write_sweep_csv,
    write_trace,
};
use tickwire_model::{Limits, Model, ModelKey, OnSurprise, Scenario, Supervisors, TraceStep};
use tickwire_sim::{
    Adversary, Conditions, RunSettings, Shard, ShardProblem, Simulation, StressReport,
    StressSettings, SweepSettings,
};

use super::synth::restricted;

type Outcome = Result<(), Box<dyn Error + Send + Sync>>;

const SHELF: &str = r#"
format = 1
name = "shelf"

[[subsystem]]
name = "feeder"
initial = "ready"
controllable = ["put"]
bounds = { put = [1, inf] }
transitions = [["ready", "put", "ready"]]

[[subsystem]]
name = "press"
initial = "ready"
controllable = ["take"]
bounds = { take = [1, inf] }
transitions = [["ready", "take", "ready"]]

[[requirement]]
name = "shelf"
initial = "empty"
transitions = [["empty", "put", "full"], ["full", "take", "empty"]]

[[channel]]
from = "feeder"
to = "press"
events = ["put"]
max_delay = 1

[[channel]]
from = "press"
to = "feeder"
events = ["take"]
max_delay = 1

[run]
ticks = 25
"#;

pub fn main(folder: &Path) -> Outcome {
    traits!(ScenarioFile, SupervisorsFile);
    traits!(RunDefaults, TraceHeader, Automaton; Default + Eq);
    traits!(Draft, ModelFile, Event; Eq);
    traits!(FileErrorKind, Language, Format, Role; Copy + Eq);
    traits!(Transition; Copy + Ord + std::hash::Hash);
    traits!(SupervisorSource; Eq + Serialize + serde::de::DeserializeOwned);
    traits!(CampaignFile, TraceHeader; Serialize);
    traits!(FileError, ShardsError; Error);

    let (limits, path) = (Limits::default(), folder.join("shelf.toml"));
    write_atomically(&path, SHELF)?;
    let file = read_scenario(&path, &limits)?;
    fields!(file; scenario: Scenario, conditions: Vec<Conditions>, run: RunDefaults,
        inputs: Vec<PathBuf>, warnings: Vec<String>);
    fields!(file.run; seed: u64, ticks: u64, runs: Option<u64>, adversary: Option<Adversary>,
        on_surprise: OnSurprise, restrict: bool);
    assert_eq!(file.run.ticks, 25);
    assert!(RunDefaults::MAX_TICKS.min(RunDefaults::MAX_RUNS) >= 1_000_000_000_000u64);

    let wrong = SHELF.replace("to = \"press\"", "to = \"pres\"");
    let error = parse_scenario(&path, &wrong, &limits).unwrap_err();
    assert_eq!(
        (error.kind(), error.path(), error.line()),
        (FileErrorKind::Content, &*path, Some(26))
    );
    assert!(error.message().contains("pres") && error.quote().unwrap().contains("pres"));
    assert!(error.help().unwrap().contains("press"));
    let missing = read_scenario(&folder.join("missing.toml"), &limits).unwrap_err().kind();
    assert!(missing == FileErrorKind::Io && missing != FileErrorKind::Limit);

    let model = Model::new(&file.scenario, &limits)?;
    let path = folder.join("shelf.json");
    let mut out = AtomicFile::create(&path)?;
    write_supervisors(&restricted(&model).supervisors, &mut out).map_err(|it| out.error(&it))?;
    out.flush()?;
    out.commit()?;
    let read = read_supervisors(&path, &file.scenario, &limits)?;
    fields!(read; supervisors: Supervisors, warnings: Vec<String>);
    let simulation = Simulation::new(&model, &limits)
        .with_conditions(&file.conditions)?
        .with_supervisors(&read.supervisors, file.run.on_surprise)?;
    traces(folder, &file.scenario, &simulation)?;
    campaigns(folder, &simulation)?;
    other_tools(folder, &file.scenario, &read.supervisors)
}

fn traces(folder: &Path, scenario: &Scenario, simulation: &Simulation) -> Outcome {
    let mut header = TraceHeader::default();
    header.scenario = Some("shelf".to_owned());
    header.seed = Some(1u64);
    header.adversary = Some(Adversary::Random);
    header.on_surprise = Some(OnSurprise::Halt);
    header.supervisors = Some(SupervisorSource::File("shelf.json".to_owned()));
    let (mut settings, mut bytes) = (RunSettings::default(), Vec::new());
    settings.ticks = 25;
    let mut writer: TraceWriter<&mut Vec<u8>> = TraceWriter::new(&mut bytes, &header)?;
    let report = simulation.run_with(&settings, Some(&mut writer), |_| {})?;
    let reader = TraceReader::new(Path::new("memory"), &bytes[..], scenario)?;
    assert_eq!((reader.header(), reader.warning()), (&header, None::<String>));
    let steps = reader.collect::<Result<Vec<TraceStep>, FileError>>()?;
    assert_eq!(steps.len() as u64, report.steps);
    let path = folder.join("run.jsonl");
    write_trace(&path, &header, &steps)?;
    let reader: TraceReader<File> = TraceReader::open(&path, scenario)?;
    assert_eq!(reader.count(), steps.len());
    assert_ne!(SupervisorSource::Formula, SupervisorSource::None);

    let mut csv = Vec::new();
    write_run_csv(&report, &mut csv)?;
    assert!(String::from_utf8(csv)?.contains("feeder"));
    Ok(())
}

fn campaigns(folder: &Path, simulation: &Simulation) -> Outcome {
    let (mut settings, mut paths) = (StressSettings::default(), Vec::new());
    (settings.runs, settings.ticks) = (8, 25);
    for index in 0..2 {
        settings.shard = Some(Shard::new(index, 2)?);
        let report = simulation.stress(&settings, |_| {})?;
        let shard = CampaignFile::new(report, SupervisorSource::Restricted, OnSurprise::Halt);
        paths.push(folder.join(format!("{index}.json")));
        write_atomically(&paths[index as usize], serde_json::to_vec(&shard)?)?;
    }
    let whole = merge_shards(&paths)?;
    fields!(whole; report: StressReport, on_surprise: Option<OnSurprise>, agents: Vec<String>);
    assert_eq!((whole.report.runs, whole.supervisors), (8, Some(SupervisorSource::Restricted)));
    fields!(merge_shards(&paths[..1]).unwrap_err(); unreadable: Vec<FileError>,
        problems: Vec<ShardProblem>);

    let mut grid = SweepSettings::default();
    (grid.delays, grid.losses, grid.runs, grid.ticks) = (vec![1], vec![0.0], 2, 25);
    let (mut stress, mut sweep) = (Vec::new(), Vec::new());
    write_stress_csv(&whole.report, &mut stress)?;
    write_sweep_csv(&simulation.sweep(&grid, |_| {})?, &mut sweep)?;
    assert!(
        String::from_utf8(stress)?.contains("take") && String::from_utf8(sweep)?.contains("take")
    );
    Ok(())
}

fn other_tools(folder: &Path, scenario: &Scenario, supervisors: &Supervisors) -> Outcome {
    let limits = Limits::default();
    for language in [Language::C, Language::StructuredText] {
        let generate = |name| code::generate(supervisors, name, language, OnSurprise::Halt);
        assert!(generate("press").is_some_and(|text: String| text.contains("take")));
        assert_eq!(generate("nobody"), None);
    }
    assert!(Automaton::of_supervisor(supervisors, "press", OnSurprise::Halt).is_some());
    assert!(Automaton::of_supervisor_table(supervisors, "press").is_some());
    let plant = Automaton::of_model(scenario, ModelKey::LegalPlant, &limits)?;
    fields!(plant; name: Option<String>, role: Option<Role>, states: Vec<String>, initial: Vec<u32>,
        marked: Option<Vec<u32>>, forbidden: Vec<u32>, events: Vec<Event>,
        transitions: Vec<Transition>, warnings: Vec<String>);
    fields!(plant.events[0]; name: String, controllable: bool, observable: bool, forcible: bool);
    assert!(plant.is_deterministic() && plant.obstacle().is_none());
    for (format, name) in [(Format::Gen, "h.gen"), (Format::Fsm, "h.fsm")] {
        let mut bytes = Vec::new();
        let _warnings: Vec<String> = foreign::write(&plant, format, &mut bytes)?;
        let read = foreign::parse(Path::new(name), &bytes, &limits)?;
        fields!(read; automata: Vec<Automaton>, warnings: Vec<String>);
        assert_eq!(read.automata[0].transitions.len(), plant.transitions.len());
    }

    let mut lamp = Automaton::default();
    (lamp.name, lamp.role) = (Some("lamp".to_owned()), Some(Role::Plant));
    assert_ne!(Role::Specification, Role::Supervisor);
    (lamp.states, lamp.initial) = (vec!["off".to_owned(), "on".to_owned()], vec![0]);
    lamp.events = vec![Event::new("press"), Event::new("fade")];
    lamp.transitions =
        vec![Transition { from: 0, event: 0, to: 1 }, Transition { from: 1, event: 1, to: 0 }];
    let (mut dot, path) = (Vec::new(), folder.join("lamp.gen"));
    foreign::write(&lamp, Format::Dot, &mut dot)?;
    assert!(String::from_utf8(dot)?.contains("digraph"));
    foreign::write(&lamp, Format::Gen, &mut File::create(&path)?)?;
    assert_eq!(foreign::read(&path, &limits)?.automata[0].states, lamp.states);
    let draft = draft_scenario(&[path], folder, &limits)?;
    fields!(draft; text: String, warnings: Vec<String>);
    let drafted = parse_scenario(&folder.join("draft.toml"), &draft.text, &limits)?;
    assert!(drafted.scenario.event_names().any(|event| event == "fade"));
    Ok(())
}
