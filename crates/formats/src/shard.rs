//! A campaign's report as it is stored, which is also what `merge` takes for a shard.

use std::path::Path;

use serde::{Deserialize, Serialize};
use tickwire_model::OnSurprise;
use tickwire_sim::{ShardProblem, StressReport};

use crate::{FileError, SupervisorSource, text};

const MAX_FILE_BYTES: u64 = 64 << 20;

/// A campaign's report, with the supervisors that it tried.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CampaignFile {
    /// What was found and measured.
    #[serde(flatten)]
    pub report: StressReport,
    /// Which supervisors ran, if the file says.
    pub supervisors: Option<SupervisorSource>,
    /// What they did when surprised, if the file says.
    pub on_surprise: Option<OnSurprise>,
    /// The subsystems in which an outside agent took the table's place.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub agents: Vec<String>,
    failed: bool,
}

impl CampaignFile {
    /// Pairs a report with its supervisors.
    pub fn new(
        report: StressReport,
        supervisors: SupervisorSource,
        on_surprise: OnSurprise,
    ) -> Self {
        let (supervisors, on_surprise) = (Some(supervisors), Some(on_surprise));
        Self { failed: report.failed(), report, supervisors, on_surprise, agents: Vec::new() }
    }
}

/// Everything that keeps some files from making one campaign.
#[derive(Clone, Debug, thiserror::Error)]
#[error("the shards do not make one whole campaign")]
#[non_exhaustive]
pub struct ShardsError {
    /// The files that could not be read.
    pub unreadable: Vec<FileError>,
    /// What is wrong with the others.
    pub problems: Vec<ShardProblem>,
}

/// What a shard says beside its report.
#[derive(Default, Deserialize)]
struct Label {
    supervisors: Option<SupervisorSource>,
    on_surprise: Option<OnSurprise>,
    #[serde(default)]
    agents: Vec<String>,
}

/// Reads the reports of all shards of a campaign, in any order, and puts them together.
pub fn merge_shards(paths: &[impl AsRef<Path>]) -> Result<CampaignFile, ShardsError> {
    let mut unreadable = Vec::new();
    // Shards may call one supervisors file by different paths. The order given must not choose.
    let mut first: Option<(&Path, Label)> = None;
    let shards = paths.iter().map(AsRef::as_ref).filter_map(|path| {
        let json =
            text::read(path, MAX_FILE_BYTES).map_err(|error| unreadable.push(error)).ok()?.content;
        if first.as_ref().is_none_or(|(earliest, _)| path < *earliest) {
            first = Some((path, serde_json::from_str(&json).unwrap_or_default()));
        }
        Some((path.display().to_string(), json))
    });
    match tickwire_sim::merge(shards) {
        Ok(report) if unreadable.is_empty() => {
            let Label { supervisors, on_surprise, agents } =
                first.map(|(_, label)| label).unwrap_or_default();
            Ok(CampaignFile { failed: report.failed(), report, supervisors, on_surprise, agents })
        }
        merged => {
            let problems = merged.err().map(|error| error.problems).unwrap_or_default();
            Err(ShardsError { unreadable, problems })
        }
    }
}
