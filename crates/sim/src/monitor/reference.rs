//! What the monitor judges by. It is built once, and cloning it is cheap.

use std::sync::Arc;

use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, Scenario};

use super::table::Table;
use crate::composition::Structure;
use crate::report::FindingKind;

#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) scenario: Scenario,
    /// H, which alone tells whether a state is blocking.
    pub(crate) model: Option<Model>,
    pub(crate) designed_table: Option<Table>,
    pub(crate) actual_table: Option<Table>,
    pub(crate) structure: Arc<Structure>,
}

impl Reference {
    pub(crate) fn new(scenario: &Scenario, model: Option<&Model>, limits: &Limits) -> Self {
        let designed = Self {
            scenario: scenario.clone(),
            model: model.cloned(),
            designed_table: model
                .and_then(|model| Table::build(model, scenario.designed(), limits)),
            actual_table: None,
            structure: Structure::whole(scenario),
        };
        designed.with_actual(scenario.actual(), limits)
    }

    pub(crate) fn with_actual(mut self, actual: &[Channel], limits: &Limits) -> Self {
        let designed = self.scenario.designed().to_vec();
        self.actual_table = match designed == actual {
            true => self.designed_table.clone(),
            false => self.model.as_ref().and_then(|model| Table::build(model, actual, limits)),
        };
        tracing::debug!(table = self.actual_table.is_some(), "prepared the monitor");
        self.model = self.model.map(|model| model.with_channels(designed.clone(), actual.to_vec()));
        self.scenario = self.scenario.with_channels(designed, actual.to_vec());
        self
    }

    /// The same for a monitor whose state is to be saved.
    pub(crate) fn without_tables(&self) -> Self {
        Self { designed_table: None, actual_table: None, ..self.clone() }
    }

    /// The kinds of finding that cannot be looked for.
    pub(crate) fn unchecked(&self) -> Vec<FindingKind> {
        self.model.is_none().then_some(FindingKind::Blocking).into_iter().collect()
    }
}
