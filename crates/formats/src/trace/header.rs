//! The first line of a trace.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tickwire_model::{OnSurprise, Preference};
use tickwire_sim::Adversary;

/// Which supervisors were in the loop when a trace was made.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum SupervisorSource {
    /// The paper's formula.
    Formula,
    /// The restricted supervisors.
    Restricted,
    /// The tables in this file.
    File(String),
    /// There were none.
    None,
}

/// How a trace came about. A log from a real system may say none of it.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct TraceHeader {
    /// The scenario's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scenario: Option<String>,
    /// The scenario's parameters, each with its value in TOML.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, String>,
    /// The seed of the run.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seed: Option<u64>,
    /// Who made its choices.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub adversary: Option<Adversary>,
    /// What a surprised supervisor did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub on_surprise: Option<OnSurprise>,
    /// Which supervisors ran.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub supervisors: Option<SupervisorSource>,
    /// Which restricted supervisors were looked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefer: Option<Preference>,
    /// The [`fingerprint`](crate::fingerprint) of the supervisors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<String>,
    /// Whether its findings take the legal plant H, however large that is.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub tabulate: bool,
}
