//! The `[run]` table.

use tickwire_model::{OnSurprise, Preference};
use tickwire_sim::Adversary;

use super::keys;
use crate::document::Node;
use crate::{FileError, Rounding};

/// A scenario's own defaults for the flags of the commands that run it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RunDefaults {
    /// The seed of a run, or of a campaign's first.
    pub seed: u64,
    /// The length of a run.
    pub ticks: u64,
    /// The number of runs in a campaign, if the scenario says.
    pub runs: Option<u64>,
    /// Who makes the choices, if the scenario says.
    pub adversary: Option<Adversary>,
    /// What a surprised supervisor does.
    pub on_surprise: OnSurprise,
    /// Whether to use restricted supervisors in place of the formula's.
    pub restrict: bool,
    /// Which restricted supervisors to look for.
    pub prefer: Preference,
}

impl RunDefaults {
    /// The longest run that a scenario may ask for. It would take many hours.
    pub const MAX_TICKS: u64 = 1_000_000_000_000;
    /// The most runs that a campaign may ask for.
    pub const MAX_RUNS: u64 = 1_000_000_000_000;
}

impl Default for RunDefaults {
    fn default() -> Self {
        let (on_surprise, prefer) = (OnSurprise::default(), Preference::default());
        Self {
            seed: 1,
            ticks: 1000,
            runs: None,
            adversary: None,
            on_surprise,
            restrict: false,
            prefer,
        }
    }
}

pub(super) fn read(node: Node) -> Result<RunDefaults, FileError> {
    let table = node.table(&keys::RUN)?;
    let defaults = RunDefaults::default();
    let up_to = |limit: u64, read: fn(Node) -> Result<u64, FileError>| {
        move |node: Node| match read(node)? {
            0 => Err(node.expected("a whole number, 1 or more")),
            count if count <= limit => Ok(count),
            count => Err(node.error(format!("`{}` is {count}; the limit is {limit}", node.key))),
        }
    };
    let adversary = |node: Node| {
        node.string()?.parse::<Adversary>().map_err(|error| node.error(error.to_string()))
    };
    let on_surprise = |node: Node| match node.string()? {
        "halt" => Ok(OnSurprise::Halt),
        "permit" => Ok(OnSurprise::Permit),
        other => Err((node.error(format!("`{other}` is not a choice for `on_surprise`")))
            .suggest(other, ["halt", "permit"])),
    };
    let prefer = |node: Node| {
        let name = node.string()?;
        Preference::named(name).ok_or_else(|| {
            (node.error(format!("`{name}` is not a choice for `prefer`")))
                .suggest(name, Preference::ALL.iter().map(|preference| preference.name()))
        })
    };
    Ok(RunDefaults {
        seed: table.optional("seed", Node::whole)?.unwrap_or(defaults.seed),
        ticks: table
            .optional("ticks", up_to(RunDefaults::MAX_TICKS, |node| node.ticks(Rounding::Up)))?
            .unwrap_or(defaults.ticks),
        runs: table.optional("runs", up_to(RunDefaults::MAX_RUNS, |node| node.whole()))?,
        adversary: table.optional("adversary", adversary)?,
        on_surprise: table.optional("on_surprise", on_surprise)?.unwrap_or(defaults.on_surprise),
        restrict: table.optional("restrict", Node::boolean)?.unwrap_or(defaults.restrict),
        prefer: table.optional("prefer", prefer)?.unwrap_or(defaults.prefer),
    })
}
