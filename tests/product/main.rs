//! Tests of the whole product that need nothing but Rust and the checkout.

mod draft;
mod export;
mod foreign_readers;
mod foreign_writers;
mod inspect;
mod random_models;
mod support;
