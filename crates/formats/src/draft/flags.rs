//! One set of flags for each event, however many files give it some.

use std::collections::{BTreeSet, HashMap};

use super::parts::Part;
use super::roles::Use;
use crate::foreign::{Event, about};

pub(super) struct Flags<'a> {
    /// Where the files disagree, the flags under which a supervisor can do least.
    agreed: HashMap<&'a str, Event>,
    disputed: BTreeSet<&'a str>,
}

impl<'a> Flags<'a> {
    pub(super) fn new(parts: &'a [Part], uses: &[Use]) -> Self {
        let mut flags = Self { agreed: HashMap::new(), disputed: BTreeSet::new() };
        for (part, _) in parts.iter().zip(uses).filter(|&(part, used)| has_a_say(part, used)) {
            for event in part.automaton.events.iter().filter(|event| event.name != "tick") {
                let agreed = flags.agreed.entry(&event.name).or_insert_with(|| event.clone());
                if agreed != event {
                    agreed.controllable &= event.controllable;
                    agreed.observable &= event.observable;
                    agreed.forcible &= event.forcible;
                    flags.disputed.insert(&event.name);
                }
            }
        }
        flags
    }

    pub(super) fn of(&self, event: &str) -> Event {
        self.agreed.get(event).cloned().unwrap_or_else(|| Event::new(event))
    }

    pub(super) fn is_disputed(&self, event: &str) -> bool {
        self.disputed.contains(event)
    }

    pub(super) fn warnings(&self) -> Option<String> {
        let text = "the automata disagree on the flags of these events, so each is taken as \
                    uncontrollable, unobservable or not forcible if any automaton says so";
        about(text, self.disputed.iter().copied())
    }
}

/// libFAUDES saves most rules with no flags at all, which says nothing of their events.
fn has_a_say(part: &Part, used: &Use) -> bool {
    let has_flags = || {
        let is_flagged = |event: &Event| event.controllable || event.forcible || !event.observable;
        !part.file.to_ascii_lowercase().ends_with(".gen")
            || part.automaton.events.iter().any(is_flagged)
    };
    *used == Use::Plant || used.is_kept() && has_flags()
}
