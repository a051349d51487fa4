//! The subsystems as a row of named boxes.

use crate::html::drawing::{COLUMN, Drawing};
use crate::words::{columns, wrapped};

const LINE: f64 = 15.0;

pub struct Lanes {
    names: Vec<Vec<String>>,
    first_x: f64,
    pub gap: f64,
    pub box_width: f64,
    pub box_height: f64,
}

impl Lanes {
    /// Lanes at least `least_gap` apart, the first of them at least `margin` from the left.
    pub fn new(names: &[String], margin: f64, least_gap: f64) -> Self {
        let most_columns = (((least_gap - 22.0) / COLUMN) as usize).clamp(12, 22);
        let names: Vec<_> = names.iter().map(|name| wrapped(name, most_columns)).collect();
        let widest = names.iter().flatten().map(|line| columns(line)).max().unwrap_or(0);
        let box_width = (widest as f64 * COLUMN + 14.0).max(68.0);
        Self {
            first_x: margin.max(box_width / 2.0 + 1.0),
            gap: least_gap.max(box_width + 6.0),
            box_width,
            box_height: names.iter().map(Vec::len).max().unwrap_or(1) as f64 * LINE + 13.0,
            names,
        }
    }

    pub fn x(&self, lane: usize) -> f64 {
        self.first_x + lane as f64 * self.gap
    }

    pub fn count(&self) -> usize {
        self.names.len()
    }

    pub fn last_x(&self) -> f64 {
        self.x(self.names.len().saturating_sub(1))
    }

    pub fn draw(&self, drawing: &mut Drawing, top: f64) {
        for (lane, lines) in self.names.iter().enumerate() {
            let (x, size) = (self.x(lane), (self.box_width, self.box_height));
            drawing.rectangle("node", (x - self.box_width / 2.0, top), size);
            let first = top + (self.box_height - (lines.len() - 1) as f64 * LINE) / 2.0;
            for (index, line) in lines.iter().enumerate() {
                drawing.text("name strong middle", (x, first + index as f64 * LINE), line);
            }
        }
    }
}
