//! What each command's page holds. The verdicts are those that the terminal shows.

mod campaign;
mod charts;
mod exhaustive;
mod margins;
mod network;
mod run;
mod statistics;
mod sweep;
mod witness;

pub use campaign::campaign;
pub use exhaustive::{check, verify};
pub use margins::margins;
pub use run::run;
pub use sweep::sweep;

use super::page::{Page, Tone};

/// The verdict of a simulation, which can show a failure but never its absence.
fn sampled(
    command: &'static str,
    scenario: &str,
    verdict: &str,
    failed: bool,
    interrupted: bool,
) -> Page {
    let tone = match (failed, interrupted) {
        (true, _) => Tone::Bad,
        (false, true) => Tone::Caution,
        (false, false) => Tone::Neutral,
    };
    let mut page = Page::new(command, scenario, tone, verdict);
    if !failed {
        page.explain("That is no proof of safety. `tickwire verify` tries every behaviour.");
    }
    page
}
