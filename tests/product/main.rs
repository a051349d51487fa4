//! Tests of the whole product that need nothing but Rust and the checkout.
