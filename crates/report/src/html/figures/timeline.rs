//! A bar for each device, cut into its activities.

use super::tracks::{Track, tracks};
use crate::clock::Clock;
use crate::html::drawing::{COLUMN, Drawing, Figure, name_width};
use crate::html::trace::Excerpt;
use crate::participants::Participants;
use crate::words::grouped;

const ROW: f64 = 24.0;
const BAR: f64 = 18.0;
const SCALE_WIDTH: f64 = 900.0;
const MAX_NAME_COLUMNS: usize = 28;
const MAX_DEVICES: usize = 24;
const MAX_TIME_LABELS: u64 = 12;
/// For a device's activities in the order in which it enters them.
const COLOURS: [&str; 6] = ["s5", "s0", "s1", "s2", "s3", "s4"];

/// `None` if no device changes its activity.
pub fn timeline(excerpt: &Excerpt, participants: &Participants, clock: Clock) -> Option<Figure> {
    let mut devices = tracks(&excerpt.snapshots, participants.scenario.as_ref());
    let moves =
        |track: &Track| track.states.iter().any(|it| it.activity != track.states[0].activity);
    devices.retain(|track| track.is_physical);
    if devices.len() > MAX_DEVICES {
        devices.retain(moves);
        devices.truncate(MAX_DEVICES);
    }
    devices.iter().find(|track| moves(track))?;

    let (first, times) = (excerpt.time_at(0), times(excerpt));
    let ticks = excerpt.time_at(excerpt.steps.len()).saturating_sub(first) + 1;
    let widest = devices.iter().map(|track| name_width(&track.automaton)).fold(0.0, f64::max);
    let left = widest.min(MAX_NAME_COLUMNS as f64 * COLUMN).max(40.0) + 14.0;
    let x =
        |row: usize| left + times.get(row).map_or(1.0, |time| time / ticks as f64) * SCALE_WIDTH;
    let (top, bottom) = (12.0, 12.0 + devices.len() as f64 * ROW);
    let mut drawing =
        Drawing::new(left + SCALE_WIDTH + 30.0, bottom + 40.0, "Each device's activity");
    for tick in (0..ticks).step_by(ticks.div_ceil(MAX_TIME_LABELS) as usize) {
        let x = left + tick as f64 / ticks as f64 * SCALE_WIDTH;
        drawing.line("grid", &[(x, top), (x, bottom + 4.0)]);
        drawing.text("faint middle", (x, bottom + 13.0), grouped(first + tick));
    }
    let title = format!("time in {}", clock.unit());
    drawing.text("middle", (left + SCALE_WIDTH / 2.0, bottom + 31.0), title);
    for (index, track) in devices.iter().enumerate() {
        let y = top + (index as f64 + 0.5) * ROW;
        drawing.name("name end", (left - 10.0, y), &track.automaton, MAX_NAME_COLUMNS);
        draw_bar(&mut drawing, track, y, &x);
    }
    let mut caption =
        "What each device was doing. The steps of one tick are spread over it.".to_owned();
    if let Some(flag) = excerpt.gravest()
        && let Some(x) = excerpt.row_of(flag.step).map(x)
    {
        drawing.group(flag.tone.class(), (x, 0.0), |drawing| {
            drawing.line("toned", &[(-5.0, 1.0), (0.0, 10.0), (5.0, 1.0)]);
            drawing.line("stroked dashed", &[(0.0, 10.0), (0.0, bottom)]);
        });
        caption += " The dashed line is the finding.";
    }
    Some(Figure { drawing, caption })
}

/// Each row's time from the first, with the steps of one tick evenly within it.
fn times(excerpt: &Excerpt) -> Vec<f64> {
    let ticks: Vec<u64> =
        excerpt.rows().map(|row| excerpt.time_at(row).saturating_sub(excerpt.time_at(0))).collect();
    let spread = |same: &[u64]| {
        let (tick, count) = (same[0] as f64, same.len());
        (0..count).map(move |index| tick + index as f64 / count as f64)
    };
    ticks.chunk_by(|a, b| a == b).flat_map(spread).collect()
}

fn draw_bar(drawing: &mut Drawing, track: &Track, y: f64, x: &impl Fn(usize) -> f64) {
    let (mut entered, mut row) = (Vec::new(), 0);
    for same in track.states.chunk_by(|a, b| a.activity == b.activity) {
        let (activity, start, end) = (&same[0].activity, x(row), x(row + same.len()));
        row += same.len();
        let number = entered.iter().position(|known| *known == activity).unwrap_or_else(|| {
            entered.push(activity);
            entered.len() - 1
        });
        drawing.group(COLOURS[number % COLOURS.len()], (start, y), |drawing| {
            drawing.title(activity);
            drawing.rectangle("span", (0.0, -BAR / 2.0), ((end - start - 1.0).max(1.5), BAR));
            let room = ((end - start - 8.0) / COLUMN) as usize;
            if room >= activity.chars().count().min(6) {
                drawing.name("name", (4.0, 0.0), activity, room);
            }
        });
    }
}
