//! The message sequence chart: a lane for each subsystem, and a row for each step.

use tickwire_model::{StepKind, TraceStep};

use super::lanes::Lanes;
use super::messages::{Fate, Message, messages};
use super::panel::Panel;
use crate::clock::Clock;
use crate::html::drawing::{COLUMN, Drawing, Point, name_width};
use crate::html::trace::{Excerpt, Flag};
use crate::participants::Participants;
use crate::tone::Tone;
use crate::words::{columns, grouped, shortened};

const ROW: f64 = 20.0;
const TICK_ROW: f64 = 14.0;
const FOLDED_ROW: f64 = 26.0;
const FLAG_LINE: f64 = 16.0;
/// Flags stand beside the lanes, where they cover no arrow.
const MAX_FLAG_COLUMNS: usize = 24;
/// With more lanes than this, those that the gravest flag concerns come first.
const MAX_UNSORTED_LANES: usize = 3;
/// More flags than this on one step are only counted.
const MAX_FLAGS_A_STEP: usize = 4;
const MAX_LABEL_COLUMNS: usize = 40;
/// The most room that is made for labels outside the outermost lanes.
const MAX_MARGIN: f64 = 185.0;
/// From a mark to its label.
const LABEL_GAP: f64 = 10.0;
/// With more messages than this still in flight, each is only a stub, or they would hide the rest.
const MAX_LONG_FLIGHTS: usize = 6;
/// A wider chart scrolls sideways rather than shrink further.
const MAX_SHRUNK_WIDTH: f64 = 1250.0;

/// A chart with the panel that tells where things stand at one of its steps.
pub struct Stepper {
    pub heads: Drawing,
    pub chart: Drawing,
    pub caption: String,
    pub panel: Panel,
}

impl Stepper {
    pub fn new(excerpt: &Excerpt, participants: &Participants, clock: Clock) -> Self {
        let layout = ChartLayout::new(excerpt, participants, &[], 240.0);
        let (mut chart, panel) = (layout.draw(), Panel::new(excerpt, participants, clock));
        for (row, changes) in panel.changes.iter().enumerate() {
            let (top, is_flagged) = (layout.tops[row], excerpt.flags_at(row).next().is_some());
            chart.step(top, layout.tops[row + 1] - top, changes.clone(), is_flagged);
        }
        Self { heads: layout.heads(), chart, caption: layout.caption(), panel }
    }

    pub fn is_wide(&self) -> bool {
        self.chart.width > MAX_SHRUNK_WIDTH
    }
}

/// Where everything goes.
pub struct ChartLayout<'a> {
    excerpt: &'a Excerpt,
    participants: &'a Participants,
    /// The lanes from left to right. Any others share one more place.
    order: Vec<usize>,
    /// Their ends are places in `order`.
    messages: Vec<Message<'a>>,
    lanes: Lanes,
    /// The width of the column of times.
    gutter: f64,
    /// Where the lanes' labels end and the flags begin.
    right: f64,
    pub width: f64,
    /// The top of each row, and the bottom of the last. A row's flags lie within it.
    tops: Vec<f64>,
    bottom: f64,
}

