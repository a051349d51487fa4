//! The probability that a run of the default driver has a violation.

mod bias;
mod chain;
mod estimate;
mod export;
mod front;
mod groups;
mod pilot;
mod report;
mod sampling;
mod squaring;
mod transient;
mod walker;

pub use self::report::{LikelyFailure, Risk, RiskMethod, RiskProgress, RiskReport, RiskSettings};
