//! How well each adversary catches a supervisor with one wrong decision.
//!
//! It counts steps and not time, so every machine prints the same tables.

#[path = "../tests/product/simulation/mutation.rs"]
mod mutation;

use std::error::Error;
use std::num::NonZeroUsize;
use std::path::Path;

use tickwire_model::{Limits, Model, OnSurprise, Supervisors};
use tickwire_sim::{Adversary, Simulation, StressSettings};
use tickwire_synth::{Property, Restriction, VerifyOptions, restrict, verify};

const SCENARIOS: [&str; 7] = [
    "production-line",
    "oven",
    "level-crossing",
    "radio-crossing",
    "load-lock",
    "transfer-line",
    "alarm",
];
const RUNS: u64 = 100;
const TICKS: u64 = 80;
/// The properties whose failure shows as a violation in some run.
const SHOWN_BY_A_RUN: [Property; 4] =
    [Property::Safe, Property::Admissible, Property::Unsurprised, Property::DeadlockFree];

type Fallible<T> = Result<T, Box<dyn Error>>;

/// What became of one scenario's mutants, or of all.
#[derive(Default)]
struct Tally {
    mutants: usize,
    /// Those that can only block, which no finite run need show.
    blocking_only: usize,
    /// For each harmful mutant and each adversary, the steps to its first violation.
    catches: Vec<Vec<Option<u64>>>,
}

impl Tally {
    /// The share caught and the median steps over those, and their 90th percentile.
    fn result(&self, adversary: usize) -> (f64, [u64; 2]) {
        let mut steps: Vec<u64> = self.catches.iter().filter_map(|row| row[adversary]).collect();
        steps.sort();
        let rank = |percent: usize| (steps.len() * percent).div_ceil(100).saturating_sub(1);
        let percentiles = [50, 90].map(|percent| steps.get(rank(percent)).copied().unwrap_or(0));
        (100.0 * steps.len() as f64 / self.catches.len() as f64, percentiles)
    }
}

/// The steps of a campaign up to its first violation.
fn steps_to_catch(simulation: &Simulation, adversary: Adversary) -> Fallible<Option<u64>> {
    let mut settings = StressSettings::default();
    (settings.runs, settings.ticks) = (RUNS, TICKS);
    (settings.adversary, settings.jobs) = (adversary, Some(NonZeroUsize::MIN));
    let report = simulation.stress(&settings, |_| {})?;
    let places = report.violations.iter().map(|found| (found.first_seed, found.first.step));
    let Some((seed, step)) = places.min() else { return Ok(None) };
    settings.runs = seed - settings.seed;
    let before = if settings.runs == 0 { 0 } else { simulation.stress(&settings, |_| {})?.steps };
    Ok(Some(before + step))
}

fn measure(name: &str) -> Fallible<Tally> {
    let limits = Limits::default();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("scenarios/{name}.toml"));
    let file = tickwire_formats::read_scenario(&path, &limits)?;
    let model = Model::new(&file.scenario, &limits)?;
    let Restriction::Found(correct) = restrict(&model, &limits)? else {
        return Err(format!("{name} has no correct supervisors to mutate").into());
    };
    let judge = |tables: &Supervisors| verify(&model, tables, VerifyOptions::default(), &limits);
    let open = Simulation::new(&model, &limits).with_conditions(&file.conditions)?;
    let mut tally = Tally::default();
    for mutant in mutation::mutants(&correct.supervisors) {
        tally.mutants += 1;
        let verdict = judge(&mutant)?;
        if SHOWN_BY_A_RUN.iter().all(|&property| verdict.holds(property)) {
            tally.blocking_only += usize::from(!verdict.holds(Property::Nonblocking));
            continue;
        }
        let simulation = open.clone().with_supervisors(&mutant, OnSurprise::Halt)?;
        let catches = Adversary::ALL.iter().map(|&each| steps_to_catch(&simulation, each));
        tally.catches.push(catches.collect::<Fallible<_>>()?);
    }
    Ok(tally)
}

fn main() -> Fallible<()> {
    let names: Vec<&str> = Adversary::ALL.iter().map(|adversary| adversary.name()).collect();
    println!("| Scenario | Mutants | Harmful | {} |", names.join(" | "));
    println!("| --- |{}", " ---: |".repeat(2 + names.len()));
    let mut all = Tally::default();
    for name in SCENARIOS {
        let tally = measure(name)?;
        let shares =
            (0..names.len()).map(|index| format!(" {:.0}% |", tally.result(index).0.floor()));
        let (harmful, shares) = (tally.catches.len(), shares.collect::<String>());
        println!("| `{name}` | {} | {harmful} |{shares}", tally.mutants);
        all.mutants += tally.mutants;
        all.blocking_only += tally.blocking_only;
        all.catches.extend(tally.catches);
    }
    println!("\n| Adversary | Caught | Median steps | 90th percentile |");
    println!("| --- | ---: | ---: | ---: |");
    for (index, name) in names.iter().enumerate() {
        let (share, [median, high]) = all.result(index);
        println!("| `{name}` | {share:.1}% | {median} | {high} |");
    }
    let (mutants, harmful, blocking) = (all.mutants, all.catches.len(), all.blocking_only);
    println!("\n{mutants} mutants: {harmful} harmful, and {blocking} more that only block.");
    Ok(())
}
