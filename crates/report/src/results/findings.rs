//! Violations and notices.

use tickwire_sim::{AutomatonState, Finding, QueueContents};

use crate::text::Text;
use crate::words::{counted, grouped};

/// The most findings that get a line each. A broken table can have one for every event.
const MAX_LISTED: usize = 8;
/// The steps before a finding that are told. `--json` and the trace have more.
const TOLD_STEPS: usize = 16;

pub const NOTICES_TITLE: &str = "Notices, which fail a run only under --strict";
pub const NOTICES_NOTE: &str =
    "`over_restriction` and `assumption_breach` are notices: they fail only under `--strict`.";

/// Tells the first finding of each kind in full, and the others in a line each.
pub fn in_full(text: &mut Text, findings: &[Finding], with_history: bool) {
    let mut others = Vec::new();
    for (index, finding) in findings.iter().enumerate() {
        if findings[..index].iter().any(|earlier| earlier.kind == finding.kind) {
            others.push(finding);
            continue;
        }
        let (kind, tick, step) =
            (finding.kind, text.clock.number(finding.tick), grouped(finding.step));
        let repeats = match finding.count {
            ..=1 => String::new(),
            count => format!(" (the first of {})", grouped(count)),
        };
        text.heading(format!("{kind} at tick {tick}, step {step}{repeats}"));
        text.indented(&finding.message);
        situation(text, finding);
        if with_history && !finding.history.is_empty() {
            let told = &finding.history[finding.history.len().saturating_sub(TOLD_STEPS)..];
            let whole = told.len() as u64 == finding.step;
            text.indented(if whole { "The steps from the start:" } else { "The last steps:" });
            text.nested(|text| text.steps(told));
        }
    }
    in_brief(text, "More of the same kinds", others);
}

/// Tells each finding in a line, under `title`.
pub fn in_brief<'a>(text: &mut Text, title: &str, findings: impl IntoIterator<Item = &'a Finding>) {
    let findings: Vec<&Finding> = findings.into_iter().collect();
    if findings.is_empty() {
        return;
    }
    text.heading(title);
    let clock = text.clock;
    let row = |finding: &&Finding| {
        [
            finding.kind.to_string(),
            grouped(finding.count),
            clock.number(finding.tick),
            finding.message.clone(),
        ]
    };
    text.table(&["kind", "times", "first at"], findings.iter().take(MAX_LISTED).map(row));
    if findings.len() > MAX_LISTED {
        let left_out = counted((findings.len() - MAX_LISTED) as u64, "other");
        text.indented(format!("… and {left_out}, which --json lists"));
    }
}

/// Where the plant and the channels stood.
pub fn situation(text: &mut Text, finding: &Finding) {
    text.indented(format!("States: {}", states(&finding.states)));
    if !finding.queues.is_empty() {
        text.indented(format!("In flight: {}", in_flight(&finding.queues)));
    }
}

pub fn states<'a>(states: impl IntoIterator<Item = &'a AutomatonState>) -> String {
    let pairs = states.into_iter().map(|each| format!("{} = {}", each.automaton, each.state));
    pairs.collect::<Vec<_>>().join(", ")
}

fn in_flight(queues: &[QueueContents]) -> String {
    let describe = |queue: &QueueContents| {
        let messages =
            queue.messages.iter().map(|sent| format!("{} (age {})", sent.event, sent.age));
        format!("{} → {}: {}", queue.from, queue.to, messages.collect::<Vec<_>>().join(", "))
    };
    let busy: Vec<String> =
        queues.iter().filter(|queue| !queue.messages.is_empty()).map(describe).collect();
    if busy.is_empty() { "nothing".to_owned() } else { busy.join("; ") }
}
