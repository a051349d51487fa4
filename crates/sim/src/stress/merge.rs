//! Puts the reports of a campaign's shards together, or says which to run again.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

use super::report::{FORMAT, Shard, StressReport};
use crate::report::rate;

/// Beyond this many, missing shards are only counted.
const LISTED_MISSING: usize = 1000;

/// One reason why shards do not make a campaign. Each `name` is the one given to [`merge`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ShardProblem {
    /// No report was given.
    #[error("there is no shard to merge")]
    Nothing,
    /// The text ends early.
    #[error("{name} is truncated: run that shard again")]
    Truncated {
        /// The report at fault.
        name: String,
    },
    /// The text is no stress report, or its numbers do not add up.
    #[error("{name} is not an intact stress report: {cause}")]
    Damaged {
        /// The report at fault.
        name: String,
        /// What is wrong with it.
        cause: String,
    },
    /// It was written by a version with another layout.
    #[error("{name} has format {format}, but this version reads format {FORMAT}")]
    Format {
        /// The report at fault.
        name: String,
        /// Its format.
        format: u64,
    },
    /// The shard was interrupted.
    #[error("{name} is partial: shard {shard} was interrupted, so run it again")]
    Partial {
        /// The report at fault.
        name: String,
        /// Its place.
        shard: Shard,
    },
    /// It belongs to another campaign than most of the others.
    #[error("{name} is foreign: shard {shard} differs from {other} in {difference}")]
    Foreign {
        /// The report at fault.
        name: String,
        /// Its place in its own campaign.
        shard: Shard,
        /// One of the others.
        other: String,
        /// What differs.
        difference: &'static str,
    },
    /// Two reports are of the same shard.
    #[error("shard {shard} is repeated: it is both {other} and {name}")]
    Repeated {
        /// The later report.
        name: String,
        /// Their place.
        shard: Shard,
        /// The earlier report.
        other: String,
    },
    /// No usable report is of this shard.
    #[error("shard {0} is missing")]
    Missing(Shard),
    /// So many more are missing than are listed.
    #[error("{0} more shards are missing")]
    MoreMissing(u64),
}

/// Everything that is wrong with a set of shards, one problem a line.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct MergeError {
    /// At least one.
    pub problems: Vec<ShardProblem>,
}

impl fmt::Display for MergeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<String> = self.problems.iter().map(ToString::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}

struct Part {
    name: String,
    shard: Shard,
    report: StressReport,
}

impl Part {
    fn parse(name: &str, json: &str) -> Result<Self, ShardProblem> {
        #[derive(Deserialize)]
        struct Version {
            format: u64,
        }
        let name = name.to_owned();
        let unreadable = |error: serde_json::Error| match error.is_eof() {
            true => ShardProblem::Truncated { name: name.clone() },
            false => ShardProblem::Damaged { name: name.clone(), cause: error.to_string() },
        };
        let Version { format } = serde_json::from_str(json).map_err(unreadable)?;
        if format != u64::from(FORMAT) {
            return Err(ShardProblem::Format { name, format });
        }
        let report: StressReport = serde_json::from_str(json).map_err(unreadable)?;
        let shard = report.timing.shard.unwrap_or(Shard::WHOLE);
        let (runs, share) = (report.runs, shard.runs(report.planned_runs));
        let share = share.end - share.start;
        if !report.partial && runs != share {
            let cause = format!("shard {shard} has {share} runs, but it reports {runs}");
            return Err(ShardProblem::Damaged { name, cause });
        }
        Ok(Self { name, shard, report })
    }

    fn campaign(&self) -> (&str, u32) {
        (&self.report.fingerprint, self.shard.count())
    }

    fn difference(&self, other: &Self) -> Option<&'static str> {
        let (ours, theirs) = (&self.report, &other.report);
        let shape = |report: &StressReport| {
            let pools = [&report.natural, &report.hostile];
            (
                pools.map(|p| {
                    [p.channels.len(), p.events.len(), p.subsystems.len(), p.responses.len()]
                }),
                report.timing.transitions_taken.len(),
            )
        };
        let differences = [
            (ours.scenario != theirs.scenario, "its scenario"),
            (self.shard.count() != other.shard.count(), "the number of shards"),
            (ours.seed != theirs.seed, "its seed"),
            (ours.planned_runs != theirs.planned_runs, "the number of runs"),
            (ours.ticks_per_run != theirs.ticks_per_run, "the ticks of a run"),
            (ours.adversary != theirs.adversary, "its adversary"),
            (ours.loss_budget != theirs.loss_budget, "its loss budget"),
            (ours.strict != theirs.strict, "strictness"),
            (
                ours.fingerprint != theirs.fingerprint || shape(ours) != shape(theirs),
                "the scenario's content, the supervisors, the limits or the program's version",
            ),
        ];
        differences.into_iter().find(|&(differs, _)| differs).map(|(_, what)| what)
    }
}

/// The report of a whole campaign, from a name and the JSON text of each of its shards' reports,
/// in any order. Outside `timing` it equals that of the same campaign run in one piece.
pub fn merge(
    shards: impl IntoIterator<Item = (impl AsRef<str>, impl AsRef<str>)>,
) -> Result<StressReport, MergeError> {
    let (mut parts, mut problems) = (Vec::new(), Vec::new());
    for (name, json) in shards {
        match Part::parse(name.as_ref(), json.as_ref()) {
            Ok(part) => parts.push(part),
            Err(problem) => problems.push(problem),
        }
    }
    check(&parts, &mut problems);
    parts.sort_by_key(|part| part.shard.index());
    let mut reports = parts.into_iter().map(|part| part.report);
    match reports.next() {
        Some(mut whole) if problems.is_empty() => {
            reports.for_each(|report| whole.absorb(report));
            whole.timing.shard = None;
            whole.timing.steps_per_second = rate(whole.steps, whole.timing.seconds);
            Ok(whole)
        }
        _ if problems.is_empty() => Err(MergeError { problems: vec![ShardProblem::Nothing] }),
        _ => Err(MergeError { problems }),
    }
}

fn check(parts: &[Part], problems: &mut Vec<ShardProblem>) {
    let mut votes = BTreeMap::new();
    parts.iter().for_each(|part| *votes.entry(part.campaign()).or_insert(0_usize) += 1);
    // Of equals, `max_by_key` takes the last.
    let Some(typical) = parts.iter().rev().max_by_key(|part| votes[&part.campaign()]) else {
        return;
    };
    let mut present = BTreeMap::new();
    for part in parts {
        let (name, shard) = (part.name.clone(), part.shard);
        if let Some(difference) = part.difference(typical) {
            let other = typical.name.clone();
            problems.push(ShardProblem::Foreign { name, shard, other, difference });
        } else if let Some(other) = present.insert(shard.index(), name.clone()) {
            problems.push(ShardProblem::Repeated { name, shard, other });
        } else if part.report.partial {
            problems.push(ShardProblem::Partial { name, shard });
        }
    }
    let count = typical.shard.count();
    let missing = (0..count).filter(|index| !present.contains_key(index)).take(LISTED_MISSING);
    problems.extend(missing.flat_map(|index| Shard::new(index, count)).map(ShardProblem::Missing));
    let unlisted = (count as usize - present.len()).saturating_sub(LISTED_MISSING);
    problems.extend((unlisted > 0).then_some(ShardProblem::MoreMissing(unlisted as u64)));
}
