//! Drafts a scenario from other tools' model files.

mod channels;
mod flags;
mod parts;
mod products;
mod render;
mod roles;
mod subsystems;

use std::path::{Path, PathBuf};

use tickwire_model::Limits;

use self::flags::Flags;
use self::parts::{Part, Project};
use self::roles::Use;
pub use self::subsystems::DraftOptions;
use self::subsystems::Layout;
use crate::FileError;
use crate::foreign::about;

/// A scenario file for a person to read and correct.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Draft {
    /// The TOML, with a comment at each guess.
    pub text: String,
    /// The automata that were left out or given another part than their file says, and why, and
    /// what the files disagree on.
    pub warnings: Vec<String>,
    /// The files that were read besides the given ones.
    pub inputs: Vec<PathBuf>,
}

/// Drafts a scenario that refers to `files` and is to be saved in `folder`.
///
/// Plants become subsystems, or devices of one where they share events. Specifications become
/// requirements, and so do supervisors, unless they were computed from the other automata.
pub fn draft_scenario(
    files: &[PathBuf],
    folder: &Path,
    limits: &Limits,
) -> Result<Draft, FileError> {
    draft_scenario_with(files, folder, &DraftOptions::default(), limits)
}

/// As [`draft_scenario`], with a say in which plants share a supervisor.
pub fn draft_scenario_with(
    files: &[PathBuf],
    folder: &Path,
    options: &DraftOptions,
    limits: &Limits,
) -> Result<Draft, FileError> {
    let Project { parts, names, inputs, mut warnings } = Project::read(files, folder, limits)?;
    let fail = |cause| FileError::new(files.first().map_or(folder, PathBuf::as_path), cause);
    let mut uses = roles::assign(&parts, |part| options.group_of(part).is_some());
    if !(parts.iter().zip(&uses))
        .any(|(part, used)| used.is_kept() && roles::unusable(part).is_none())
    {
        let reason = |part: &Part| Some(format!("{:?}: {}", part.name, roles::unusable(part)?));
        let reasons: Vec<_> = parts.iter().filter_map(reason).collect();
        return Err(fail(format!("there is no automaton to use: {}", reasons.join("; "))));
    }
    let layout = Layout::new(&parts, &mut uses, options, names).map_err(fail)?;
    let flags = Flags::new(&parts, &uses);
    for (part, used) in parts.iter().zip(&uses) {
        warnings.extend(match used {
            Use::LeftOut(reason) => Some(format!("{:?} is left out: {reason}", part.name)),
            Use::Recast(reason) => {
                Some(format!("{:?} is taken as a requirement: {reason}", part.name))
            }
            _ => None,
        });
    }
    let devices = layout.subsystems.iter().flat_map(|each| each.doubtful_plants(&parts));
    let doubt = "these automata have no role in their files and share events, so they are taken as plants; \
                 make any that is a rule a [[requirement]]";
    warnings.extend(about(
        doubt,
        devices.filter(|part| options.group_of(part).is_none()).map(|part| &*part.name),
    ));
    warnings.extend(flags.warnings());
    Ok(Draft { text: render::render(&parts, &uses, &layout, &flags), warnings, inputs })
}
