//! Any text is a scenario or an error, and never a panic.

#![no_main]

use tickwire_model::Limits;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let mut limits = Limits::default();
    (limits.max_states, limits.max_memory_bytes) = (2000, 16 << 20);
    if let Err(error) = tickwire_formats::parse_scenario("s.toml".as_ref(), text, &limits) {
        assert!(!error.message().is_empty());
    }
});