impl<'a> ChartLayout<'a> {
    /// `blank_rows[row]` empty rows come after `row`. Two lanes lie `widest_gap` apart.
    pub fn new(
        excerpt: &'a Excerpt,
        participants: &'a Participants,
        blank_rows: &[usize],
        widest_gap: f64,
    ) -> Self {
        let order = lane_order(excerpt, participants);
        let place = |lane: usize| place_in(&order, lane);
        let mut messages = messages(excerpt, participants);
        messages.retain(|message| excerpt.lanes.contains(&message.to));
        messages.iter_mut().for_each(|it| (it.from, it.to) = (place(it.from), place(it.to)));
        let mut names: Vec<String> =
            order.iter().map(|&lane| participants.lanes[lane].clone()).collect();
        let is_elsewhere = |step: &TraceStep| {
            matches!(&step.kind, StepKind::Event { event }
                if participants.owner(event).is_some_and(|lane| !order.contains(&lane)))
        };
        if messages.iter().any(|it| it.from == order.len())
            || excerpt.steps.iter().any(is_elsewhere)
        {
            names.push(format!("({} others)", participants.lanes.len() - order.len()));
        }
        let last_time = grouped(excerpt.time_at(excerpt.steps.len()));
        let gutter = (last_time.len() + 4) as f64 * 6.5 + 10.0;
        let margin = |lane: usize| {
            let labels = excerpt.steps.iter().filter_map(|step| match &step.kind {
                StepKind::Event { event } if participants.owner(event).map(place) == Some(lane) => {
                    Some(name_width(event))
                }
                StepKind::Deliver { to, event, .. }
                    if participants.lane(to).map(place) == Some(lane) =>
                {
                    Some(name_width(event) + 3.0 * COLUMN)
                }
                _ => None,
            });
            let needs = labels.map(|width| width + 2.0 * LABEL_GAP);
            needs.fold(24.0, f64::max).min(MAX_MARGIN)
        };
        let gaps = names.len().saturating_sub(1);
        let gap = (2.0 * widest_gap / gaps.max(1) as f64).min(widest_gap).max(74.0);
        let lanes = Lanes::new(&names, gutter + margin(0), gap);
        let right = match gaps {
            0 => MAX_LABEL_COLUMNS as f64 * COLUMN + LABEL_GAP,
            _ => margin(gaps).max(lanes.box_width / 2.0 + 1.0),
        };
        let right = lanes.last_x() + right;
        let (mut tops, mut flag_width) = (vec![0.0], 0.0_f64);
        for row in excerpt.rows() {
            let lines = flag_lines(excerpt, row);
            flag_width =
                lines.iter().map(|(_, line)| name_width(line) + 16.0).fold(flag_width, f64::max);
            let flags = if lines.is_empty() { 0.0 } else { lines.len() as f64 * FLAG_LINE + 4.0 };
            let blank = blank_rows.get(row).map_or(0.0, |&count| count as f64 * ROW);
            tops.push(tops[row] + row_height(excerpt, row).max(flags) + blank);
        }
        let flights = messages.iter().any(|message| message.fate == Fate::InFlight);
        let bottom = tops[tops.len() - 1] + if flights || excerpt.goes_on { ROW } else { 4.0 };
        let width = right + flag_width;
        Self { excerpt, participants, order, messages, lanes, gutter, right, width, tops, bottom }
    }

    /// The top and height of the line that `row`'s step is drawn on.
    pub fn line_of(&self, row: usize) -> (f64, f64) {
        (self.tops[row], row_height(self.excerpt, row))
    }

    fn y(&self, row: usize) -> f64 {
        let (top, height) = self.line_of(row);
        top + height / 2.0
    }

    pub fn heads(&self) -> Drawing {
        let mut heads = Drawing::new(self.width, self.lanes.box_height + 1.0, "The subsystems");
        self.lanes.draw(&mut heads, 0.5);
        heads
    }

    pub fn draw(&self) -> Drawing {
        let mut drawing = Drawing::new(self.width, self.bottom + 6.0, self.extent());
        self.excerpt.rows().for_each(|row| self.draw_flags(&mut drawing, row));
        self.draw_times(&mut drawing);
        self.draw_lifelines(&mut drawing);
        self.messages.iter().for_each(|message| self.draw_arrow(&mut drawing, message));
        self.excerpt.rows().for_each(|row| self.draw_step(&mut drawing, row));
        drawing
    }

    fn draw_times(&self, drawing: &mut Drawing) {
        for row in self.excerpt.rows() {
            if self.excerpt.step_at(row).is_none_or(|step| step.kind == StepKind::Tick) {
                let (y, time) = (self.y(row), grouped(self.excerpt.time_at(row)));
                drawing.text("faint end", (self.gutter - 8.0, y), format!("t = {time}"));
                if row > 0 || self.excerpt.skipped == 0 {
                    drawing.line("grid", &[(self.gutter, y), (self.right, y)]);
                }
                if self.excerpt.ticks_at(row) > 1 {
                    drawing.line("grid", &[(self.gutter, y - 4.0), (self.right, y - 4.0)]);
                }
            }
        }
    }

    fn draw_lifelines(&self, drawing: &mut Drawing) {
        for lane in 0..self.lanes.count() {
            let name = self.order.get(lane).map(|&lane| &self.participants.lanes[lane]);
            let surprise = self.excerpt.snapshots.iter().position(|snapshot| {
                snapshot
                    .supervisors
                    .iter()
                    .any(|view| Some(&view.subsystem) == name && view.surprised)
            });
            let (x, end) = (self.lanes.x(lane), surprise.map_or(self.bottom, |row| self.y(row)));
            drawing.line("axis", &[(x, 0.0), (x, end)]);
            if surprise.is_some() {
                drawing.line("bad stroked dashed", &[(x, end), (x, self.bottom)]);
            }
        }
    }

    /// The point `share` of the way from a message's sender to its receiver.
    fn between(&self, message: &Message, share: f64) -> f64 {
        let (from, to) = (self.lanes.x(message.from), self.lanes.x(message.to));
        from + (to - from) * share
    }

