//! Plant states, queues and supervisors' decisions, at each row of a sequence chart.

use tickwire_sim::{QueueContents, Snapshot, SupervisorView};

use crate::clock::Clock;
use crate::html::trace::Excerpt;
use crate::words::{channel, code, grouped, listed, shortened};

const MAX_GROUP_ROWS: usize = 64;
const MAX_CELL_COLUMNS: usize = 400;
/// How many of a supervisor's latest observations are shown, a run of equal ones counting once.
const SEEN_ENTRIES: usize = 6;

/// The panel as it stands at row `start`, and how each row changes it.
pub struct Panel {
    pub start: usize,
    /// The step's number, what happens, and what is found there.
    pub heading: [String; 3],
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
    pub fn new(excerpt: &Excerpt, clock: Clock) -> Self {
        let start = excerpt.gravest().map_or(0, |flag| (flag.step - excerpt.skipped) as usize);
        let cells = |row| {
            let rows = groups(excerpt, row).into_iter().flat_map(|group| group.rows);
            heading(excerpt, row, clock)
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
        let mut shown = groups(excerpt, start);
        for (group, earlier) in shown.iter_mut().zip(groups(excerpt, start.saturating_sub(1))) {
            for (row, earlier) in group.rows.iter_mut().zip(earlier.rows) {
                row.has_changed = row.value != earlier.value;
            }
        }
        Self { start, heading: heading(excerpt, start, clock), groups: shown, changes }
    }
}

fn heading(excerpt: &Excerpt, row: usize, clock: Clock) -> [String; 3] {
    let (number, time) = (excerpt.skipped + row as u64, excerpt.time_at(row));
    let what = match excerpt.step_at(row) {
        Some(step) => step.kind.to_string(),
        None if number == 0 => "(start)".to_owned(),
        None => "(earlier steps)".to_owned(),
    };
    let found: Vec<String> =
        excerpt.flags_at(row).map(|flag| flag.message.replace('`', "")).collect();
    [format!("Step {}, tick {}", grouped(number), clock.number(time)), what, found.join("; ")]
        .map(|text| shortened(&text, MAX_CELL_COLUMNS))
}

fn groups(excerpt: &Excerpt, row: usize) -> Vec<Group> {
    let Some(Snapshot { states, queues, supervisors, .. }) = excerpt.snapshots.get(row) else {
        return Vec::new();
    };
    let plant = states.iter().map(|each| (code(&each.automaton), each.state.clone()));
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
    let sightings = excerpt.snapshots[1..=row].iter();
    let seen: Vec<&String> =
        sightings.filter_map(|after| after.supervisors[supervisor].saw.as_ref()).collect();
    let repeats: Vec<_> = seen.chunk_by(|a, b| a == b).collect();
    let (earlier, latest) = repeats.split_at(repeats.len().saturating_sub(SEEN_ENTRIES));
    let entries = latest.iter().map(|repeat| match repeat.len() {
        1 => repeat[0].clone(),
        count => format!("{} ×{count}", repeat[0]),
    });
    let has_earlier = excerpt.skipped > 0 || !earlier.is_empty();
    listed(has_earlier.then(|| "…".to_owned()).into_iter().chain(entries))
}
