//! Whether supervisors can allow exactly the legal behaviour, and if not, why.

use std::collections::BTreeMap;

use serde::Serialize;
use tickwire_model::{AssumptionWarning, Scenario};
use tickwire_synth::{Condition, DesignDecision, Inactivity, Method, Suggestion, Witness};

use crate::caveats::{ActualNetwork, Headline};
use crate::document::{ConditionRow, Document, Report, finding};
use crate::html::network;
use crate::html::page::Page;
use crate::html::trace::Replayer;
use crate::results::methods::decided_by;
use crate::tone::Tone;
use crate::words::{code, sentence, story};

/// The result of `check`. Serialized, it is that command's JSON.
#[derive(Serialize)]
pub struct CheckReport<'a> {
    /// What was checked.
    #[serde(serialize_with = "by_name")]
    pub scenario: &'a Scenario,
    /// Whether each condition holds; `None` if that was not decided.
    #[serde(flatten)]
    pub verdicts: BTreeMap<Condition, Option<bool>>,
    /// The method that decided each.
    pub method: BTreeMap<Condition, Option<Method>>,
    /// Why each one fails that does.
    pub witnesses: BTreeMap<Condition, Witness>,
    /// Changes that would each make it solvable.
    pub suggestions: Vec<Suggestion>,
    /// Whether a limit kept some change from being checked.
    pub suggestions_cut_short: bool,
    /// What never happens in the legal plant, if that was found.
    #[serde(flatten, serialize_with = "or_nulls")]
    pub inactivity: Option<Inactivity>,
    /// How the actual network compares with the one that was judged.
    pub actual_network: ActualNetwork,
    /// The paper's assumptions that the plant breaks.
    pub warnings: Vec<AssumptionWarning>,
}

fn by_name<S: serde::Serializer>(scenario: &Scenario, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_str(scenario.name())
}

fn or_nulls<S: serde::Serializer>(
    found: &Option<Inactivity>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let found = found.as_ref();
    serializer
        .collect_map([("never", found.map(|it| &it.never)), ("idle", found.map(|it| &it.idle))])
}

impl Report for CheckReport<'_> {
    fn tick_length(&self) -> Option<std::time::Duration> {
        self.scenario.tick_length()
    }

    fn write(&self, out: &mut Document) {
        let scenario = self.scenario;
        let Headline { words, tone } = self.headline();
        out.verdict("check", scenario.name(), tone, &words);
        out.on_page(|page| {
            if let Some(why) = self.witnesses.get(&Condition::Solvable) {
                page.explain(sentence(&why.message));
            }
            page.circumstances("judged on the network that the supervisors are designed for");
        });
        let methods = self.method.values().flatten().copied();
        if self.method[&Condition::Solvable] != Some(Method::Enumeration) {
            out.circumstances(decided_by(methods));
        }
        let is_required = |condition| condition != Condition::JointlyObservable;
        let row = |(&key, &holds): (&Condition, &Option<bool>)| ConditionRow {
            name: key.name(),
            holds,
            is_required: is_required(key),
            meaning: finding(holds, meaning(key)),
        };
        let conditions = self.verdicts.iter().filter(|(key, _)| **key != Condition::Solvable);
        out.conditions("condition", conditions.map(row));

        let designed = scenario.designed();
        let on_design = scenario.with_channels(designed.to_vec(), designed.to_vec());
        for (condition, found) in self.failures() {
            let name = condition.name().replace('_', " ");
            out.heading(format!("Why not {name}"));
            let ending = (Tone::failing(is_required(condition)), &*format!("not {name}"));
            out.witness(&Replayer::new(&on_design, None), found, ending);
        }
        if self.holds(Condition::Solvable) == Some(false) {
            out.heading("What would help");
            out.paragraph(self.advice());
            out.list(self.suggestions.iter().map(ToString::to_string));
            if self.suggestions_cut_short {
                out.paragraph(
                    "A limit kept some changes from being checked, so there may be more. Raise it \
                     with --max-states or --max-memory.",
                );
            }
            out.paragraph(
                "`tickwire synth --restrict` looks for safe supervisors that allow less.",
            );
        }
        out.on_page(|page| {
            self.add_warnings(page);
            network::add(page, scenario, designed);
        });
    }
}

impl<'a> CheckReport<'a> {
    /// The report of `decision`.
    pub fn new(
        scenario: &'a Scenario,
        decision: &DesignDecision,
        warnings: Vec<AssumptionWarning>,
    ) -> Self {
        let (verdicts, all) = (&decision.verdicts, Condition::ALL.iter());
        Self {
            scenario,
            verdicts: all.clone().map(|&key| (key, verdicts.holds(key))).collect(),
            method: all.map(|key| (*key, verdicts.methods.get(key).copied())).collect(),
            witnesses: verdicts.witnesses.clone(),
            suggestions: decision.advice.suggestions.clone(),
            suggestions_cut_short: decision.advice.cut_short.is_some(),
            inactivity: verdicts.inactivity.clone(),
            actual_network: ActualNetwork::of(scenario),
            warnings,
        }
    }

