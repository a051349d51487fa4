//! The short trace that goes with a finding of a campaign.

use std::sync::Arc;

use tickwire_model::TraceStep;

use super::report::StressFinding;
use super::settings::StressSettings;
use crate::chooser::{Driver, Guide};
use crate::error::SimError;
use crate::report::FindingKind;
use crate::shrink::Shrinker;
use crate::simulation::Simulation;

/// A short trace that replay confirms to have a finding of the kind of `found`.
pub(super) fn shrink(
    simulation: &Simulation,
    settings: &StressSettings,
    guide: &Arc<Guide>,
    found: &StressFinding,
) -> Result<Option<Vec<TraceStep>>, SimError> {
    let kind = found.first.kind;
    let shortest = guide.shortest_run(kind);
    let steps = match shortest {
        Some(steps) if !simulation.has_outside_agents() => Some(steps.to_vec()),
        _ => {
            let mut driver = Driver::new(simulation, Some(guide));
            driver.start(found.adversary, found.first_seed);
            let mut shrinker = Shrinker::new(simulation, kind, settings.loss_budget)?;
            let run = shrinker.record(&mut driver, settings.ticks, found.first.step);
            let run = run.map_err(|error| error.in_run(found.first_seed))?;
            shrinker.shrink(shortest.into_iter().chain(run.as_deref())).map_err(|error| *error)?
        }
    };
    let Some(trace) = steps.map(|steps| simulation.scenario().trace(&steps)) else {
        return Ok(None);
    };
    let report = simulation.replay_all(&trace)?;
    let has = |kind| report.violations.iter().chain(&report.notices).any(|f| f.kind == kind);
    let fits = !has(FindingKind::ModelMismatch) && !has(FindingKind::DisabledStep);
    Ok((fits && has(kind)).then_some(trace))
}
