//! Tickwire's results as text and as HTML.
//!
//! Each kind of result has a type that implements [`Report`], in one function that both forms
//! use. The wording is for people and may change: programs read the JSON.

mod caveats;
mod clock;
mod decisions;
mod document;
mod escape;
mod html;
mod participants;
mod results;
mod supervision;
mod text;
mod tone;
mod witness;
mod words;

pub use caveats::ActualNetwork;
pub use document::{Document, Report};
pub use escape::{escape, escape_json};
pub use html::figures::{TooLargeToDraw, automaton_svg};
pub use html::trace::Recording;
pub use results::check::CheckReport;
pub use results::inspect::InspectReport;
pub use results::margins::MarginsReport;
pub use results::narrator::Narrator;
pub use results::risk::JudgedRisk;
pub use results::run::JudgedRun;
pub use results::stress::{CampaignReport, failures};
pub use results::sweep::GridReport;
pub use results::synth::{SynthOutcome, SynthReport};
pub use results::verify::VerifyReport;
pub use supervision::Supervision;
pub use text::Text;
pub use words::{after, counted, grouped, shell_word, story};
