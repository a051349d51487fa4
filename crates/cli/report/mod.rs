//! `--report`: one HTML page that needs no network, and no script but for stepping.
//!
//! `trace` keeps the steps worth showing, `figures` draws, `pages` says what each command's page
//! holds, and `page` renders it. Only the templates in `assets` write markup.

mod drawing;
mod figures;
mod page;
pub mod pages;
mod trace;
mod words;

use std::io::Write;
use std::path::PathBuf;

use tickwire_formats::AtomicFile;

use self::page::Page;
pub use self::trace::{Recording, Stage};
use crate::context::Context;
use crate::failure::Failure;

/// A run no longer than this is shown whole.
const MAX_WHOLE_RUN_STEPS: usize = 100;

#[derive(clap::Args)]
pub struct ReportFlag {
    /// Write a self-contained HTML page with the verdict and charts
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
}

impl ReportFlag {
    /// Starts the file, if one is asked for.
    pub fn create(&self, context: &Context) -> Result<ReportFile, Failure> {
        Ok(ReportFile(self.report.as_deref().map(|path| context.create(path)).transpose()?))
    }
}

pub struct ReportFile(Option<AtomicFile>);

impl ReportFile {
    /// What the steps of a run must be given to. It costs nothing unless a page is asked for.
    pub fn record(&self, stage: &Stage) -> Result<Recording, Failure> {
        Ok(match self.0 {
            Some(_) => Recording::start(stage, MAX_WHOLE_RUN_STEPS)?,
            None => Recording::default(),
        })
    }

    /// Calls `page` only if one is asked for.
    pub fn write(self, page: impl FnOnce() -> Result<Page, Failure>) -> Result<(), Failure> {
        let Some(mut file) = self.0 else { return Ok(()) };
        file.write_all(page()?.html().as_bytes()).map_err(|cause| file.error(&cause))?;
        Ok(file.commit()?)
    }
}
