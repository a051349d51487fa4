//! States are declared by use, so a misspelt one silently becomes a state of its own.

use std::collections::BTreeMap;

use tickwire_model::likely_name;
use tickwire_model::spec::AutomatonSpec;

use crate::document::Node;

/// Larger automata are not typed in, and comparing their names would take long.
const MAX_TYPED_STATES: usize = 200;
/// Shorter names, such as `up` and `on`, are near each other by chance.
const MIN_NAME_CHARS: usize = 4;

/// A warning for each state that is named only once, and nearly as another is.
pub(super) fn warnings(spec: &AutomatonSpec, rows: Node) -> Vec<String> {
    let ends = || {
        spec.transitions
            .iter()
            .enumerate()
            .flat_map(|(row, [from, _, to])| [(row, from), (row, to)])
    };
    let mut mentions = BTreeMap::<&str, usize>::new();
    let elsewhere = [&spec.initial].into_iter().chain(spec.marked.iter().flatten());
    for state in ends().map(|(_, state)| state).chain(elsewhere) {
        *mentions.entry(state).or_default() += 1;
    }
    if mentions.len() > MAX_TYPED_STATES {
        return Vec::new();
    }
    let warning = |(row, state): (usize, &String)| {
        if mentions[state.as_str()] > 1 || state.chars().count() < MIN_NAME_CHARS {
            return None;
        }
        // `step4` is no misspelling of `step3`.
        let letters = |name: &str| name.replace(|c: char| c.is_ascii_digit(), "");
        let others = mentions.keys().copied().filter(|other| letters(other) != letters(state));
        let likely = likely_name(state, others)?;
        let message = format!(
            "state `{state}` of `{}` is named only here; did you mean `{likely}`?",
            spec.name
        );
        Some(rows.item(row)?.warning(&message))
    };
    ends().filter_map(warning).collect()
}
