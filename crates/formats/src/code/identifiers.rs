//! Users' names as parts of identifiers that both C and Structured Text accept.

use std::collections::HashSet;

/// Keeps C's external names distinct within the 31 characters that C99 promises to compare.
pub(super) const SUBSYSTEM_CHARS: usize = 16;
pub(super) const EVENT_CHARS: usize = 32;

/// Letters, digits and single underscores, distinct even if case is ignored. A name that is of
/// that form already keeps its spelling, unless it differs from an earlier one only in case.
pub(super) fn identifiers(names: &[&str], max_chars: usize) -> Vec<String> {
    let stems: Vec<String> = names.iter().map(|name| stem(name, max_chars)).collect();
    let mut taken = HashSet::new();
    let mut claim = |identifier: &str| taken.insert(identifier.to_ascii_lowercase());
    let kept: Vec<bool> =
        stems.iter().zip(names).map(|(stem, name)| stem == name && claim(stem)).collect();
    let identifier = |(stem, kept): (&String, bool)| {
        let (mut identifier, mut number) = (stem.clone(), 1);
        while !kept && !claim(&identifier) {
            number += 1;
            identifier = format!("{stem}_{number}");
        }
        identifier
    };
    stems.iter().zip(kept).map(identifier).collect()
}

fn stem(name: &str, max_chars: usize) -> String {
    let words = name.split(|character: char| !character.is_ascii_alphanumeric());
    let mut stem = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
    stem.truncate(max_chars);
    match stem.trim_end_matches('_') {
        "" => "x".to_owned(),
        stem => stem.to_owned(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_names_keep_their_spelling_and_the_rest_give_way() {
        let names = ["a b", "a_b", "A_B", "a_b_2", "α", "β", "__go__", "very_long"];
        let expected = ["a_b_3", "a_b", "A_B_4", "a_b_2", "x", "x_2", "go", "very"];
        assert_eq!(identifiers(&names, 5), expected);
    }
}
