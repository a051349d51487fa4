//! Which properties the closed loop has, and a counterexample to each of the others.

use tickwire_model::Scenario;
use tickwire_synth::{LoopDecision, Property, ResponseTime, Witness};

use crate::caveats::Headline;
use crate::document::{ConditionRow, Document, Report, finding};
use crate::html::trace::Replayer;
use crate::html::{automata, network};
use crate::results::methods::decided_by;
use crate::results::response_times;
use crate::supervision::Supervision;
use crate::tone::Tone;
use crate::words::{counted, listed_in_full, sentence};

/// The result of `verify`.
pub struct VerifyReport<'a> {
    /// The plant and its actual network.
    pub scenario: &'a Scenario,
    /// What was verified.
    pub supervision: Supervision<'a>,
    /// What was found.
    pub decision: &'a LoopDecision,
    /// The best and worst case of each response.
    pub responses: &'a [ResponseTime],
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
        let Self { scenario, supervision, decision, responses, strict, loss_budget } = *self;
        let Headline { words, tone } = headline(scenario, decision, strict, loss_budget);
        out.verdict("verify", scenario.name(), tone, &words);
        if let Some((_, why)) = decision.first_failure(strict) {
            out.on_page(|page| page.explain(sentence(&why.message)));
        }
        let how = match decision.closed_loop {
            Some(size) => {
                format!("all {} of the closed loop explored", counted(size.states, "state"))
            }
            None => decided_by(decision.verdicts.methods.values().copied()),
        };
        out.circumstances(format!("{}; {how}", supervision.describe()));
        let row = |&property: &Property| {
            let holds = decision.verdicts.holds(property);
            let meaning = gloss(property, holds, strict);
            ConditionRow {
                name: property.name(),
                holds,
                is_required: property.is_required(strict),
                meaning,
            }
        };
        out.gap();
        out.conditions("property", Property::ALL.iter().map(row));
        let replayer = Replayer::new(scenario, Some(supervision));
        for (property, found) in failures(decision) {
            let name = property.name().replace('_', "-");
            out.heading(format!(
                "Why not {name}, in {}",
                counted(found.steps.len() as u64, "step")
            ));
            let ending = (Tone::failing(property.is_required(strict)), &*format!("not {name}"));
            out.witness(&replayer, found, ending);
        }
        response_times::write(out, responses, &replayer);
        out.on_page(|page| {
            network::add(page, scenario, scenario.actual());
            automata::add_supervisors(page, supervision);
        });
    }
}

/// The answer in a few words.
fn headline(
    scenario: &Scenario,
    decision: &LoopDecision,
    strict: bool,
    loss_budget: Option<u32>,
) -> Headline {
    let (verdicts, passed) = (&decision.verdicts, decision.passed(strict));
    let steps = |count: usize| counted(count as u64, "step");
    // A stopped clock may be all that keeps the plant from an illegal state.
    let is_safe = verdicts.all_hold([Property::Safe, Property::DeadlockFree]) == Some(true);
    let mut words = match (decision.first_failure(strict), decision.shortest_unsafe()) {
        (_, Some(count)) => format!("unsafe: an illegal state is {} away", steps(count)),
        (Some((Property::Safe, found)), None) => {
            format!("unsafe: an illegal state is at most {} away", steps(found.steps.len()))
        }
        _ if verdicts.holds(Property::DeadlockFree) == Some(false) => {
            "fails: not deadlock-free, so time can stop".to_owned()
        }
        (Some((property, _)), _) if is_safe => format!("fails: safe, but not {}", property.name()),
        (Some((property, _)), _) => format!("fails: not {}", property.name()),
        (None, _) if passed.is_some() => "verified safe on the actual network".to_owned(),
        (None, _) => {
            let open = Property::ALL
                .iter()
                .filter(|&&key| key.is_required(strict) && verdicts.holds(key).is_none());
            let open: Vec<String> = open.map(|key| key.name().replace('_', "-")).collect();
            let known = if is_safe { "safe, but " } else { "" };
            format!("undecided: {known}not known to be {}", listed_in_full(&open))
        }
    };
    if let Some(most) = loss_budget {
        words += &format!(", with at most {} lost in a row", counted(most.into(), "message"));
    }
    if passed != Some(true) {
        return Headline { words, tone: Tone::Bad };
    }
    let (live, inactivity) = (verdicts.holds(Property::Live), verdicts.inactivity.clone());
    match Headline::new(words).unless_idle(
        scenario,
        &inactivity.unwrap_or_default(),
        live == Some(false),
    ) {
        Headline { words, tone: Tone::Good } if live.is_none() => Headline {
            words: words + ", but whether the plant can stall is undecided",
            tone: Tone::Caution,
        },
        headline => headline,
    }
}

/// What was found of `property` and, unless it holds, why that may not count.
fn gloss(property: Property, holds: Option<bool>, strict: bool) -> String {
    let excuse = match holds {
        _ if property.is_required(strict) => "",
        Some(true) => "",
        Some(false) => " (fails only under --strict)",
        None => " (needed only under --strict)",
    };
    finding(holds, meaning(property)) + excuse
}

/// What is so if `property` holds, and what if it fails.
fn meaning(property: Property) -> [&'static str; 2] {
    match property {
        Property::Safe => {
            ["the plant never reaches an illegal state", "the plant can reach an illegal state"]
        }
        Property::Admissible => [
            "the supervisors hold back only what they may",
            "a supervisor holds back what it may not",
        ],
        Property::Nonblocking => {
            ["an accepted state stays reachable", "every accepted state can get out of reach"]
        }
        Property::Unsurprised => [
            "the supervisors have an entry for all that they see",
            "a supervisor can see what it has no entry for",
        ],
        Property::Permissive => ["nothing legal is held back", "something legal is held back"],
        Property::Live => ["no event is lost for good", "an event can be lost for good"],
        _ => ["time never stops", "time can stop"],
    }
}

/// The counterexamples worth showing: an unsafe run is not told again as a blocking one.
fn failures(decision: &LoopDecision) -> impl Iterator<Item = (Property, &Witness)> {
    let witnesses = &decision.verdicts.witnesses;
    let unsafe_run = witnesses.get(&Property::Safe);
    (witnesses.iter().map(|(&property, found)| (property, found)))
        .filter(move |&(property, found)| property == Property::Safe || Some(found) != unsafe_run)
}
