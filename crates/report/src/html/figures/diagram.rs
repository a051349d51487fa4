//! An automaton as boxes and arrows. Loops are listed inside their state, where they cover nothing.

use std::collections::{BTreeMap, VecDeque};

use askama::Template;
use tickwire_formats::foreign;

use super::layered::{Link, place};
use crate::html::drawing::{Drawing, Point, name_width};
use crate::words::{columns, grouped, shortened};

const LINE: f64 = 15.0;
const MAX_COLUMNS: usize = 36;
/// More lines of one label are only counted.
const MAX_LINES: usize = 5;
const MAX_STATES: usize = 120;
const MAX_ARROWS: usize = 300;

#[derive(Default)]
pub struct Diagram {
    pub states: Vec<State>,
    pub initial: Vec<usize>,
    /// The events from one state to another, each with whether it is controllable.
    arrows: BTreeMap<(usize, usize), Vec<(String, bool)>>,
}

#[derive(Default)]
pub struct State {
    pub name: String,
    /// What a supervisor disables there.
    pub disabled: Vec<String>,
    pub is_marked: bool,
    pub is_forbidden: bool,
}

/// An automaton whose picture could not be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "it has {states} states and {arrows} arrows; a picture takes at most {MAX_STATES} and {MAX_ARROWS}, or fewer if they are tangled"
)]
#[non_exhaustive]
pub struct TooLargeToDraw {
    /// Its states.
    pub states: usize,
    /// Its ordered pairs of different states with a transition between them.
    pub arrows: usize,
}

#[derive(Template)]
#[template(path = "automaton.svg")]
struct SvgFile {
    drawing: Drawing,
}

/// A picture of `automaton`, as the text of an SVG file.
pub fn automaton_svg(automaton: &foreign::Automaton) -> Result<String, TooLargeToDraw> {
    let mut diagram = Diagram::default();
    let is_marked = |state| automaton.marked.as_ref().is_none_or(|marked| marked.contains(&state));
    let count = automaton.states.len();
    for transition in &automaton.transitions {
        let (from, to) = (transition.from as usize, transition.to as usize);
        if let Some(event) =
            automaton.events.get(transition.event as usize).filter(|_| from.max(to) < count)
        {
            diagram.add(from, to, event.name.clone(), event.controllable);
        }
    }
    let too_large = TooLargeToDraw { states: count, arrows: diagram.arrow_count() };
    if count > MAX_STATES || too_large.arrows > MAX_ARROWS {
        return Err(too_large);
    }
    diagram.initial =
        automaton.initial.iter().map(|&it| it as usize).filter(|&it| it < count).collect();
    let state = |(number, name): (u32, &String)| State {
        name: name.clone(),
        disabled: Vec::new(),
        is_marked: is_marked(number),
        is_forbidden: automaton.forbidden.contains(&number),
    };
    diagram.states = (0..).zip(&automaton.states).map(state).collect();
    let drawing = diagram.draw(automaton.name.as_deref().unwrap_or("An automaton"));
    Ok(SvgFile { drawing: drawing.ok_or(too_large)? }.to_string())
}

impl Diagram {
    pub fn add(&mut self, from: usize, to: usize, event: String, is_controllable: bool) {
        let (events, event) =
            (self.arrows.entry((from, to)).or_default(), (event, is_controllable));
        if !events.contains(&event) {
            events.push(event);
        }
    }

    pub fn arrow_count(&self) -> usize {
        self.arrows.keys().filter(|(from, to)| from != to).count()
    }

