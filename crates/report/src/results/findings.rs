//! Violations and notices.

use tickwire_sim::{AutomatonState, Finding, QueueContents};

use crate::participants::{Participants, names_of};
use crate::text::Text;
use crate::words::{counted, grouped, listed};

/// The most queues that are spelled out.
const MAX_QUEUES: usize = 8;
/// The most findings that get a line each. A broken table can have one for every event.
const MAX_LISTED: usize = 8;
/// The steps before a finding that are told. `--json` and the trace have more.
const TOLD_STEPS: usize = 16;

pub const NOTICES_TITLE: &str = "Notices, which fail a run only under --strict";
pub const NOTICES_NOTE: &str =
    "`over_restriction` and `assumption_breach` are notices: they fail only under `--strict`.";

/// Tells the first finding of each kind in full, and the others in a line each.
pub fn in_full(
    text: &mut Text,
    findings: &[Finding],
    participants: &Participants,
    with_history: bool,
) {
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
        situation(text, finding, participants);
        if with_history && participants.is_large() {
            let lanes = participants.choose(&names_of(finding), finding.history.iter().rev());
            let mut told = finding.history.clone();
            told.retain(|step| participants.touches(&step.kind, &lanes));
            if !told.is_empty() {
                text.indented("The last steps that touch them:");
                text.nested(|text| text.steps(&told[told.len().saturating_sub(TOLD_STEPS)..]));
            }
        } else if with_history && !finding.history.is_empty() {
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

/// Where the plant and the channels stood: of a large plant, only round the finding.
pub fn situation(text: &mut Text, finding: &Finding, participants: &Participants) {
    let lanes = participants.choose(&names_of(finding), finding.history.iter().rev());
    if participants.is_large() {
        let names = listed(lanes.iter().map(|&lane| &participants.lanes[lane]));
        text.indented(format!(
            "Of {} subsystems, the nearest to it are {names}. --json has them all.",
            participants.lanes.len()
        ));
    }
    let shown =
        finding.states.iter().filter(|it| participants.shows_automaton(&it.automaton, &lanes));
    text.indented(format!("States: {}", states(shown)));
    if !finding.queues.is_empty() {
        let shown = finding.queues.iter().filter(|it| participants.shows(&it.to, &lanes));
        text.indented(format!("In flight: {}", in_flight(shown)));
    }
}

pub fn states<'a>(states: impl IntoIterator<Item = &'a AutomatonState>) -> String {
    let pairs = states.into_iter().map(|each| format!("{} = {}", each.automaton, each.state));
    pairs.collect::<Vec<_>>().join(", ")
}

fn in_flight<'a>(queues: impl Iterator<Item = &'a QueueContents>) -> String {
    let describe = |queue: &QueueContents| {
        let messages =
            queue.messages.iter().map(|sent| format!("{} (age {})", sent.event, sent.age));
        format!("{} → {}: {}", queue.from, queue.to, messages.collect::<Vec<_>>().join(", "))
    };
    let mut busy: Vec<String> =
        queues.filter(|queue| !queue.messages.is_empty()).map(describe).collect();
    if busy.len() > MAX_QUEUES {
        let others = busy.split_off(MAX_QUEUES).len() as u64;
        busy.push(format!("and in {}", counted(others, "more channel")));
    }
    if busy.is_empty() { "nothing".to_owned() } else { busy.join("; ") }
}
