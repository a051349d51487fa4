//! The second tier: tests that need a peer tool, a browser, Slurm or the shared files. `.ci/run` sets them up.

#[path = "../product/support.rs"]
mod support;

#[path = "../product/report_cases.rs"]
mod report_cases;

// The first tier uses the whole of these two.
#[allow(dead_code)]
#[path = "../product/naive/mod.rs"]
mod naive;
#[allow(dead_code)]
#[path = "../product/random_models.rs"]
mod random_models;

#[path = "../../benches/common/loaded.rs"]
mod loaded;

mod browser;
mod chromium;
mod editor_support;
mod exports;
mod generated_code;
mod install;
mod published_models;
mod published_projects;
mod python_agent;
mod shared_plants;
mod slurm;
mod spin_counts;
mod storm;
mod supremal;
mod synthesis;
