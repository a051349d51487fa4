//! Tests of the whole product that need nothing but Rust and the checkout.

mod agent_faults;
mod agents;
mod delay_samples;
mod design_commands;
mod draft;
mod expected_answers;
mod export;
mod failed_writes;
mod foreign_readers;
mod foreign_writers;
mod format_2;
mod frozen_client;
mod frozen_files;
mod hostile_names;
mod html_reports;
mod import_circles;
mod inspect;
mod large_plants;
mod large_reports;
mod limits;
mod manual;
mod naive;
#[path = "../../benches/common/plants.rs"]
mod plants;
mod random_models;
mod replaying;
mod report_cases;
mod saved_files;
mod scenario_imports;
mod scenario_mistakes;
mod signals;
mod simulation;
mod statistics_csv;
mod supervisor_files;
mod support;
mod supremica_modules;
mod synthesis;
mod terminal;
mod theory;
#[path = "../../benches/common/transfer_line.rs"]
mod transfer_line;
mod verdicts;
