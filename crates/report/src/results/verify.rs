//! Which properties the closed loop has, and a counterexample to each of the others.

use tickwire_model::Scenario;
use tickwire_synth::{Property, Verification, Witness};

use crate::document::{ConditionRow, Document, Report};
use crate::html::network;
use crate::html::trace::Replayer;
use crate::supervision::Supervision;
use crate::tone::Tone;
use crate::words::{counted, sentence};

/// The result of `verify`.
pub struct VerifyReport<'a> {
    /// The plant and its actual network.
    pub scenario: &'a Scenario,
    /// What was verified.
    pub supervision: Supervision<'a>,
    /// What was found.
    pub verification: &'a Verification,
    /// Whether the supervisors must be permissive and live too.
    pub strict: bool,
    /// The most messages that a channel could lose in a row.
    pub loss_budget: Option<u32>,
}

impl Report for VerifyReport<'_> {
    fn write(&self, out: &mut Document) {
        let Self { scenario, supervision, verification, strict, loss_budget } = *self;
        let failure = verification.first_failure(strict);
        let verdict = verdict(verification, strict, loss_budget);
        out.verdict("verify", scenario.name(), Tone::proved(failure.is_none()), &verdict);
        if let Some((_, why)) = failure {
            out.on_page(|page| page.explain(sentence(&why.message)));
        }
        let states = counted(verification.closed_loop.states, "state");
        out.circumstances(format!(
            "{}; all {states} of the closed loop explored",
            supervision.describe()
        ));
        let row = |&property: &Property| {
            let (holds, is_required) = (verification.holds(property), property.is_required(strict));
            let meaning = gloss(property, holds, strict);
            ConditionRow { name: property.name(), holds, is_required, meaning }
        };
        out.gap();
        out.conditions("property", Property::ALL.iter().map(row));
        for (property, found) in failures(verification) {
            let name = property.name().replace('_', "-");
            out.heading(format!(
                "Why not {name}, in {}",
                counted(found.steps.len() as u64, "step")
            ));
            let ending = (Tone::failing(property.is_required(strict)), &*format!("not {name}"));
            out.witness(&Replayer::new(scenario, Some(supervision)), found, ending);
        }
        out.on_page(|page| network::add(page, scenario, scenario.actual()));
    }
}

/// The answer in a few words.
fn verdict(verification: &Verification, strict: bool, loss_budget: Option<u32>) -> String {
    let answer = match (verification.shortest_unsafe(), verification.first_failure(strict)) {
        (Some(steps), _) => {
            format!("unsafe: an illegal state is {} away", counted(steps as u64, "step"))
        }
        (None, Some((property, _))) => format!("fails: safe, but not {}", property.name()),
        (None, None) => "verified safe on the actual network".to_owned(),
    };
    match loss_budget {
        Some(most) => {
            format!("{answer}, with at most {} lost in a row", counted(most.into(), "message"))
        }
        None => answer,
    }
}

/// What `property` asks and, if it fails, why that may not count.
fn gloss(property: Property, holds: bool, strict: bool) -> String {
    let excuse = match (holds || property.is_required(strict), property.is_required(true)) {
        (true, _) => "",
        (false, true) => " (fails only under --strict)",
        (false, false) => " (for information)",
    };
    format!("{}{excuse}", meaning(property))
}

fn meaning(property: Property) -> &'static str {
    match property {
        Property::Safe => "the plant never reaches an illegal state",
        Property::Admissible => "the supervisors hold back only what they may",
        Property::Nonblocking => "an accepted state stays reachable",
        Property::Unsurprised => "the supervisors have an entry for all that they see",
        Property::Permissive => "nothing legal is held back",
        Property::Live => "no event is lost for good",
        _ => "something can always happen",
    }
}

/// The counterexamples worth showing: an unsafe run is not told again as a blocking one.
fn failures(verification: &Verification) -> impl Iterator<Item = (Property, &Witness)> {
    let unsafe_run = verification.counterexamples.get(&Property::Safe);
    (verification.counterexamples.iter().map(|(&property, found)| (property, found)))
        .filter(move |&(property, found)| property == Property::Safe || Some(found) != unsafe_run)
}
