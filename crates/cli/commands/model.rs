//! `tickwire model`

use clap::builder::PossibleValuesParser;
use serde_json::{Map, json};
use tickwire_model::ModelKey;
use tickwire_report::grouped;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::flags::ScenarioFlags;

/// Each automaton's name here, its name in the paper, and what it is.
const AUTOMATA: [(ModelKey, &str, &str, &str); 4] = [
    (ModelKey::Plant, "plant", "G", "all that can happen"),
    (ModelKey::LegalPlant, "legal_plant", "H", "what may happen"),
    (ModelKey::Network, "network", "G̃", "G with the designed channels' queues"),
    (ModelKey::LegalNetwork, "legal_network", "H̃", "H with the designed channels' queues"),
];

/// Count the states and transitions of the plant and of its network
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tickwire model line.toml
  tickwire model line.toml --only legal_network --max-states 200M")]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioFlags,

    /// Count this automaton alone; may be repeated
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    #[arg(value_parser = PossibleValuesParser::new(AUTOMATA.map(|(_, name, ..)| name)))]
    only: Vec<String>,
}

pub fn run(args: &Args, context: &Context) -> Result<Outcome, Failure> {
    let loaded = context.load(&args.scenario)?;
    // Built for its warnings. If it passes a limit, then so does each of the four.
    context.model(&loaded)?;
    let scenario = &loaded.file.scenario;
    let (mut json, mut rows, mut failure) = (Map::new(), Vec::new(), None);
    for (key, name, symbol, meaning) in AUTOMATA {
        let is_wanted = args.only.is_empty() || args.only.iter().any(|only| only == name);
        if !is_wanted || context.stopped().is_some() {
            continue;
        }
        // H̃ may fit where G̃ does not, so one limit does not end the count.
        // But G̃ is larger than G, so if that did not fit there is no use in trying.
        let counted = match &failure {
            Some(earlier) if key == ModelKey::Network => Err(Failure::clone(earlier)),
            _ => scenario.size(key, &loaded.limits).map_err(Failure::from),
        };
        let [states, transitions] = match counted {
            Ok(size) => {
                json.insert(name.to_owned(), json!(size));
                [size.states, size.transitions].map(grouped)
            }
            Err(limit) => {
                failure.get_or_insert(limit);
                ["-", "-"].map(str::to_owned)
            }
        };
        rows.push([name.to_owned(), symbol.to_owned(), states, transitions, meaning.to_owned()]);
    }
    let failure = context.stopped().or(failure);
    if let Some(failure) = &failure {
        json.insert("error".to_owned(), json!(failure));
    }
    context.output.result(&json, |text| {
        text.heading(scenario.name());
        text.table(&["", "", "states", "transitions"], rows);
    })?;
    failure.map_or(Ok(Outcome::Fine), Err)
}
