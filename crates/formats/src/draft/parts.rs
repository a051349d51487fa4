//! The automata of the given files, each under a name of its own.

use std::collections::{HashMap, HashSet};
use std::path::{Component, Path, PathBuf};

use tickwire_model::Limits;

use crate::FileError;
use crate::foreign::{self, Automaton, MAYBE_TIMED, ModelFile};

/// Twice what a scenario may have, since saved results are left out.
const MAX_PARTS: usize = 8192;

/// One automaton of the given files.
pub(super) struct Part {
    /// Unique within the draft.
    pub(super) name: String,
    /// The path as the scenario must spell it.
    pub(super) file: String,
    /// Whether the file holds other automata too.
    pub(super) has_siblings: bool,
    /// Whether `automaton =` can pick it out.
    pub(super) is_selectable: bool,
    /// Whether its event 0 is taken as `tick`.
    pub(super) ticks_with_zero: bool,
    pub(super) automaton: Automaton,
}

impl Part {
    /// The names of its events. `tick` belongs to everyone, so it is not among them.
    pub(super) fn events(&self) -> impl Iterator<Item = &str> {
        self.automaton.events.iter().map(|event| event.name.as_str()).filter(|&name| name != "tick")
    }

    pub(super) fn is_timed(&self) -> bool {
        self.automaton.events.iter().any(|event| event.name == "tick")
    }
}

#[derive(Default)]
pub(super) struct Project {
    pub(super) parts: Vec<Part>,
    /// The names that the parts have taken.
    pub(super) names: HashSet<String>,
    /// The modules that the files have instances of.
    pub(super) inputs: Vec<PathBuf>,
    pub(super) warnings: Vec<String>,
}

impl Project {
    /// Reads `files`, for a scenario that is to be saved in `folder`.
    pub(super) fn read(
        files: &[PathBuf],
        folder: &Path,
        limits: &Limits,
    ) -> Result<Self, FileError> {
        let folder =
            folder.canonicalize().map_err(|cause| FileError::io(folder, "find it", &cause))?;
        let (mut project, mut paths) = (Self::default(), HashSet::new());
        for path in files {
            let ModelFile { automata, inputs, .. } = foreign::read(path, limits)?;
            project.inputs.extend(inputs);
            let file = relative_path(path, &folder)?;
            if !paths.insert(file.clone()) {
                continue;
            }
            if project.parts.len() + automata.len() > MAX_PARTS {
                return Err(FileError::new(
                    path,
                    format!("the files hold more automata than the limit of {MAX_PARTS}"),
                ));
            }
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let mut namesakes = HashMap::new();
            automata.iter().for_each(|each| *namesakes.entry(each.name.clone()).or_insert(0) += 1);
            let has_siblings = automata.len() > 1;
            for automaton in automata {
                let inner = automaton.name.as_deref().filter(|name| !name.is_empty());
                // A file of one automaton is usually better named than the automaton in it.
                let wanted = inner.filter(|_| has_siblings).unwrap_or(&stem);
                project.parts.push(Part {
                    name: claim_name(wanted, &mut project.names),
                    file: file.clone(),
                    has_siblings,
                    is_selectable: !has_siblings
                        || inner.is_some() && namesakes[&automaton.name] == 1,
                    ticks_with_zero: false,
                    automaton,
                });
            }
        }
        project.adopt_tct_clock();
        Ok(project)
    }

    /// Timed TCT's `tick` is event 0, which is an ordinary event in untimed TCT. It is taken as the
    /// clock if it looks like one somewhere, and an automaton that has others cannot loop without it.
    fn adopt_tct_clock(&mut self) {
        let is_hinted =
            |part: &Part| part.automaton.warnings.iter().any(|text| text == MAYBE_TIMED);
        let has_zero = |part: &Part| part.events().any(|event| event == "0");
        let is_timed = |part: &Part| is_hinted(part) && !loops_without_zero(&part.automaton);
        if self.parts.iter().any(is_timed) && self.parts.iter().all(has_zero) {
            for part in &mut self.parts {
                part.ticks_with_zero = part.automaton.take_as_tick("0").is_ok();
            }
            let warning = "event 0 is taken as `tick`, as in timed TCT. If it is an ordinary event, \
                           remove `tick_event` and give time bounds";
            self.warnings.push(warning.to_owned());
        }
    }
}

fn loops_without_zero(automaton: &Automaton) -> bool {
    let onward = |state| {
        let leaving = automaton.leaving(state).iter();
        leaving
            .filter(|each| automaton.events[each.event as usize].name != "0")
            .map(|each| each.to as usize)
    };
    let states = 0..automaton.states.len() as u32;
    let mut ways_in = vec![0_usize; states.len()];
    states.clone().flat_map(onward).for_each(|to| ways_in[to] += 1);
    // Peel off the states that nothing leads to. Any that are left lie on or behind a loop.
    let mut peeled: Vec<u32> = states.filter(|&state| ways_in[state as usize] == 0).collect();
    while let Some(state) = peeled.pop() {
        for to in onward(state) {
            ways_in[to] -= 1;
            peeled.extend((ways_in[to] == 0).then_some(to as u32));
        }
    }
    ways_in.iter().any(|&count| count > 0)
}

/// `wanted` in a form that is fit to print and not yet taken.
pub(super) fn claim_name(wanted: &str, taken: &mut HashSet<String>) -> String {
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
