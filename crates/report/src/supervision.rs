//! Which supervisors closed the loop, in words.

use tickwire_formats::SupervisorSource;
use tickwire_model::{OnSurprise, Supervisors};

/// The supervisors that a result is about.
#[derive(Clone, Copy)]
pub struct Supervision<'a> {
    /// A table for every subsystem.
    pub supervisors: &'a Supervisors,
    /// Where the tables came from.
    pub source: &'a SupervisorSource,
    /// What they do after an observation that they have no entry for.
    pub on_surprise: OnSurprise,
    /// The subsystems in which an outside agent takes the table's place.
    pub agents: &'a [String],
}

impl Supervision<'_> {
    /// As in "formula supervisors".
    pub fn describe(&self) -> String {
        if self.agents.len() == self.supervisors.state_counts().count() {
            return "outside agents".to_owned();
        }
        describe(self.source, self.on_surprise, self.agents)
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
