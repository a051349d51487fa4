//! The sequence charts of one trace.

use crate::output::grouped;
use crate::report::figures::Stepper;
use crate::report::page::{Block, Page};
use crate::report::trace::{Cast, Excerpt};
use crate::report::words::code;

/// The chart with the gravest flag, and then the others folded away.
pub fn add(page: &mut Page, mut excerpts: Vec<Excerpt>, cast: &Cast) {
    excerpts.sort_by_key(|excerpt| {
        let gravest = excerpt.gravest().map(|flag| (flag.tone, flag.kind));
        (gravest.is_none(), gravest)
    });
    for (index, excerpt) in excerpts.iter().enumerate() {
        let chart = Block::Stepper(Box::new(Stepper::new(excerpt, cast)));
        if index == 0 {
            page.add(chart);
            continue;
        }
        let summary = match (excerpt.gravest(), excerpt.skipped) {
            (Some(flag), _) => format!("Round step {}: {}", grouped(flag.step), code(&flag.title)),
            (None, 0) => "The start of the run".to_owned(),
            (None, skipped) => format!("From step {}", grouped(skipped + 1)),
        };
        page.fold(summary, |page| page.add(chart));
    }
}
