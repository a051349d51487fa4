//! `--report`: the file that a page goes to.

use std::io::Write;
use std::path::PathBuf;

use tickwire_formats::AtomicFile;
use tickwire_model::Scenario;
use tickwire_report::{Recording, Report, Supervision};

use crate::context::Context;
use crate::failure::Failure;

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
    pub fn record(
        &self,
        scenario: &Scenario,
        supervision: Option<Supervision>,
    ) -> Result<Recording, Failure> {
        Ok(match self.0 {
            Some(_) => Recording::new(scenario, supervision)?,
            None => Recording::default(),
        })
    }

    /// Makes the page only if one is asked for.
    pub fn write(self, report: &impl Report) -> Result<(), Failure> {
        let Some(mut file) = self.0 else { return Ok(()) };
        file.write_all(report.html()?.as_bytes()).map_err(|cause| file.error(&cause))?;
        Ok(file.commit()?)
    }
}
