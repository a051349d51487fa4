//! Tests of the whole product that need nothing but Rust and the checkout.

mod foreign_readers;
mod foreign_writers;
mod support;
mod random_models;
