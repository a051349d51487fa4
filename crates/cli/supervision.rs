//! From the flags to the supervisors that close the loop.

use std::path::Path;

use tickwire_formats::{SupervisorSource, TraceHeader, read_supervisors};
use tickwire_model::{Model, OnSurprise, Scenario, Supervisors};
use tickwire_synth::{Analysis, Condition, Restriction, restrict};

use crate::context::{Context, Loaded};
use crate::failure::Failure;
use crate::flags::SupervisorFlags;
use crate::output::story;

pub struct Chosen {
    pub supervisors: Supervisors,
    pub source: SupervisorSource,
    pub on_surprise: OnSurprise,
    /// The subsystems in which an outside agent takes the table's place.
    pub agents: Vec<String>,
}

impl Chosen {
    /// The header of a trace made under these supervisors.
    pub fn header(&self, scenario: &Scenario) -> TraceHeader {
        let mut header = TraceHeader::default();
        header.scenario = Some(scenario.name().to_owned());
        header.on_surprise = Some(self.on_surprise);
        header.supervisors = Some(self.source.clone());
        header
    }

    /// As in "formula supervisors".
    pub fn describe(&self) -> String {
        if self.agents.len() == self.supervisors.state_counts().count() {
            return "outside agents".to_owned();
        }
        describe(&self.source, self.on_surprise, &self.agents)
    }
}

pub fn describe(source: &SupervisorSource, on_surprise: OnSurprise, agents: &[String]) -> String {
    let which = match source {
        SupervisorSource::File(path) => format!("supervisors from {path}"),
        SupervisorSource::Restricted => "restricted supervisors".to_owned(),
        SupervisorSource::Formula => "formula supervisors".to_owned(),
        _ => return "no supervisors".to_owned(),
    };
    let tables = match on_surprise {
        OnSurprise::Permit => format!("{which} that permit all when surprised"),
        _ => which,
    };
    match agents {
        [] => tables,
        _ => format!("an outside agent for {}, else {tables}", agents.join(" and for ")),
    }
}

/// The supervisors that the flags ask for, or else `loaded`'s defaults.
pub fn choose(
    context: &Context,
    loaded: &Loaded,
    model: &Model,
    flags: &SupervisorFlags,
) -> Result<Chosen, Failure> {
    let defaults = &loaded.file.run;
    let (supervisors, source) = if let Some(path) = &flags.supervisors {
        (from_file(context, loaded, path)?, SupervisorSource::File(path.display().to_string()))
    } else if flags.restrict().unwrap_or(defaults.restrict) {
        (restricted(context, loaded, model)?, SupervisorSource::Restricted)
    } else {
        (by_formula(context, loaded, model)?, SupervisorSource::Formula)
    };
    for (subsystem, states) in supervisors.state_counts() {
        tracing::info!(subsystem, states, "supervisor");
    }
    let on_surprise = flags.on_surprise_or(defaults);
    Ok(Chosen { supervisors, source, on_surprise, agents: Vec::new() })
}

pub fn from_file(context: &Context, loaded: &Loaded, path: &Path) -> Result<Supervisors, Failure> {
    let file = read_supervisors(path, &loaded.file.scenario, &loaded.limits)?;
    context.add_input(path);
    file.warnings.iter().for_each(|warning| context.output.warn(warning));
    Ok(file.supervisors)
}

fn by_formula(context: &Context, loaded: &Loaded, model: &Model) -> Result<Supervisors, Failure> {
    let analysis = Analysis::new(model, &loaded.limits)?;
    if !analysis.holds(Condition::Solvable) {
        context.output.warn_with(
            "the scenario is not solvable, so the formula supervisors may fail or hold back too much",
            "`tickwire check` says why; --restrict looks for supervisors that are safe",
        );
    }
    Ok(analysis.supervisors())
}

fn restricted(context: &Context, loaded: &Loaded, model: &Model) -> Result<Supervisors, Failure> {
    let message = match restrict(model, &loaded.limits)? {
        Restriction::Found(found) => {
            if let Some(stall) = &found.stall {
                context.output.warn_with(
                    &format!(
                        "under the restricted supervisors the plant can stall for ever: {}",
                        stall.message
                    ),
                    &format!("after: {}", story(&stall.steps)),
                );
            }
            return Ok(found.supervisors);
        }
        Restriction::NoneExists(why) => format!("no safe supervisors exist: {}", why.message),
        Restriction::NoneFound(why) => {
            format!("no restricted supervisors were found: {}", why.message)
        }
    };
    Err(Failure::no_supervisors(message).with_help(
        "`tickwire synth --restrict` tells more; --no-restrict uses the formula supervisors",
    ))
}