    /// Where a message that does not arrive ends: short of its receiver, and on no lane.
    fn short_of_receiver(&self, message: &Message) -> f64 {
        self.between(message, 1.0 - 0.45 / message.from.abs_diff(message.to).max(1) as f64)
    }

    /// Where the line of a message that is still in flight ends. An older one has come further.
    fn flight_end(&self, message: &Message, start: Point) -> Point {
        let flights = || self.messages.iter().filter(|each| each.fate == Fate::InFlight);
        let way = if message.from < message.to { 1.0 } else { -1.0 };
        if flights().nth(MAX_LONG_FLIGHTS).is_some() {
            return (start.0 + way * 30.0, start.1 + ROW / 2.0);
        }
        let is_ahead = |each: &&Message| {
            (each.from, each.to) == (message.from, message.to) && each.sent_row < message.sent_row
        };
        let behind = flights().filter(is_ahead).count() as f64 * self.lanes.gap * 0.08;
        (self.short_of_receiver(message) - way * behind, self.bottom)
    }

    fn draw_arrow(&self, drawing: &mut Drawing, message: &Message) {
        let start = match message.sent_row {
            Some(row) => (self.lanes.x(message.from), self.y(row)),
            None => (self.between(message, 0.3), 0.0),
        };
        match message.fate {
            Fate::Delivered { row } => {
                let tip = (self.lanes.x(message.to), self.y(row));
                drawing.line("neutral stroked", &[start, tip]);
                drawing.arrowhead("neutral toned", start, tip);
            }
            Fate::Lost { row } => {
                let end = (self.short_of_receiver(message), self.y(row));
                drawing.line("bad stroked dashed", &[start, end]);
                drawing.cross("bad heavy lost", end);
            }
            Fate::InFlight => {
                let end = self.flight_end(message, start);
                drawing.line("neutral stroked dotted", &[start, end]);
                drawing.dot("neutral hollow in-flight", end, 3.0);
            }
        }
    }

    fn draw_step(&self, drawing: &mut Drawing, row: usize) {
        let Some(step) = self.excerpt.step_at(row) else { return };
        let y = self.y(row);
        if !self.excerpt.fits(row) {
            let label = format!("{} ?", step.kind);
            return self.label(drawing, "bad", (self.lanes.x(0), y), &label, false);
        }
        if let ticks @ 2.. = self.excerpt.ticks_at(row) {
            let at = (self.lanes.x(0) + LABEL_GAP, y - 2.0);
            return drawing.text("faint halo", at, format!("{} ticks pass", grouped(ticks)));
        }
        if let StepKind::Event { event } = &step.kind
            && let Some(lane) = self.participants.owner(event)
        {
            let lane = place_in(&self.order, lane);
            let at = (self.lanes.x(lane), y);
            let sent = self.messages.iter().filter(|message| message.sent_row == Some(row));
            let mut receivers = sent.map(|message| message.to).peekable();
            let is_left = match receivers.peek() {
                Some(_) => receivers.all(|to| to > lane),
                None => lane == 0 && self.lanes.count() > 1,
            };
            drawing.dot("solid", at, 3.5);
            return self.label(drawing, "", at, event, is_left);
        }
        for message in &self.messages {
            if message.fate == (Fate::Delivered { row }) {
                let delay = message.sent_time.map(|sent| step.time.saturating_sub(sent));
                let delay = delay.map_or(String::new(), |delay| format!(" +{delay}"));
                let (at, label) =
                    ((self.lanes.x(message.to), y), message.event.to_owned() + &delay);
                self.label(drawing, "neutral", at, &label, message.to < message.from);
            } else if message.fate == (Fate::Lost { row }) {
                let (at, label) = ((self.short_of_receiver(message), y), message.event.to_owned());
                self.label(drawing, "bad", at, &(label + " lost"), message.to < message.from);
            }
        }
    }

    /// A row has one label, so it may run across lanes. It changes side only if it is cramped.
    fn label(&self, drawing: &mut Drawing, tone: &'static str, at: Point, text: &str, left: bool) {
        let room = |left| if left { at.0 - self.gutter } else { self.right - at.0 } - LABEL_GAP;
        let is_cramped = room(left) < name_width(text).min(MAX_MARGIN - 2.0 * LABEL_GAP);
        let left = left ^ (is_cramped && room(!left) > room(left));
        let most_columns = ((room(left) / COLUMN) as usize).min(MAX_LABEL_COLUMNS);
        let class = match (tone, left) {
            ("", false) => "name halo",
            ("", true) => "name halo end",
            (_, false) => "name halo toned",
            (_, true) => "name halo toned end",
        };
        let offset = if left { -LABEL_GAP } else { LABEL_GAP };
        drawing.group(tone, at, |drawing| drawing.name(class, (offset, 0.0), text, most_columns));
    }