    fn holds(&self, condition: Condition) -> Option<bool> {
        self.verdicts.get(&condition).copied().flatten()
    }

    /// The witnesses worth showing: those that repeat another are left out.
    pub fn failures(&self) -> impl Iterator<Item = (Condition, &Witness)> {
        let repeats = |condition, found| match condition {
            Condition::JointlyObservable => {
                self.witnesses.get(&Condition::Coobservable) == Some(found)
            }
            _ => condition == Condition::Solvable,
        };
        self.witnesses
            .iter()
            .map(|(&key, found)| (key, found))
            .filter(move |&(key, found)| !repeats(key, found))
    }

    fn headline(&self) -> Headline {
        match self.holds(Condition::Solvable) {
            Some(true) => {
                return Headline::new(
                    "solvable: supervisors can allow exactly the legal behaviour",
                )
                .on_designed_network(self.scenario)
                .unless_idle(
                    self.scenario,
                    &self.inactivity.clone().unwrap_or_default(),
                    false,
                );
            }
            None => {
                let words = "undecided: no condition was found to fail, but not all are proved";
                return Headline { words: words.to_owned(), tone: Tone::Bad };
            }
            Some(false) => {}
        }
        let fails = |condition| self.holds(condition) == Some(false);
        let reason = if fails(Condition::Controllable) || fails(Condition::Coobservable) {
            "no supervisors allow exactly the legal behaviour"
        } else if fails(Condition::DeadlockFree) {
            "time can stop in the legal behaviour"
        } else if self.verdicts.values().any(Option::is_none) {
            if fails(Condition::Nonblocking) {
                "the legal behaviour can block"
            } else {
                "the marking differs"
            }
        } else if fails(Condition::Nonblocking) {
            "supervisors can allow exactly the legal behaviour, but it can block"
        } else {
            "supervisors can allow exactly the legal behaviour, and only the marking differs"
        };
        let headline = Headline::new(format!("not solvable: {reason}"));
        // The other conditions are the same on any network.
        let headline = match fails(Condition::Coobservable) {
            true => headline.on_designed_network(self.scenario),
            false => headline,
        };
        Headline { tone: Tone::Bad, ..headline }
    }

    /// What introduces the suggestions, or says why there is none.
    fn advice(&self) -> &'static str {
        let needs_network = |key: &Condition| {
            matches!(
                key,
                Condition::JointlyObservable | Condition::Coobservable | Condition::Solvable
            )
        };
        match (self.suggestions.is_empty(), self.witnesses.keys().all(needs_network)) {
            (false, _) => "Each of these changes alone makes it solvable:",
            (true, true) => "No single change to a channel was found that makes it solvable.",
            (true, false) => {
                "No network makes it solvable: the cause lies in the plant and its rules."
            }
        }
    }

    /// The terminal has had these on standard error.
    fn add_warnings(&self, page: &mut Page) {
        if !self.warnings.is_empty() {
            page.heading("Assumptions that the plant breaks");
            page.list(self.warnings.iter().map(|warning| match warning.witness.as_slice() {
                [] => format!("{}, the initial state", warning.message),
                steps => format!("{}, after {}", warning.message, code(&story(steps))),
            }));
        }
    }
}

/// What is so if `condition` holds, and what if it fails.
fn meaning(condition: Condition) -> [&'static str; 2] {
    match condition {
        Condition::Controllable => [
            "whatever is illegal can be disabled or pre-empted",
            "something illegal can be neither disabled nor pre-empted",
        ],
        Condition::JointlyObservable => [
            "every supervisor knows when tick must wait, too (not required)",
            "a supervisor cannot tell when an event or tick must wait (not required)",
        ],
        Condition::Coobservable => [
            "whenever an event must wait, a supervisor knows it",
            "an event must wait when no supervisor can know it",
        ],
        Condition::Closed => [
            "the requirements are marked wherever the plant is",
            "the plant is marked where a requirement is not",
        ],
        Condition::Nonblocking => {
            ["an accepted state stays reachable", "every accepted state can get out of reach"]
        }
        Condition::DeadlockFree => [
            "time never stops: tick or an event is always legal",
            "time can stop, with neither tick nor an event legal",
        ],
        _ => ["all the required conditions hold", "a required condition fails"],
    }
}
