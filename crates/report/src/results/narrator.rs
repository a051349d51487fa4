//! Tells a trace step by step, with what each supervisor saw and decided.

use std::collections::VecDeque;

use tickwire_model::{Scenario, StepKind, TraceStep};
use tickwire_sim::{Replay, Snapshot, SupervisorView};

use super::findings;
use crate::clock::Clock;
use crate::decisions::decision_changes;
use crate::text::Text;
use crate::words::{listed, listed_in_full, padded, repeated};

/// Steps are told before the longest is known, so their column has a fixed width.
const STEP_COLUMN: usize = 34;
/// The most entries that are kept of what one supervisor has seen.
const MAX_REMEMBERED: usize = 12;
/// The most supervisors that get a line each at the start and at the end.
const MAX_SUPERVISORS: usize = 12;

/// Tells the steps of a replay as they come.
pub struct Narrator {
    with_states: bool,
    steps: u64,
    clock: Clock,
    now: Snapshot,
    /// For each supervisor, its latest observations and how often each came in a row.
    seen: Vec<VecDeque<(String, u64)>>,
    untold: Vec<String>,
}

impl Narrator {
    /// Starts at the initial state. `with_states` adds the automata that each step moves.
    pub fn new(scenario: &Scenario, replay: &mut Replay, with_states: bool) -> Self {
        let (now, clock) = (replay.snapshot(), Clock(scenario.tick_length()));
        let seen = vec![VecDeque::new(); now.supervisors.len()];
        let mut narrator = Self { with_states, steps: 0, clock, now, seen, untold: Vec::new() };
        let supervised = !narrator.seen.is_empty();
        narrator.row("step", "time", "what happens", if supervised { "supervisors" } else { "" });
        let (shown, rest) = most_relevant(&narrator.now.supervisors);
        let views = shown.into_iter().map(|index| &narrator.now.supervisors[index]);
        let decisions =
            views.map(|view| format!("{} disables {}", view.subsystem, listed(&view.disabled)));
        let decisions = decisions.chain(rest);
        let states = findings::states(&narrator.now.states);
        narrator.entry(0, "(start)", decisions.collect(), &states, replay);
        narrator
    }

    /// Takes in `step`, which `replay` has just checked.
    pub fn note(&mut self, step: &TraceStep, replay: &mut Replay) {
        self.steps += 1;
        let before = std::mem::replace(&mut self.now, replay.snapshot());
        for (view, seen) in self.now.supervisors.iter().zip(&mut self.seen) {
            match (&view.saw, seen.back_mut()) {
                (Some(event), Some((last, repeats))) if event == last => *repeats += 1,
                (Some(event), _) => seen.push_back((event.clone(), 1)),
                (None, _) => {}
            }
            // One more than is told shows that there were earlier ones.
            if seen.len() > MAX_REMEMBERED + 1 {
                seen.pop_front();
            }
        }
        let reactions = (before.supervisors.iter().zip(&self.now.supervisors))
            .filter_map(|(before, after)| reaction(before, after, step.kind == StepKind::Tick));
        // A guard is listed only while it is broken, so the places of the others can shift.
        let moved = (self.now.states.iter().enumerate()).filter(|&(index, after)| {
            before.states.get(index) != Some(after) && !before.states.contains(after)
        });
        let states = findings::states(moved.map(|(_, after)| after));
        let what = match step.kind {
            StepKind::Tick => self.clock.beside(step.kind.to_string(), step.time),
            _ => step.kind.to_string(),
        };
        self.entry(step.time, &what, reactions.collect(), &states, replay);
    }

    /// Adds the steps that were noted since the last call.
    pub fn tell_new_steps(&mut self, text: &mut Text) {
        self.untold.drain(..).for_each(|line| text.line(line));
    }

    /// What each supervisor had seen by the last step, and what it made of that.
    pub fn tell_knowledge(&self, text: &mut Text) {
        text.line("");
        let row = |(view, seen): (&SupervisorView, &VecDeque<(String, u64)>)| {
            let entry = |(index, (event, repeats)): (usize, &(String, u64))| match repeats {
                _ if index == 0 && seen.len() > MAX_REMEMBERED => "…".to_owned(),
                _ => repeated(event, *repeats),
            };
            let seen: Vec<String> = seen.iter().enumerate().map(entry).collect();
            let state = match view.state {
                _ if view.surprised => "surprised".to_owned(),
                _ if !view.tables.is_empty() => findings::states(&view.tables),
                state => state.map_or("-".to_owned(), |state| state.to_string()),
            };
            [view.subsystem.clone(), state, listed_in_full(&view.disabled), listed_in_full(&seen)]
        };
        if !self.seen.is_empty() {
            text.heading("The supervisors at the end");
            let (shown, rest) = most_relevant(&self.now.supervisors);
            let rows =
                shown.iter().map(|&index| row((&self.now.supervisors[index], &self.seen[index])));
            text.table(&["of", "state", "disables", "had seen"], rows);
            rest.iter().for_each(|rest| text.indented(rest));
            text.gap();
        }
    }

    fn entry(
        &mut self,
        time: u64,
        what: &str,
        notes: Vec<String>,
        states: &str,
        replay: &mut Replay,
    ) {
        let (first, others) =
            notes.split_first().map_or(("", &[][..]), |(first, rest)| (first, rest));
        self.row(&self.steps.to_string(), &time.to_string(), what, first);
        others.iter().for_each(|note| self.row("", "", "", note));
        if self.with_states && !states.is_empty() {
            self.row("", "", &format!("  {states}"), "");
        }
        for finding in replay.new_findings() {
            self.row("", "", &format!("^ {}: {}", finding.kind, finding.message), "");
        }
    }

    fn row(&mut self, step: &str, time: &str, what: &str, note: &str) {
        let line = format!("{step:>6} {time:>5}  {}  {note}", padded(what, STEP_COLUMN));
        self.untold.push(line.trim_end().to_owned());
    }
}

/// The places of all the supervisors if they are few. Else those of the surprised ones and of
/// those that last saw something, with a line on the rest.
fn most_relevant(views: &[SupervisorView]) -> (Vec<usize>, Option<String>) {
    let mut places: Vec<usize> = (0..views.len()).collect();
    if views.len() <= MAX_SUPERVISORS {
        return (places, None);
    }
    places.sort_by_key(|&index| (!views[index].surprised, views[index].saw.is_none()));
    let rest = places.split_off(MAX_SUPERVISORS).len();
    (places, Some(format!("… and {rest} more")))
}

/// What a supervisor made of a step. All see `tick`, so there only a change is worth telling.
fn reaction(before: &SupervisorView, after: &SupervisorView, is_tick: bool) -> Option<String> {
    after.saw.as_ref()?;
    let mut parts = Vec::from_iter((!is_tick).then(|| "sees it".to_owned()));
    parts.extend(decision_changes(before, after));
    (!parts.is_empty()).then(|| format!("{} {}", after.subsystem, parts.join("; ")))
}
