//! The libraries against the naive implementation, on the stored cases and on seeded models.
//!
//! `TICKWIRE_SEEDS=3000 cargo test --profile sweep theory -- --include-ignored --nocapture` tries
//! more seeds and prints how often each kind of case came up.

mod conditions;
mod limits;
mod margins;
mod naive_answers;
mod restriction;
mod suggestions;
mod synthesis;
mod verification;
mod witnesses;

use std::collections::BTreeMap;

use tickwire_model::spec::ScenarioSpec;
use tickwire_model::{Limits, Model, ModelKey, Scenario, Supervisors};
use tickwire_synth::{Analysis, Witness};

use crate::expected_answers::{answers, case_path};
use crate::naive::closed_loop::ClosedLoop;
use crate::naive::design::Design;
use crate::naive::network::steps_of;
use crate::naive::spec_file;
use crate::naive::table::{self, Table};
use crate::random_models::{deadlines_spec, random_spec, rounds_spec, seeds, to_toml};
use crate::support::Folder;

/// What supervisors must have to pass `verify`.
const REQUIRED: [&str; 5] = ["safe", "admissible", "nonblocking", "unsurprised", "deadlock_free"];

fn case(name: &str) -> ScenarioSpec {
    spec_file::parse(&std::fs::read_to_string(case_path(name)).unwrap())
}

/// The stored cases, then for each seed a general model and, in turns, one of a special family.
fn specs(usual_seeds: u64) -> impl Iterator<Item = ScenarioSpec> {
    let special = |seed: u64| [deadlines_spec, rounds_spec][seed as usize % 2](seed / 2);
    let cases = answers("model", 49).into_iter().map(|(name, _)| case(&name));
    let drawn = seeds(usual_seeds).flat_map(move |seed| [random_spec(seed), special(seed)]);
    // A few large models would take most of the time, so only a long run has them.
    let most_states = if seeds(usual_seeds).end > usual_seeds { 2000 } else { 100 };
    cases.chain(drawn.filter(move |spec| network_fits(spec, most_states)))
}

fn network_fits(spec: &ScenarioSpec, most_states: u64) -> bool {
    let mut limits = Limits::default();
    let scenario = Scenario::new(spec, &limits).unwrap();
    limits.max_states = most_states;
    scenario.size(ModelKey::Network, &limits).is_ok()
}

/// How often each kind of case came up, so that no test passes for want of it.
#[derive(Debug, Default)]
struct Tally(BTreeMap<String, usize>);

impl Tally {
    fn note(&mut self, what: impl ToString) {
        *self.0.entry(what.to_string()).or_default() += 1;
    }

    fn note_if(&mut self, happened: bool, what: impl ToString) {
        if happened {
            self.note(what);
        }
    }

    #[track_caller]
    fn saw(&self, kinds: &[impl AsRef<str>]) {
        for kind in kinds.iter().map(AsRef::as_ref) {
            assert!(self.0.get(kind) >= Some(&2), "too few cases of `{kind}` in {self:#?}");
        }
    }
}

/// Shows the scenario at fault if a test panics.
struct Suspect<'a>(&'a ScenarioSpec);

impl Drop for Suspect<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("{}", to_toml(self.0));
        }
    }
}

/// Calls `test` on each scenario. It returns `None` if something is too large for naive methods.
fn for_each(
    specs: impl Iterator<Item = ScenarioSpec>,
    mut test: impl FnMut(&Design, &Model, &mut Tally) -> Option<()>,
) -> Tally {
    let mut tally = Tally::default();
    let (mut done, mut too_large) = (0, 0);
    for spec in specs {
        let _suspect = Suspect(&spec);
        match Design::new(&spec).and_then(|design| test(&design, &model(&spec), &mut tally)) {
            Some(()) => done += 1,
            None => too_large += 1,
        }
    }
    println!("{done} models tested and {too_large} too large: {:#?}", tally.0);
    assert!(too_large * 4 < done, "{too_large} models were too large, and only {done} were not");
    tally
}

fn model(spec: &ScenarioSpec) -> Model {
    let limits = Limits::default();
    Model::new(&Scenario::new(spec, &limits).unwrap(), &limits).unwrap()
}

fn analysis(model: &Model) -> Analysis {
    Analysis::new(model, &Limits::default()).unwrap()
}

/// The product's supervisors, as the file that a user would get has them.
fn tables(spec: &ScenarioSpec, supervisors: &Supervisors) -> Vec<Table> {
    let mut file = Vec::new();
    tickwire_formats::write_supervisors(supervisors, &mut file).unwrap();
    table::from_json(spec, &serde_json::from_slice(&file).unwrap())
}

/// Tables as the product reads them from a file.
fn supervisors(spec: &ScenarioSpec, model: &Model, tables: &[Table]) -> Supervisors {
    let folder = Folder::new();
    let path = folder.write("own.json", table::to_json(spec, tables).to_string()).join("own.json");
    let file = tickwire_formats::read_supervisors(&path, model.scenario(), &Limits::default());
    file.unwrap().supervisors
}

/// Asserts that `witness` is a shortest run of `closed` to a failure of `property`.
#[track_caller]
fn assert_refutes(spec: &ScenarioSpec, closed: &ClosedLoop, property: &str, witness: &Witness) {
    let end = closed.graph.walk(&steps_of(spec, &witness.steps));
    let end = end.unwrap_or_else(|| panic!("not a run of the closed loop: {witness:#?}"));
    assert!(closed.failures[property].contains(&end), "{property} holds after {witness:#?}");
    assert_eq!(Some(witness.steps.len()), closed.shortest(property), "{property}: {witness:#?}");
}