    fn draw_flags(&self, drawing: &mut Drawing, row: usize) {
        let lines = flag_lines(self.excerpt, row);
        let Some((gravest, _)) = lines.first() else { return };
        let (top, height) = (self.tops[row], lines.len() as f64 * FLAG_LINE + 4.0);
        drawing.group(gravest.class(), (self.gutter, top), |drawing| {
            drawing.rectangle("flag", (0.0, 0.0), (self.width - self.gutter, height));
        });
        for (index, (tone, line)) in lines.iter().enumerate() {
            let at = (self.right + 6.0, top + 2.0 + (index as f64 + 0.5) * FLAG_LINE);
            drawing
                .group(tone.class(), at, |drawing| drawing.text("toned strong", (0.0, 0.0), line));
        }
    }

    fn extent(&self) -> String {
        let Excerpt { skipped, steps, goes_on, .. } = self.excerpt;
        let last = grouped(self.excerpt.number_at(steps.len()));
        let steps = match (skipped, goes_on) {
            (0, _) if steps.is_empty() => "The initial state.".to_owned(),
            (0, false) => "Every step from the start.".to_owned(),
            (0, true) => format!("The first {last} steps."),
            _ => format!("Steps {} to {last}.", grouped(skipped + 1)),
        };
        match (self.order.len(), self.participants.lanes.len()) {
            (shown, all) if shown < all => {
                format!("{steps} Only what touches {shown} of the {all} subsystems is shown.")
            }
            _ => steps,
        }
    }

    /// Explains the marks that the chart has.
    fn caption(&self) -> String {
        let has = |is_it: fn(Fate) -> bool| self.messages.iter().any(|each| is_it(each.fate));
        let mut views = self.excerpt.snapshots.last().into_iter().flat_map(|now| &now.supervisors);
        let keys = [
            (true, "Time runs down, each rule is a tick, and a dot is an event."),
            (
                has(|fate| matches!(fate, Fate::Delivered { .. })),
                "An arrow is a message, with its delay in ticks.",
            ),
            (has(|fate| matches!(fate, Fate::Lost { .. })), "A cross is a lost message."),
            (has(|fate| fate == Fate::InFlight), "A dotted line is a message still in flight."),
            (
                views.any(|view| view.surprised),
                "A lane is dashed once its supervisor is surprised.",
            ),
        ];
        let keys = keys.iter().filter(|(is_used, _)| *is_used);
        keys.fold(self.extent(), |caption, (_, key)| format!("{caption} {key}"))
    }
}

fn row_height(excerpt: &Excerpt, row: usize) -> f64 {
    match excerpt.step_at(row) {
        _ if excerpt.ticks_at(row) > 1 => FOLDED_ROW,
        Some(step) if step.kind == StepKind::Tick => TICK_ROW,
        _ => ROW,
    }
}

fn lane_order(excerpt: &Excerpt, participants: &Participants) -> Vec<usize> {
    let mut order: Vec<usize> = excerpt.lanes.iter().copied().collect();
    if let Some(flag) = excerpt.gravest().filter(|_| order.len() > MAX_UNSORTED_LANES) {
        let concerned = participants.concerned(&flag.names);
        order.sort_by_key(|lane| !concerned.contains(lane));
    }
    order
}

fn place_in(order: &[usize], lane: usize) -> usize {
    order.iter().position(|&shown| shown == lane).unwrap_or(order.len())
}

/// What stands beside `row`, the gravest first.
fn flag_lines(excerpt: &Excerpt, row: usize) -> Vec<(Tone, String)> {
    let mut flags: Vec<&Flag> = excerpt.flags_at(row).collect();
    flags.sort_by_key(|flag| (flag.tone, flag.kind));
    let mut lines = Vec::new();
    for flag in flags.iter().take(MAX_FLAGS_A_STEP) {
        let title = format!("{} {}", if flag.tone == Tone::Bad { "✕" } else { "!" }, flag.title);
        let parts = match title.split_once(": ") {
            Some((kind, subject)) if columns(&title) > MAX_FLAG_COLUMNS => vec![kind, subject],
            _ => vec![&*title],
        };
        lines.extend(parts.into_iter().map(|part| (flag.tone, shortened(part, MAX_FLAG_COLUMNS))));
    }
    if let Some(next) = flags.get(MAX_FLAGS_A_STEP) {
        lines.push((next.tone, format!("and {} more", flags.len() - MAX_FLAGS_A_STEP)));
    }
    lines
}
