//! How the verdicts on a model that was not enumerated were reached.

use tickwire_synth::Method;

use crate::words::listed_in_full;

/// The methods that were used, in words.
pub(crate) fn decided_by(methods: impl Iterator<Item = Method> + Clone) -> String {
    let used = Method::ALL.iter().filter(|method| methods.clone().any(|used| used == **method));
    match used.map(|method| method.name().to_owned()).collect::<Vec<_>>() {
        names if names.is_empty() => "nothing was decided".to_owned(),
        names => format!("decided without listing the states, by {}", listed_in_full(&names)),
    }
}
