//! A program written against the first release still compiles and passes.

// It is never edited, so later lints and styles must not ask for that.
#[allow(warnings, clippy::all)]
#[rustfmt::skip]
#[path = "../frozen/client/mod.rs"]
mod client;

#[test]
fn a_client_of_the_first_release_passes() {
    client::main(tempfile::tempdir().unwrap().path()).unwrap();
}
