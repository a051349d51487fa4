//! What is written reads back the same, and what a format cannot hold is warned of.

use std::io::ErrorKind;
use std::path::Path;

use tickwire_formats::foreign::{self, Automaton, Event, Format, Transition};
use tickwire_model::Limits;

/// A ring whose states and events have the given names. The last state is initial.
fn ring(names: &[&str]) -> Automaton {
    let count = names.len() as u32;
    let mut ring = Automaton::default();
    ring.states = names.iter().map(|&name| name.to_owned()).collect();
    ring.events = names.iter().map(|&name| Event::new(name)).collect();
    ring.initial = vec![count - 1];
    ring.marked = Some(vec![0]);
    let step = |from| Transition { from, event: from, to: (from + 1) % count };
    ring.transitions = (0..count).map(step).collect();
    ring
}

fn round_trip(automaton: &Automaton, format: Format) -> (Automaton, Vec<String>) {
    let mut bytes = Vec::new();
    let warnings = foreign::write(automaton, format, &mut bytes).unwrap();
    (
        foreign::parse(Path::new("written"), &bytes, &Limits::default())
            .unwrap()
            .automata
            .remove(0),
        warnings,
    )
}

#[test]
fn a_generator_keeps_its_flags_and_names_that_look_like_syntax() {
    let mut automaton = ring(&["10", "0x3", "+C+", "%a", "<T>", "a&amp;b", "it's"]);
    automaton.name = Some("a \"ring\" <é>".to_owned());
    automaton.events[0].controllable = true;
    automaton.events[1].observable = false;
    automaton.events[2].forcible = true;
    assert_eq!(round_trip(&automaton, Format::Gen), (automaton, vec![]));
}

#[test]
fn names_that_a_format_cannot_hold_are_escaped_with_a_warning() {
    let automaton = ring(&["a b", "a%20b", "α#", " t\tu"]);
    let (generator, warnings) = round_trip(&automaton, Format::Gen);
    assert_eq!(generator.states, ["a%20b", "a%2520b", "%CE%B1%23", "%20t%09u"]);
    assert!(warnings[0].contains("%CE%B1%23"), "{warnings:?}");

    let (fsm, warnings) = round_trip(&automaton, Format::Fsm);
    assert_eq!(fsm.states, ["%20t%09u", "a b", "a%2520b", "α#"]);
    assert_eq!((fsm.marked, fsm.transitions.len(), warnings.len()), (Some(vec![1]), 4, 1));
}

#[test]
fn fsm_warns_of_forcible_and_blocked_events_and_illegal_states() {
    let mut automaton = ring(&["a", "b"]);
    automaton.events[0].forcible = true;
    automaton.events.push(Event::new("never"));
    automaton.forbidden = vec![1];
    let (_, warnings) = round_trip(&automaton, Format::Fsm);
    let endings = ["forcible: \"a\"", "transition: \"never\"", "illegal: \"b\""];
    assert_eq!(warnings.len(), endings.len());
    assert!(warnings.iter().zip(endings).all(|(warning, end)| warning.ends_with(end)));
}

#[test]
fn an_automaton_that_cannot_be_written_is_an_error() {
    let (mut two_starts, mut dangling) = (ring(&["a", "b"]), ring(&["a", "b"]));
    two_starts.initial = vec![0, 1];
    dangling.transitions[1].to = 2;
    for (automaton, format) in [(two_starts, Format::Fsm), (dangling, Format::Dot)] {
        let error = foreign::write(&automaton, format, &mut Vec::new()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::InvalidInput);
    }
}

#[test]
fn tick_is_preemptible_and_not_controllable() {
    let path = crate::support::fault("oven-unforced.toml");
    let export = |format| crate::support::tickwire(&["export", &path, "plant", "--format", format]);
    export("gen").exits(0).prints("\"tick\" +P+").prints("\"load\" +C+");
    export("fsm").exits(0).complains("only a forcible event may hold `tick` back");
}

#[test]
fn no_fsm_name_starts_as_a_python_tuple() {
    let (fsm, warnings) = round_trip(&ring(&["b(1)", "('idle', 'a')[go:1]"]), Format::Fsm);
    assert!(fsm.states.iter().any(|name| name == "%28'idle', 'a')[go:1]"), "{:?}", fsm.states);
    assert_eq!(warnings.len(), 1);
}
