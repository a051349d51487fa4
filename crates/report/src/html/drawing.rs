//! A picture as a list of marks. The style sheet gives each class its look.

use askama::Template;

use crate::words::{columns, shortened};

/// The width of a character of a name, which is set in a fixed-width font so that this is known.
pub const COLUMN: f64 = 7.3;

pub type Point = (f64, f64);

#[derive(Template)]
#[template(path = "drawing.svg")]
pub struct Drawing {
    pub width: f64,
    pub height: f64,
    /// What a screen reader says of it.
    description: String,
    marks: Vec<Mark>,
}

pub struct Figure {
    pub drawing: Drawing,
    pub caption: String,
}

enum Mark {
    Path {
        class: &'static str,
        outline: String,
    },
    Text {
        class: &'static str,
        x: f64,
        y: f64,
        text: String,
        in_full: Option<String>,
    },
    Step {
        y: f64,
        height: f64,
        changes: String,
        is_flagged: bool,
    },
    Open {
        class: &'static str,
        x: f64,
        y: f64,
    },
    /// What the pointer shows over the group that it is in.
    Title(String),
    Close,
}

pub fn name_width(name: &str) -> f64 {
    columns(name) as f64 * COLUMN
}

fn rounded(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn pair((x, y): Point) -> String {
    format!("{} {}", rounded(x), rounded(y))
}

impl Drawing {
    pub fn new(width: f64, height: f64, description: impl Into<String>) -> Self {
        let (width, height) = (width.ceil(), height.ceil());
        Self { width, height, description: description.into(), marks: Vec::new() }
    }

    fn path(&mut self, class: &'static str, outline: String) {
        self.marks.push(Mark::Path { class, outline });
    }

    pub fn line(&mut self, class: &'static str, points: &[Point]) {
        let points: Vec<String> = points.iter().copied().map(pair).collect();
        if !points.is_empty() {
            self.path(class, format!("M{}", points.join("L")));
        }
    }

    pub fn curve(&mut self, class: &'static str, points: [Point; 4]) {
        let [start, first, second, end] = points.map(pair);
        self.path(class, format!("M{start}C{first} {second} {end}"));
    }

    /// A smooth line through `points`, which it passes straight up or down.
    pub fn upright_curve(&mut self, class: &'static str, points: &[Point]) {
        let Some(&start) = points.first() else { return };
        let bend = |ends: &[Point]| {
            let (from, to, middle) = (ends[0], ends[1], (ends[0].1 + ends[1].1) / 2.0);
            format!("C{} {} {}", pair((from.0, middle)), pair((to.0, middle)), pair(to))
        };
        self.path(
            class,
            format!("M{}{}", pair(start), points.windows(2).map(bend).collect::<String>()),
        );
    }

    pub fn title(&mut self, text: &str) {
        self.marks.push(Mark::Title(shortened(text, 200)));
    }

    pub fn rectangle(&mut self, class: &'static str, corner: Point, (width, height): Point) {
        let (width, height) = (rounded(width), rounded(height));
        self.path(class, format!("M{}h{width}v{height}h{}z", pair(corner), -width));
    }

    pub fn dot(&mut self, class: &'static str, (x, y): Point, radius: f64) {
        let half = |across: f64| format!("a{radius} {radius} 0 1 0 {across} 0");
        let (start, there, back) = (pair((x - radius, y)), half(2.0 * radius), half(-2.0 * radius));
        self.path(class, format!("M{start}{there}{back}"));
    }

    pub fn cross(&mut self, class: &'static str, (x, y): Point) {
        let (falling, rising) = (pair((x - 5.0, y - 5.0)), pair((x - 5.0, y + 5.0)));
        self.path(class, format!("M{falling}l10 10M{rising}l10-10"));
    }

    /// The head of an arrow that comes from the direction of `from`.
    pub fn arrowhead(&mut self, class: &'static str, from: Point, tip: Point) {
        let (dx, dy) = (tip.0 - from.0, tip.1 - from.1);
        let length = (dx * dx + dy * dy).sqrt().max(1.0);
        let (dx, dy) = (dx / length, dy / length);
        let barb = |side: f64| (tip.0 - 9.0 * dx + side * dy, tip.1 - 9.0 * dy - side * dx);
        self.line(class, &[barb(3.5), tip, barb(-3.5)]);
    }

    /// `y` is the middle of the line. The classes `middle` and `end` move the anchor.
    pub fn text(&mut self, class: &'static str, at: Point, text: impl Into<String>) {
        self.titled_text(class, at, text.into(), None);
    }

    /// A name that is shortened if need be, and then shown whole under the pointer.
    pub fn name(&mut self, class: &'static str, at: Point, name: &str, most_columns: usize) {
        let in_full = (columns(name) > most_columns).then(|| shortened(name, 200));
        self.titled_text(class, at, shortened(name, most_columns), in_full);
    }

    fn titled_text(
        &mut self,
        class: &'static str,
        at: Point,
        text: String,
        in_full: Option<String>,
    ) {
        let (x, y) = (rounded(at.0), rounded(at.1 + 4.0));
        self.marks.push(Mark::Text { class, x, y, text, in_full });
    }

    /// A row that the script can step to.
    pub fn step(&mut self, y: f64, height: f64, changes: String, is_flagged: bool) {
        self.marks.push(Mark::Step { y, height, changes, is_flagged });
    }

    /// What `draw` draws is moved by `(x, y)` and takes its colour from `class`.
    pub fn group(&mut self, class: &'static str, (x, y): Point, draw: impl FnOnce(&mut Self)) {
        self.marks.push(Mark::Open { class, x: rounded(x), y: rounded(y) });
        draw(self);
        self.marks.push(Mark::Close);
    }

    pub fn place(&mut self, other: Self, corner: Point) {
        self.group("", corner, |this| this.marks.extend(other.marks));
    }
}
