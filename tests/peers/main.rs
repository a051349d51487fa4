//! The second tier: tests that need a peer tool, a browser, Slurm or the shared files. `.ci/run` sets them up.

#[path = "../product/support.rs"]
mod support;

mod exports;
mod generated_code;
mod published_models;
mod python_agent;
