//! Two histories that a supervisor cannot tell apart, lined up on what it sees.

use tickwire_synth::Confusion;

use super::sequence::ChartLayout;
use crate::html::drawing::{COLUMN, Drawing, Figure, name_width};
use crate::html::trace::{Excerpt, FEWEST_FOLDED_TICKS};
use crate::participants::{Lanes, Participants};
use crate::tone::Tone;
use crate::words::{code, repeated, shortened};

/// Beyond these two charts do not fit beside each other, or on a page.
const MAX_LANES: usize = 5;
const MAX_ROWS: usize = 80;
const MAX_SEEN_COLUMNS: usize = 24;
const TITLE_HEIGHT: f64 = 26.0;

/// A step of either history or, if the supervisor sees it, of both.
#[derive(Clone, Copy)]
pub struct AlignedRow<'a> {
    /// Its place in `must_disable` and in `must_allow`.
    pub steps: [Option<usize>; 2],
    pub seen: Option<&'a str>,
    /// How often the step comes in a row. The places are those of the last.
    pub repeats: u64,
}

pub fn aligned_rows(confusion: &Confusion) -> Vec<AlignedRow<'_>> {
    let histories = [&confusion.must_disable, &confusion.must_allow];
    let (mut rows, mut next, mut seen) = (Vec::new(), [0, 0], confusion.seen.iter());
    loop {
        let visible = [0, 1].map(|side| histories[side].visible.get(next[side]).copied());
        let is_seen = !visible.contains(&Some(false));
        let steps = [0, 1].map(|side| (visible[side] == Some(is_seen)).then_some(next[side]));
        if steps == [None, None] {
            return fold_ticks(&rows);
        }
        (0..2).for_each(|side| next[side] += usize::from(steps[side].is_some()));
        let seen = if is_seen { seen.next().map(String::as_str) } else { None };
        rows.push(AlignedRow { steps, seen, repeats: 1 });
    }
}

fn fold_ticks<'a>(rows: &[AlignedRow<'a>]) -> Vec<AlignedRow<'a>> {
    let runs = rows.chunk_by(|a, b| a.seen == Some("tick") && b.seen == a.seen);
    let fold = |run: &[AlignedRow<'a>]| match run.len() {
        length if length < FEWEST_FOLDED_TICKS => run.to_vec(),
        length => vec![AlignedRow { repeats: length as u64, ..run[length - 1] }],
    };
    runs.flat_map(fold).collect()
}

/// `None` if the picture would be too large to read.
pub fn side_by_side(confusion: &Confusion, participants: &Participants) -> Option<Figure> {
    let rows = aligned_rows(confusion);
    let lanes = lanes_of(confusion, participants);
    if lanes.len() > MAX_LANES || rows.len() > MAX_ROWS {
        return None;
    }
    let Confusion { supervisor, event, must_disable, must_allow, .. } = confusion;
    let excerpts = [(0, must_disable), (1, must_allow)].map(|(side, history)| {
        let steps = rows.iter().filter_map(|row| Some(history.steps[row.steps[side]?].clone()));
        Excerpt { start_time: 0, ..Excerpt::of_steps(0, steps.collect(), lanes.clone()) }
    });
    let layouts = [0, 1].map(|side| {
        ChartLayout::new(&excerpts[side], participants, &blank_rows(&rows, side), 150.0)
    });
    let sees = format!("{} sees", shortened(supervisor, MAX_SEEN_COLUMNS - 5));
    let widest =
        confusion.seen.iter().map(|seen| name_width(seen)).fold(name_width(&sees), f64::max);
    let middle_width = widest.min(MAX_SEEN_COLUMNS as f64 * COLUMN) + 48.0;
    let lefts = [0.0, layouts[0].width + middle_width];
    let (middle, width) = (lefts[1] - middle_width / 2.0, lefts[1] + layouts[1].width);
    let (heads, charts) =
        (layouts.each_ref().map(ChartLayout::heads), layouts.each_ref().map(ChartLayout::draw));
    let top = TITLE_HEIGHT + heads[0].height;
    let bottom = top + charts[0].height.max(charts[1].height);

    let mut drawing = Drawing::new(width, bottom + 28.0, "Two histories that look the same");
    drawing.rectangle("neutral tinted", (lefts[1] - middle_width + 8.0, TITLE_HEIGHT), {
        (middle_width - 16.0, bottom - TITLE_HEIGHT)
    });
    drawing.text("name strong middle", (middle, (TITLE_HEIGHT + top) / 2.0), sees);
    for (step, row) in rows.iter().filter(|row| row.steps[0].is_some()).enumerate() {
        if let Some(seen) = row.seen {
            let (y, height) = layouts[0].line_of(step + 1);
            drawing.name(
                "name middle seen",
                (middle, top + y + height / 2.0),
                &repeated(seen, row.repeats),
                MAX_SEEN_COLUMNS,
            );
        }
    }
    let endings = [("A", Tone::Bad, "✕", "illegal"), ("B", Tone::Good, "✓", "legal")];
    for (side, (heads, chart)) in heads.into_iter().zip(charts).enumerate() {
        let ((letter, tone, sign, status), width) = (endings[side], layouts[side].width);
        let name = shortened(event, ((width - 150.0) / 8.0) as usize);
        drawing.group(tone.class(), (lefts[side], 0.0), |drawing| {
            drawing.text("strong middle", (width / 2.0, 10.0), format!("History {letter}"));
            drawing.place(heads, (0.0, TITLE_HEIGHT));
            drawing.place(chart, (0.0, top));
            drawing.rectangle("tinted", (0.0, bottom + 4.0), (width, 22.0));
            let ending = format!("{sign} {name} is now {status}");
            drawing.text("toned strong middle", (width / 2.0, bottom + 15.0), ending);
        });
    }
    let (supervisor, event) = (code(supervisor), code(event));
    let caption = format!(
        "{supervisor} sees the same in both histories, but {event} must wait after A and must be \
         allowed after B. An arrow is a message with its delay in ticks, a cross a lost message, \
         and a dotted line one still in flight."
    );
    Some(Figure { drawing, caption })
}

/// All the subsystems if they fit, and else those that take part.
fn lanes_of(confusion: &Confusion, participants: &Participants) -> Lanes {
    if participants.lanes.len() <= MAX_LANES {
        return (0..participants.lanes.len()).collect();
    }
    let steps = confusion.must_disable.steps.iter().chain(&confusion.must_allow.steps);
    let places = steps.filter_map(|step| participants.place_of(&step.kind));
    places.chain(participants.lane(&confusion.supervisor)).collect()
}

/// For each row of one side's chart, how many rows of the other side alone follow it.
fn blank_rows(rows: &[AlignedRow], side: usize) -> Vec<usize> {
    let mut blanks = vec![0];
    for row in rows {
        match (row.steps[side], blanks.last_mut()) {
            (None, Some(last)) => *last += 1,
            _ => blanks.push(0),
        }
    }
    blanks
}
