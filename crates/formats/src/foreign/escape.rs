//! Spells names for formats that cannot hold every character.

use std::borrow::Cow;
use std::fmt::Write;

use super::Automaton;
use super::builder::about;

/// Whether a format can hold a character; the flag says that it is first or last in its name.
type Allowed = fn(char, bool) -> bool;

/// The names of an automaton as they are written.
pub(super) struct Names<'a> {
    automaton: &'a Automaton,
    states: Vec<Cow<'a, str>>,
    events: Vec<Cow<'a, str>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(automaton: &'a Automaton, allowed: Allowed) -> Self {
        let (states, events) = (automaton.states.iter(), automaton.events.iter());
        Self {
            automaton,
            states: states.map(|name| escape(name, allowed)).collect(),
            events: events.map(|event| escape(&event.name, allowed)).collect(),
        }
    }

    pub(super) fn state(&self, index: u32) -> &str {
        &self.states[index as usize]
    }

    pub(super) fn event(&self, index: u32) -> &str {
        &self.events[index as usize]
    }

    /// Lists the names that had to change.
    pub(super) fn warning(&self, format: &str) -> Option<String> {
        let all = self.events.iter().chain(&self.states);
        let changed = all.filter(|name| matches!(name, Cow::Owned(_)));
        let text = format!("characters that {format} cannot hold are written as %XX (UTF-8 bytes)");
        about(&text, changed.map(AsRef::as_ref))
    }

    /// Lists the forbidden states, for a format that cannot tell them from the others.
    pub(super) fn forbidden_warning(&self, format: &str) -> Option<String> {
        let forbidden = self.automaton.forbidden.iter();
        let text = format!("{format} cannot say that a state is illegal");
        about(&text, forbidden.map(|&state| self.state(state)))
    }
}

/// Percent-encodes what is not allowed. Different names stay different, and a name is spelled the
/// same in every file, so exported automata still synchronise.
fn escape(name: &str, allowed: Allowed) -> Cow<'_, str> {
    if name.is_empty() {
        // No UTF-8 text holds this byte.
        return Cow::Owned("%FF".to_owned());
    }
    let keeps = |(offset, character): (usize, char)| {
        let rest = &name.as_bytes()[offset + character.len_utf8()..];
        let looks_escaped = character == '%'
            && matches!(rest, [high, low, ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit());
        !looks_escaped && allowed(character, offset == 0 || rest.is_empty())
    };
    if name.char_indices().all(keeps) {
        return Cow::Borrowed(name);
    }
    let mut escaped = String::new();
    for (offset, character) in name.char_indices() {
        if keeps((offset, character)) {
            escaped.push(character);
        } else {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                let _ = write!(escaped, "%{byte:02X}");
            }
        }
    }
    Cow::Owned(escaped)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn all_short_names_stay_distinct() {
        let mut names = BTreeSet::from([String::new()]);
        for _ in 0..5 {
            let longer = |name| "% 205F".chars().map(move |last| format!("{name}{last}"));
            names.extend(names.clone().iter().flat_map(longer));
        }
        let no_blank: Allowed = |character, _| character != ' ';
        let escaped: BTreeSet<_> = names.iter().map(|name| escape(name, no_blank)).collect();
        assert_eq!(escaped.len(), names.len());
        assert_eq!(escape("5% a", no_blank), "5%%20a");
    }
}
