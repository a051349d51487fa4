//! Scenario files.

pub(crate) mod automata;
mod channels;
mod condition;
mod csv_file;
mod durations;
mod file_flags;
pub(crate) mod keys;
mod measured;
mod ping;
mod probes;
mod run_defaults;
mod sample_keys;
mod samples;
mod stray_states;

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use tickwire_model::spec::{ResponseSpec, ScenarioSpec};
use tickwire_model::{Limits, Scenario};
use tickwire_sim::{Conditions, EventDuration};

use crate::document::{Document, MAX_FILE_BYTES, Node, Parameters};
use crate::spelling::composed;
use crate::{FileError, Rounding, text};
use automata::AutomatonReader;
use channels::ConditionsReader;
use durations::DurationsReader;
pub use run_defaults::RunDefaults;

/// Everything that a scenario file says, checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScenarioFile {
    /// The version of the format that it is written in.
    pub format: u64,
    /// The plant, its rules and its network.
    pub scenario: Scenario,
    /// How each simulated channel delays and loses, in the scenario's order.
    pub conditions: Vec<Conditions>,
    /// How long events take under the default driver. Format 1 has none.
    pub durations: Vec<EventDuration>,
    /// What to tell whoever simulates it, if the lack of durations makes the figures misleading.
    pub durations_notice: Option<String>,
    /// The `[run]` table.
    pub run: RunDefaults,
    /// The model and sample files that it names.
    pub inputs: Vec<PathBuf>,
    /// Doubts about it, each starting with a file's path.
    pub warnings: Vec<String>,
}

/// Reads and checks the scenario file at `path`.
pub fn read_scenario(path: &Path, limits: &Limits) -> Result<ScenarioFile, FileError> {
    read_scenario_with(path, &[], limits)
}

/// As [`read_scenario`], with other values for some of its `[parameters]`. Each is a name and a
/// value, which is read as TOML if it can be and else as text.
pub fn read_scenario_with(
    path: &Path,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<ScenarioFile, FileError> {
    let text = text::read(path, MAX_FILE_BYTES)?;
    let mut file = text.parse(path, |text| parse_scenario_with(path, text, parameters, limits))?;
    file.warnings.splice(..0, text.warning);
    Ok(file)
}

/// The scenario file at `path` with its loops and templates written out. Nothing else is checked.
pub fn expand_scenario(
    path: &Path,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<String, FileError> {
    text::read(path, MAX_FILE_BYTES)?.parse(path, |text| {
        Ok(Document::parse(path, text, keys::ALL, Parameters::Own(parameters), limits)?.expanded())
    })
}

/// As [`read_scenario`], for text in memory. `path` names it in messages, and the files that it
/// refers to are looked for in the folder of `path`.
///
/// ```
/// let text = r#"
///     format = 1
///
///     [[subsystem]]
///     name = "lamp"
///     initial = "off"
///     default_bounds = [1, inf]
///     transitions = [["off", "press", "on"], ["on", "press", "off"]]
/// "#;
/// let file = tickwire_formats::parse_scenario("lamp.toml".as_ref(), text, &Default::default())?;
/// assert!(file.scenario.event_names().eq(["tick", "press"]));
/// # Ok::<(), tickwire_formats::FileError>(())
/// ```
pub fn parse_scenario(path: &Path, text: &str, limits: &Limits) -> Result<ScenarioFile, FileError> {
    parse_scenario_with(path, text, &[], limits)
}

/// As [`read_scenario_with`], for text in memory.
pub fn parse_scenario_with(
    path: &Path,
    text: &str,
    parameters: &[(String, String)],
    limits: &Limits,
) -> Result<ScenarioFile, FileError> {
    let mut document = Document::parse(path, text, keys::ALL, Parameters::Own(parameters), limits)?;
    document.tick = document.root().table(&keys::TOP)?.optional("tick", Node::time)?;
    let top = document.root().table(&keys::TOP)?;

    let mut spec = ScenarioSpec::default();
    let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    spec.name = top
        .optional("name", Node::name)?
        .filter(|name| !name.trim().is_empty())
        .unwrap_or_else(stem);
    spec.tick = document.tick;
    for entry in top.optional("parameters", |table| table.entries("a table"))?.unwrap_or_default() {
        spec.parameters.push((composed(entry.key), entry.toml()));
    }
    let mut automata = AutomatonReader::new(limits);
    for node in top.repeated("subsystem")? {
        spec.subsystems.push(automata.subsystem(node)?);
    }
    for node in top.repeated("coupling")? {
        spec.couplings.push(automata.plain(node, &keys::COUPLING)?);
    }
    for node in top.repeated("requirement")? {
        spec.requirements.push(automata.plain(node, &keys::REQUIREMENT)?);
    }
    for node in top.repeated("forbid")? {
        spec.forbids.push(forbid(node)?);
    }
    for node in top.repeated("response")? {
        spec.responses.push(response(node)?);
    }
    let mut actual_tables = Vec::new();
    for node in top.repeated("channel")? {
        let (channel, actual) = channels::channel(node)?;
        spec.channels.push(channel);
        actual_tables.push(actual);
    }
    let run = top.optional("run", run_defaults::read)?.unwrap_or_default();

    let AutomatonReader { files, modules, mut warnings, .. } = automata;
    let mut inputs = files.into_keys().chain(modules).collect();
    let scenario = Scenario::new(&spec, limits).map_err(|error| document.locate(error))?;
    let mut reader =
        ConditionsReader { tick: spec.tick, warnings: &mut warnings, inputs: &mut inputs };
    let conditions = (actual_tables.into_iter().zip(scenario.actual()))
        .map(|(table, channel)| {
            table.map_or(Ok(Conditions::default()), |table| reader.read(table, channel))
        })
        .collect::<Result<_, _>>()?;
    let mut reader =
        DurationsReader { scenario: &scenario, warnings: &mut warnings, inputs: &mut inputs };
    let format = top.node.format();
    let (durations, durations_notice) = match format {
        1 => (Vec::new(), durations::format_1_notice(&scenario)),
        _ => (reader.read(top)?, None),
    };
    // The copies that a `for` makes have the same doubts.
    let mut said = HashSet::new();
    warnings.retain(|warning| said.insert(warning.clone()));
    Ok(ScenarioFile {
        format,
        scenario,
        conditions,
        durations,
        durations_notice,
        run,
        inputs,
        warnings,
    })
}

fn forbid(node: Node) -> Result<Vec<(String, String)>, FileError> {
    let is_loop = |header: &Node| header.name().map_or(true, |text| text.contains(" in "));
    if let Some(header) = node.get("for").filter(is_loop) {
        return Err(header.needs_format_2("`for`"));
    }
    let pairs = node.entries("`automaton = \"state\"` pairs")?.into_iter();
    pairs.map(|entry| Ok((composed(entry.key), entry.name()?))).collect()
}

fn response(node: Node) -> Result<ResponseSpec, FileError> {
    let table = node.table(&keys::RESPONSE)?;
    let mut spec = ResponseSpec::default();
    spec.name = table.require("name")?.name()?;
    spec.from = table.require("from")?.name_or_names()?;
    spec.to = table.require("to")?.name_or_names()?;
    spec.within = table.optional("within", |node| node.ticks(Rounding::Down))?;
    Ok(spec)
}
