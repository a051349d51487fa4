//! Guesses who must tell whom of what.

use std::collections::{BTreeMap, BTreeSet};

use super::flags::Flags;
use super::parts::Part;
use super::subsystems::Layout;

/// The events to send, by sending and receiving subsystem.
pub(super) type Channels<'a> = BTreeMap<(usize, usize), BTreeSet<&'a str>>;

/// Each subsystem that takes part in a rule and can act is sent the others' events that move the rule.
pub(super) fn guess<'a>(
    rules: impl Iterator<Item = &'a Part>,
    layout: &Layout,
    flags: &Flags,
) -> Channels<'a> {
    let can_act: BTreeSet<usize> = (layout.owners.iter())
        .filter(|(event, _)| flags.of(event).controllable)
        .map(|(_, &owner)| owner)
        .collect();
    let mut channels = Channels::new();
    for rule in rules {
        let automaton = &rule.automaton;
        // For each event, how many legal transitions it has, and whether one changes the state.
        let is_legal = |state| !automaton.is_forbidden(state);
        let legal_states = automaton.states.len() - automaton.forbidden.len();
        let mut effects = vec![(0, false); automaton.events.len()];
        for transition in
            automaton.transitions.iter().filter(|each| is_legal(each.from) && is_legal(each.to))
        {
            let (count, moves) = &mut effects[transition.event as usize];
            (*count, *moves) = (*count + 1, *moves || transition.from != transition.to);
        }
        let (mut involved, mut news) = (BTreeSet::new(), Vec::new());
        for (event, (count, moves)) in automaton.events.iter().zip(effects) {
            let Some(&owner) = layout.owners.get(&*event.name) else { continue };
            involved.extend((moves || count < legal_states).then_some(owner));
            news.extend(
                (moves && flags.of(&event.name).observable).then_some((owner, &*event.name)),
            );
        }
        for &to in involved.intersection(&can_act) {
            for &(from, event) in news.iter().filter(|&&(from, _)| from != to) {
                channels.entry((from, to)).or_default().insert(event);
            }
        }
    }
    channels
}
