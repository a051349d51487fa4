//! Automata in other tools' formats.
//!
//! [`read`] takes libFAUDES `.gen`, DESUMA `.fsm`, Supremica `.wmod` and `.xml`, TCT `.ads`,
//! IDES `.xmd` and Nadzoru `.xml` files. What changes a model's behaviour and cannot be honoured is an error or a warning that
//! names it. [`write`](write()) gives Graphviz DOT, `.gen` and `.fsm`.

mod ads;
mod automaton;
mod builder;
mod dot;
mod escape;
mod export;
mod faudes;
mod fsm;
mod ides;
mod supremica;
mod wmod;
mod xml;

use std::io::{self, Write};
use std::path::Path;

use tickwire_model::Limits;

pub use automaton::{Automaton, Event, ModelFile, Role, Transition};
pub(crate) use export::delivered_events;

use crate::{FileError, text};
pub(crate) use automaton::MAYBE_TIMED;
pub(crate) use builder::about;
use builder::{MAX_FILE_BYTES, Source, check_size};

/// Reads the automata in a file. The extension tells the format, or else the content does.
pub fn read(path: &Path, limits: &Limits) -> Result<ModelFile, FileError> {
    parse_text(path, text::read(path, MAX_FILE_BYTES)?, limits)
}

/// As [`read`], for content that is already in memory. The modules that a `.wmod` has instances of
/// are still read from beside `path`.
pub fn parse(path: &Path, bytes: &[u8], limits: &Limits) -> Result<ModelFile, FileError> {
    parse_text(path, text::decode(path, bytes)?, limits)
}

fn parse_text(path: &Path, text: text::Text, limits: &Limits) -> Result<ModelFile, FileError> {
    check_size(path, text.content.len(), limits)?;
    let mut file = text.parse(path, |text| read_source(Source { path, text }, limits))?;
    if file.automata.is_empty() {
        return Err(FileError::new(path, "the file holds no automaton"));
    }
    file.warnings.splice(..0, text.warning);
    Ok(file)
}

fn holding(automata: Vec<Automaton>) -> ModelFile {
    ModelFile { automata, inputs: Vec::new(), warnings: Vec::new() }
}

fn read_source(source: Source, limits: &Limits) -> Result<ModelFile, FileError> {
    let start = source.text.trim_start();
    if start.is_empty() {
        return Err(FileError::new(source.path, "the file is empty"));
    }
    let extension = source.path.extension().unwrap_or_default().to_ascii_lowercase();
    let first_line = start.lines().next().unwrap_or_default();
    let automaton = match extension.to_str() {
        Some("gen") => faudes::read(source),
        Some("fsm") => fsm::read(source),
        Some("ads") => ads::read(source),
        Some("wmod" | "xml" | "xmd") => return read_xml(source, limits),
        _ if start.starts_with(['<', '%']) && start.contains("<Generator") => faudes::read(source),
        _ if start.starts_with('<') => return read_xml(source, limits),
        _ if start.contains("State size") => ads::read(source),
        _ if first_line.trim().parse::<u32>().is_ok() => fsm::read(source),
        _ => Err(FileError::new(source.path, "this is not a model file").with_help(
            "the formats are .gen, .fsm, .wmod, .xmd, .ads, and Supremica's or Nadzoru's .xml",
        )),
    };
    Ok(holding(vec![automaton?]))
}

fn read_xml(source: Source, limits: &Limits) -> Result<ModelFile, FileError> {
    let document = xml::parse(source)?;
    let root = document.root_element();
    match xml::name(root) {
        "Module" => wmod::read(source, root, limits),
        "Automata" | "SupremicaProject" => supremica::read(source, root).map(holding),
        "model" | "automaton" => Ok(holding(vec![ides::read(source, root)?])),
        "Generator" => Ok(holding(vec![faudes::read(source)?])),
        other => Err(source
            .error_in(root, format!("the root element <{other}> is not that of a model file"))
            .with_help(
                "expected Supremica's <Module> or <Automata>, or IDES's or Nadzoru's <model>",
            )),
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
