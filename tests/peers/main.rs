//! The second tier: tests that need a peer tool, a browser, Slurm or the shared files. `.ci/run` sets them up.

#[path = "../product/support.rs"]
mod support;

// The first tier uses the whole of these two.
#[allow(dead_code)]
#[path = "../product/naive/mod.rs"]
mod naive;
#[allow(dead_code)]
#[path = "../product/random_models.rs"]
mod random_models;

mod editor_support;
mod exports;
mod generated_code;
mod install;
mod published_models;
mod python_agent;
mod slurm;
mod spin_counts;
mod supremal;
