//! Witnesses and counterexamples on the terminal.

use tickwire_model::TraceStep;
use tickwire_synth::{Confusion, History, Witness};

use crate::text::Text;
use crate::words::story;

/// The message, then the history, or for observability each pair of histories.
pub fn tell(text: &mut Text, witness: &Witness) {
    text.indented(&witness.message);
    if witness.confusions.is_empty() {
        text.steps(&witness.steps);
    }
    witness.confusions.iter().for_each(|confusion| tell_confusion(text, confusion));
}

/// The two histories side by side, lined up on what the supervisor sees of both.
fn tell_confusion(text: &mut Text, confusion: &Confusion) {
    let Confusion { supervisor, event, must_disable, must_allow, .. } = confusion;
    let mut rows = Vec::new();
    let mut time = 0;
    for ((left, seen), (right, _)) in stretches(must_disable).zip(stretches(must_allow)) {
        if !(left.is_empty() && right.is_empty()) {
            rows.push([text.clock.instant(time), String::new(), story(left), story(right)]);
        }
        if let Some((index, step)) = seen {
            time = step.time;
            let both = step.kind.to_string();
            rows.push([
                text.clock.instant(time),
                confusion.seen[index].clone(),
                both.clone(),
                both,
            ]);
        }
    }
    rows.push(
        ["then", "", &format!("{event} is illegal"), &format!("{event} is legal")]
            .map(str::to_owned),
    );
    text.gap();
    text.table(&["", &format!("{supervisor} sees"), "history A", "history B"], rows);
    text.indented(format!("A ends in {}", must_disable.ends_in));
    text.indented(format!("B ends in {}", must_allow.ends_in));
}

/// Each run of unseen steps, with the observation that ends it and its number.
fn stretches(
    history: &History,
) -> impl Iterator<Item = (&[TraceStep], Option<(usize, &TraceStep)>)> {
    let seen = (0..history.steps.len()).filter(|&index| history.visible[index]);
    let mut start = 0;
    seen.chain([history.steps.len()]).enumerate().map(move |(number, end)| {
        let unseen = &history.steps[std::mem::replace(&mut start, end + 1)..end];
        (unseen, history.steps.get(end).map(|step| (number, step)))
    })
}
