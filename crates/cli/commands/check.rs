//! `tickwire check`

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Serialize;
use tickwire_formats::TraceHeader;
use tickwire_model::{AssumptionWarning, Limits, Model};
use tickwire_synth::{Analysis, Condition, Suggestion, Witness};

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;
use crate::output::Text;
use crate::report::{ReportFlag, pages};
use crate::{paths, witness};

pub const RESTRICT_ADVICE: &str =
    "`tickwire synth --restrict` looks for safe supervisors that allow less.";

/// Decide whether supervisors can achieve exactly the legal behaviour on the designed network
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire check line.toml
  tickwire check line.toml --save witnesses")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Save each witness in this folder, as a trace
    #[arg(long, value_name = "DIR")]
    save: Option<PathBuf>,

    #[command(flatten)]
    report: ReportFlag,
}

#[derive(Serialize)]
pub struct CheckReport {
    pub scenario: String,
    #[serde(flatten)]
    pub verdicts: BTreeMap<Condition, bool>,
    pub witnesses: BTreeMap<Condition, Witness>,
    pub suggestions: Vec<Suggestion>,
    pub warnings: Vec<AssumptionWarning>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    args.save.as_deref().map(paths::prepare_folder).transpose()?;
    let page = args.report.create(context)?;
    let model = context.model(&loaded)?;
    let report = CheckReport::new(&model, &Analysis::new(&model, &loaded.limits)?, &loaded.limits)?;
    if let Some(folder) = &args.save {
        let mut header = TraceHeader::default();
        header.scenario = Some(report.scenario.clone());
        for (condition, found) in report.failures() {
            witness::save(folder, condition.name(), &header, found)?;
        }
    }
    context.output.result(&report, |text| report.tell(text))?;
    page.write(|| pages::check(&report, &model))?;
    Ok(Outcome::fine_if(report.is_solvable()))
}

/// What `condition` asks, in a line.
pub fn meaning(condition: Condition) -> &'static str {
    match condition {
        Condition::Controllable => "whatever is illegal can be disabled or pre-empted",
        Condition::JointlyObservable => {
            "every supervisor knows when tick must wait, too (not required)"
        }
        Condition::Coobservable => "whenever an event must wait, a supervisor knows it",
        Condition::Closed => "the requirements are marked wherever the plant is",
        Condition::Nonblocking => "an accepted state stays reachable",
        _ => "controllable, coobservable, closed and nonblocking",
    }
}

impl CheckReport {
    pub fn new(model: &Model, analysis: &Analysis, limits: &Limits) -> Result<Self, Failure> {
        let mut witnesses = BTreeMap::new();
        for &condition in Condition::ALL {
            witnesses.extend(analysis.witness(condition, limits)?.map(|found| (condition, found)));
        }
        Ok(Self {
            scenario: model.scenario().name().to_owned(),
            verdicts: Condition::ALL.iter().map(|&key| (key, analysis.holds(key))).collect(),
            witnesses,
            suggestions: analysis.suggestions(limits)?,
            warnings: model.assumption_warnings(),
        })
    }

    pub fn is_solvable(&self) -> bool {
        self.verdicts[&Condition::Solvable]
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

    pub fn verdict(&self) -> &'static str {
        match self.is_solvable() {
            true => "solvable: supervisors can allow exactly the legal behaviour",
            false => "not solvable: no supervisors allow exactly the legal behaviour",
        }
    }

    /// What introduces the suggestions, or says why there is none.
    pub fn advice(&self) -> &'static str {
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

    pub fn tell(&self, text: &mut Text) {
        text.verdict(self.is_solvable(), format!("{}: {}", self.scenario, self.verdict()));
        let conditions = self.verdicts.iter().filter(|(key, _)| **key != Condition::Solvable);
        let row = |(&key, &holds): (&Condition, &bool)| {
            [key.name().to_owned(), witness::yes_or_no(holds), meaning(key).to_owned()]
        };
        text.table(&[], conditions.map(row));
        for (condition, found) in self.failures() {
            text.heading(format!("Why not {}", condition.name().replace('_', " ")));
            witness::tell(text, found);
        }
        if self.is_solvable() {
            return;
        }
        text.heading("What would help");
        text.indented(self.advice());
        self.suggestions.iter().for_each(|change| text.indented(format!("- {change}")));
        text.indented(RESTRICT_ADVICE);
    }
}
