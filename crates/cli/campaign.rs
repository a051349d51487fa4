//! How `stress` and `merge` both end: saving the traces and the statistics, and reporting.

use std::path::{Path, PathBuf};

use clap::Args;
use tickwire_formats::{CampaignFile, TraceHeader, TraceWriter, write_stress_csv};
use tickwire_model::Scenario;
use tickwire_report::{CampaignReport, Supervision, failures};
use tickwire_sim::{FindingKind, StressFinding, TraceSink};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::page::{ReportFile, ReportFlag};
use crate::paths::prepare_folder;
use crate::simulation::{self, CsvFile, CsvFlag};

#[derive(Args)]
pub struct CampaignOutputFlags {
    /// Write a short trace of each kind of violation into this folder, as KIND.jsonl
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    save: Option<PathBuf>,

    #[command(flatten)]
    csv: CsvFlag,

    #[command(flatten)]
    report: ReportFlag,
}

pub struct CampaignOutputs<'a> {
    folder: Option<&'a Path>,
    csv: CsvFile,
    page: ReportFile,
}

impl CampaignOutputFlags {
    /// Tries the paths, so that a bad one fails before the campaign does its work.
    pub fn prepare(&self, context: &Context) -> Result<CampaignOutputs<'_>, Failure> {
        self.save.as_deref().map(prepare_folder).transpose()?;
        Ok(CampaignOutputs {
            folder: self.save.as_deref(),
            csv: self.csv.create(context)?,
            page: self.report.create(context)?,
        })
    }
}

impl CampaignOutputs<'_> {
    /// `closed_loop` is `None` where the scenario is not at hand.
    pub fn finish(
        self,
        context: &Context,
        campaign: &CampaignFile,
        closed_loop: Option<(&Scenario, Supervision)>,
    ) -> Result<Outcome, Failure> {
        let report = &campaign.report;
        let parameters = closed_loop.map_or(&[][..], |(scenario, _)| scenario.parameters());
        let mut saved = Vec::new();
        let written = (self
            .folder
            .map_or(Ok(()), |folder| save(context, folder, campaign, parameters, &mut saved)))
        .and_then(|()| self.csv.write(|file| write_stress_csv(report, file)));
        let told = CampaignReport { campaign, closed_loop, saved: &saved };
        // Hours of work must not be lost to a full disk, so the report is printed regardless.
        context.output.report(campaign, &told)?;
        self.page.write(&told)?;
        written?;
        simulation::outcome(report.failed(), report.partial)
    }
}

fn save(
    context: &Context,
    folder: &Path,
    campaign: &CampaignFile,
    parameters: &[(String, String)],
    saved: &mut Vec<(FindingKind, PathBuf)>,
) -> Result<(), Failure> {
    for found in failures(&campaign.report) {
        let kind = found.first.kind;
        let Some(steps) = &found.shrunk else {
            context.output.warn_with(
                &format!("there is no short trace of {kind} to save"),
                "help: add --trace FILE to the command that repeats it",
            );
            continue;
        };
        let path = folder.join(format!("{kind}.jsonl"));
        let mut file = context.create(&path)?;
        let mut header = header(campaign, found);
        header.parameters = parameters.iter().cloned().collect();
        let written = TraceWriter::new(&mut file, &header)
            .and_then(|mut writer| steps.iter().try_for_each(|step| writer.step(step)));
        written.map_err(|cause| file.error(&cause))?;
        file.commit()?;
        saved.push((kind, path));
    }
    Ok(())
}

/// Its seed and adversary are those of the run from which the trace was shrunk.
fn header(campaign: &CampaignFile, found: &StressFinding) -> TraceHeader {
    let mut header = TraceHeader::default();
    header.scenario = Some(campaign.report.scenario.clone());
    header.seed = Some(found.first_seed);
    header.adversary = Some(found.adversary);
    header.on_surprise = campaign.on_surprise;
    header.supervisors.clone_from(&campaign.supervisors);
    header.tabulate = found.first.kind == FindingKind::Blocking;
    header
}
