//! The sequence charts of one trace.

use crate::html::figures::{Stepper, timeline};
use crate::html::page::{Block, Page};
use crate::html::trace::Excerpt;
use crate::participants::Participants;
use crate::words::{code, grouped};

/// The chart with the gravest flag, and then the others folded away.
pub fn add(page: &mut Page, mut excerpts: Vec<Excerpt>, participants: &Participants) {
    excerpts.sort_by_key(|excerpt| {
        let gravest = excerpt.gravest().map(|flag| (flag.tone, flag.kind));
        (gravest.is_none(), gravest)
    });
    for (index, mut excerpt) in excerpts.into_iter().enumerate() {
        excerpt.thin_out_flags();
        let timeline = timeline(&excerpt, participants, page.clock);
        excerpt.fold_idle_time();
        let chart = Block::Stepper(Box::new(Stepper::new(&excerpt, participants, page.clock)));
        page.lanes.get_or_insert_with(|| excerpt.lanes.clone());
        let add = |page: &mut Page| {
            page.add(chart);
            page.figures(timeline);
        };
        if index == 0 {
            add(page);
            continue;
        }
        let summary = match (excerpt.gravest(), excerpt.skipped) {
            (Some(flag), _) => format!("Round step {}: {}", grouped(flag.step), code(&flag.title)),
            (None, 0) => "The start of the run".to_owned(),
            (None, skipped) => format!("From step {}", grouped(skipped + 1)),
        };
        page.fold(summary, add);
    }
}
