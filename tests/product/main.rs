//! Tests of the whole product that need nothing but Rust and the checkout.

mod agent_faults;
mod agents;
mod delay_samples;
mod draft;
mod expected_answers;
mod export;
mod failed_writes;
mod foreign_readers;
mod foreign_writers;
mod frozen_files;
mod hostile_names;
mod inspect;
mod limits;
mod naive;
mod random_models;
mod replaying;
mod saved_files;
mod scenario_imports;
mod scenario_mistakes;
mod statistics_csv;
mod simulation;
mod supervisor_files;
mod support;
mod terminal;
mod theory;
