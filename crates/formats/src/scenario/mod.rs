//! Scenario files.

mod automata;
mod channels;
mod document;
mod keys;
mod run_defaults;
mod samples;
mod sheet;
mod stray_states;

use std::path::{Path, PathBuf};

use tickwire_model::spec::ScenarioSpec;
use tickwire_model::{Limits, Scenario};
use tickwire_sim::Conditions;

use crate::spelling::composed;
use crate::{FileError, text, version};
use automata::AutomatonReader;
use channels::ConditionsReader;
use document::{Document, Node};
pub use run_defaults::RunDefaults;

const MAX_FILE_BYTES: u64 = 32 << 20;
/// The parser's tokens and tree for each byte that may end a token, measured with room to spare.
const PARSE_BYTES_PER_MARK: usize = 200;

/// Everything that a scenario file says, checked.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ScenarioFile {
    /// The plant, its rules and its network.
    pub scenario: Scenario,
    /// How each simulated channel delays and loses, in the scenario's order.
    pub conditions: Vec<Conditions>,
    /// The `[run]` table.
    pub run: RunDefaults,
    /// The model and sample files that it names.
    pub inputs: Vec<PathBuf>,
    /// Doubts about it, each starting with a file's path.
    pub warnings: Vec<String>,
}

/// Reads and checks the scenario file at `path`.
pub fn read_scenario(path: &Path, limits: &Limits) -> Result<ScenarioFile, FileError> {
    let text = text::read(path, MAX_FILE_BYTES)?;
    let mut file = text.parse(path, |text| parse_scenario(path, text, limits))?;
    file.warnings.splice(..0, text.warning);
    Ok(file)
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
    check_room_to_parse(path, text, limits)?;
    let document = Document::parse(path, text)?;
    check_format(document.root())?;
    let top = document.root().table(&keys::TOP)?;

    let mut spec = ScenarioSpec::default();
    let stem = || path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    spec.name = top
        .optional("name", Node::name)?
        .filter(|name| !name.trim().is_empty())
        .unwrap_or_else(stem);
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
        let pairs = node.entries("`automaton = \"state\"` pairs")?.into_iter();
        let pair = |entry: Node| Ok((composed(entry.key), entry.name()?));
        spec.forbids.push(pairs.map(pair).collect::<Result<_, FileError>>()?);
    }
    let mut actual_tables = Vec::new();
    for node in top.repeated("channel")? {
        let (channel, actual) = channels::channel(node)?;
        spec.channels.push(channel);
        actual_tables.push(actual);
    }
    let run = top.optional("run", run_defaults::read)?.unwrap_or_default();

    let AutomatonReader { files, mut warnings, .. } = automata;
    let mut inputs = files.into_keys().collect();
    let scenario = Scenario::new(&spec, limits).map_err(|error| document.locate(error))?;
    let mut reader = ConditionsReader { warnings: &mut warnings, inputs: &mut inputs };
    let conditions = (actual_tables.into_iter().zip(scenario.actual()))
        .map(|(table, channel)| {
            table.map_or(Ok(Conditions::default()), |table| reader.read(table, channel))
        })
        .collect::<Result<_, _>>()?;
    Ok(ScenarioFile { scenario, conditions, run, inputs, warnings })
}

/// The parser cannot be stopped once it has begun, so its memory is reckoned beforehand.
fn check_room_to_parse(path: &Path, text: &str, limits: &Limits) -> Result<(), FileError> {
    let weight = |byte: u8| match byte {
        // Each of these may open a table, whose first node has room for a dozen entries.
        b'{' | b'.' => 8,
        b'[' | b'=' => 2,
        b',' | b']' | b'}' | b'\n' | b'#' => 1,
        _ => 0,
    };
    let bytes = text.bytes().map(weight).sum::<usize>() * PARSE_BYTES_PER_MARK + 32 * text.len();
    limits.check("reading the scenario", 0, bytes).map_err(|limit| FileError::limit(path, &limit))
}

/// Comes before the check of keys, since a newer format may have keys that this one lacks.
fn check_format(root: Node) -> Result<(), FileError> {
    let Some(format) = root.get("format") else {
        root.table(&keys::TOP)?;
        return Err(root
            .error("the scenario has no `format`")
            .with_help(format!("start the file with `format = {}`", version::FORMAT)));
    };
    version::refusal(format.whole()?).map_or(Ok(()), |refusal| Err(format.error(refusal)))
}
