//! Plant states, queues and supervisors' decisions, at each row of a sequence chart.

use tickwire_sim::{QueueContents, Snapshot, SupervisorView};

use super::tracks::{Track, tracks};
use crate::clock::Clock;
use crate::decisions::decision_changes;
use crate::html::trace::Excerpt;
use crate::participants::Participants;
use crate::words::{channel, code, counted, grouped, listed, repeated, shortened};

const MAX_GROUP_ROWS: usize = 64;
const MAX_CELL_COLUMNS: usize = 400;
/// How many of a supervisor's latest observations are shown, a run of equal ones counting once.
const SEEN_ENTRIES: usize = 6;

/// The panel as it stands at row `start`, and how each row changes it.
pub struct Panel {
    pub start: usize,
    /// The step's number, what happens, what is found there, and what it changes.
    pub heading: [String; 4],
    pub groups: Vec<Group>,
    /// For each row, a JSON list of cell numbers with their new text.
    pub changes: Vec<String>,
}

pub struct Group {
    pub title: String,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub label: String,
    pub value: String,
    pub has_changed: bool,
}

impl Panel {
    pub fn new(excerpt: &Excerpt, participants: &Participants, clock: Clock) -> Self {
        let tracks = &tracks(&excerpt.snapshots, participants.scenario.as_ref());
        let start = excerpt.gravest().and_then(|flag| excerpt.row_of(flag.step)).unwrap_or(0);
        let cells = |row| {
            let rows = groups(excerpt, tracks, row).into_iter().flat_map(|group| group.rows);
            heading(excerpt, tracks, row, clock)
                .into_iter()
                .chain(rows.map(|row| row.value))
                .collect::<Vec<_>>()
        };
        let (mut before, mut changes) = (Vec::new(), Vec::new());
        for now in excerpt.rows().map(cells) {
            let changed = now.iter().enumerate().filter(|&(i, text)| before.get(i) != Some(text));
            changes.push(serde_json::json!(changed.collect::<Vec<_>>()).to_string());
            before = now;
        }
        let mut shown = groups(excerpt, tracks, start);
        for (group, earlier) in
            shown.iter_mut().zip(groups(excerpt, tracks, start.saturating_sub(1)))
        {
            for (row, earlier) in group.rows.iter_mut().zip(earlier.rows) {
                row.has_changed = row.value != earlier.value;
            }
        }
        Self { start, heading: heading(excerpt, tracks, start, clock), groups: shown, changes }
    }
}

fn heading(excerpt: &Excerpt, tracks: &[Track], row: usize, clock: Clock) -> [String; 4] {
    let (number, time) = (excerpt.number_at(row), excerpt.time_at(row));
    let what = match excerpt.step_at(row) {
        Some(_) if excerpt.ticks_at(row) > 1 => {
            format!("{} pass", counted(excerpt.ticks_at(row), "tick"))
        }
        Some(step) => step.kind.to_string(),
        None if number == 0 => "(start)".to_owned(),
        None => "(earlier steps)".to_owned(),
    };
    let found: Vec<String> =
        excerpt.flags_at(row).map(|flag| flag.message.replace('`', "")).collect();
    [
        format!("Step {}, tick {}", grouped(number), clock.number(time)),
        what,
        found.join("; "),
        changes(excerpt, tracks, row).join("; "),
    ]
    .map(|text| shortened(&text, MAX_CELL_COLUMNS))
}

/// The activities and decisions that differ from the row before.
fn changes(excerpt: &Excerpt, tracks: &[Track], row: usize) -> Vec<String> {
    let Some([before, after]) = row.checked_sub(1).and_then(|it| excerpt.snapshots.get(it..=row))
    else {
        return Vec::new();
    };
    let moves = tracks.iter().filter_map(|track| {
        let [from, to] = [row - 1, row].map(|row| &track.states[row].activity);
        (from != to).then(|| format!("{}: {from} → {to}", track.automaton))
    });
    let decisions =
        before.supervisors.iter().zip(&after.supervisors).filter_map(|(before, after)| {
            let changes = decision_changes(before, after);
            (!changes.is_empty()).then(|| format!("{} {}", after.subsystem, changes.join(" and ")))
        });
    moves.chain(decisions).collect()
}

fn groups(excerpt: &Excerpt, tracks: &[Track], row: usize) -> Vec<Group> {
    let Some(Snapshot { queues, supervisors, .. }) = excerpt.snapshots.get(row) else {
        return Vec::new();
    };
    let plant =
        tracks.iter().map(|track| (code(&track.automaton), track.states[row].words.clone()));
    let queues = queues.iter().map(|queue| (channel(&queue.from, &queue.to), queued(queue)));
    let disabled = supervisors.iter().map(|view| (code(&view.subsystem), decision(view)));
    let seen = (supervisors.iter().enumerate())
        .map(|(index, view)| (code(&view.subsystem), seen(excerpt, row, index)));
    let all = [
        group("Plant states", plant),
        group("Each supervisor disables", disabled),
        group("In flight (age in ticks)", queues),
        group("Each supervisor has seen", seen),
    ];
    all.into_iter().filter(|group| !group.rows.is_empty()).collect()
}

fn group(title: &str, rows: impl ExactSizeIterator<Item = (String, String)>) -> Group {
    let title = match rows.len() {
        ..=MAX_GROUP_ROWS => title.to_owned(),
        all => format!("{title}: the first {MAX_GROUP_ROWS} of {all}"),
    };
    let row = |(label, value): (String, String)| Row {
        label,
        value: shortened(&value, MAX_CELL_COLUMNS),
        has_changed: false,
    };
    Group { title, rows: rows.take(MAX_GROUP_ROWS).map(row).collect() }
}

fn queued(queue: &QueueContents) -> String {
    let repeats = queue.messages.chunk_by(|a, b| a.event == b.event);
    listed(repeats.map(|repeat| {
        format!("{} ({})", repeat[0].event, listed(repeat.iter().map(|it| it.age.to_string())))
    }))
}

fn decision(view: &SupervisorView) -> String {
    listed(&view.disabled) + if view.surprised { " (surprised)" } else { "" }
}

fn seen(excerpt: &Excerpt, row: usize, supervisor: usize) -> String {
    let sighting = |row: usize| {
        let event = excerpt.snapshots[row].supervisors[supervisor].saw.as_ref()?;
        Some((event, excerpt.ticks_at(row).max(1)))
    };
    let seen: Vec<(&String, u64)> = (1..=row).filter_map(sighting).collect();
    let repeats: Vec<_> = seen.chunk_by(|a, b| a.0 == b.0).collect();
    let (earlier, latest) = repeats.split_at(repeats.len().saturating_sub(SEEN_ENTRIES));
    let entries = latest.iter().map(|same| repeated(same[0].0, same.iter().map(|it| it.1).sum()));
    let has_earlier = excerpt.skipped > 0 || !earlier.is_empty();
    listed(has_earlier.then(|| "…".to_owned()).into_iter().chain(entries))
}
