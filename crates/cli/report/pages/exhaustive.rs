//! The pages of `check` and `verify`: a table of conditions, and why each one fails that does.

use tickwire_model::Model;
use tickwire_synth::{Condition, Property, Verification};

use super::{network, witness};
use crate::commands::check::{self, CheckReport};
use crate::commands::verify;
use crate::failure::Failure;
use crate::output::{counted, story};
use crate::report::page::{Page, Tone};
use crate::report::trace::Stage;
use crate::report::words::{code, sentence};
use crate::supervision::Chosen;
use crate::witness::yes_or_no;

/// How a condition that fails is marked.
fn tone(is_required: bool) -> Tone {
    if is_required { Tone::Bad } else { Tone::Caution }
}

fn row(name: &str, holds: bool, failing: Tone, meaning: String) -> (&'static str, Vec<String>) {
    let tone = if holds { Tone::Good } else { failing };
    (tone.class(), vec![code(name), yes_or_no(holds), meaning])
}

pub fn check(report: &CheckReport, model: &Model) -> Result<Page, Failure> {
    let solvable = report.is_solvable();
    let mut page = Page::new("check", &report.scenario, Tone::proved(solvable), report.verdict());
    if !solvable {
        page.explain(sentence(&report.witnesses[&Condition::Solvable].message));
    }
    page.circumstances("judged on the network that the supervisors are designed for");
    let failing = |condition| tone(condition != Condition::JointlyObservable);
    let conditions = report.verdicts.iter().filter(|(key, _)| **key != Condition::Solvable);
    let rows = conditions
        .map(|(&key, &holds)| row(key.name(), holds, failing(key), check::meaning(key).into()));
    page.marked_table(&["condition", "holds", "meaning"], rows);

    let designed = model.scenario().designed();
    let on_design = model.with_channels(designed.to_vec(), designed.to_vec());
    for (condition, found) in report.failures() {
        let name = condition.name().replace('_', " ");
        page.heading(format!("Why not {name}"));
        let title = (failing(condition), &*format!("not {name}"));
        witness::add(&mut page, &Stage::new(&on_design, None), found, title)?;
    }
    if !solvable {
        page.heading("What would help");
        page.text(report.advice());
        page.list(report.suggestions.iter().map(ToString::to_string));
        page.text(check::RESTRICT_ADVICE);
    }
    if !report.warnings.is_empty() {
        page.heading("Assumptions that the plant breaks");
        page.list(report.warnings.iter().map(|warning| match warning.witness.as_slice() {
            [] => format!("{}, the initial state", warning.message),
            steps => format!("{}, after {}", warning.message, code(&story(steps))),
        }));
    }
    network::add(&mut page, model.scenario(), designed);
    Ok(page)
}

pub fn verify(
    verification: &Verification,
    (model, chosen): (&Model, &Chosen),
    strict: bool,
    loss_budget: Option<u32>,
) -> Result<Page, Failure> {
    let (scenario, failure) = (model.scenario(), verification.first_failure(strict));
    let verdict = verify::verdict(verification, strict, loss_budget);
    let mut page = Page::new("verify", scenario.name(), Tone::proved(failure.is_none()), &verdict);
    if let Some((_, why)) = failure {
        page.explain(sentence(&why.message));
    }
    page.circumstances(verify::circumstances(verification, chosen));
    let failing = |property: Property| tone(property.is_required(strict));
    let rows = Property::ALL.iter().map(|&key| {
        let holds = verification.holds(key);
        row(key.name(), holds, failing(key), verify::gloss(key, holds, strict))
    });
    page.marked_table(&["property", "holds", "meaning"], rows);
    for (property, found) in verify::failures(verification) {
        let name = property.name().replace('_', "-");
        page.heading(format!("Why not {name}, in {}", counted(found.steps.len() as u64, "step")));
        let title = (failing(property), &*format!("not {name}"));
        witness::add(&mut page, &Stage::new(model, Some(chosen)), found, title)?;
    }
    network::add(&mut page, scenario, scenario.actual());
    Ok(page)
}
