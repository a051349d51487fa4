//! Which properties the closed loop has, and a counterexample to each of the others.

use tickwire_model::Scenario;
use tickwire_synth::{Property, Verification, Witness};

use crate::caveats::Headline;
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
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let Self { scenario, supervision, verification, strict, loss_budget } = *self;
        let failure = verification.first_failure(strict);
        let Headline { words, tone } = headline(scenario, verification, strict, loss_budget);
        out.verdict("verify", scenario.name(), tone, &words);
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
fn headline(
    scenario: &Scenario,
    verification: &Verification,
    strict: bool,
    loss_budget: Option<u32>,
) -> Headline {
    let failure = verification.first_failure(strict);
    let mut words = match (verification.shortest_unsafe(), failure) {
        (Some(steps), _) => {
            format!("unsafe: an illegal state is {} away", counted(steps as u64, "step"))
        }
        // A stopped clock may be all that keeps the plant from an illegal state.
        _ if !verification.holds(Property::DeadlockFree) => {
            "fails: not deadlock-free, so time can stop".to_owned()
        }
        (None, Some((property, _))) => format!("fails: safe, but not {}", property.name()),
        (None, None) => "verified safe on the actual network".to_owned(),
    };
    if let Some(most) = loss_budget {
        words += &format!(", with at most {} lost in a row", counted(most.into(), "message"));
    }
    if failure.is_some() {
        return Headline { words, tone: Tone::Bad };
    }
    let can_stall = !verification.holds(Property::Live);
    Headline::new(words).unless_idle(scenario, &verification.inactivity, can_stall)
}

/// What `property` asks and, if it fails, why that may not count.
fn gloss(property: Property, holds: bool, strict: bool) -> String {
    let is_excused = !holds && !property.is_required(strict);
    let excuse = if is_excused { " (fails only under --strict)" } else { "" };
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
        _ => "time never stops",
    }
}

/// The counterexamples worth showing: an unsafe run is not told again as a blocking one.
fn failures(verification: &Verification) -> impl Iterator<Item = (Property, &Witness)> {
    let unsafe_run = verification.counterexamples.get(&Property::Safe);
    (verification.counterexamples.iter().map(|(&property, found)| (property, found)))
        .filter(move |&(property, found)| property == Property::Safe || Some(found) != unsafe_run)
}
