//! Automata in other tools' formats.
//!
//! [`read`] takes libFAUDES `.gen`, DESUMA `.fsm`, Supremica `.wmod` and `.xml`, and TCT `.ads`
//! files. What changes a model's behaviour and cannot be honoured is an error or a warning that
//! names it. [`write`](write()) gives Graphviz DOT, `.gen` and `.fsm`.

mod ads;
mod automaton;
mod builder;
mod dot;
mod escape;
mod export;
mod faudes;
mod fsm;
mod supremica;
mod wmod;
mod xml;

use std::io::{self, Write};
use std::path::Path;

use tickwire_model::Limits;

pub use automaton::{Automaton, Event, Role, Transition};
pub(crate) use export::delivered_events;

use crate::{FileError, text};
use builder::Source;
pub(crate) use builder::about;

/// The largest model file that is read.
const MAX_FILE_BYTES: u64 = 128 << 20;
/// How deep sections or elements may nest.
const MAX_DEPTH: usize = 64;
/// What a reader holds for each byte of a file that declares many short names.
const PARSE_BYTES_PER_BYTE: usize = 32;

/// What a model file holds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ModelFile {
    /// The automata in the file's order; at least one.
    pub automata: Vec<Automaton>,
    /// Doubts about the file as a whole, each starting with its path.
    pub warnings: Vec<String>,
}

/// Reads the automata in a file. The extension tells the format, or else the content does.
pub fn read(path: &Path, limits: &Limits) -> Result<ModelFile, FileError> {
    parse_text(path, text::read(path, MAX_FILE_BYTES)?, limits)
}

/// As [`read`], for content that is already in memory.
pub fn parse(path: &Path, bytes: &[u8], limits: &Limits) -> Result<ModelFile, FileError> {
    parse_text(path, text::decode(path, bytes)?, limits)
}

fn parse_text(path: &Path, text: text::Text, limits: &Limits) -> Result<ModelFile, FileError> {
    let bytes = text.content.len().saturating_mul(PARSE_BYTES_PER_BYTE);
    limits.check("reading the file", 0, bytes).map_err(|limit| FileError::limit(path, &limit))?;
    let automata = text.parse(path, |text| automata(Source { path, text }))?;
    Ok(ModelFile { automata, warnings: text.warning.into_iter().collect() })
}

fn automata(source: Source) -> Result<Vec<Automaton>, FileError> {
    let path = source.path;
    if source.text.trim().is_empty() {
        return Err(FileError::new(path, "the file is empty"));
    }
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let automata = match extension.to_str() {
        Some("gen") => vec![faudes::read(source)?],
        Some("fsm") => vec![fsm::read(source)?],
        Some("ads") => vec![ads::read(source)?],
        Some("wmod" | "xml") => read_xml(source)?,
        _ => read_by_content(source)?,
    };
    if automata.is_empty() {
        return Err(FileError::new(path, "the file holds no automaton"));
    }
    Ok(automata)
}

fn read_xml(source: Source) -> Result<Vec<Automaton>, FileError> {
    let document = xml::parse(source)?;
    let root = document.root_element();
    match xml::name(root) {
        "Module" => wmod::read(source, root),
        "Automata" | "SupremicaProject" => supremica::read(source, root),
        "Generator" => Ok(vec![faudes::read(source)?]),
        other => Err(source
            .error_in(root, format!("the root element <{other}> is not Supremica's"))
            .with_help("expected <Module> (.wmod) or <Automata> (.xml)")),
    }
}

fn read_by_content(source: Source) -> Result<Vec<Automaton>, FileError> {
    let start = source.text.trim_start();
    let first_line = start.lines().next().unwrap_or_default();
    if start.starts_with(['<', '%']) && start.contains("<Generator") {
        Ok(vec![faudes::read(source)?])
    } else if start.starts_with('<') {
        read_xml(source)
    } else if start.contains("State size") {
        Ok(vec![ads::read(source)?])
    } else if first_line.trim().parse::<u32>().is_ok() {
        Ok(vec![fsm::read(source)?])
    } else {
        Err(FileError::new(source.path, "this is not a model file")
            .with_help("the formats are .gen, .fsm, .wmod, Supremica's .xml and .ads"))
    }
}

/// A format that automata can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Graphviz.
    Dot,
    /// libFAUDES, in its token form.
    Gen,
    /// DESUMA and MDESops.
    Fsm,
}

/// Writes an automaton, and returns a warning for each thing that the format could not hold.
///
/// `out` should be buffered. An automaton that breaks its own invariants, or that the format
/// cannot express at all, gives [`io::ErrorKind::InvalidInput`] before anything is written.
pub fn write(
    automaton: &Automaton,
    format: Format,
    out: &mut impl Write,
) -> io::Result<Vec<String>> {
    if !automaton.is_well_formed() {
        let cause = "the automaton's indices are out of range or not sorted";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    match format {
        Format::Dot => dot::write(automaton, out),
        Format::Gen => faudes::write(automaton, out),
        Format::Fsm => fsm::write(automaton, out),
    }
}