    /// `None` if it would be a tangle.
    pub fn draw(&self, description: &str) -> Option<Drawing> {
        if self.states.is_empty() {
            return Some(Drawing::new(1.0, 1.0, description));
        }
        let order = self.breadth_first();
        let rank = |state: usize| order.iter().position(|&it| it == state).unwrap_or(0);
        let texts: Vec<_> = order.iter().map(|&state| self.lines_of(state)).collect();
        let size = |lines: &Vec<(&str, String)>| {
            let (width, height) = extent(lines.iter().map(|(_, line)| line));
            ((width + 22.0).max(44.0), height + 14.0)
        };
        let sizes: Vec<Point> = texts.iter().map(size).collect();
        let mut arrows: Vec<_> = (self.arrows.iter().filter(|((from, to), _)| from != to))
            .map(|(&(from, to), events)| {
                let label =
                    capped(events.iter().map(|(event, _)| shortened(event, MAX_COLUMNS)).collect());
                (rank(from), rank(to), label, events.iter().any(|(_, controllable)| *controllable))
            })
            .collect();
        arrows.sort_by_key(|&(from, to, ..)| (from.min(to), from.max(to)));
        let link = |(from, to, label, _): &(usize, usize, Vec<String>, bool)| {
            let (width, height) = extent(label.iter());
            Link { upper: *from.min(to), lower: *from.max(to), label_size: (width + 6.0, height) }
        };
        let placed = place(&sizes, &arrows.iter().map(link).collect::<Vec<_>>())?;

        let mut drawing = Drawing::new(placed.size.0, placed.size.1, description);
        for ((from, to, label, is_controllable), (points, (x, y))) in
            arrows.iter().zip(&placed.routes)
        {
            drawing.upright_curve(if *is_controllable { "axis" } else { "axis dashed" }, points);
            let (tip, way) =
                if from < to { (points[points.len() - 1], 1.0) } else { (points[0], -1.0) };
            drawing.arrowhead("solid", (tip.0, tip.1 - 10.0 * way), tip);
            for (index, line) in label.iter().enumerate() {
                drawing.text("name", (x + 5.0, y + (index as f64 + 0.5) * LINE), line);
            }
        }
        for (index, &state) in order.iter().enumerate() {
            let tone = if self.states[state].is_forbidden { "bad" } else { "" };
            drawing.group(tone, placed.boxes[index], |drawing| {
                self.draw_state(drawing, state, &texts[index], sizes[index])
            });
        }
        Some(drawing)
    }

    fn draw_state(
        &self,
        drawing: &mut Drawing,
        state: usize,
        lines: &[(&'static str, String)],
        (width, height): Point,
    ) {
        let class = if self.states[state].is_forbidden { "tinted stroked" } else { "node" };
        drawing.title(&self.states[state].name);
        drawing.rectangle(class, (0.0, 0.0), (width, height));
        if self.states[state].is_marked {
            drawing.rectangle("axis", (3.0, 3.0), (width - 6.0, height - 6.0));
        }
        if self.initial.contains(&state) {
            let (tail, tip) = ((-18.0, height / 2.0), (0.0, height / 2.0));
            drawing.line("axis", &[tail, tip]);
            drawing.arrowhead("solid", tail, tip);
        }
        for (index, (class, line)) in lines.iter().enumerate() {
            drawing.text(class, (width / 2.0, 7.0 + (index as f64 + 0.5) * LINE), line);
        }
    }

    /// The states by their distance from the start, and then those that cannot be reached.
    fn breadth_first(&self) -> Vec<usize> {
        let (mut order, mut open) = (Vec::new(), VecDeque::from(self.initial.clone()));
        let mut others = 0..self.states.len();
        while let Some(state) = open.pop_front().or_else(|| others.next()) {
            if !order.contains(&state) {
                order.push(state);
                open.extend(self.arrows.range((state, 0)..(state + 1, 0)).map(|(&(_, to), _)| to));
            }
        }
        order
    }

    fn lines_of(&self, state: usize) -> Vec<(&'static str, String)> {
        let State { name, disabled, .. } = &self.states[state];
        let loops =
            self.arrows.get(&(state, state)).into_iter().flatten().map(|(event, _)| &**event);
        let parts = [
            ("name strong middle", filled("", name.split(", "))),
            ("name middle bad toned", filled("disables ", disabled.iter().map(String::as_str))),
            ("name middle faint", filled("↻ ", loops)),
        ];
        parts
            .into_iter()
            .flat_map(|(class, lines)| lines.into_iter().map(move |line| (class, line)))
            .collect()
    }
}

/// `items` after `prefix`, with commas, on as few lines as hold them.
fn filled<'a>(prefix: &str, items: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for item in items.map(|item| shortened(item, MAX_COLUMNS)) {
        match lines.last_mut() {
            None => lines.push(format!("{prefix}{item}")),
            Some(line) if columns(line) + columns(&item) + 2 <= MAX_COLUMNS => {
                *line += &format!(", {item}")
            }
            Some(line) => {
                line.push(',');
                lines.push(item);
            }
        }
    }
    capped(lines)
}

fn capped(mut lines: Vec<String>) -> Vec<String> {
    if lines.len() > MAX_LINES {
        let left_out = lines.split_off(MAX_LINES - 1).len();
        lines.push(format!("… {} more lines", grouped(left_out as u64)));
    }
    lines
}

fn extent<'a>(lines: impl ExactSizeIterator<Item = &'a String>) -> Point {
    let height = lines.len() as f64 * LINE;
    (lines.map(|line| name_width(line)).fold(0.0, f64::max), height)
}
