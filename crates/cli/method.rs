//! The flag that forces a method, and what the commands that have it share.

use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::{Value, json};
use tickwire_synth::{Decider, Method, Verdicts};

use crate::context::{Context, Loaded};
use crate::failure::{Failure, Outcome};

#[derive(clap::Args)]
pub struct MethodFlag {
    /// Decide by this method alone [default: whichever can]
    #[arg(long, value_name = "METHOD", value_parser = method())]
    method: Option<Method>,
}

fn method() -> impl TypedValueParser<Value = Method> {
    PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| {
        Method::ALL.iter().copied().find(|method| method.name() == name).ok_or("no such method")
    })
}

impl MethodFlag {
    /// Puts `question` to a decider, and warns of what a legal plant built for it assumes.
    pub fn decide<T>(
        &self,
        context: &Context,
        loaded: &Loaded,
        question: impl FnOnce(&mut Decider) -> Result<T, tickwire_synth::Error>,
    ) -> Result<T, Failure> {
        let mut decider = match loaded.model.get() {
            Some(model) => Decider::of_model(model, self.method),
            None => Decider::new(&loaded.file.scenario, self.method),
        };
        let answer = question(&mut decider);
        if let (None, Some(model)) = (loaded.model.get(), decider.model()) {
            context.adopt(loaded, model.clone());
        }
        Ok(answer?)
    }
}

/// How a command with this `answer` ends. With none it fails, and `json` says so as well.
pub fn outcome<K>(
    answer: Option<bool>,
    verdicts: &Verdicts<K>,
    json: &mut Value,
) -> Result<Outcome, Failure> {
    answer.map(Outcome::fine_if).ok_or_else(|| {
        let failure = verdicts.limit.clone().map_or_else(Failure::undecided, Failure::from);
        json["error"] = json!(failure);
        failure
    })
}
