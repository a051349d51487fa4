//! The best and worst case of each response, as `verify` finds them.

use tickwire_synth::ResponseTime;

use crate::document::Document;
use crate::html::trace::Replayer;
use crate::tone::Tone;

/// Above this many responses, the worst cases are left to `--json` and `--save`.
const MAX_WITNESSES: usize = 6;

pub(crate) fn write(out: &mut Document, responses: &[ResponseTime], replayer: &Replayer) {
    if responses.is_empty() {
        return;
    }
    let (clock, name) = (out.clock(), out.set_name());
    let row = |time: &ResponseTime| {
        let best = match (time.best, time.method.best) {
            (Some(ticks), _) => clock.number(ticks),
            (None, Some(_)) => "never ends".to_owned(),
            (None, None) => "undecided".to_owned(),
        };
        let worst = match (time.worst, time.unbounded) {
            (Some(ticks), _) => clock.number(ticks),
            (None, Some(true)) => "unbounded".to_owned(),
            (None, Some(false)) => "never starts".to_owned(),
            (None, None) => "undecided".to_owned(),
        };
        [name(&time.name), best, worst]
    };
    out.heading("Response times, in ticks");
    out.table(&["response", "#best", "#worst"], responses.iter().map(row));
    for time in responses.iter().filter(|_| responses.len() <= MAX_WITNESSES) {
        let Some(found) = &time.worst_witness else { continue };
        out.fold(format!("The worst case of `{}`", time.name), |out| {
            out.witness(replayer, found, (Tone::Caution, "worst case"));
        });
    }
}
