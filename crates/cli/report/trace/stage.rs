//! What steps are replayed on, to learn the states between them.

use tickwire_model::Scenario;
use tickwire_model::network::Channel;
use tickwire_model::{Limits, Model, OnSurprise, Supervisors, TraceStep};
use tickwire_sim::{FindingKind, SimError, Simulation};

use super::{Excerpt, Flag, MAX_WHOLE_TRACE_STEPS, Recording};
use crate::report::page::Tone;
use crate::supervision::Chosen;

pub struct Stage<'a> {
    pub model: &'a Model,
    tables: Option<(&'a Supervisors, OnSurprise)>,
    /// A page never starts an outside agent or connects to one. Tables stand in for the agents of
    /// these subsystems, and what those tables decide is not shown.
    pub(super) agents: &'a [String],
}

impl<'a> Stage<'a> {
    pub fn new(model: &'a Model, chosen: Option<&'a Chosen>) -> Self {
        let tables = chosen.map(|chosen| (&chosen.supervisors, chosen.on_surprise));
        Self { model, tables, agents: chosen.map_or(&[], |chosen| &chosen.agents) }
    }

    pub fn with_tables(model: &'a Model, tables: &'a Supervisors, on_surprise: OnSurprise) -> Self {
        Self { model, tables: Some((tables, on_surprise)), agents: &[] }
    }

    pub(super) fn simulation(&self) -> Result<Simulation, SimError> {
        // With no room for a table, the monitor works on demand and nothing is built.
        let open = Simulation::new(self.model, &Limits::default().capped(0));
        match self.tables {
            Some((tables, on_surprise)) => open.with_supervisors(tables, on_surprise),
            None => Ok(open),
        }
    }

    /// A counterexample with what a replay finds in it, and `ending` unless a finding says as much.
    pub fn excerpts(&self, steps: &[TraceStep], ending: Flag) -> Result<Vec<Excerpt>, SimError> {
        let mut recording = Recording::start(self, MAX_WHOLE_TRACE_STEPS)?;
        let mut judge = self.simulation()?.replay()?;
        for step in steps {
            recording.note(step)?;
            judge.push(step)?;
        }
        let report = judge.finish()?;
        let findings = report.violations.iter().chain(&report.notices);
        let trusted = findings.filter(|it| self.agents.is_empty() || !rests_on_decisions(it.kind));
        let mut flags: Vec<Flag> = trusted.map(Flag::of).collect();
        let says_as_much = |flag: &Flag| match ending.kind {
            Some(_) => flag.kind == ending.kind,
            None => flag.step == ending.step && flag.tone == Tone::Bad,
        };
        if !flags.iter().any(says_as_much) {
            flags.push(ending);
        }
        recording.excerpts(&flags)
    }
}

fn rests_on_decisions(kind: FindingKind) -> bool {
    use FindingKind::{AssumptionBreach, Blocking, IllegalState, ModelMismatch};
    !matches!(kind, IllegalState | ModelMismatch | Blocking | AssumptionBreach)
}

/// `model` on channels that may do anything, where a witness for any network can be replayed.
pub fn on_any_network(model: &Model) -> Model {
    let loosen = |channel: &Channel| Channel {
        lossy: channel.events.clone(),
        max_delay: Scenario::MAX_DELAY_TICKS as u32,
        ..channel.clone()
    };
    let channels: Vec<Channel> = model.scenario().designed().iter().map(loosen).collect();
    model.with_channels(channels.clone(), channels)
}
