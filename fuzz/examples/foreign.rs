//! Every reader takes any bytes without a panic, and what it accepts survives being written.

#![no_main]

use std::collections::HashSet;
use std::path::Path;

use tickwire_formats::foreign::{self, Automaton, Format};
use tickwire_model::Limits;

fn check(automaton: &Automaton) {
    let names: HashSet<_> = automaton.states.iter().collect();
    assert_eq!(names.len(), automaton.states.len());
    foreign::write(automaton, Format::Dot, &mut std::io::sink()).unwrap();
    for (format, name) in [(Format::Gen, "a.gen"), (Format::Fsm, "a.fsm")] {
        if format == Format::Fsm && automaton.initial.len() != 1 {
            continue;
        }
        let mut written = Vec::new();
        foreign::write(automaton, format, &mut written).unwrap();
        let again =
            &foreign::parse(Path::new(name), &written, &Limits::default()).unwrap().automata[0];
        assert_eq!(again.states.len(), automaton.states.len());
        assert_eq!(again.transitions.len(), automaton.transitions.len());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for name in ["a.gen", "a.fsm", "a.xml", "a.xmd", "a.ads", "a"] {
        if let Ok(file) = foreign::parse(Path::new(name), bytes, &Limits::default()) {
            file.automata.iter().filter(|automaton| automaton.states.len() < 1000).for_each(check);
        }
    }
});
