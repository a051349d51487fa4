//! From the flags to the supervisors that close the loop.

use std::path::Path;

use tickwire_formats::{SupervisorSource, TraceHeader, fingerprint, read_supervisors};
use tickwire_model::{Model, OnSurprise, Preference, Scenario, Supervisors};
use tickwire_report::Supervision;
use tickwire_synth::Analysis;

use crate::context::{Context, Loaded};
use crate::failure::Failure;
use crate::flags::SupervisorFlags;
use crate::restricted;

pub struct Chosen {
    pub supervisors: Supervisors,
    pub source: SupervisorSource,
    /// What the search preferred, if they are restricted.
    prefer: Option<Preference>,
    pub on_surprise: OnSurprise,
    /// The subsystems in which an outside agent takes the table's place.
    pub agents: Vec<String>,
}

impl Chosen {
    /// The header of a trace made under these supervisors.
    pub fn header(&self, scenario: &Scenario) -> TraceHeader {
        let mut header = TraceHeader::default();
        header.scenario = Some(scenario.name().to_owned());
        header.parameters = scenario.parameters().iter().cloned().collect();
        header.on_surprise = Some(self.on_surprise);
        header.supervisors = Some(self.source.clone());
        header.prefer = self.prefer;
        header.fingerprint = Some(fingerprint(&self.supervisors));
        header
    }

    /// What a report needs to know of them.
    pub fn supervision(&self) -> Supervision<'_> {
        let Self { supervisors, source, on_surprise, agents, .. } = self;
        Supervision { supervisors, source, on_surprise: *on_surprise, agents }
    }
}

/// The supervisors that the flags ask for, or else `loaded`'s defaults.
pub fn choose(
    context: &Context,
    loaded: &Loaded,
    flags: &SupervisorFlags,
) -> Result<Chosen, Failure> {
    let defaults = &loaded.file.run;
    let mut prefer = None;
    let (supervisors, source) = if let Some(path) = &flags.supervisors {
        (from_file(context, loaded, path)?, SupervisorSource::File(path.display().to_string()))
    } else if flags.restrict().unwrap_or(defaults.restrict) {
        let (supervisors, preferred) = restricted::choose(context, loaded, flags.prefer)?;
        prefer = Some(preferred);
        (supervisors, SupervisorSource::Restricted)
    } else {
        (by_formula(context, loaded, &context.model(loaded)?)?, SupervisorSource::Formula)
    };
    // Other restricted supervisors are refused, and another kind is the user's own choice.
    if let Some(TraceHeader { supervisors: Some(made), fingerprint: Some(expected), .. }) =
        &loaded.trace
        && std::mem::discriminant(made) == std::mem::discriminant(&source)
        && *expected != fingerprint(&supervisors)
    {
        context.output.warn("the trace was made under other supervisors than it is judged with");
    }
    for (subsystem, states) in supervisors.state_counts() {
        tracing::info!(subsystem, states, "supervisor");
    }
    let on_surprise = flags.on_surprise_or(defaults);
    Ok(Chosen { supervisors, source, prefer, on_surprise, agents: Vec::new() })
}

/// Tables for a plant whose subsystems all have agents. They only guide the adversaries, so they
/// are the formula's where those come cheap, and none elsewhere.
pub fn behind_agents(loaded: &Loaded, flags: &SupervisorFlags) -> Chosen {
    // Fixed, so that a seed gives the same run whatever the user's limits are.
    const MAX_STATES: u64 = 1 << 18;
    let mut limits = loaded.limits.clone();
    limits.max_states = MAX_STATES;
    let analysis = loaded.model.get().and_then(|model| Analysis::new(model, &limits).ok());
    let none = || Supervisors::new(&loaded.file.scenario, Vec::new());
    Chosen {
        supervisors: analysis.map_or_else(none, |analysis| analysis.supervisors()),
        source: SupervisorSource::Formula,
        prefer: None,
        on_surprise: flags.on_surprise_or(&loaded.file.run),
        agents: Vec::new(),
    }
}

pub fn from_file(context: &Context, loaded: &Loaded, path: &Path) -> Result<Supervisors, Failure> {
    let file = read_supervisors(path, &loaded.file.scenario, &loaded.limits)?;
    context.add_input(path);
    file.inputs.iter().try_for_each(|input| context.add_late_input(input))?;
    file.warnings.iter().for_each(|warning| context.output.warn(warning));
    Ok(file.supervisors)
}

fn by_formula(context: &Context, loaded: &Loaded, model: &Model) -> Result<Supervisors, Failure> {
    let analysis = Analysis::new(model, &loaded.limits)?;
    if !analysis.is_sound() {
        context.output.warn_with(
            "the scenario is not solvable, so the formula supervisors may fail or hold back too much",
            "`tickwire check` says why; --restrict looks for supervisors that are safe",
        );
    }
    Ok(analysis.supervisors())
}
