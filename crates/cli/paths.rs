//! Output paths, which are tried before long work and never lead to an input.

use std::fs;
use std::path::{Path, PathBuf};

use tickwire_formats::AtomicFile;

use crate::failure::Failure;

/// The files that a command reads, and those that it has claimed for writing.
#[derive(Default)]
pub struct Paths {
    inputs: Vec<PathBuf>,
    outputs: Vec<PathBuf>,
}

impl Paths {
    pub fn add_input(&mut self, path: &Path) {
        self.inputs.push(resolved(path));
    }

    /// The same for a file that is learnt of only after the outputs were claimed.
    pub fn add_late_input(&mut self, path: &Path) -> Result<(), Failure> {
        self.add_input(path);
        if self.outputs.contains(&resolved(path)) {
            return Err(unwritable(path, "this command reads it"));
        }
        Ok(())
    }

    /// Starts the file at `path`, which changes only when it is committed.
    pub fn create(&mut self, path: &Path) -> Result<AtomicFile, Failure> {
        if path == Path::new("-") {
            return Err(Failure::bad_input("`-` cannot be written to")
                .with_help("name a file, or /dev/stdout for standard output"));
        }
        let target = resolved(path);
        let is_device = fs::metadata(&target).is_ok_and(|found| !found.is_file());
        let trouble = if is_device {
            None
        } else if self.inputs.contains(&target) {
            Some("this command reads it")
        } else {
            self.outputs.contains(&target).then_some("another output goes there")
        };
        if let Some(trouble) = trouble {
            return Err(unwritable(path, trouble));
        }
        self.outputs.push(target);
        Ok(AtomicFile::create(path)?)
    }
}

fn unwritable(path: &Path, trouble: &str) -> Failure {
    Failure::bad_input(format!("{}: cannot write it: {trouble}", path.display()))
        .with_help("choose another name")
}

/// Makes `folder` if need be, and makes sure that files can be written in it.
pub fn prepare_folder(folder: &Path) -> Result<(), Failure> {
    let refusal = |cause: &str| {
        Failure::bad_input(format!("{}: cannot save there: {cause}", folder.display()))
    };
    fs::create_dir_all(folder).map_err(|cause| refusal(&cause.to_string()))?;
    // Never committed, so it leaves nothing behind.
    AtomicFile::create(&folder.join("probe")).map(drop).map_err(|error| refusal(error.message()))
}

/// One spelling for all the ways to name a file, which need not exist yet.
fn resolved(path: &Path) -> PathBuf {
    let through_folder = || {
        let absolute = std::path::absolute(path).ok()?;
        Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?))
    };
    path.canonicalize().ok().or_else(through_folder).unwrap_or_else(|| path.to_owned())
}
