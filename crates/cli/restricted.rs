//! The restricted supervisors that close the loop, looked for afresh by each command.

use tickwire_formats::{SupervisorSource, fingerprint};
use tickwire_model::{Preference, Supervisors};
use tickwire_report::after;
use tickwire_synth::{
    RestrictOptions, Restricted, Restriction, Synthesis, restrict_with, synthesize,
};

use crate::context::{Context, Loaded};
use crate::failure::Failure;

/// Runs the search, and keeps the legal plant if that built it.
pub fn search(
    context: &Context,
    loaded: &Loaded,
    prefer: Preference,
) -> Result<Synthesis, Failure> {
    let synthesis = synthesize(&loaded.file.scenario, prefer, &loaded.limits)?;
    if let Some(model) = synthesis.model.clone().filter(|_| loaded.model.get().is_none()) {
        context.adopt(loaded, model);
    }
    Ok(synthesis)
}

/// Those of the preference `asked` for, or else of the trace in hand, or else of the scenario.
pub fn choose(
    context: &Context,
    loaded: &Loaded,
    asked: Option<Preference>,
) -> Result<(Supervisors, Preference), Failure> {
    let is_restricted = |source: &Option<_>| *source == Some(SupervisorSource::Restricted);
    let trace =
        loaded.trace.as_ref().filter(|trace| is_restricted(&trace.supervisors) && asked.is_none());
    let prefer = asked.or(trace.and_then(|trace| trace.prefer)).unwrap_or(loaded.file.run.prefer);
    let found = match trace.map(|trace| trace.fingerprint.as_deref()) {
        None => complete(search(context, loaded, prefer)?.restriction)?,
        Some(None) => of_unfingerprinted_trace(context, loaded)?,
        Some(Some(expected)) => match search(context, loaded, prefer)?.restriction {
            Restriction::Found(found) if fingerprint(&found.supervisors) == expected => found,
            Restriction::Found(Restricted { cut_short: Some(limit), .. }) => {
                return Err(limit.into());
            }
            _ => {
                return Err(Failure::bad_input(format!(
                    "the search does not find the restricted supervisors that the trace was made \
                     under (fingerprint {}), so the trace was not judged",
                    expected.escape_debug()
                ))
                .with_help(
                    "the scenario or Tickwire has changed since. Give their file with \
                     --supervisors, check plant and network alone with --no-supervisors, or judge \
                     by those that are found now with --prefer",
                ));
            }
        },
    };
    if let Some(stall) = &found.stall {
        let message = "under the restricted supervisors the plant can stall for ever";
        context.output.warn_with(&format!("{message}: {}", stall.message), &after(&stall.steps));
    }
    Ok((found.supervisors, prefer))
}

fn of_unfingerprinted_trace(context: &Context, loaded: &Loaded) -> Result<Restricted, Failure> {
    let mut options = RestrictOptions::default();
    options.for_unfingerprinted_trace = true;
    let found = found(restrict_with(&context.model(loaded)?, options, &loaded.limits)?)?;
    // The trace may have been made under the same limit.
    if let Some(limit) = &found.cut_short {
        context
            .output
            .warn(&format!("the search for the trace's supervisors was cut short, since {limit}"));
    }
    Ok(found)
}

/// A seed must give one run, and a scenario one verdict, whatever the limits are.
fn complete(restriction: Restriction) -> Result<Restricted, Failure> {
    let found = found(restriction)?;
    found.cut_short.clone().map_or(Ok(found), |limit| Err(limit.into()))
}

fn found(restriction: Restriction) -> Result<Restricted, Failure> {
    let message = match restriction {
        Restriction::Found(found) => return Ok(found),
        Restriction::NoneExists(why) => format!("no safe supervisors exist: {}", why.message),
        Restriction::NoneFound(why) => {
            format!("no restricted supervisors were found: {}", why.message)
        }
    };
    Err(Failure::no_supervisors(message).with_help(
        "`tickwire synth --restrict` tells more; --no-restrict uses the formula supervisors",
    ))
}
