//! Drafts a scenario from other tools' model files.

mod products;
mod render;
mod roles;

use std::collections::HashSet;
use std::path::{Component, Path, PathBuf};

use tickwire_model::Limits;

use crate::FileError;
use crate::foreign::{self, Automaton};

/// A scenario file for a person to read and correct.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    /// The TOML, with a comment at each guess.
    pub text: String,
    /// The automata that were left out, and why.
    pub warnings: Vec<String>,
}

/// One automaton of the given files.
struct Part {
    /// Unique within the draft.
    name: String,
    /// The path as the scenario must spell it.
    file: String,
    /// Whether the file holds other automata too.
    has_siblings: bool,
    /// Whether `automaton =` can pick it out.
    is_selectable: bool,
    automaton: Automaton,
}

impl Part {
    /// The names of its events. `tick` belongs to everyone, so it is not among them.
    fn events(&self) -> impl Iterator<Item = &str> {
        self.automaton.events.iter().map(|event| event.name.as_str()).filter(|&name| name != "tick")
    }
}

/// Drafts a scenario that refers to `files` and is to be saved in `folder`.
///
/// Plants become subsystems, or couplings where they share events. Specifications become
/// requirements. Saved products and supervisors, and automata that a scenario cannot use, are
/// left in comments.
pub fn draft_scenario(
    files: &[PathBuf],
    folder: &Path,
    limits: &Limits,
) -> Result<Draft, FileError> {
    let folder = folder.canonicalize().map_err(|cause| FileError::io(folder, "find it", &cause))?;
    let (mut parts, mut names, mut paths) = (Vec::new(), HashSet::new(), HashSet::new());
    for path in files {
        let automata = foreign::read(path, limits)?.automata;
        let file = relative_path(path, &folder)?;
        if !paths.insert(file.clone()) {
            continue;
        }
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let inner_names: Vec<_> = automata.iter().map(|automaton| automaton.name.clone()).collect();
        let has_siblings = automata.len() > 1;
        for automaton in automata {
            let inner = automaton.name.as_deref().filter(|name| !name.is_empty());
            // A file of one automaton is usually better named than the automaton in it.
            let wanted = inner.filter(|_| has_siblings).unwrap_or(&stem);
            let namesakes = inner_names.iter().filter(|&name| *name == automaton.name).count();
            parts.push(Part {
                name: claim_name(wanted, &mut names),
                file: file.clone(),
                has_siblings,
                is_selectable: !has_siblings || inner.is_some() && namesakes == 1,
                automaton,
            });
        }
    }
    let uses = roles::assign(&parts);
    if uses.iter().all(|used| matches!(used, roles::Use::LeftOut(_))) {
        let path = files.first().unwrap_or(&folder);
        let reasons = render::omissions(&parts, &uses).join("; ");
        return Err(FileError::new(path, format!("there is no automaton to use: {reasons}")));
    }
    Ok(Draft {
        text: render::render(&parts, &uses, names),
        warnings: render::omissions(&parts, &uses),
    })
}

/// `wanted` in a form that is fit to print and not yet taken.
fn claim_name(wanted: &str, taken: &mut HashSet<String>) -> String {
    let stem = wanted.replace(char::is_control, "_");
    let (mut name, mut number) = (stem.clone(), 1);
    while !taken.insert(name.clone()) {
        number += 1;
        name = format!("{stem}_{number}");
    }
    name
}

/// The way from the canonical `folder` to `file`, with `/` so that it works on every system.
fn relative_path(file: &Path, folder: &Path) -> Result<String, FileError> {
    // The file's own name is kept even if it is a link, because its extension tells the format.
    let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty());
    let parent = parent.unwrap_or(Path::new(".")).canonicalize();
    let parent = parent.map_err(|cause| FileError::io(file, "find it", &cause))?;
    let shared = parent.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let mut way = PathBuf::new();
    if shared > 0 {
        way.extend(folder.components().skip(shared).map(|_| Component::ParentDir));
    }
    way.extend(parent.components().skip(shared));
    way.extend(file.file_name());
    let way = way.to_str().ok_or_else(|| FileError::new(file, "the path is not valid Unicode"))?;
    Ok(way.replace(std::path::MAIN_SEPARATOR, "/"))
}
