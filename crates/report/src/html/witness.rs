//! A witness or counterexample: one history to step through, or pairs that look alike.

use tickwire_sim::SimError;
use tickwire_synth::{Confusion, Witness};

use super::charts;
use crate::html::figures::{AlignedRow, aligned_rows, side_by_side};
use crate::html::page::Page;
use crate::html::trace::{Flag, Replayer, counterexample};
use crate::participants::Participants;
use crate::tone::Tone;
use crate::words::{code, repeated, sentence};

/// `title` marks the end of the history.
pub fn add(
    page: &mut Page,
    replayer: &Replayer,
    witness: &Witness,
    (tone, title): (Tone, &str),
) -> Result<(), SimError> {
    let participants = Participants::of(replayer.scenario);
    page.text(sentence(&witness.message));
    if witness.confusions.is_empty() {
        let ending = Flag::ending(&witness.steps, tone, title, &witness.message);
        charts::add(page, counterexample(replayer, &witness.steps, ending)?, &participants);
    }
    for confusion in &witness.confusions {
        let figure = side_by_side(confusion, &participants);
        let is_drawn = figure.is_some();
        page.figures(figure);
        let [a, b] = [&confusion.must_disable, &confusion.must_allow].map(|it| code(&it.ends_in));
        page.list([format!("A ends in {a}"), format!("B ends in {b}")]);
        if is_drawn {
            page.fold("The two histories as a table", |page| add_table(page, confusion));
        } else {
            add_table(page, confusion);
        }
    }
    Ok(())
}

fn add_table(page: &mut Page, confusion: &Confusion) {
    let histories = [&confusion.must_disable, &confusion.must_allow];
    let clock = page.clock;
    let row = |row: &AlignedRow| {
        let steps = [0, 1].map(|side| row.steps[side].map(|index| &histories[side].steps[index]));
        let time = steps.iter().flatten().next().map_or(0, |step| step.time);
        let [a, b] = steps
            .map(|step| step.map_or(String::new(), |it| code(&repeated(&it.kind, row.repeats))));
        let seen = row.seen.map_or(String::new(), |seen| code(&repeated(seen, row.repeats)));
        (if row.seen.is_some() { "seen" } else { "" }, vec![clock.number(time), a, seen, b])
    };
    let event = code(&confusion.event);
    let [a, b] = ["illegal", "legal"].map(|status| format!("{event} is now {status}"));
    let ending = ("", vec![String::new(), a, String::new(), b]);
    let sees = format!("{} sees", code(&confusion.supervisor));
    let rows = aligned_rows(confusion);
    page.marked_table(&["#tick", "history A", &sees, "history B"], {
        rows.iter().map(row).chain([ending])
    });
}
