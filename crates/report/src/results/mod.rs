//! What each command's result says, a file each, and the parts that several share.

mod activity;
pub mod check;
mod coverage;
mod findings;
pub mod inspect;
pub mod margins;
mod methods;
pub mod narrator;
mod response_times;
pub mod risk;
pub mod run;
mod statistics;
pub mod stress;
pub mod sweep;
pub mod synth;
pub mod verify;
